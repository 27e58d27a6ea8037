"""Gives each site a channel to compete for, for each that it wants, keeping rivals apart where it can."""

from collections.abc import Sequence
from functools import cache
from heapq import heapify, heappop
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from tahes.auction.independent_sets import Sites
from tahes.auction.jit import FlagTable, Ints, IntsOut, IntTable, Kernel, Longs
from tahes.auction.mechanism import NONE
from tahes.auction.pools.conflict_table import ConflictTable

_SWEEPS = 3


def pool_sites(table: ConflictTable, sites: Sites, channels: Sequence[int]) -> NDArray[np.int32]:
    """For every want of the market, the channel whose pool its site joins, or NONE.

    Truthful because it reads no bid, so a site cannot choose its channel or its rivals.
    """
    in_order = np.array(sorted(channels), np.int64)
    choices = table.available[in_order].sum(axis=0)
    sites = sites[choices[sites] > 0]
    queue = np.tile(sites[choices[sites].argsort(kind="stable")], _SWEEPS)
    pool_of = np.full(len(table.next_want), NONE, np.int32)
    room = _room_by_rivals(int((table.last_ends - table.starts).max(initial=0)).bit_length())
    conflicts = table.family_of, table.starts, table.last_ends, table.ends, table.rivals
    _sweep(table.available, *conflicts, table.next_want, room, queue, in_order, pool_of)
    return pool_of


@cache
def _room_by_rivals(bits: int) -> NDArray[np.int32]:
    """What a site adds to its pool's room, for each number of rivals there up to `2**bits`."""
    return np.array([isqrt(2**40 // (1 + rivals)) for rivals in range(2**bits + 1)], np.int32)


@Kernel
def _sweep(  # noqa: C901 - a kernel can call no other function
    available: FlagTable,
    family_of: Ints,
    starts: IntTable,
    last_ends: IntTable,
    ends: IntTable,
    rivals: Ints,
    next_want: Ints,
    room: Ints,
    queue: Ints,
    channels: Longs,
    pool_of: IntsOut,
) -> None:
    rivals_in_pool, sizes = [0] * len(pool_of), [0] * len(family_of)
    met, room_taken = [0] * len(family_of), [0] * len(family_of)
    is_own, is_chosen = [0] * len(family_of), [0] * len(family_of)
    ranked, touched = [(0, 0, 0)], [NONE]

    for site in queue:
        ranked.clear()
        touched.clear()
        want = site
        while want != NONE and pool_of[want] != NONE:
            touched.append(pool_of[want])
            is_own[pool_of[want]], want = 1, next_want[want]
        # For each pool: the site's rivals there, and the room that it takes or would take from them.
        for family in range(starts.shape[1]):
            for place in range(starts[site, family], last_ends[site, family]):
                want = rivals[place]
                while want != NONE:
                    pool = pool_of[want]
                    if pool != NONE and family_of[pool] == family and place < ends[site, pool]:
                        others = rivals_in_pool[want] - is_own[pool]
                        met[pool] += 1
                        room_taken[pool] += room[others] - room[others + 1]
                    want = next_want[want]
        for pool in channels:
            if available[pool, site]:
                ranked.append((room_taken[pool] - room[met[pool]], sizes[pool] - is_own[pool], pool))
        heapify(ranked)
        want = site
        while want != NONE and len(ranked):
            best = heappop(ranked)[2]
            if not is_own[best]:
                touched.append(best)
            pool_of[want], rivals_in_pool[want], is_chosen[best] = best, met[best], 1
            want = next_want[want]
        for pool in touched:
            change = is_chosen[pool] - is_own[pool]
            if change:
                sizes[pool] += change
                for rival in rivals[starts[site, family_of[pool]] : ends[site, pool]]:
                    want = rival
                    while want != NONE:
                        rivals_in_pool[want] += change * (pool_of[want] == pool)
                        want = next_want[want]
        for pool in channels:
            met[pool] = room_taken[pool] = is_own[pool] = is_chosen[pool] = 0
