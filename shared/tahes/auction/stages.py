"""What a caller needs around a mechanism's stages, when it runs them one at a time.

`python -m tahes.auction.stages` fills the cache of compiled kernels, and exits.
"""

from typing import TypeVar

from tahes.auction import jit
from tahes.auction.amounts import read_asks, read_written_bids
from tahes.auction.check import check_outcome
from tahes.auction.explanation import explain
from tahes.auction.mechanism import Asks, Mechanism
from tahes.auction.registry import get_mechanism, mechanism_names
from tahes.collector import collector_paused
from tahes.market.market import Market
from tahes.market.outcome import Outcome
from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes.radio.layout import Layout

__all__ = ["Asks", "is_cache_warm", "read_asks", "settle", "warm_up"]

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
) -> Outcome:
    """Clear, give reasons, and check. Raises OutcomeError rather than return a bad outcome."""
    asks, written = read_asks(market.channels, market.currency), read_written_bids(market, layout)
    bids = written.usable(layout)
    clearing = mechanism.clear(layout, grouping, matching, asks, bids)
    outcome = explain(market.currency, mechanism, layout, written, bids, clearing, round_rules_version)
    check_outcome(market, outcome)
    return outcome


def warm_up() -> None:
    """Compile or load every mechanism's kernels, and use them from now on. It is safe to fork after."""
    _import_mechanisms()
    jit.compile_kernels()


def is_cache_warm() -> bool:
    """Whether `warm_up` would only have to load. It does not import numba to find out."""
    _import_mechanisms()
    return jit.is_cached()


def _import_mechanisms() -> None:
    for name in mechanism_names():
        get_mechanism(name)


if __name__ == "__main__":
    warm_up()
