"""The auction for a thin market: all-or-nothing bids for blocks of frequencies, all decided together.

It is the Potential Mechanism of Dobzinski and Ovadia ("Combinatorial Cost Sharing", 2017), changed so that
a tenant's share of an ask never falls below a third. Read its modules in this order:

    blocks, signals, area_limit, finder    where one package could go; these read no amount
    contest, entrants                      the rules and the score, in whole numbers
    cliques, model, search                 the best choice, and the best without each winner
    prices, reasons, results               the outcome
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from threading import Event
from typing import ClassVar

from tahes import limits
from tahes.auction.amounts import read_written_bids
from tahes.auction.explanation import explain
from tahes.auction.mechanism import Asks, Mechanism, NumberOption
from tahes.auction.mechanisms.packages.entrants import read_entrants, too_large
from tahes.auction.mechanisms.packages.finder import BlockFinder, layout_without_conflicts
from tahes.auction.mechanisms.packages.results import Results
from tahes.auction.mechanisms.packages.search import find_winners_and_gains, solver_version
from tahes.auction.mechanisms.packages.verification import compare_scores
from tahes.auction.replay import Findings
from tahes.market.geography import Geography
from tahes.market.market import Market, geography_of
from tahes.market.money import currency
from tahes.market.outcome import Outcome, Search
from tahes.market.site_columns import column_of
from tahes.radio.layout import Layout


@dataclass(frozen=True)
class Nothing:
    """Which sites matter depends on the sealed packages, so the first two stages have nothing to hand on."""


class Packages(Mechanism[Nothing, Nothing]):
    name = "packages"
    version = 1
    numbers: ClassVar[Mapping[str, NumberOption]] = {
        "max_mhz_per_area": NumberOption(most=3_000_000),
        "search_seconds": NumberOption(most=3_600, default="30"),
    }
    gives_several = True
    takes_packages = True
    grouping_type = matching_type = Nothing

    @property
    def max_mhz_per_area(self) -> float | None:
        return float(self.options.get("max_mhz_per_area", 0)) or None

    def warm_up(self) -> None:
        solver_version()

    def lay_out(self, geography: Geography) -> Layout:
        if len(geography.sites) > limits.MAX_PACKAGE_SITES:
            raise too_large("sites", limits.MAX_PACKAGE_SITES, "sites")
        if len(set(column_of(geography.sites, "buyer"))) > limits.MAX_PACKAGE_BUYERS:
            raise too_large("sites", limits.MAX_PACKAGE_BUYERS, "buyers")
        return layout_without_conflicts(geography)

    def group(self, layout: Layout) -> Nothing:
        return Nothing()

    def match(self, layout: Layout, grouping: Nothing, asks: Asks) -> Nothing:
        return Nothing()

    def decide(
        self,
        market: Market,
        layout: Layout,
        grouping: Nothing,
        matching: Nothing,
        round_rules_version: int,
        stop: Event | None,
    ) -> Outcome:
        money, written = currency(market.currency), read_written_bids(market, layout)
        finder = BlockFinder(geography_of(market, round_rules_version), self.max_mhz_per_area, layout)
        bids = written.usable(layout)
        entrants = read_entrants(market, finder, bids)
        found = find_winners_and_gains(entrants.contest, float(self.options["search_seconds"]), stop)
        results = Results(finder, entrants, found)
        # For its reasons, a site in a package counts as having bid on every channel.
        bids[[finder.sites.number_of[site] for package in market.packages for site in package.sites]] = 1
        outcome = explain(
            market.currency, self, layout, written, bids, results.clearing(), round_rules_version
        )
        search = Search(
            solver=solver_version(),
            score=money.major(entrants.contest.score(found.winners)),
            gains={buyer: money.major(gain) for buyer, gain in found.gains.items()},
            gap=money.major(found.gap),
        )
        return outcome.model_copy(
            update={"packages": list(results.packages(money)), "proven": not found.gap, "search": search}
        )

    def verify(self, market: Market, stated: Outcome, replay: Callable[[], Outcome]) -> Findings:
        if stated.search is None or stated.search.solver == solver_version():
            return super().verify(market, stated, replay)
        return compare_scores(market, stated, replay())


VERSIONS = (Packages,)
