"""Television stations across a continent, with conflict graphs that are given and not nested."""

import numpy as np

from tahes.research._checks import check_number
from tahes.research.synthetic import _parts as parts

_MOST_SITES = 20_000
_SITES_PER_METRO = 6
# Each band's share of the channels, and how far a typical station reaches there.
_BANDS = {"low-vhf": (5, 145.0), "high-vhf": (7, 138.0), "uhf": (37, 141.0)}


def broadcast(sites: int = 2000, channels: int = 49, seed: int = 0) -> parts.MarketFile:
    """Make television stations in clusters, with no coordinates and one conflict graph for each band.

    A station's reach differs from band to band, so no band's graph contains another's. Stations
    near a border can use only some of the channels.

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
    >>> len(research.synthetic.broadcast(sites=50, channels=4)["sites"])
    50
    """
    check_number("sites", sites, 1, _MOST_SITES, whole=True)
    parts.check_size(sites, channels)
    random = parts.random_stream(seed)
    metros = random.beta((1.9, 1.4), (1.2, 1.4), (max(1, sites // _SITES_PER_METRO), 2)) * (4300, 2700)
    places_km = random.normal(random.choice(metros, sites) * np.sqrt(sites / 2000), 25)
    shares = np.cumsum([share for share, _ in _BANDS.values()])
    bands = np.searchsorted(shares * channels, np.arange(channels) * shares[-1], side="right")
    graphs = {
        name: _conflicts(places_km, reach_km * random.uniform(0.75, 1.25, sites))
        for name, (_, reach_km) in _BANDS.items()
    }
    usable_share = np.where(random.random((sites, 1)) < 0.3, random.uniform(0.4, 1, (sites, 1)), 1)
    usable = random.random((sites, channels)) < usable_share
    bids = random.lognormal(np.log(14_000), 0.8, (sites, 1)) * random.uniform(0.85, 1.15, (sites, channels))
    asks = random.uniform(5, 100, channels) * sites
    return {
        "currency": "USD",
        "conflict_graphs": graphs,
        "channels": parts.channel_rows([{"conflict_graph": [*_BANDS][band]} for band in bands], asks),
        "sites": parts.site_rows([{}] * sites, parts.numbered("ch", channels), bids, usable),
    }


def _conflicts(places_km: parts.Floats, reach_km: parts.Floats) -> list[list[str]]:
    ids = parts.numbered("s", len(places_km))
    pairs: list[list[str]] = []
    for site, place in enumerate(places_km):
        in_reach = np.hypot(*(places_km[:site] - place).T) <= reach_km[:site] + reach_km[site]
        pairs += ([ids[rival], ids[site]] for rival in np.flatnonzero(in_reach).tolist())
    return pairs
