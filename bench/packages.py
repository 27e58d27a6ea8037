"""The `packages` auction on synthetic counties: beside a plain CP-SAT model, and past what it can prove.

Times are CPU seconds in one warm process, from a valid market to a checked outcome.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import tahes
from bench.plain_packages import score_and_gains
from bench.report import Row, own_peak_mb
from tahes.research import synthetic

_SHAPES = (
    {"buyers": 4, "sellers": 1, "channels": 4},
    {"buyers": 8, "sellers": 2},
    {"buyers": 16, "sellers": 3},
    {"buyers": 12, "sellers": 2, "channels": 6, "counties": 3},
)
_ASK_LEVELS = (1, 3)


def run() -> Iterator[Row]:
    warnings.simplefilter("ignore", tahes.RadioWarning)
    _clear(_market(buyers=2))
    yield against_the_plain_model()
    yield from map(too_large_to_prove, (24, 40, 80))


def against_the_plain_model(seeds: int = 10) -> Row:
    times, plain_s = [], 0.0
    for market in (
        _market(**shape, ask_level=level, seed=seed)
        for shape in _SHAPES
        for level in _ASK_LEVELS
        for seed in range(seeds)
    ):
        outcome, seconds = _timed(partial(_clear, market))
        expected, its_seconds = _timed(partial(score_and_gains, market))
        gains = {buyer: gain * 100 for buyer, gain in outcome.search.gains.items() if gain}
        if not outcome.proven or (outcome.search.score * 100, gains) != expected:
            raise RuntimeError("the plain model and the product disagree")
        times.append(seconds)
        plain_s += its_seconds
    return Row(
        f"{len(times)} synthetic markets of 4 to 16 buyers, `packages`",
        f"{sum(times):.1f} s, {plain_s / sum(times):.1f} times as fast; the slowest took {max(times):.1f} s",
        f"a plain CP-SAT model: {plain_s:.1f} s",
        "twice as fast, all proven",
        plain_s >= 2 * sum(times),
    )


def too_large_to_prove(buyers: int) -> Row:
    market = _market(buyers=buyers, sellers=3)
    outcome, seconds = _timed(partial(_clear, market))
    gap = (
        "proven"
        if outcome.proven
        else f"a gap of {outcome.search.gap / outcome.search.score:.1%} of the score"
    )
    return Row(
        f"A synthetic county of {buyers} buyers and {len(market.packages)} packages, `packages`",
        f"{seconds:.1f} s, {gap}",
        peak_mb=own_peak_mb(),
    )


def _market(**shape: Any) -> tahes.Market:
    return tahes.Market.model_validate(synthetic.county(**shape))


def _clear(market: tahes.Market) -> tahes.Outcome:
    return tahes.clear(market, "packages")


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return work(), time.process_time() - started
