"""One market: its optimum, and each mechanism beside it."""

import time
from collections.abc import Callable, Iterable

from tahes.market.market import Market, site_columns
from tahes.market.outcome import Outcome
from tahes.research._checks import MOST_SECONDS, check_market, check_number
from tahes.research._contenders import Contender, Mechanisms, contenders
from tahes.research.accounts import measures_of
from tahes.research.results import Comparison, Optimum, Score


def optimum(market: Market, *, time_limit_s: float = 30) -> Optimum:
    """Find the allocation with the most welfare, and prove a bound that no allocation can pass.

    It is a yardstick for mechanisms, and sets no prices.

    Parameters
    ----------
    market : Market
    time_limit_s : float
        How long to search. The clock is read between passes over the market, and one pass is always made, so
        a large market can overrun a short limit. With packages it is in the solver's deterministic seconds.

    Returns
    -------
    Optimum
        The true optimum lies between its `welfare` and its `bound`. If they meet, `is_optimal` is true.

    Notes
    -----
    The problem is NP-hard. A linear relaxation gives a first bound, and an integer programme closes the gap
    if the market is small enough. A market with packages is searched as the `packages` auction searches it.

    Examples
    --------
    >>> best = research.optimum(tahes.read_market("examples/market.json"))
    >>> best.welfare, best.is_optimal
    (Decimal('389.50'), True)
    """
    _check(market, time_limit_s)
    return _optimum(market, time_limit_s, known=())


def compare(
    market: Market,
    mechanisms: Mechanisms = None,
    *,
    time_limit_s: float = 30,
    progress: Callable[[str], None] = lambda step: None,
) -> Comparison:
    """Clear one market by several mechanisms, and measure each against the optimum.

    Parameters
    ----------
    market : Market
    mechanisms : sequence of str or function, optional
        Each is a name, a name with options such as "tahes:grouping=paper", or a function as `tahes.clear`
        takes one. The default is "tahes", "clock" and "vickrey", and also "packages" if the market has any.
    time_limit_s : float
        How long to search for the optimum.
    progress : function, optional
        Is called with a sentence as each step begins.

    Returns
    -------
    Comparison
        A `Score` for each mechanism, and the `Optimum`.

    Notes
    -----
    A mechanism that sells single channels gets each package spread over its sites and channels as ordinary
    bids. Its leases then count only where they complete a package, so its welfare can be negative.

    Examples
    --------
    >>> research.compare(tahes.read_market("examples/market.json"), ["clock"]).mechanisms[0].welfare
    Decimal('339.50')
    """
    _check(market, time_limit_s)
    runs = {}
    for contender in contenders(mechanisms, has_packages=bool(market.packages)):
        progress(f"Clearing with {contender.label}")
        runs[contender.label] = _timed(contender, market)
    progress(f"Seeking the optimum, for up to {time_limit_s:g} s")
    best = _optimum(market, time_limit_s, known=[outcome for outcome, _ in runs.values()])
    scores = []
    for label, (outcome, seconds) in runs.items():
        measures = measures_of(market, outcome)
        efficiency = float(measures.welfare) / float(best.bound) if best.bound else None
        scores.append(Score(mechanism=label, efficiency=efficiency, seconds=seconds, **dict(measures)))
    return Comparison(
        currency=market.currency,
        sites=len(site_columns(market)),
        channels=len(market.channels),
        mechanisms=scores,
        optimum=best,
    )


def _check(market: Market, time_limit_s: float) -> None:
    check_market(market)
    check_number("time_limit_s", time_limit_s, 0, MOST_SECONDS)


def _optimum(market: Market, time_limit_s: float, known: Iterable[Outcome]) -> Optimum:
    # Imported here, so that a user of the generators does not wait for the solver.
    from tahes.research._packages import package_optimum
    from tahes.research._yardstick.search import Search

    if market.packages or market.budgets:
        return package_optimum(market, time_limit_s, known)
    # `packages` can lease nearer to a border than this programme allows, so its outcome is no start for it.
    search = Search(market, [outcome for outcome in known if not outcome.search], time_limit_s)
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
