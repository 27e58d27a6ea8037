"""The market for experiments: sites spread evenly over a square, with every parameter exposed."""

import inspect

import numpy as np

from tahes.research._checks import check_number
from tahes.research.synthetic import _parts as parts

_SIDE_M = 10_000
_ASK_AT_LEVEL_ONE = 200


def uniform(
    sites: int = 100,
    channels: int = 8,
    seed: int = 0,
    *,
    range_m: float = 2000,
    ask_level: float = 1,
    availability: float = 0.8,
    related_bids: bool = True,
    range_spread: float = 0.5,
) -> parts.MarketFile:
    """Make a market whose sites are spread evenly over a square of 10 km a side.

    Parameters
    ----------
    sites, channels : int
    seed : int
        Each quantity has its own random stream. So with one seed, a change of one parameter leaves the rest
        of the market as it was.
    range_m : float
        The channels' mean range.
    ask_level : float
        Asks are uniform from 0 to 200 times this.
    availability : float
        The chance that a site can use a channel.
    related_bids : bool
        If true, each site has a log-normal worth (median 40) that varies a little by channel. If false, each
        bid is independent, and uniform up to 100.
    range_spread : float
        How far a channel's range can lie from the mean, as a share of it. At 0 all ranges are the same.

    Returns
    -------
    dict
        A market file, for `json.dump` or `tahes.Market.model_validate`.

    Examples
    --------
    >>> len(tahes.Market.model_validate(research.synthetic.uniform(sites=20, seed=1)).sites)
    20
    """
    check_parameters(sites, channels, range_m, range_spread, ask_level, availability)
    for_places, for_ranges, for_asks, for_usable, for_bids = parts.random_stream(seed).spawn(5)
    places = parts.coordinates(for_places.uniform(0, _SIDE_M, (sites, 2)), 0, 0)
    ranges = (
        np.rint(range_m * for_ranges.uniform(1 - range_spread, 1 + range_spread, channels))
        .astype(int)
        .tolist()
    )
    asks = ask_level * _ASK_AT_LEVEL_ONE * for_asks.random(channels)
    usable = for_usable.random((sites, channels)) < availability
    if related_bids:
        bids = parts.related_bids(for_bids, sites, channels)
    else:
        bids = for_bids.uniform(0, 100, (sites, channels))
    return {
        "currency": "USD",
        "channels": parts.channel_rows([{"range_m": metres} for metres in ranges], asks),
        "sites": parts.site_rows(places, parts.numbered("ch", channels), bids, usable),
    }


_NUMBERS = ("sites", "channels", "range_m", "range_spread", "ask_level", "availability")
DEFAULTS = {name: inspect.signature(uniform).parameters[name].default for name in _NUMBERS}


def check_parameters(
    sites: int, channels: int, range_m: float, range_spread: float, ask_level: float, availability: float
) -> None:
    parts.check_size(sites, channels)
    check_number("range_m", range_m, 0, 1_000_000)
    check_number("range_spread", range_spread, 0, 1)
    check_number("ask_level", ask_level, 0, 1_000_000)
    check_number("availability", availability, 0, 1)
