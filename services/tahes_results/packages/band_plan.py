"""Who holds which frequencies in each area, during a cleared round's term.

The operator sees every holder. A buyer sees itself. A seller sees that its channel is leased, and to whom
only where the round that gave the lease discloses its parties.
"""

from collections import defaultdict
from collections.abc import AsyncIterator
from typing import NamedTuple

import orjson

from tahes.market.geography import ChannelFacts
from tahes.radio.bands import HERTZ_PER_MHZ, band_of
from tahes_api.models.packages import AreaPlan, BandPlan, Holder, PlannedChannel
from tahes_platform.store.base.paging import Window
from tahes_platform.store.base.pieces import FIELDS_AT_ONCE
from tahes_platform.store.ledger.ledger_index import TradeFilter
from tahes_platform.store.rounds.round_record import StoredRound
from tahes_platform.store.store import Store


class _Lease(NamedTuple):
    round: str
    site: str
    channel: str
    buyer: str
    seller: str


async def band_plan(store: Store, round_: StoredRound, viewer: str | None) -> BandPlan:
    """`viewer` is None for the operator."""
    rows = await store.catalogs.rows(round_.catalog, "channels")
    channels = {id_: ChannelFacts.model_construct(**row) for id_, row in rows.items()}
    leases = [
        one async for one in _leases(store, round_, channels) if viewer in (None, one.buyer, one.seller)
    ]
    rounds = await store.rounds.find(list({lease.round for lease in leases}))
    disclosing = {one.public.id for one in rounds if one.public.disclose_parties}

    sites_held = defaultdict[str, defaultdict[tuple[str, bool], set[str]]](lambda: defaultdict(set))
    has_others = set()
    for lease in leases:
        if viewer in (None, lease.buyer) or lease.round in disclosing:
            sites_held[lease.channel][lease.buyer, lease.round == round_.public.id].add(lease.site)
        else:
            has_others.add(lease.channel)

    by_area = defaultdict[str | None, list[PlannedChannel]](list)
    for band, id_ in sorted((band, id_) for id_, one in channels.items() if (band := band_of(one))):
        holders = sorted(sites_held[id_].items())
        by_area[channels[id_].area].append(
            PlannedChannel(
                channel=id_,
                low_mhz=band.low_hz / HERTZ_PER_MHZ,
                high_mhz=band.high_hz / HERTZ_PER_MHZ,
                is_yours=channels[id_].seller == viewer,
                is_leased=bool(holders) or id_ in has_others,
                holders=[
                    Holder(buyer=buyer, sites=len(at), is_new=is_new) for (buyer, is_new), at in holders
                ],
                has_others=id_ in has_others,
            )
        )
    areas = sorted(by_area, key=lambda area: area or "")
    return BandPlan(areas=[AreaPlan(area=area, channels=by_area[area]) for area in areas])


async def _leases(
    store: Store, stored: StoredRound, channels: dict[str, ChannelFacts]
) -> AsyncIterator[_Lease]:
    round_ = stored.public
    if round_.lease_ends_at is None:
        # It binds nobody, so its would-be leases are only in its outcome.
        buyers = await store.catalogs.buyers(stored.catalog)
        for won in orjson.loads(await store.results.outcome(round_))["leases"]:
            site, channel = won["site"], won["channel"]
            yield _Lease(round_.id, site, channel, buyers[site], channels[channel].seller)
        return
    term, after = TradeFilter(None, round_.region, round_.lease_starts_at, round_.lease_ends_at), None
    while True:
        page, after = await store.trades.leases(term, Window(after, FIELDS_AT_ONCE))
        for lease in page:
            # A channel may have been retuned since, and the lease stays on its old frequency.
            if lease.channel in channels and lease.frequency_mhz == channels[lease.channel].frequency_mhz:
                yield _Lease(lease.round, lease.site, lease.channel, lease.buyer, lease.seller)
        if after is None:
            return
