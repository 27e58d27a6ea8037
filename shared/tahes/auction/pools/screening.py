"""Drops the dearest of the channels that the market can spare, which makes sellers compete."""

from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.auction.jit import Flags, FlagsOut, FlagTable, Ints, IntsOut, IntTable, Kernel
from tahes.auction.mechanism import NONE
from tahes.auction.pools.conflict_table import ConflictTable
from tahes.effort import Effort


class _Seating(NamedTuple):
    """Each site in turn on the lowest offered channels that it can take. An unmet want is past the last.

    `stirred` has a bit for each channel that fills differently, or could, than in the seating that
    this one was made from.
    """

    offered: NDArray[np.bool_]
    channel_of: NDArray[np.int32]
    seats: int
    stirred: int


def count_seats(table: ConflictTable) -> int:
    """The seats of all the channels."""
    return _Trials(table, range(len(table.available)), 100, None).full_seats


def screen_sellers(
    table: ConflictTable, asks: Mapping[int, int], percent_kept: int, full_seats: int | None = None
) -> dict[int, int]:
    """Of the channels in `asks`, those that stay, each with the cap on its payment or NONE.

    `percent_kept` of `full_seats` must be kept. Unless given, those are the seats of the channels in `asks`.

    Truthful because being spare depends on the map alone, and a cap is another seller's ask: the
    very ask that this seller had to beat. Asking less to stay in gets a cap below the true cost.
    """
    trials = _Trials(table, asks, percent_kept, full_seats)
    remaining = sorted(asks, key=lambda channel: (-asks[channel], channel))
    dropped_asks: list[int] = []
    while len(remaining) > 1:
        dropped = next((channel for channel in remaining if trials.drop_if_spare(channel)), None)
        if dropped is None:
            break
        remaining.remove(dropped)
        dropped_asks.append(asks[dropped])

    # Counting seats is the cost, so a channel is tried only until its lowest cap is found. At a
    # step that dropped a cheaper channel, it is already known not to have been spare.
    caps = dict.fromkeys(sorted(remaining), NONE)
    for step in sorted(range(len(dropped_asks)), key=lambda step: (dropped_asks[step], -step)):
        trials.go_to(step)
        for channel, cap in caps.items():
            if cap == NONE and asks[channel] <= dropped_asks[step] and trials.without(channel):
                caps[channel] = dropped_asks[step]
    return caps


class _Trials:
    """The seating after each drop, and what is known of the seats that one more drop would lose.

    Two drops that stir no channel in common move different sites, and each loses the same seats
    with or without the other. So a trial holds until a drop stirs one of its channels.
    """

    def __init__(
        self, table: ConflictTable, channels: Container[int], percent_kept: int, full_seats: int | None
    ) -> None:
        self._table = table
        self._effort = Effort("screening the sellers", "offer fewer channels in a round, or split the market")
        offered = np.array([channel in channels for channel in range(len(table.available))], np.bool_)
        nobody = np.full(len(table.next_want), len(offered), np.int32)
        self._seatings = [self._reseat(offered, nobody, NONE)]
        self.full_seats = self._seatings[0].seats if full_seats is None else full_seats
        self._seats_needed = -(-percent_kept * self.full_seats // 100)
        self._step = 0
        self._known: dict[int, tuple[int, int]] = {}  # The seats lost, and the channels stirred.

    def without(self, channel: int) -> _Seating | None:
        """The present seating less a channel, if that channel is spare."""
        now = self._seatings[self._step]
        if channel in self._known and now.seats - self._known[channel][0] < self._seats_needed:
            return None
        offered = now.offered.copy()
        offered[channel] = False
        trial = self._reseat(offered, now.channel_of, channel)
        self._known[channel] = now.seats - trial.seats, trial.stirred
        return trial if trial.seats >= self._seats_needed else None

    def drop_if_spare(self, channel: int) -> bool:
        if trial := self.without(channel):
            self._seatings.append(trial)
            self.go_to(self._step + 1)
        return trial is not None

    def go_to(self, step: int) -> None:
        """Take up the seating that there was after this many drops."""
        stirred = 0
        for seating in self._seatings[min(step, self._step) + 1 : max(step, self._step) + 1]:
            stirred |= seating.stirred
        self._known = {channel: known for channel, known in self._known.items() if not known[1] & stirred}
        self._step = step

    def _reseat(self, offered: NDArray[np.bool_], before: NDArray[np.int32], closed: int) -> _Seating:
        """Move the tenants of the channel that has closed, and whoever they displace."""
        table, after = self._table, before.copy()
        stirred = np.arange(len(offered)) == closed
        facts = table.available, table.family_of, table.starts, table.ends, table.rivals, table.next_want
        self._effort.spend(_fill_channels(*facts, offered, closed, before, after, stirred))
        bits = int.from_bytes(np.packbits(stirred).tobytes())
        return _Seating(offered, after, int(np.count_nonzero(after < len(offered))), bits)


@Kernel
def _fill_channels(  # noqa: C901 - a kernel can call no other function
    available: FlagTable,
    family_of: Ints,
    starts: IntTable,
    ends: IntTable,
    rivals: Ints,
    next_want: Ints,
    offered: Flags,
    closed: int,
    before: Ints,
    after: IntsOut,
    stirred: FlagsOut,
) -> int:
    # Filling one channel after another places the same sites as taking one site after another. A channel
    # fills as it did before, unless it is open to a site that has moved: one that has had more seats so far
    # in one seating than in the other. `was` and `now` are each site's next want in the two.
    site_count = available.shape[1]
    was, now, blocked_on = list(range(site_count)), list(range(site_count)), [NONE] * site_count

    def from_channel(want: int, channel: int) -> int:
        while want != NONE and before[want] < channel:
            want = next_want[want]
        return want

    for site in range(site_count):
        now[site] = from_channel(site, closed)
        was[site] = from_channel(now[site], closed + 1)
    waiting = [site for site in range(site_count) if now[site] != NONE]
    moved = [site for site in waiting if was[site] != now[site]]
    steps = len(after)
    for channel in range(closed + 1, len(offered)):
        for site in moved:
            steps += 1
            if available[channel, site]:
                stirred[channel] = True
                break
        if not (offered[channel] and (stirred[channel] or closed == NONE)):
            continue
        steps += len(waiting)
        moved.clear()
        still_waiting = 0
        for site in waiting:
            old, new = from_channel(was[site], channel), now[site]
            if new == was[site]:
                new = old
            if old != NONE and before[old] == channel:
                old = next_want[old]
            if new != NONE and blocked_on[site] != channel and available[channel, site]:
                after[new], new = channel, next_want[new]
                steps += ends[site, channel] - starts[site, family_of[channel]]
                for rival in rivals[starts[site, family_of[channel]] : ends[site, channel]]:
                    blocked_on[rival] = channel
            was[site], now[site] = old, new
            if old != new:
                moved.append(site)
            if old != NONE or new != NONE:
                waiting[still_waiting] = site
                still_waiting += 1
        del waiting[still_waiting:]
    for site in moved:
        while now[site] != NONE:
            after[now[site]], now[site] = len(offered), next_want[now[site]]
    return steps
