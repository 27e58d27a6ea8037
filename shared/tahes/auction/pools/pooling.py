"""Gives each site one channel to compete for, keeping rivals apart where it can."""

from collections.abc import Sequence
from functools import cache
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from tahes.auction.independent_sets import Sites
from tahes.auction.jit import FlagTable, Ints, IntsOut, IntTable, Kernel
from tahes.auction.mechanism import NONE
from tahes.auction.pools.conflict_table import ConflictTable

_SWEEPS = 3


def pool_sites(table: ConflictTable, sites: Sites, channels: Sequence[int]) -> NDArray[np.int32]:
    """For every site of the market, the channel whose pool it joins, or NONE.

    Truthful because it reads no bid, so a site cannot choose its channel or its rivals.
    """
    in_order = np.array(sorted(channels), np.int32)
    choices = table.available[in_order].sum(axis=0)
    sites = sites[choices[sites] > 0]
    queue = np.tile(sites[choices[sites].argsort(kind="stable")], _SWEEPS)
    pool_of = np.full(len(choices), NONE, np.int32)
    room = _room_by_rivals(int((table.last_ends - table.starts).max(initial=0)).bit_length())
    conflicts = table.family_of, table.starts, table.last_ends, table.ends, table.rivals
    _sweep(table.available, *conflicts, room, queue, in_order, pool_of)
    return pool_of


@cache
def _room_by_rivals(bits: int) -> NDArray[np.int32]:
    """What a site adds to its pool's room, for each number of rivals there up to `2**bits`."""
    return np.array([isqrt(2**40 // (1 + rivals)) for rivals in range(2**bits + 1)], np.int32)


@Kernel
def _sweep(
    available: FlagTable,
    family_of: Ints,
    starts: IntTable,
    last_ends: IntTable,
    ends: IntTable,
    rivals: Ints,
    room: Ints,
    queue: Ints,
    channels: Ints,
    pool_of: IntsOut,
) -> None:
    rivals_in_pool, sizes = [0] * len(pool_of), [0] * len(family_of)
    met, room_taken = [0] * len(family_of), [0] * len(family_of)

    def recount(site: int, pool: int, change: int) -> None:
        sizes[pool] += change
        for rival in rivals[starts[site, family_of[pool]] : ends[site, pool]]:
            if pool_of[rival] == pool:
                rivals_in_pool[rival] += change

    def meet_rivals(site: int) -> None:
        """For each pool, the site's rivals there, and the room that it takes or would take from them."""
        own = pool_of[site]
        for family in range(starts.shape[1]):
            for place in range(starts[site, family], last_ends[site, family]):
                rival = rivals[place]
                pool = pool_of[rival]
                if pool != NONE and family_of[pool] == family and place < ends[site, pool]:
                    others = rivals_in_pool[rival] - (pool == own)
                    met[pool] += 1
                    room_taken[pool] += room[others] - room[others + 1]

    for site in queue:
        meet_rivals(site)
        own = pool_of[site]
        best, best_gain, best_size, best_met = NONE, 0, 0, 0
        for pool in channels:
            if available[pool, site]:
                gain, size = room[met[pool]] - room_taken[pool], sizes[pool] - (pool == own)
                if best == NONE or gain > best_gain or (gain == best_gain and size < best_size):
                    best, best_gain, best_size, best_met = pool, gain, size, met[pool]
            met[pool] = room_taken[pool] = 0
        if best != own:
            if own != NONE:
                recount(site, own, -1)
            recount(site, best, 1)
            pool_of[site], rivals_in_pool[site] = best, best_met
