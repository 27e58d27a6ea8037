"""Which sellers stay, and the lots and plans of each channel. It reads asks, and never a bid."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tahes.auction.mechanism import NONE, Asks
from tahes.auction.mechanisms.vickrey.plans import plan_lots
from tahes.auction.pools.conflict_table import conflict_table
from tahes.auction.pools.pooling import pool_sites
from tahes.auction.pools.screening import count_seats, screen_sellers
from tahes.parallel import in_parallel
from tahes.radio.layout import Layout

_SEATS_KEPT_PERCENT = 92


@dataclass(frozen=True)
class Grouping:
    """One number: the seats of all the market's channels."""

    full_seats: NDArray[np.int64]


@dataclass(frozen=True)
class Matching:
    """Each `starts` array says where the runs of the next array begin, and ends with that array's length.

    An **entrant** is a site in one pool, and a **member** is an entrant in one plan.
    """

    # The channels that passed the screen: the cap or NONE, the size of the pool's `gmin` set, and the lots.
    channels: NDArray[np.int32]
    caps: NDArray[np.int64]
    seats: NDArray[np.int32]
    channel_starts: NDArray[np.int32]
    # Each lot's entrants, in the order of their sites; and its plans.
    lot_starts: NDArray[np.int32]
    sites: NDArray[np.int32]
    first_plans: NDArray[np.int32]
    # The members, cut into plans and again into parts. Each is given as its place in `sites`.
    plan_starts: NDArray[np.int32]
    part_starts: NDArray[np.int32]
    members: NDArray[np.int32]
    # By their places in a part: each member's rivals as bits, and the order in which to decide them.
    rival_bits: NDArray[np.int64]
    order: NDArray[np.int32]


def count_full_seats(layout: Layout) -> Grouping:
    """Seat each site on as many channels as it wants."""
    return Grouping(np.array([count_seats(conflict_table(layout, layout.wants))], np.int64))


def screen_and_plan(layout: Layout, grouping: Grouping, asks: Asks) -> Matching:
    """Screen the sellers, pool the sites, and plan each pool's lots."""
    table = conflict_table(layout, layout.wants)
    guide_prices = asks.guide_prices.tolist()
    offered = {
        channel: ask
        for channel, ask in enumerate(asks.amounts.tolist())
        if guide_prices[channel] == NONE or ask <= guide_prices[channel]
    }
    screened = screen_sellers(table, offered, _SEATS_KEPT_PERCENT, int(grouping.full_seats[0]))
    caps = {
        channel: min({cap, guide_prices[channel]} - {NONE}, default=NONE) for channel, cap in screened.items()
    }
    pool_of = pool_sites(table, np.arange(len(layout.site_ids), dtype=np.int32), list(caps))
    pools = {channel: np.sort(table.site_of_want[pool_of == channel]) for channel in caps}
    pooled = [channel for channel, pool in pools.items() if len(pool)]
    plans = in_parallel(
        lambda one: plan_lots(layout.graphs[one], pools[one]), pooled, sites=len(layout.site_ids)
    )
    planned = dict(zip(pooled, plans, strict=True))
    lots = planned.values()
    entrants_before = _starts([len(each.sites)] for each in lots)
    return Matching(
        channels=np.array(list(caps), np.int32),
        caps=np.array(list(caps.values()), np.int64),
        seats=_joined([planned[channel].seats if channel in planned else 0] for channel in caps),
        channel_starts=_starts([len(planned[c].lot_sizes) if c in planned else 0] for c in caps),
        lot_starts=_starts(each.lot_sizes for each in lots),
        sites=_joined(each.sites for each in lots),
        first_plans=_starts(each.plan_counts for each in lots),
        plan_starts=_starts(each.plan_sizes for each in lots),
        part_starts=_starts(each.part_sizes for each in lots),
        members=_joined(each.members + before for each, before in zip(lots, entrants_before, strict=False)),
        rival_bits=np.concatenate([np.empty(0, np.int64), *(each.rival_bits for each in lots)]),
        order=_joined(each.order for each in lots),
    )


def _joined(pieces: Iterable[Any]) -> NDArray[np.int32]:
    return np.concatenate([np.empty(0, np.int32), *pieces], dtype=np.int32)


def _starts(sizes: Iterable[Any]) -> NDArray[np.int32]:
    return _joined([[0], *sizes]).cumsum(dtype=np.int32)
