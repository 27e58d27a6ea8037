"""What a caller needs around a mechanism's stages, when it runs them one at a time.

`python -m tahes.auction.stages` fills the cache of compiled kernels, and exits.
"""

from threading import Event
from typing import TypeVar

from tahes.auction import jit
from tahes.auction.amounts import read_asks
from tahes.auction.check import check_outcome
from tahes.auction.mechanism import Asks, Mechanism
from tahes.auction.registry import get_mechanism, mechanism_names
from tahes.collector import collector_paused
from tahes.errors import InputError, Problem
from tahes.market.market import Market
from tahes.market.outcome import Outcome
from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes.radio.layout import Layout

__all__ = ["Asks", "is_cache_warm", "read_asks", "refuse_packages", "settle", "warm_up"]

GroupingT = TypeVar("GroupingT")
MatchingT = TypeVar("MatchingT")


@collector_paused()
def settle(
    market: Market,
    mechanism: Mechanism[GroupingT, MatchingT],
    layout: Layout,
    grouping: GroupingT,
    matching: MatchingT,
    round_rules_version: int = ROUND_RULES_VERSION,
    *,
    stop: Event | None = None,
) -> Outcome:
    """Run the last stage, and check its outcome. Raises OutcomeError rather than return a bad one.

    Another thread may set `stop` to end a long search, which then raises StoppedError.
    """
    if not mechanism.takes_packages:
        refuse_packages(market, mechanism.name)
    outcome = mechanism.decide(market, layout, grouping, matching, round_rules_version, stop)
    check_outcome(
        market,
        outcome,
        gives_several=mechanism.gives_several,
        takes_packages=mechanism.takes_packages,
        round_rules_version=round_rules_version,
    )
    return outcome


def refuse_packages(market: Market, mechanism: str) -> None:
    """Raise InputError if the market has packages or budgets, which this mechanism would pass over."""
    if market.packages or market.budgets:
        cause = f"'{mechanism}' sells single channels: clear this market with the mechanism 'packages'"
        raise InputError(Problem("packages" if market.packages else "budgets", cause))


def warm_up() -> None:
    """Compile or load every mechanism's kernels, and use them from now on. It is safe to fork after."""
    for name in mechanism_names():
        get_mechanism(name).warm_up()
    jit.compile_kernels()


def is_cache_warm() -> bool:
    """Whether `warm_up` would only have to load. It does not import numba to find out."""
    for name in mechanism_names():
        get_mechanism(name)  # Importing a mechanism registers its kernels.
    return jit.is_cached()


if __name__ == "__main__":
    warm_up()
