"""`tahes post-price`, `tahes quote` and `tahes orders`."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated

import typer

from tahes_api.client import Order, Quote
from tahes_cli.arguments.argument_groups import with_groups
from tahes_cli.arguments.market_input import option
from tahes_cli.arguments.typed_times import later, optional_time
from tahes_cli.commands.arguments import RegionId, argument, group
from tahes_cli.output.display import Columns, Display, Limit, cell
from tahes_cli.output.terminal import BAD_INPUT, FAILED, CommandError
from tahes_cli.remote.access import Access

app = typer.Typer()
_orders = group(app, "orders")


def _block(found: Order | Quote) -> str | None:
    return f"{found.low_mhz:g}-{found.high_mhz:g}" if found.channels else None


_PRICES: Columns = {"Days": "days", "Price": "price", "Fee": "fee", "Total": "total", "Currency": "currency"}
_QUOTE: Columns = {"MHz": _block, "Channels": "channels", **_PRICES}
_SUMMARY: Columns = {"Order": "id", "Buyer": "buyer", "MHz": _block, "From": "starts_at", "Until": "ends_at"}
_ORDER: Columns = {**_SUMMARY, "Sites": "sites", "Channels": "channels", **_PRICES}


@dataclass(frozen=True)
class _Wish:
    sites: Annotated[list[str], option("--site", "ID", "One of your sites. Repeatable.")]
    mhz: Annotated[float, option("--mhz", "MHZ", "The width that you need in one piece.")]
    start: Annotated[str | None, option("--from", "TIME", "RFC 3339, or as 2d. Default: now.")] = None
    until: Annotated[str | None, option("--until", "TIME", "The end of the lease.")] = None
    length: Annotated[str | None, option("--for", "DURATION", "Its length, in place of --until.")] = None

    def fields(self) -> tuple[list[str], float, datetime, datetime]:
        if (self.until is None) == (self.length is None):
            raise CommandError("give either --until or --for", BAD_INPUT)
        starts_at = optional_time("--from", self.start) or datetime.now(UTC)
        ends_at = optional_time("--until", self.until) or later("--for", starts_at, self.length or "")
        return self.sites, self.mhz, starts_at, ends_at


@app.command("post-price")
@with_groups
def post_price(
    region: RegionId,
    channel: Annotated[str, argument("CHANNEL")],
    display: Display,
    access: Access,
    price: Annotated[str | None, argument("AMOUNT", "For one site and one day.")] = None,
    lift: Annotated[bool, typer.Option("--lift", help="Take the price off. Leases stand.")] = False,
) -> None:
    """Offer your channel between rounds: any buyer can then lease it at once, at this price."""
    if lift == (price is not None):
        raise CommandError("give either an amount or --lift", BAD_INPUT)
    with access.client() as client:
        stored = client.set_posted_price(region, channel, price)
    display.record(stored, {"Channel": "id", "Seller": "seller", "Posted price": "posted_price"})


@app.command()
@with_groups
def quote(region: RegionId, wish: _Wish, display: Display, access: Access) -> None:
    """Show the cheapest block that your sites could lease now. It exits 1 if there is none."""
    with access.client() as client:
        found = client.quote(region, *wish.fields())
    if found.channels or display.as_json:
        display.record(found, _QUOTE)
    if not found.channels:
        advice = [
            found.reason,
            found.widest_free_mhz and f"{found.widest_free_mhz:g} MHz is free for this term.",
            found.free_from and f"{wish.mhz:g} MHz is free from {cell(found.free_from)}.",
        ]
        raise CommandError(" ".join(map(str, filter(None, advice))), FAILED)


@_orders.command()
@with_groups
def place(
    region: RegionId,
    wish: _Wish,
    max_price: Annotated[str, option("--max-price", "AMOUNT", "The most for all of it, before the fee.")],
    display: Display,
    access: Access,
    request_id: Annotated[
        str | None, option("--request-id", "TEXT", "Repeat it with the same times to order only once.")
    ] = None,
) -> None:
    """Lease the cheapest free block at once. You cannot take it back."""
    with access.client() as client:
        placed = client.place_order(region, *wish.fields(), max_price=max_price, request_id=request_id)
    display.record(placed, _ORDER)


@_orders.command("list")
@with_groups
def list_(region: RegionId, display: Display, access: Access, limit: Limit = 50) -> None:
    """List your orders, or as the operator everybody's, newest first."""
    with access.client() as client:
        display.table(client.orders(region), {**_SUMMARY, **_PRICES}, "There are no orders.", limit)


@_orders.command()
@with_groups
def show(order: Annotated[str, argument("ORDER")], display: Display, access: Access) -> None:
    """Show an order. With --json it is signed, and `tahes verify` can check it."""
    with access.client() as client:
        display.record(client.order(order), _ORDER)
