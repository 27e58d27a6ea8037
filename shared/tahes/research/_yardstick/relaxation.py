"""A bound for a market of any size, from the programme's linear relaxation.

Put any price on each clique. A site's profit on a channel is its bid less the prices of its cliques
there, and it keeps as many as it wants; a seller's is the prices of its channel's cliques less its ask.
An allocation uses a clique at most once, and only on a sold channel, so its welfare is at most the sum of
the positive profits.
Floating point only searches for good prices: that sum is taken in integers.
"""

from collections.abc import Iterator

import numpy as np

from tahes.auction import jit
from tahes.research._yardstick.cliques import Cliques
from tahes.research._yardstick.problem import AllocationProblem, Attempt, Floats
from tahes.research._yardstick.rounding import round_off

_ITERATIONS_PER_PASS = 60
_PRICE_UNITS_PER_STEP = 1_024
# How fast prices move, against leases. Any positive pace converges.
_FIRST_PACE, _SLOWEST_PACE, _FASTEST_PACE = 0.5, 1e-3, 1e6


def passes(problem: AllocationProblem) -> Iterator[Attempt]:
    """Attempts that tend to improve, without end. They are the same on every run."""
    search = _PriceSearch(problem)
    while True:
        jit.expect(problem.layout)
        search.renew_cliques()
        search.iterate(_ITERATIONS_PER_PASS)
        bound = priced_bound(problem, search.cliques, search.clique_prices * search.scale)
        yield Attempt(round_off(problem, search.leases, search.sales), bound)


def priced_bound(problem: AllocationProblem, cliques: Cliques, prices_in_steps: Floats) -> int:
    """The exact bound, in minor units, that these prices prove."""
    bids = problem.pair_steps() * _PRICE_UNITS_PER_STEP
    # No price need pass the highest bid, and that keeps every sum within 63 bits.
    prices = np.nan_to_num(prices_in_steps * _PRICE_UNITS_PER_STEP).clip(0, bids.max()).astype(np.int64)
    site_profits = problem.best_total(bids - cliques.members.astype(np.int64).T @ prices)
    seller_profits = -problem.ask_steps() * _PRICE_UNITS_PER_STEP
    np.add.at(seller_profits, cliques.channels, prices)
    total = site_profits + int(seller_profits.clip(min=0).sum())
    return total // _PRICE_UNITS_PER_STEP * problem.step


class _PriceSearch:
    """The primal-dual hybrid gradient method, with a step size for each variable."""

    def __init__(self, problem: AllocationProblem) -> None:
        self.problem = problem
        self.scale = float(problem.pair_steps().mean())
        self.bids, self.asks = problem.pair_steps() / self.scale, problem.ask_steps() / self.scale
        self.cliques = Cliques(problem)
        self.pace = _FIRST_PACE
        self.leases: Floats = np.ones(len(self.bids))
        self.sales: Floats = np.zeros(len(self.asks))
        self.clique_prices: Floats = np.zeros(0)
        self.site_prices: Floats = np.zeros(problem.bids.shape[1])
        self.profits: Floats = self.bids

    def renew_cliques(self) -> None:
        is_first = not len(self.clique_prices)
        priced = self.clique_prices > 0
        self.cliques.keep(priced)
        promise = 1 / (1 + self.profits.max() - self.profits)
        self.cliques.add_overfull(self.leases, self.sales, promise)
        self.clique_prices = np.pad(
            self.clique_prices[priced], (0, len(self.cliques.channels) - priced.sum())
        )
        if is_first:
            self.leases, self.sales = np.zeros_like(self.leases), np.ones_like(self.sales)

    def iterate(self, count: int) -> None:
        members, channels, sites = self.cliques.members, self.cliques.channels, self.problem.pair_site
        by_pair = members.T
        site_count, channel_count = len(self.site_prices), len(self.sales)
        lease_weights = 1 + members.sum(axis=0)
        clique_weights = 1 + np.diff(members.indptr)
        lease_pace = 1 / (self.pace * lease_weights)
        sale_pace = 1 / (self.pace * (1 + np.bincount(channels, minlength=channel_count)))
        clique_pace = self.pace / clique_weights
        site_pace = self.pace / np.bincount(sites, minlength=site_count).clip(min=1)
        old_leases, old_prices = self.leases, self.clique_prices
        for _ in range(count):
            self.profits = (
                self.bids - self.site_prices[sites] - by_pair @ self.clique_prices.astype(np.float32)
            )
            takings = np.bincount(channels, self.clique_prices, channel_count)
            leases = (self.leases + lease_pace * self.profits).clip(0, 1)
            sales = (self.sales + sale_pace * (takings - self.asks)).clip(0, 1)
            ahead = 2 * leases - self.leases
            excess = members @ ahead.astype(np.float32) - (2 * sales - self.sales)[channels]
            self.clique_prices = (self.clique_prices + clique_pace * excess).clip(min=0)
            site_excess = np.bincount(sites, ahead, site_count) - self.problem.wants
            self.site_prices = (self.site_prices + site_pace * site_excess).clip(min=0)
            self.leases, self.sales = leases, sales
        leases_moved = np.sum(lease_weights * (self.leases - old_leases) ** 2)
        prices_moved = np.sum(clique_weights * (self.clique_prices - old_prices) ** 2)
        if leases_moved and prices_moved:
            # The method is quickest when both sides have equally far to go, so go halfway to that.
            halfway = float(np.sqrt(self.pace * np.sqrt(prices_moved / leases_moved)))
            self.pace = min(max(halfway, _SLOWEST_PACE), _FASTEST_PACE)
