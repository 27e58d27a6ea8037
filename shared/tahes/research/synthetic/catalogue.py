"""The generators by name, and the families of markets on which mechanisms are compared."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from tahes.errors import InputError, Problem
from tahes.research.synthetic._parts import MarketFile
from tahes.research.synthetic.broadcast import broadcast
from tahes.research.synthetic.counties import check_county, county
from tahes.research.synthetic.demo import demo_market
from tahes.research.synthetic.owners import OWNER_PARAMETERS, check_owners, with_owners
from tahes.research.synthetic.settlements import city, crowd, towns
from tahes.research.synthetic.uniform import DEFAULTS, check_parameters, uniform

FAMILIES: Mapping[str, Callable[..., MarketFile]] = {
    "typical": partial(uniform, sites=100, channels=8),
    "small": partial(uniform, sites=30, channels=3, ask_level=0.5),
    "large": partial(uniform, sites=200, channels=10),
    "few-sites": partial(uniform, sites=20, channels=10, ask_level=0.2),
    "two-channels": partial(uniform, sites=100, channels=2),
    "scarce": partial(uniform, sites=200, channels=5),
    "low-asks": partial(uniform, sites=50, channels=10, ask_level=0.3),
    "high-asks": partial(uniform, sites=200, channels=10, ask_level=4),
    "patchy": partial(uniform, sites=200, channels=10, availability=0.4),
    "unrelated-bids": partial(uniform, sites=100, channels=8, related_bids=False),
    "small-city": partial(city, sites=400, channels=12),
    "small-broadcast": partial(broadcast, sites=300, channels=10),
}

# These make their own buyers, so they take `buyers` themselves, and no other parameter of `with_owners`.
WITH_PACKAGES: Mapping[str, Callable[..., MarketFile]] = {
    "county": county,
    "counties": partial(county, buyers=12, channels=6, counties=3),
}

GENERATORS: Mapping[str, Callable[..., MarketFile]] = {
    "uniform": uniform,
    "towns": towns,
    "city": city,
    "crowd": crowd,
    "broadcast": broadcast,
    "demo": demo_market,
    **WITH_PACKAGES,
    **FAMILIES,
}


def defaults_of(kind: str) -> dict[str, Any]:
    """The parameters of a sweep that a generator takes, with its own values for them."""
    taken = inspect.signature(GENERATORS[kind]).parameters
    return {name: taken[name].default for name in (*DEFAULTS, "buyers") if name in taken}


def market_maker(kind: str, settings: Mapping[str, Any]) -> Callable[[int], MarketFile]:
    """What makes a market from a seed. The settings, a generator's and its owners', are checked at once."""
    owners = {
        name: value
        for name, value in settings.items()
        if name in OWNER_PARAMETERS and kind not in WITH_PACKAGES
    }
    shape = {name: value for name, value in settings.items() if name not in owners}
    for name in sorted(shape.keys() - defaults_of(kind).keys()):
        raise InputError(Problem(name, f"the kind '{kind}' does not take this; 'uniform' does"))
    if kind in WITH_PACKAGES:
        check_county(**defaults_of(kind) | shape)
    else:
        check_parameters(**DEFAULTS | defaults_of(kind) | shape)
    check_owners(**owners)

    def make(seed: int) -> MarketFile:
        market = demo_market() if kind == "demo" else GENERATORS[kind](**shape, seed=seed)
        return with_owners(market, **owners, seed=seed) if owners else market

    return make
