"""Finds the cheapest block that some of a buyer's sites could lease now, or the nearest thing to it."""

import asyncio
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from math import ceil
from typing import NamedTuple

from tahes.auction.mechanism import Reason
from tahes.auction.mechanisms.packages.blocks import Block
from tahes.auction.mechanisms.packages.finder import BlockFinder
from tahes.auction.registry import get_mechanism
from tahes.errors import InputError, Problem, place_of
from tahes.market.geography import ChannelFacts, Geography, HeldLease, Rules, SiteFacts
from tahes.market.money import Currency, currency
from tahes.market.packages import PackageFacts, package_problems
from tahes.radio.bands import HERTZ_PER_MHZ, Band
from tahes_api.models.orders import Quote, QuoteRequest
from tahes_api.models.trade_terms import fee_minor
from tahes_platform.held.footprint import footprint_in
from tahes_platform.held.remembered import RememberedLeases
from tahes_platform.held.vicinity import Vicinity
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.service import Service
from tahes_platform.orders.auctions import Auction, Auctions
from tahes_platform.store.regions.catalogs import Catalog, Json
from tahes_platform.store.regions.regions import StoredRegion

# An order obeys this auction's rules of feasibility, whichever auction its region holds.
JUDGED_AS = "packages"

_DAY = timedelta(days=1)
# For a slow clock, or a person who takes a moment between the quote and the order.
_MAY_HAVE_STARTED = timedelta(minutes=15)
_REGIONS_KEPT = 16
_MOST_TRIES = 12
_NOT_POSTED = Reason("not_posted", "No channel of this region is on offer at a posted price for these dates.")
_NO_BLOCK = Reason(
    "no_block", "At these sites, the channels with a posted price make no block of exactly this width."
)
_IN_AUCTION = Reason(
    "in_auction",
    "This spectrum is being auctioned for these dates, or is scheduled to be, so it cannot be ordered. "
    "Bid for it in the round.",
)


class Need(NamedTuple):
    """A request, with the region as it stood when it was read."""

    region: StoredRegion
    buyer: str
    # With the buyer's sites that the request names, and no held leases.
    geography: Geography
    site_rows: dict[str, Json]
    # Those whose sellers are neither suspended nor retired.
    posted: dict[str, ChannelFacts]
    bandwidth_mhz: float
    starts_at: datetime
    ends_at: datetime

    @property
    def money(self) -> Currency:
        return currency(self.region.summary.currency)

    @property
    def days(self) -> int:
        return ceil((self.ends_at - self.starts_at) / _DAY)

    @property
    def max_mhz_per_area(self) -> float | None:
        summary = self.region.summary
        mechanism = get_mechanism(summary.mechanism, summary.mechanism_options)
        return getattr(mechanism, "max_mhz_per_area", None)

    def lease_minor(self, channel: str) -> int:
        price = self.posted[channel].posted_price
        assert price is not None
        return self.money.minor(price) * self.days

    def price_minor(self, block: Block) -> int:
        sites_on = Counter(channel for _, channel in block.leases)
        return sum(self.lease_minor(channel) * count for channel, count in sites_on.items())


@dataclass(frozen=True)
class Supply:
    """What is free during one term. It holds for as long as the ledger stays at `ledger_version`."""

    need: Need
    ledger_version: int
    finder: BlockFinder
    auctions: list[Auction]

    @property
    def offered(self) -> list[str]:
        need = self.need
        return [id_ for id_, one in need.posted.items() if one.is_available(need.starts_at, need.ends_at)]

    def cheapest(self, bandwidth_mhz: float) -> Block | Reason:
        """Of blocks that cost the same, the lowest."""
        if not self.offered:
            return _NOT_POSTED
        blocks = sorted(self._blocks(bandwidth_mhz), key=self.need.price_minor)
        for_sale = [block for block in blocks if not self._is_in_auction(block)]
        if not for_sale:
            return _IN_AUCTION if blocks else _NO_BLOCK
        obstacles, _ = self.finder.obstacles([block.leases for block in for_sale])
        free = (block for block, obstacle in zip(for_sale, obstacles, strict=True) if obstacle is None)
        return next(free, None) or obstacles[0] or _NO_BLOCK

    def widest_free_mhz(self) -> float | None:
        bands = [band for id_, band in self.finder.plan.bands.items() if id_ in self.need.posted]
        spans = {(high.high_hz - low.low_hz) / HERTZ_PER_MHZ for low in bands for high in bands}
        narrower = sorted((span for span in spans if 0 < span < self.need.bandwidth_mhz), reverse=True)
        # Blocks are made of whole channels, so most spans make none, and cost little to rule out.
        possible = (span for span in narrower if self._blocks(span))
        tried = (span for span, _ in zip(possible, range(_MOST_TRIES), strict=False))
        return next((span for span in tried if isinstance(self.cheapest(span), Block)), None)

    def later_starts(self) -> Iterator[datetime]:
        """The times at which something that is in the way of this term has gone."""
        yield from (lease.ends_at for lease in self.finder.geography.held_leases)
        yield from (auction.ends_at for auction in self.auctions)
        yield from filter(None, (channel.available_from for channel in self.need.posted.values()))

    def _blocks(self, bandwidth_mhz: float) -> list[Block]:
        sites = list(self.need.site_rows)
        return self.finder.candidates(
            PackageFacts(sites=sites, bandwidth_mhz=bandwidth_mhz, channels=self.offered)
        )

    def _is_in_auction(self, block: Block) -> bool:
        band = Band(round(block.low_mhz * HERTZ_PER_MHZ), round(block.high_mhz * HERTZ_PER_MHZ))
        return any(
            one.covers(set(block.channels), band, self.need.region.summary.id) for one in self.auctions
        )


