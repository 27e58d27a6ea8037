"""Markets laid out as people live, with channels in three bands and incumbents that close them."""

from math import sqrt

import numpy as np

from tahes.research.synthetic import _parts as parts

_LOWEST_CENTRES_MHZ = (475, 1715, 3555)
_BANDWIDTH_MHZ = 10
_INCUMBENTS_PER_CHANNEL = 3
_SITES_PER_TOWN = 200


def towns(sites: int = 10_000, channels: int = 50, seed: int = 0) -> parts.MarketFile:
    """Make a country of towns with about 200 sites each. It grows with them, so density stays the same.

    Parameters
    ----------
    sites, channels : int
    seed : int
        The same seed gives the same market.

    Returns
    -------
    dict
        A market file, for `json.dump` or `tahes.Market.model_validate`.

    Examples
    --------
    >>> len(research.synthetic.towns(sites=50, channels=4)["sites"])
    50
    """
    parts.check_size(sites, channels)
    random = parts.random_stream(seed)
    width_m, height_m = 346 * sqrt(sites), 445 * sqrt(sites)
    centres = random.random((max(1, sites // _SITES_PER_TOWN), 2)) * (width_m, height_m)
    places = random.normal(random.choice(centres, sites), 1315)
    return _banded_market(random, places, channels, incumbent_reach_m=height_m / 10)


def city(sites: int = 3300, channels: int = 12, seed: int = 0) -> parts.MarketFile:
    """Make one city, 44 km across: a dense core, busy districts and thin suburbs, with sites in clumps.

    Parameters
    ----------
    sites, channels : int
    seed : int
        The same seed gives the same market.

    Returns
    -------
    dict
        A market file, for `json.dump` or `tahes.Market.model_validate`.

    Examples
    --------
    >>> len(research.synthetic.city(sites=50, channels=4)["sites"])
    50
    """
    parts.check_size(sites, channels)
    random = parts.random_stream(seed)
    corners = -(-sites // 2)
    core = random.normal(0, (900, 3700), (corners, 2))
    districts = random.normal(random.choice(random.uniform(-12_000, 12_000, (12, 2)), corners), 750)
    suburbs = random.uniform(-22_000, 22_000, (corners, 2))
    kind = random.choice(3, corners, p=(0.48, 0.42, 0.10))
    street_corners = np.stack([core, districts, suburbs])[kind, np.arange(corners)]
    places = random.normal(random.choice(street_corners, sites), 55)
    return _banded_market(random, places, channels, incumbent_reach_m=2000)


def crowd(sites: int = 5000, channels: int = 50, seed: int = 0) -> parts.MarketFile:
    """Make a stadium, in which every two sites conflict on every channel.

    Parameters
    ----------
    sites, channels : int
    seed : int
        The same seed gives the same market.

    Returns
    -------
    dict
        A market file, for `json.dump` or `tahes.Market.model_validate`.

    Examples
    --------
    >>> len(research.synthetic.crowd(sites=50, channels=4)["sites"])
    50
    """
    parts.check_size(sites, channels)
    random = parts.random_stream(seed)
    places = random.uniform(0, 100, (sites, 2))
    return _banded_market(random, places, channels, incumbent_reach_m=0, highest_ask=40)


def _banded_market(
    random: np.random.Generator,
    places: parts.Floats,
    channel_count: int,
    incumbent_reach_m: float,
    highest_ask: float | None = None,
) -> parts.MarketFile:
    site_count = len(places)
    usable = np.ones((site_count, channel_count), dtype=np.bool_)
    east, north = places.T.copy()
    for channel in range(channel_count):
        for its_east, its_north in random.choice(places, _INCUMBENTS_PER_CHANNEL):
            usable[:, channel] &= (east - its_east) ** 2 + (north - its_north) ** 2 >= incumbent_reach_m**2
    asks = random.uniform(0.1, 1, channel_count) * (highest_ask or 12 * site_count / channel_count)
    bids = parts.related_bids(random, site_count, channel_count)
    return {
        "currency": "USD",
        "propagation": parts.indoor_propagation(),
        "channels": parts.channel_rows(_band_plan(channel_count), asks),
        "sites": parts.site_rows(
            parts.coordinates(places, 39, -98), parts.numbered("ch", channel_count), bids, usable
        ),
    }


def _band_plan(channel_count: int) -> list[dict[str, int]]:
    """Channels take the bands in turn. Very many are narrower, so that no band runs into the next."""
    bands = len(_LOWEST_CENTRES_MHZ)
    room_mhz = _LOWEST_CENTRES_MHZ[1] - _LOWEST_CENTRES_MHZ[0]
    width_mhz = min(_BANDWIDTH_MHZ, room_mhz // -(-channel_count // bands))
    centres = (_LOWEST_CENTRES_MHZ[at % bands] + at // bands * width_mhz for at in range(channel_count))
    return [{"frequency_mhz": centre, "bandwidth_mhz": width_mhz} for centre in centres]
