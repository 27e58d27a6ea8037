"""Experiments: seeded synthetic markets, swept over one parameter."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any

from tahes.errors import InputError, Problem
from tahes.market.market import Market
from tahes.research._checks import check_choice, check_number
from tahes.research._contenders import Contender, contenders
from tahes.research._estimates import ratio_interval
from tahes.research.accounts import measure
from tahes.research.results import Estimate, Measures, Simulation
from tahes.research.synthetic._parts import MAX_SEED, MarketFile
from tahes.research.synthetic.catalogue import FAMILIES
from tahes.research.synthetic.uniform import DEFAULTS, check_parameters, uniform

_USUAL_VALUES: Mapping[str, Sequence[float | str]] = {
    "sites": (25, 50, 100, 150, 200),
    "channels": (2, 4, 8, 12, 16),
    "range_m": (500, 1000, 2000, 3000, 4000),
    "ask_level": (0.25, 1, 2, 4, 8),
    "availability": (0.2, 0.4, 0.6, 0.8, 1),
    "family": tuple(FAMILIES),
}
_METRICS = ("efficiency", *Measures.model_fields)
_MOST_RUNS = 100_000


def simulate(
    parameter: str,
    values: Iterable[float | str] | None = None,
    *,
    mechanisms: Sequence[str] | None = None,
    runs: int = 20,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    **settings: float,
) -> Simulation:
    """Measure the mechanisms on `runs` markets at each of the parameter's values.

    The parameter is `sites`, `channels`, `range_m`, `ask_level` or `availability` of
    `synthetic.uniform`, and `settings` fixes the others; or it is `family`. Every value uses the seeds
    from `seed` up. Efficiency is total welfare over the total of the relaxation's bounds, which no
    clock limits, so a call always gives the same result. `progress` gets the markets done and in all.

    >>> {row.value for row in research.simulate("sites", [4, 6], runs=2, channels=2).estimates}
    {4, 6}
    """
    check_choice("parameter", parameter, _USUAL_VALUES)
    check_number("runs", runs, 2, _MOST_RUNS, whole=True)
    check_number("seed", seed, 0, MAX_SEED - runs, whole=True)
    fixed = _fixed_settings(parameter, settings)
    generators = _generators(parameter, _USUAL_VALUES[parameter] if values is None else values, fixed)
    field = contenders(mechanisms)
    estimates: list[Estimate] = []
    for done, (value, generate) in enumerate(generators.items()):
        trials = []
        for run in range(runs):
            trials.append(_trial(Market.model_validate(generate(seed=seed + run)), field))
            if progress:
                progress(done * runs + run + 1, len(generators) * runs)
        bounds = [bound for bound, _ in trials]
        for contender in field:
            estimates += _estimates(
                value, contender.label, [row[contender.label] for _, row in trials], bounds
            )
    return Simulation(parameter=parameter, settings=fixed, runs=runs, seed=seed, estimates=estimates)


def _fixed_settings(parameter: str, settings: Mapping[str, float]) -> dict[str, Any]:
    for name in settings:
        check_choice("setting", name, DEFAULTS)
        if parameter in (name, "family"):
            cause = "a family sets this itself" if parameter == "family" else "cannot be both swept and fixed"
            raise InputError(Problem(name, cause))
    if parameter == "family":
        return {}
    return {name: settings.get(name, usual) for name, usual in DEFAULTS.items() if name != parameter}


def _generators(
    parameter: str, values: Iterable[Any], fixed: Mapping[str, Any]
) -> dict[int | float | str, Callable[..., MarketFile]]:
    """Every value is checked before the first market is made."""
    generators: dict[int | float | str, Callable[..., MarketFile]] = {}
    for value in values:
        if parameter == "family":
            check_choice("family", value, FAMILIES)
            generators[value] = FAMILIES[value]
        else:
            check_parameters(**fixed, **{parameter: value})
            plain = int(value) if isinstance(value, Integral) else float(value)
            generators[plain] = partial(uniform, **fixed, **{parameter: value})
    if not generators:
        raise InputError(Problem("values", "give at least one"))
    return generators


def _trial(market: Market, field: Sequence[Contender]) -> tuple[float, dict[str, Measures]]:
    # Imported here, so that a user of the generators does not wait for the solver.
    from tahes.research._yardstick.search import Search

    search = Search(market)
    search.relax()
    measures = {contender.label: measure(market, contender.clear(market)) for contender in field}
    return float(search.result().bound), measures


def _estimates(
    value: float | str, mechanism: str, runs: Sequence[Measures], bounds: Sequence[float]
) -> Iterator[Estimate]:
    def column(name: str) -> list[float]:
        return [float(getattr(run, name)) for run in runs]

    ratios = {
        "efficiency": (column("welfare"), bounds),
        "sites_per_channel": (column("leases"), column("channels_sold")),
    }
    for metric in _METRICS:
        tops, bottoms = ratios.get(metric) or (column(metric), [1.0] * len(runs))
        mean = low = high = None
        if interval := ratio_interval(tops, bottoms):
            # No metric is negative, and no efficiency passes 1.
            mean, low, high = interval
            low, high = max(low, 0), min(high, 1) if metric == "efficiency" else high
        yield Estimate(value=value, mechanism=mechanism, metric=metric, mean=mean, low=low, high=high)
