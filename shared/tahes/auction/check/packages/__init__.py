"""Further checks for an outcome in which packages can win, and all channels are judged together."""

from collections.abc import Iterator, Mapping

from tahes.auction.check.packages.arithmetic import arithmetic_violations
from tahes.auction.check.packages.awards import area_violations, award_violations, budget_violations, wins_of
from tahes.auction.check.packages.sums import signal_violations
from tahes.auction.check.sites import Winner
from tahes.market.market import Channel, Market
from tahes.market.outcome import Outcome


def package_violations(
    market: Market, outcome: Outcome, sites: Mapping[str, Winner], channels: Mapping[str, Channel]
) -> Iterator[str]:
    # The later checks group the leases by package, so they need the awards to be sound.
    if violations := list(award_violations(market, outcome, channels)):
        yield from violations
        return
    wins = wins_of(market, outcome, sites)
    yield from budget_violations(market, wins)
    yield from area_violations(market, outcome, sites, channels)
    yield from signal_violations(market, wins, sites, channels)
    if outcome.search:
        yield from arithmetic_violations(market, outcome, outcome.search, wins)
