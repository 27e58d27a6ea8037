"""From fractional leases to a feasible allocation, improved one move at a time."""

import numpy as np

from tahes.auction.jit import Ints, Kernel, Longs, LongsOut
from tahes.auction.mechanism import NONE
from tahes.research._yardstick.problem import Allocation, AllocationProblem, Floats, Integers

# The surest leases are placed first, on every channel, before the next tier is tried.
_TIERS = (0.5, 0.25, 0.1, 0.01)
_LEAST_SALE = 0.3
_SWEEPS = 2


def round_off(problem: AllocationProblem, leases: Floats, sales: Floats) -> Allocation:
    allocation = problem.nobody()
    queues = {}
    for channel in np.flatnonzero(sales >= _LEAST_SALE).tolist():
        pairs = problem.pairs_on(channel)
        sites = problem.pair_site[pairs]
        order = np.lexsort((-problem.bids[channel, sites], -leases[pairs]))
        queues[channel] = sites[order], leases[pairs][order]
    held = np.zeros_like(allocation)

    def offer(channel: int, sites: Integers, may_displace: bool) -> None:
        graph, bids = problem.layout.graphs[channel], problem.bids[channel]
        conflicts = graph.starts, graph.ends, graph.rivals
        _offer(*conflicts, problem.next_want, bids, channel, sites, may_displace, allocation, held)

    for tier in _TIERS:
        for channel, (sites, shares) in queues.items():
            offer(channel, sites[shares >= tier], may_displace=False)
    for _ in range(_SWEEPS):
        for channel, (sites, _shares) in queues.items():
            offer(channel, sites, may_displace=True)
    return problem.without_losses(allocation)


@Kernel
def _offer(
    starts: Ints,
    ends: Ints,
    rivals: Ints,
    next_want: Ints,
    bids: Longs,
    channel: int,
    sites: Longs,
    may_displace: int,
    allocation: LongsOut,
    held: LongsOut,
) -> None:
    """Move each site to the channel if its bid is worth more than what it and its rivals there give up."""
    displaced = [NONE]
    for site in sites:
        # It gives up the lease that is worth least to it, or keeps the one that it has here.
        weakest = want = site
        while want != NONE and allocation[weakest] != channel:
            if allocation[want] == channel or held[want] < held[weakest]:
                weakest = want
            want = next_want[want]
        gain = bids[site] - held[weakest] if may_displace or not held[weakest] else 0
        displaced.clear()
        at = starts[site]
        while gain > 0 and at < ends[site]:
            want = rivals[at]
            while want != NONE and allocation[want] != channel:
                want = next_want[want]
            if want != NONE:
                gain = gain - held[want] if may_displace else 0
                displaced.append(want)
            at += 1
        if gain > 0:
            for want in displaced:
                allocation[want], held[want] = NONE, 0
            allocation[weakest], held[weakest] = channel, bids[site]
