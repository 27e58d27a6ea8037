"""Thin markets with package bids: the CBRS licences of a county or a few, and a handful of buyers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tahes.research._checks import check_number
from tahes.research.synthetic import _parts as parts

_ORIGIN = (40.0, -100.0)
_SIDE_M = 30_000
_FEWEST_TOWNS, _BUYERS_PER_TOWN = 6, 2
# With more, the sites could pass the limit of the auction.
_MOST_BUYERS = 120
_LOWEST_MHZ, _WIDTH_MHZ, _MOST_CHANNELS = 3550, 10, 15
# What one site finds 10 MHz worth, as a median; and the ask that one buyer meets at an `ask_level` of 1.
_WORTH, _ASK = 280, 600


def county(
    buyers: int = 8,
    channels: int = 7,
    seed: int = 0,
    *,
    ask_level: float = 1,
    sellers: int = 2,
    counties: int = 1,
) -> parts.MarketFile:
    """Make a market for the `packages` auction, in a square of 30 km a side with six towns or more.

    Each county is a strip of the square, and has `channels` adjacent licences of 10 MHz, split among the
    `sellers`. About half the buyers are providers, with towers around one to three towns. A provider bids for
    20 or 40 MHz at each town, and a little more for all its towns together. The others are campuses: a few
    weak sites close together, whose bid is worth more for each site. One buyer in twelve has a budget.
    Asks grow with `ask_level` and with the square root of the number of buyers.

    Parameters
    ----------
    buyers : int
    channels, sellers : int
        In each county.
    seed : int
    ask_level : float
    counties : int
        With more than one, the same frequencies have other sellers in each, and a network can cross a border.

    Returns
    -------
    dict
        A market file, for `json.dump` or `tahes.Market.model_validate`.

    Examples
    --------
    >>> market = tahes.Market.model_validate(research.synthetic.county(buyers=4, seed=1))
    >>> len({package.buyer for package in market.packages}), tahes.clear(market, "packages").proven
    (4, True)
    """
    check_county(buyers, channels, ask_level)
    check_number("sellers", sellers, 1, _MOST_CHANNELS, whole=True)
    check_number("counties", counties, 1, 10, whole=True)
    for_towns, for_asks, for_buyers = parts.random_stream(seed).spawn(3)
    towns = for_towns.uniform(0, _SIDE_M, (max(_FEWEST_TOWNS, buyers // _BUYERS_PER_TOWN), 2))
    usual_ask = ask_level * _ASK * buyers**0.5 / counties
    market: parts.MarketFile = {
        "currency": "USD",
        "propagation": {"model": "uma", "threshold_dbm": -96},
        "channels": list(_licences(for_asks, counties, channels, sellers, usual_ask)),
        "sites": [],
        "packages": [],
        "budgets": {},
    }
    for buyer, random in zip(parts.numbered("buyer", buyers), for_buyers.spawn(buyers), strict=True):
        _add_buyer(market, buyer, random, towns)
    return market


def check_county(buyers: int, channels: int, ask_level: float) -> None:
    check_number("buyers", buyers, 1, _MOST_BUYERS, whole=True)
    check_number("channels", channels, 1, _MOST_CHANNELS, whole=True)
    check_number("ask_level", ask_level, 0, 1_000_000)


def _licences(
    random: np.random.Generator, counties: int, channels: int, sellers: int, usual_ask: float
) -> Iterator[dict[str, Any]]:
    borders_m = [-_SIDE_M, *np.linspace(0, _SIDE_M, counties + 1)[1:-1], 2 * _SIDE_M]
    for number, name in enumerate(parts.numbered("county", counties)):
        (west, east), south, north = borders_m[number : number + 2], -_SIDE_M, 2 * _SIDE_M
        corners = np.array([(west, south), (east, south), (east, north), (west, north), (west, south)])
        ring = [[corner["lon"], corner["lat"]] for corner in parts.coordinates(corners, *_ORIGIN)]
        area = {"area": name, "coverage": {"type": "Polygon", "coordinates": [ring]}} if counties > 1 else {}
        owners = np.arange(channels) * sellers // channels
        asks = usual_ask * random.uniform(0.7, 1.3, sellers)[owners] * random.choice([1, 1.1], channels)
        for place, (owner, ask) in enumerate(zip(owners.tolist(), parts.dollars(asks), strict=True)):
            centre_mhz = _LOWEST_MHZ + _WIDTH_MHZ * place + _WIDTH_MHZ // 2
            yield {
                "id": f"{name}-{centre_mhz}",
                "seller": f"seller{number * sellers + owner}",
                "frequency_mhz": centre_mhz,
                "bandwidth_mhz": _WIDTH_MHZ,
                "ask": ask,
                **area,
            }


def _add_buyer(
    market: parts.MarketFile, buyer: str, random: np.random.Generator, towns: parts.Floats
) -> None:
    is_provider = random.random() < 0.5
    count, spread_m, eirp_dbm = (random.integers(1, 4), 1_500, 47) if is_provider else (1, 200, 30)
    worth = _WORTH * random.lognormal(0, 0.4) * (1 if is_provider else 2)
    widths = (20, 40) if is_provider else [(10, 20), (20, 40), (20,), (40,)][random.integers(4)]
    doubled = random.uniform(1.4, 1.9)  # What twice the width is worth.
    groups = []
    for town in random.choice(towns, count, replace=False):
        places = random.normal(random.normal(town, 2_000), spread_m, (random.integers(3, 13), 2))
        sites = [
            {"id": f"s{number}", "buyer": buyer, "network": "own", "eirp_dbm": eirp_dbm, **place}
            for number, place in enumerate(parts.coordinates(places, *_ORIGIN), len(market["sites"]))
        ]
        market["sites"] += sites
        groups.append(([site["id"] for site in sites], worth * len(sites) * random.uniform(0.8, 1.2)))
    if count > 1:
        groups.append(([id_ for ids, _ in groups for id_ in ids], 1.15 * sum(value for _, value in groups)))
    for number, (ids, value) in enumerate(groups):
        amounts = value * doubled ** np.log2(np.array(widths) / _WIDTH_MHZ)
        market["packages"] += [
            {
                "id": f"p{number}-{width}",
                "buyer": buyer,
                "sites": ids,
                "bandwidth_mhz": width,
                "amount": amount,
            }
            for width, amount in zip(widths, parts.dollars(amounts), strict=True)
        ]
    if random.random() < 1 / 12:
        [market["budgets"][buyer]] = parts.dollars(0.8 * amounts[-1:])