class Quoter:
    def __init__(self, service: Service) -> None:
        self._store, self._auctions = service.store, service.part(Auctions)
        self._leases = RememberedLeases(service.store)
        self._catalogs: LoadOnce[Geography] = LoadOnce(_REGIONS_KEPT)

    async def quote(self, region: str, buyer: str, request: QuoteRequest) -> Quote:
        supply = await self.supply(await self.need(region, buyer, request))
        need, found = supply.need, await asyncio.to_thread(supply.cheapest, request.bandwidth_mhz)
        if isinstance(found, Block):
            return priced(need, found)
        return Quote(
            currency=need.money.code,
            days=need.days,
            code=found.code,
            reason=found.text,
            widest_free_mhz=await asyncio.to_thread(supply.widest_free_mhz),
            free_from=await self._free_from(supply),
        )

    async def need(self, region_id: str, buyer: str, request: QuoteRequest) -> Need:
        """Raises InputError for a site that is not the buyer's, or a term that cannot be ordered."""
        store, catalog = self._store, Catalog(region_id)
        region = await store.regions.get_in_use(region_id)
        versions = (region_id, region.rules_version, region.channels_version)
        whole = await self._catalogs.get(versions, lambda: store.catalogs.geography(catalog, {}))
        rows = await store.catalogs.find(catalog, "sites", sorted(request.sites))
        package = PackageFacts(sites=request.sites, bandwidth_mhz=request.bandwidth_mhz)
        owners = {id_: row["buyer"] for id_, row in rows.items()}
        problems = [
            Problem(place_of(at), cause) for at, cause in package_problems((), package, buyer, owners, ())
        ]
        now = await store.database.now()
        if request.starts_at < now - _MAY_HAVE_STARTED:
            problems.append(Problem("starts_at", "this time has passed"))
        elif request.ends_at <= now:
            problems.append(Problem("ends_at", "this time has passed"))
        if request.ends_at > now + (days := region.summary.order_horizon_days) * _DAY:
            problems.append(Problem("ends_at", f"an order must end within {days:,} days from now"))
        if problems:
            raise InputError(*problems)

        # A site may go on listing a channel that has been retired.
        for row in (row for row in rows.values() if "channels" in row):
            row["channels"] = [id_ for id_ in row["channels"] if id_ in whole.channels]
        sites = {id_: SiteFacts(**row) for id_, row in rows.items()}
        with_price = {id_: one for id_, one in sorted(whole.channels.items()) if one.posted_price is not None}
        sellers = await store.participants.find({one.seller for one in with_price.values()})
        may_sell = {id_ for id_, one in sellers.items() if not (one.suspended_at or one.retired_at)}
        posted = {id_: one for id_, one in with_price.items() if one.seller in may_sell}
        geography = replace(whole, sites=sites)
        return Need(
            region, buyer, geography, rows, posted, request.bandwidth_mhz, request.starts_at, request.ends_at
        )

    async def supply(self, need: Need) -> Supply:
        region, term = need.region.summary.id, (need.starts_at, need.ends_at)
        footprint = footprint_in(region, JUDGED_AS, replace(need.geography, channels=need.posted))
        if need.max_mhz_per_area is None:
            footprint.areas = []
        elif not footprint.areas:
            # Channels that name no area count as one, so every lease of the region can matter.
            footprint.areas = [""]
        auctions = await self._auctions.near(footprint, *term)
        version, held = await self._leases.near(Vicinity(footprint, need.site_rows), *term)
        geography = replace(need.geography, rules=_narrowed(need, held), held_leases=held)
        return Supply(
            need, version, await asyncio.to_thread(BlockFinder, geography, need.max_mhz_per_area), auctions
        )

    async def _free_from(self, supply: Supply) -> datetime | None:
        need = supply.need
        length = need.ends_at - need.starts_at
        last_start = await self._store.database.now() + need.region.summary.order_horizon_days * _DAY - length
        for _ in range(_MOST_TRIES):
            later = (time for time in supply.later_starts() if supply.need.starts_at < time <= last_start)
            if (starts_at := min(later, default=None)) is None:
                break
            supply = await self.supply(need._replace(starts_at=starts_at, ends_at=starts_at + length))
            if isinstance(await asyncio.to_thread(supply.cheapest, need.bandwidth_mhz), Block):
                return starts_at
        return None


def priced(need: Need, block: Block) -> Quote:
    money, price = need.money, need.price_minor(block)
    fee = fee_minor(price, need.region.summary.buyer_fee_percent)
    return Quote(
        currency=money.code,
        days=need.days,
        channels=list(block.channels),
        low_mhz=block.low_mhz,
        high_mhz=block.high_mhz,
        price=money.major(price),
        fee=money.major(fee),
        total=money.major(price + fee),
    )


def _narrowed(need: Need, held: Sequence[HeldLease]) -> Rules:
    """The rules without the edges of sites that play no part."""
    rules = need.geography.rules
    if not rules.conflict_graphs:
        return rules
    present = {*need.site_rows, *(lease.site for lease in held)}
    graphs = {
        name: [edge for edge in edges if present.issuperset(edge)]
        for name, edges in rules.conflict_graphs.items()
    }
    return rules.model_copy(update={"conflict_graphs": graphs})
