"""Drops the dearest of the channels that the market can spare, which makes sellers compete."""

from collections.abc import Sequence

import numpy as np

from tahes.auction.jit import FlagTable, Ints, IntsOut, IntTable, Kernel
from tahes.auction.mechanism import NONE
from tahes.auction.pools.conflict_table import ConflictTable

_SEATS_KEPT_PERCENT = 94


def screen_sellers(table: ConflictTable, asks: Sequence[int]) -> dict[int, int | None]:
    """The channels that stay, each with the cap on its payment, if it has one.

    Truthful because being spare depends on the map alone, and a cap is another seller's ask: the
    very ask that this seller had to beat. Asking less to stay in gets a cap below the true cost.
    """
    remaining = frozenset(range(len(asks)))
    seats_needed = -(-_SEATS_KEPT_PERCENT * _seats(table, remaining, table.available.shape[1]) // 100)

    def is_spare(channel: int, among: frozenset[int]) -> bool:
        return _seats(table, among - {channel}, seats_needed) >= seats_needed

    steps: list[tuple[int, frozenset[int]]] = []
    while len(remaining) > 1:
        dearest_first = sorted(remaining, key=lambda channel: (-asks[channel], channel))
        dropped = next((channel for channel in dearest_first if is_spare(channel, remaining)), None)
        if dropped is None:
            break
        steps.append((asks[dropped], remaining))
        remaining -= {dropped}

    # Counting seats is the cost, so a channel is tried only until its lowest cap is found. At a
    # step that dropped a cheaper channel, it is already known not to have been spare.
    steps.sort(key=lambda step: step[0])
    return {
        channel: next(
            (ask for ask, among in steps if ask >= asks[channel] and is_spare(channel, among)), None
        )
        for channel in remaining
    }


def _seats(table: ConflictTable, channels: frozenset[int], enough: int) -> int:
    """The sites placed when each in turn takes the lowest channel it can. Counting may stop at `enough`."""
    in_order = np.array(sorted(channels), np.int32)
    waiting = np.arange(table.available.shape[1], dtype=np.int32)
    return _count_seats(
        table.available, table.family_of, table.starts, table.ends, table.rivals, in_order, waiting, enough
    )


@Kernel
def _count_seats(
    available: FlagTable,
    family_of: Ints,
    starts: IntTable,
    ends: IntTable,
    rivals: Ints,
    channels: Ints,
    waiting: IntsOut,
    enough: int,
) -> int:
    # Filling one channel after another places the same sites as taking one site after another.
    blocked_on = [NONE] * len(waiting)
    seats = 0
    for channel in channels:
        passed_over = 0
        for site in waiting[: len(waiting) - seats]:
            if blocked_on[site] == channel or not available[channel, site]:
                waiting[passed_over] = site
                passed_over += 1
            else:
                for rival in rivals[starts[site, family_of[channel]] : ends[site, channel]]:
                    blocked_on[rival] = channel
        seats = len(waiting) - passed_over
        if seats >= enough:
            break
    return seats
