"""One market: its optimum, and each mechanism beside it."""

import time
from collections.abc import Callable, Iterable, Sequence

from tahes.market.market import Market
from tahes.market.outcome import Outcome
from tahes.research._checks import MOST_SECONDS, check_market, check_number
from tahes.research._contenders import Contender, contenders
from tahes.research.accounts import measure
from tahes.research.results import Comparison, Optimum, Score


def optimum(market: Market, *, time_limit_s: float = 30) -> Optimum:
    """The best allocation found within the time limit, and a bound on the welfare of any.

    It is a yardstick, not a mechanism: it sets no prices. The clock is read between passes over
    the market, and one pass is always made, so a large market can overrun a short limit.

    >>> best = research.optimum(tahes.read_market("examples/market.json"))
    >>> best.welfare, best.is_optimal
    (Decimal('389.50'), True)
    """
    _check(market, time_limit_s)
    return _optimum(market, time_limit_s, known=())


def compare(
    market: Market,
    mechanisms: Sequence[str] | None = None,
    *,
    time_limit_s: float = 30,
    progress: Callable[[str], None] = lambda step: None,
) -> Comparison:
    """Measure every mechanism against the optimum, or those given as `name` or `name:option=value`.

    `progress` is told of each step as it begins.

    >>> research.compare(tahes.read_market("examples/market.json"), ["clock"]).mechanisms[0].welfare
    Decimal('339.50')
    """
    _check(market, time_limit_s)
    runs = {}
    for contender in contenders(mechanisms):
        progress(f"Clearing with {contender.label}")
        runs[contender.label] = _timed(contender, market)
    progress(f"Seeking the optimum, for up to {time_limit_s:g} s")
    best = _optimum(market, time_limit_s, known=[outcome for outcome, _ in runs.values()])
    scores = []
    for label, (outcome, seconds) in runs.items():
        measures = measure(market, outcome)
        efficiency = float(measures.welfare) / float(best.bound) if best.bound else None
        scores.append(Score(mechanism=label, efficiency=efficiency, seconds=seconds, **dict(measures)))
    return Comparison(
        currency=market.currency,
        sites=len(market.sites),
        channels=len(market.channels),
        mechanisms=scores,
        optimum=best,
    )


def _check(market: Market, time_limit_s: float) -> None:
    check_market(market)
    check_number("time_limit_s", time_limit_s, 0, MOST_SECONDS)


def _optimum(market: Market, time_limit_s: float, known: Iterable[Outcome]) -> Optimum:
    # Imported here, so that a user of the generators does not wait for the solver.
    from tahes.research._yardstick.search import Search

    search = Search(market, known, time_limit_s)
    search.relax()
    search.solve()
    return search.result()


def _timed(contender: Contender, market: Market) -> tuple[Outcome, float]:
    """The quicker of two runs, because one of them may pay for imports and compilation."""
    seconds = []
    for _ in range(2):
        began = time.perf_counter()
        outcome = contender.clear(market)
        seconds.append(time.perf_counter() - began)
    return outcome, min(seconds)
