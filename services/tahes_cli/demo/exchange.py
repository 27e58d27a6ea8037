"""A small CBRS exchange in three counties, told step by step: an auction, its paperwork, and one order."""

from calendar import SATURDAY
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from tahes import Market, Outcome, Propagation, read_tables
from tahes.files import ReadOptions
from tahes_api.client import Contract, Invoice, Order
from tahes_cli.demo.cast import Cast
from tahes_cli.demo.example_files import THREE_COUNTIES
from tahes_cli.output.display import Columns, count
from tahes_cli.output.terminal import say

REGION = "three-counties"
# Those whose documents and API keys the visitor is given.
BUYER, SELLER, STADIUM = "ridgenet", "coastel", "stadium"

PACKAGE_COLUMNS: Columns = {
    "Buyer": "buyer",
    "Package": "id",
    "Sites": lambda package: len(package.sites),
    "MHz": lambda package: round(package.bandwidth_mhz),
    "Result": lambda one: f"won {one.low_mhz:g}-{one.high_mhz:g}" if one.won else one.code.replace("_", " "),
    "Price": "price",
}

_BIDDING, _YEAR = timedelta(hours=1), timedelta(days=365)
_WEEKEND, _WEEKEND_MHZ = timedelta(days=2), 40


class Story(NamedTuple):
    round_id: str
    outcome: Outcome
    order: Order
    contract: Contract
    invoice: Invoice


def three_counties() -> Market:
    return read_tables(
        sites=THREE_COUNTIES / "sites.csv",
        channels=THREE_COUNTIES / "channels.csv",
        packages=THREE_COUNTIES / "packages.csv",
        boundaries=THREE_COUNTIES / "counties.geojson",
        propagation=Propagation(model="rma", threshold_dbm=-96, margin_db=7, sum_networks=True),
        options=ReadOptions(columns={name: name for name in ("network", "licence", "posted_price")}),
    )


def play_exchange(cast: Cast, market: Market) -> Story:
    operator = cast.operator
    _set_up(cast, market)
    sellers, buyers = {one.seller for one in market.channels}, {one.buyer for one in market.packages}
    say("The counties, their participants and every amount are made up.\n")
    say(f"1. {count(len(sellers), 'seller')} offer {count(len(market.channels), 'licence')} for a year.")

    round_ = operator.open_round(REGION, _BIDDING, lease_ends_at=_BIDDING + _YEAR)
    receipts = cast.bid_in(round_, market)
    sent = f"{count(len(buyers), 'buyer')} sent {count(len(market.packages), 'sealed package')}"
    say(f"2. {sent}: each bids one amount for a block at several sites.")

    outcome = cast.clear(round_)
    won = sum(package.won for package in outcome.packages)
    paid = f"{sum(lease.price for lease in outcome.leases):,} {market.currency}"
    say(f"3. The round closed, and the workers cleared it. {count(won, 'package')} won, for {paid}.")
    cast.verify(round_, receipts)
    say("4. The audit bundle verifies offline, and every receipt was counted.")

    contracts, invoices = list(operator.contracts()), list(operator.invoices(kind="invoice"))
    fees = sum((document.fee for document in operator.invoices()), Decimal(0))
    papers = f"{count(len(contracts), 'contract')} and {count(len(invoices), 'invoice')}"
    say(f"5. It left {papers}. The exchange earned {fees:,} {market.currency} in fees.")

    order = _order_a_weekend(cast, market)
    block = f"{order.low_mhz:g}-{order.high_mhz:g} MHz for the weekend of {order.starts_at:%d %B}"
    say(f"6. The stadium won nothing, so it ordered {block}, for {order.total:,} {order.currency}.\n")
    # For the visitor to bid in, or to renew a lease in.
    operator.open_round(
        REGION, _YEAR / 12, lease_starts_at=_BIDDING + _YEAR, lease_ends_at=_BIDDING + 2 * _YEAR
    )
    contract = next(one for one in contracts if one.buyer.id == BUYER)
    return Story(
        round_.id, outcome, order, contract, next(one for one in invoices if one.participant == BUYER)
    )


def save_documents(cast: Cast, story: Story, folder: Path) -> dict[str, Path]:
    """Pages that can still be opened when the services have stopped, by what they are."""
    buyer = cast.participant(BUYER)
    (weekend,) = cast.operator.invoices(STADIUM)
    documents = {
        f"{BUYER}'s invoice": ("invoice.html", buyer.invoice_file(story.invoice.number)),
        "one of its agreements": ("agreement.html", buyer.contract_file(story.contract.id)),
        "the stadium's invoice": ("weekend-invoice.html", cast.operator.invoice_file(weekend.number)),
    }
    folder.mkdir(exist_ok=True)
    for name, content in documents.values():
        (folder / name).write_bytes(content)
    return {what: (folder / name).resolve() for what, (name, _) in documents.items()}


def _set_up(cast: Cast, market: Market) -> None:
    cast.set_up(REGION, market, "packages")
    cast.operator.update_region(
        REGION,
        mechanism_options={"max_mhz_per_area": "40"},
        timezone="America/Los_Angeles",
        buyer_fee_percent="2",
        seller_fee_percent="1",
        disclose_parties=True,
        issue_invoices=True,
        public=True,
        publish_prices=True,
        lease_terms="This agreement is part of a demonstration, and binds nobody.",
    )
    cast.operator.set_operator_details(
        legal_name="Three Counties Spectrum Exchange (made up)",
        payment_instructions="This is a demonstration. Pay nothing.",
    )
    for id_ in cast.keys:
        cast.operator.set_details(id_, legal_name=f"{id_.capitalize()} (made up)")


def _order_a_weekend(cast: Cast, market: Market) -> Order:
    tomorrow = datetime.now(UTC).replace(hour=8, minute=0, second=0, microsecond=0) + timedelta(days=1)
    saturday = tomorrow + timedelta(days=(SATURDAY - tomorrow.weekday()) % 7)
    sites = [site.id for site in market.sites if site.buyer == STADIUM]
    stadium, wish = cast.participant(STADIUM), (REGION, sites, _WEEKEND_MHZ, saturday, saturday + _WEEKEND)
    return stadium.place_order(*wish, max_price=stadium.quote(*wish).price or 0)
