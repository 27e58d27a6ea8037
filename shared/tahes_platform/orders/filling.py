"""Fills an order: a round with one buyer, in which each lease costs its channel's posted price.

It is judged outside Redis, and stored by one script only if nothing that it was judged by has changed.
"""

import asyncio
import hashlib
from collections import Counter
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import orjson

from tahes.auction.check import check_outcome
from tahes.auction.mechanisms.packages.blocks import Block
from tahes.errors import InputError, Problem
from tahes.market.market import Market
from tahes.market.outcome import Outcome
from tahes.proof.orders import signed_order
from tahes.proof.signatures import Signer
from tahes_api.models.orders import NewOrder, Order
from tahes_platform.billing.own_results import split_by_participant
from tahes_platform.billing.records import ledger_outputs
from tahes_platform.held.footprint import footprint_in
from tahes_platform.http.service import Service
from tahes_platform.orders.quoting import JUDGED_AS, Need, Quoter, Supply, priced
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.ledger.orders import SIGNED, Filling, new_order_id
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.results import OWN_RESULTS

_EXPLAINED = {"code": "posted_price", "reason": "You pay the sellers' posted prices."}
_UNSOLD = {"code": "not_ordered", "reason": "It is no part of this order."}


class Filler:
    def __init__(self, service: Service) -> None:
        self._store, self._keyring, self._quoter = service.store, service.keyring, service.part(Quoter)
        # First come, first served. Orders that were judged together would only make each other start again.
        self._turn = asyncio.Lock()

    async def fill(self, region: str, buyer: str, request: NewOrder) -> bytes:
        """The signed order as JSON, once it is on disk. Raises ConflictError if it cannot be filled."""
        orders, signer, digest = self._store.orders, self._keyring.signer(), _digest_of(request)
        async with self._turn:
            while True:
                # Read first, so that a round which opens from here on makes the order start again.
                opened_rounds, now = await orders.opened_rounds(), await self._store.database.now()
                try:
                    supply = await self._quoter.supply(await self._quoter.need(region, buyer, request))
                    filling = await asyncio.to_thread(_filling, supply, request, now, signer)
                except (ConflictError, InputError):
                    # What is in its way may be its own first sending.
                    if first := await orders.repeated(region, buyer, request.request_id, digest):
                        return first
                    raise
                if stored := await orders.store(filling, opened_rounds, request.request_id, digest):
                    return stored


def _digest_of(request: NewOrder) -> str:
    said = (
        sorted(request.sites),
        request.bandwidth_mhz,
        request.starts_at.timestamp(),
        request.ends_at.timestamp(),
    )
    return hashlib.sha256(orjson.dumps([*said, str(request.max_price.normalize())])).hexdigest()[:32]


def _filling(supply: Supply, request: NewOrder, now: datetime, signer: Signer) -> Filling:
    need, block = supply.need, supply.cheapest(request.bandwidth_mhz)
    if not isinstance(block, Block):
        raise ConflictError("no_free_block", block.text)
    money, summary, quote = need.money, need.region.summary, priced(need, block)
    price = money.major(need.price_minor(block))
    if price > request.max_price:
        message = (
            f"The cheapest free block now costs {money.text(price)} {money.code}, more than you would pay."
        )
        raise ConflictError("over_max_price", message)
    outcome = _checked_outcome(supply, block, price)

    channels = {id_: need.posted[id_] for id_ in sorted(block.channels)}
    order = Order(
        id=new_order_id(summary.id, now),
        region=summary.id,
        buyer=need.buyer,
        ordered_at=now,
        sites=list(need.site_rows),
        posted_prices={id_: money.major(need.lease_minor(id_) // need.days) for id_ in channels},
        leases=outcome["leases"],
        **request.model_dump(include={"request_id", "starts_at", "ends_at"}),
        **quote.model_dump(exclude_none=True),
        public_key="",
        signature="",
    )
    geography = replace(need.geography, channels=channels)
    sellers = {id_: channel.seller for id_, channel in channels.items()}
    outputs = {
        **ledger_outputs(geography, outcome, summary.issue_invoices),
        OWN_RESULTS: split_by_participant(outcome, dict.fromkeys(need.site_rows, need.buyer), sellers),
        SIGNED: orjson.dumps(signed_order(signer, order.model_dump(mode="json"))),
    }
    return Filling(
        order=order,
        sellers=sellers,
        region_version=need.region.version,
        ledger_version=supply.ledger_version,
        dearest_lease_minor=max(map(need.lease_minor, channels)),
        price_minor=need.price_minor(block),
        footprint=footprint_in(summary.id, JUDGED_AS, geography).model_dump_json(),
        rules=_kept_rules(need),
        rows={
            "sites": need.site_rows,
            "channels": {
                id_: one.model_dump(mode="json", exclude={"coverage", "posted_price"}, exclude_none=True)
                for id_, one in channels.items()
            },
        },
        outputs=outputs,
    )


def _checked_outcome(supply: Supply, block: Block, price: Decimal) -> Json:
    """Put the order to the check that every round's outcome passes, as a package that won."""
    need, geography = supply.need, supply.finder.geography
    money, sites = need.money, list(need.site_rows)
    if problem := money.problem(price):
        raise InputError(Problem("sites", f"these would cost too much for one order: {problem}"))
    counts = Counter(channel for _, channel in block.leases)
    payments = {id_: money.major(need.lease_minor(id_) * counts[id_]) for id_ in sorted(counts)}
    package = {"buyer": need.buyer, "id": "order", "sites": sites, "bandwidth_mhz": need.bandwidth_mhz}
    market = Market(
        **dict(geography.rules),
        sites=[{"id": id_, **row} for id_, row in need.site_rows.items()],
        channels=[
            {"id": id_, **dict(one), "ask": payments.get(id_, 0)} for id_, one in geography.channels.items()
        ],
        held_leases=geography.held_leases,
        packages=[package | {"amount": price}],
    )
    won = {
        "won": True,
        "low_mhz": block.low_mhz,
        "high_mhz": block.high_mhz,
        "channels": list(block.channels),
    }
    outcome = Outcome(
        mechanism=JUDGED_AS,
        mechanism_options={"max_mhz_per_area": str(need.max_mhz_per_area)} if need.max_mhz_per_area else {},
        currency=money.code,
        leases=[
            {"site": site, "channel": channel, "price": money.major(need.lease_minor(channel))}
            for site, channel in block.leases
        ],
        sales=[{"channel": id_, "payment": payment} for id_, payment in payments.items()],
        unsold_channels=[
            {"channel": id_, **_UNSOLD} for id_ in sorted(geography.channels.keys() - counts.keys())
        ],
        packages=[package | won | _EXPLAINED | {"price": price}],
        surplus=money.major(0),
    )
    check_outcome(market, outcome, takes_packages=True)
    # The other channels' sellers are not to hear of the order.
    return outcome.model_dump(mode="json") | {"unsold_channels": []}


def _kept_rules(need: Need) -> str:
    """A later round looks here for the rivals that these sites had. Nothing looks for the zones."""
    rules = need.geography.rules
    graphs = {
        name: [edge for edge in edges if not need.site_rows.keys().isdisjoint(edge)]
        for name, edges in rules.conflict_graphs.items()
    }
    return rules.model_copy(update={"conflict_graphs": graphs, "exclusions": []}).model_dump_json(
        exclude_none=True
    )
