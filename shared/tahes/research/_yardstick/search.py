"""Runs the relaxation and then the programme, and keeps the best of what they find."""

import math
import time
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice

from tahes.auction.check import check_outcome
from tahes.auction.mechanism import NONE
from tahes.market.market import Market, sites_by_id
from tahes.market.money import currency
from tahes.market.outcome import Lease, Outcome, Sale
from tahes.research._yardstick import programme, relaxation
from tahes.research._yardstick.problem import Allocation, AllocationProblem, Attempt
from tahes.research.results import BoundSource, Optimum

_PASSES = 24


class Search:
    """Starts from the allocations of `known` outcomes, so that the best found is never worse than theirs."""

    def __init__(self, market: Market, known: Iterable[Outcome] = (), time_limit_s: float = math.inf) -> None:
        self._began = time.monotonic()
        self._market = market
        self._problem = problem = AllocationProblem.of(market)
        self._allocation, self._welfare = problem.nobody(), 0
        self._bound = problem.plain_bound()
        self._source: BoundSource = "relaxation"
        self._is_too_large = False
        self._deadline = self._began + time_limit_s
        for outcome in known:
            self._take(Attempt(self._allocation_of(outcome), self._bound), "relaxation")

    def relax(self) -> None:
        """With no time limit the work is fixed, and so is the result."""
        if self._welfare == self._bound:
            return
        for attempt in islice(relaxation.passes(self._problem), _PASSES):
            self._take(attempt, "relaxation")
            if self._welfare == self._bound or time.monotonic() >= self._deadline:
                return

    def solve(self) -> None:
        if self._welfare == self._bound:
            return
        try:
            attempt = programme.solve(self._problem, self._deadline)
        except programme.TooLargeError:
            self._is_too_large = True
            return
        # A bound below an allocation in hand would be the solver's mistake.
        if attempt and attempt.bound >= max(self._welfare, self._problem.welfare(attempt.allocation)):
            self._take(attempt, "programme")

    def result(self) -> Optimum:
        ended = time.monotonic()
        layout, major = self._problem.layout, currency(self._market.currency).major
        wants = zip(self._problem.site_of_want.tolist(), self._allocation.tolist(), strict=True)
        leases = sorted((layout.site_ids[site], layout.channel_ids[on]) for site, on in wants if on != NONE)
        channels_of: dict[str, list[str]] = {}
        for site, channel in leases:
            channels_of.setdefault(site, []).append(channel)
        check_outcome(self._market, self._at_cost(leases, major(self._welfare)))
        return Optimum(
            welfare=major(self._welfare),
            bound=major(self._bound),
            is_optimal=self._welfare == self._bound,
            bound_source=self._source,
            is_too_large=self._is_too_large,
            is_out_of_time=self._welfare < self._bound and ended >= self._deadline,
            seconds=ended - self._began,
            allocation={site: channels[0] for site, channels in channels_of.items()},
            further_channels={site: channels[1:] for site, channels in channels_of.items() if channels[1:]},
        )

    def _take(self, attempt: Attempt, source: BoundSource) -> None:
        if (welfare := self._problem.welfare(attempt.allocation)) > self._welfare:
            self._allocation, self._welfare = attempt.allocation, welfare
        if attempt.bound < self._bound:
            self._bound, self._source = attempt.bound, source

    def _allocation_of(self, outcome: Outcome) -> Allocation:
        layout = self._problem.layout
        sites, channels = (
            {id_: n for n, id_ in enumerate(ids)} for ids in (layout.site_ids, layout.channel_ids)
        )
        leases = ((sites[lease.site], channels[lease.channel]) for lease in outcome.leases)
        return self._problem.without_losses(self._problem.allocation_of(leases))

    def _at_cost(self, leases: list[tuple[str, str]], welfare: Decimal) -> Outcome:
        """With every bid paid and every ask met, the check of an outcome proves feasibility and welfare."""
        sites = sites_by_id(self._market)
        asks = {channel.id: channel.ask for channel in self._market.channels}
        return Outcome(
            mechanism="optimum",
            currency=self._market.currency,
            leases=[
                Lease(site=site, channel=channel, price=sites[site].bid_on(channel))
                for site, channel in leases
            ],
            sales=[
                Sale(channel=channel, payment=asks[channel]) for channel in sorted({on for _, on in leases})
            ],
            surplus=welfare,
        )
