"""Experiments: seeded synthetic markets, swept over one parameter."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any

from tahes.errors import InputError, Problem
from tahes.market.market import Market
from tahes.research._checks import check_choice, check_number
from tahes.research._contenders import Contender, Mechanisms, contenders
from tahes.research._estimates import ratio_interval
from tahes.research.accounts import measures_of
from tahes.research.results import Estimate, Measures, Simulation
from tahes.research.synthetic._parts import MAX_SEED, MarketFile
from tahes.research.synthetic.catalogue import FAMILIES, GENERATORS, WITH_PACKAGES, defaults_of, market_maker
from tahes.research.synthetic.owners import OWNER_PARAMETERS
from tahes.research.synthetic.uniform import DEFAULTS

_USUAL_VALUES: Mapping[str, Sequence[float | str]] = {
    "sites": (25, 50, 100, 150, 200),
    "channels": (2, 4, 8, 12, 16),
    "range_m": (500, 1000, 2000, 3000, 4000),
    "range_spread": (0, 0.2, 0.4, 0.6, 0.8, 1),
    "ask_level": (0.25, 1, 2, 4, 8),
    "availability": (0.2, 0.4, 0.6, 0.8, 1),
    "buyers": (2, 3, 5, 10, 30),
    "networks": (0, 0.25, 0.5, 0.75, 1),
    "max_channels": (1, 2, 3, 4),
    "family": tuple(FAMILIES),
}
_METRICS = ("efficiency", *Measures.model_fields)
_USUAL_GENERATOR = "uniform"
_MOST_RUNS = 100_000
# In deterministic time, for the optimum of a market with packages.
_SECONDS_FOR_A_BOUND = 10


def simulate(
    parameter: str,
    values: Iterable[float | str] | None = None,
    *,
    mechanisms: Mechanisms = None,
    generator: str = _USUAL_GENERATOR,
    runs: int = 20,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    **settings: float,
) -> Simulation:
    """Measure mechanisms on many seeded synthetic markets, while one parameter of the markets varies.

    Parameters
    ----------
    parameter : str
        What to vary. It is "sites", "channels", "range_m", "range_spread", "ask_level" or "availability" of
        the generator; "buyers", "networks" or "max_channels" of `synthetic.with_owners`; or "family".
    values : iterable, optional
        The parameter's values. Each parameter has its usual ones.
    mechanisms : sequence of str or function, optional
        As for `compare`.
    generator : str
        The kind of market, such as "uniform", "city" or "county".
    runs : int
        How many markets to make for each value.
    seed : int
        The first market's seed. The others count up from it, and every value uses the same ones.
    progress : function, optional
        Is called with the number of markets done, and the number in all.
    **settings
        Fix the other parameters, as in `channels=5`.

    Returns
    -------
    Simulation
        For each value, mechanism and metric, a mean with its 95 % confidence interval.

    Notes
    -----
    Efficiency is the total welfare over the total of the markets' bounds. No clock limits the work, so the
    same call always gives the same result.

    Examples
    --------
    >>> {row.value for row in research.simulate("sites", [4, 6], runs=2, channels=2).estimates}
    {4, 6}
    """
    check_choice("parameter", parameter, _USUAL_VALUES)
    check_number("runs", runs, 2, _MOST_RUNS, whole=True)
    check_number("seed", seed, 0, MAX_SEED - runs, whole=True)
    check_choice("generator", generator, GENERATORS)
    fixed = _fixed_settings(parameter, generator, settings)
    values = _USUAL_VALUES[parameter] if values is None else values
    generators = _generators(parameter, values, generator, fixed)
    field = contenders(mechanisms, has_packages=generator in WITH_PACKAGES)
    estimates: list[Estimate] = []
    for done, (value, generate) in enumerate(generators.items()):
        trials = []
        for run in range(runs):
            trials.append(_trial(Market.model_validate(generate(seed + run)), field))
            if progress:
                progress(done * runs + run + 1, len(generators) * runs)
        bounds = [bound for bound, _ in trials]
        for contender in field:
            estimates += _estimates(
                value, contender.label, [row[contender.label] for _, row in trials], bounds
            )
    return Simulation(
        parameter=parameter, generator=generator, settings=fixed, runs=runs, seed=seed, estimates=estimates
    )


def _fixed_settings(parameter: str, generator: str, settings: Mapping[str, float]) -> dict[str, Any]:
    if parameter == "family" and generator != _USUAL_GENERATOR:
        raise InputError(Problem("generator", "a family sets this itself"))
    for name in settings:
        check_choice("setting", name, [*DEFAULTS, *OWNER_PARAMETERS])
        if parameter == name:
            raise InputError(Problem(name, "cannot be both swept and fixed"))
        if parameter == "family" and name in DEFAULTS:
            raise InputError(Problem(name, "a family sets this itself"))
    usual = {} if parameter == "family" else defaults_of(generator)
    usual.pop("range_spread", None)  # Named only if it is set, so that earlier studies repeat to the letter.
    return {name: value for name, value in {**usual, **settings}.items() if name != parameter}


def _generators(
    parameter: str, values: Iterable[Any], generator: str, fixed: Mapping[str, Any]
) -> dict[int | float | str, Callable[[int], MarketFile]]:
    """Every value is checked before the first market is made."""
    generators: dict[int | float | str, Callable[[int], MarketFile]] = {}
    for value in values:
        if parameter == "family":
            check_choice("family", value, FAMILIES)
            generators[value] = market_maker(value, fixed)
        else:
            make = market_maker(generator, {**fixed, parameter: value})
            generators[int(value) if isinstance(value, Integral) else float(value)] = make
    if not generators:
        raise InputError(Problem("values", "give at least one"))
    return generators


def _trial(market: Market, field: Sequence[Contender]) -> tuple[float, dict[str, Measures]]:
    # Imported here, so that a user of the generators does not wait for the solver.
    from tahes.research._packages import package_optimum
    from tahes.research._yardstick.search import Search

    measures = {contender.label: measures_of(market, contender.clear(market)) for contender in field}
    if market.packages:
        return float(package_optimum(market, _SECONDS_FOR_A_BOUND).bound), measures
    search = Search(market)
    search.relax()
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
            # Only leases that complete no package can make a metric negative. No efficiency passes 1.
            mean, low, high = interval
            low = low if min(tops) < 0 else max(low, 0)
            high = min(high, 1) if metric == "efficiency" else high
        yield Estimate(value=value, mechanism=mechanism, metric=metric, mean=mean, low=low, high=high)
