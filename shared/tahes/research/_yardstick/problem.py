"""The allocation problem as arrays, with amounts that floating point can hold exactly."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.auction.amounts import read_asks, read_bids
from tahes.auction.mechanism import NONE
from tahes.auction.pools.conflict_table import want_chains
from tahes.errors import InputError, Problem
from tahes.market.market import Market, geography_of
from tahes.radio.layout import Layout
from tahes.radio.layout.build import build_layout

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
# Each want's channel, or NONE.
Allocation = NDArray[np.int64]

# The highest bid is at most this many steps, so that a solver's tolerances are far below one step.
MOST_STEPS = 10**7
_LARGEST_TOTAL = 9 * 10**18  # Within 63 bits.


class Attempt(NamedTuple):
    """What one method achieved. `bound` is in minor units."""

    allocation: Allocation
    bound: int


@dataclass(frozen=True)
class AllocationProblem:
    """`bids` is `[channel, site]`, and zero where a lease could add nothing.

    A **pair** is a channel and a site with a positive bid on it; pairs are numbered by channel, then
    site. Solvers count in steps of `step` minor units. Bids round up to a step and asks round down,
    so a bound on the rounded problem is a bound on the true one.

    A site has `wants` leases at most, numbered as in a `ConflictTable`. Its held leases count only if it
    has `max_channels`, so that the bound holds under every mechanism.
    """

    layout: Layout
    bids: Integers
    asks: Integers
    step: int
    pair_channel: Integers
    pair_site: Integers
    wants: NDArray[np.int32]
    site_of_want: NDArray[np.int32]
    next_want: NDArray[np.int32]

    @classmethod
    def of(cls, market: Market) -> "AllocationProblem":
        layout = build_layout(geography_of(market))
        bids = np.ascontiguousarray(read_bids(market, layout).T)
        asks = read_asks(market.channels, market.currency).amounts
        if (bids.sum(axis=1, dtype=np.float64) > _LARGEST_TOTAL).any():
            cause = f"for the optimum, a channel's bids can add up to at most {_LARGEST_TOTAL:,} minor units"
            raise InputError(Problem("sites", cause))
        can_pay = bids.sum(axis=1) > asks
        bids[~can_pay] = 0
        asks = np.where(can_pay, asks, 0)
        common_factor = int(np.gcd(np.gcd.reduce(bids, axis=None), np.gcd.reduce(asks))) or 1
        step = common_factor * max(1, -(-int(bids.max(initial=0)) // (common_factor * MOST_STEPS)))
        pair_channel, pair_site = np.nonzero(bids)
        wants = np.maximum(np.minimum(layout.wants, np.count_nonzero(bids, axis=0)), 1).astype(np.int32)
        return cls(layout, bids, asks, step, pair_channel, pair_site, wants, *want_chains(wants))

    def pair_steps(self) -> Integers:
        return -(-self.bids[self.pair_channel, self.pair_site] // self.step)

    def ask_steps(self) -> Integers:
        return self.asks // self.step

    def pairs_on(self, channel: int) -> slice:
        return slice(*np.searchsorted(self.pair_channel, (channel, channel + 1)).tolist())

    def nobody(self) -> Allocation:
        return np.full(len(self.next_want), NONE, np.int64)

    def allocation_of(self, leases: Iterable[tuple[int, int]]) -> Allocation:
        """From pairs of a site and a channel. Those that could add nothing are left out."""
        allocation, free = self.nobody(), list(range(len(self.wants)))
        for site, channel in leases:
            if self.bids[channel, site]:
                allocation[free[site]], free[site] = channel, self.next_want[free[site]]
        return allocation

    def best_total(self, worth: Integers) -> int:
        """The most that the sites get from pairs of this worth, if only their wants hold them back."""
        table = np.zeros_like(self.bids)
        table[self.pair_channel, self.pair_site] = worth.clip(min=0)
        table.sort(axis=0)
        table *= np.arange(len(table))[::-1, None] < self.wants
        return sum(table.sum(axis=0).tolist())

    def plain_bound(self) -> int:
        """Every site has its favourite channels, with no conflicts and no asks."""
        return self.best_total(self.bids[self.pair_channel, self.pair_site])

    def gains(self, allocation: Allocation) -> Integers:
        """Each channel's winning bids less its ask, or zero if it has no tenant."""
        sites, channels = self.site_of_want[allocation != NONE], allocation[allocation != NONE]
        gains = np.zeros_like(self.asks)
        gains[channels] = -self.asks[channels]
        np.add.at(gains, channels, self.bids[channels, sites])
        return gains

    def welfare(self, allocation: Allocation) -> int:
        return sum(self.gains(allocation).tolist())

    def without_losses(self, allocation: Allocation) -> Allocation:
        """Unsell every channel whose tenants' bids do not pass its ask."""
        losing = np.flatnonzero(self.gains(allocation) <= 0)
        return np.where(np.isin(allocation, losing), NONE, allocation)
