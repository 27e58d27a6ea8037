"""Markets shaped to make clearing slow. The tests count the work on small ones, and the bench times them."""

from math import sqrt
from random import Random

_DEGREES_PER_M = 1 / 111_195


def _site(number, east_m, north_m, **facts):
    place = {"lat": north_m * _DEGREES_PER_M, "lon": east_m * _DEGREES_PER_M}
    return {"id": f"s{number}", "buyer": f"b{number % 50}", "bids": {"*": 20 + number % 17}, **place, **facts}


def _channel(id_, ask, **facts):
    return {"id": id_, "seller": "seller", "ask": ask, **facts}


def local_channels(towns, *, national=False):
    """Ten sites and one dear channel in each town, and as many cheap channels for the first town."""
    cheap = [f"cheap{number}" for number in range(towns)]
    everywhere = ["national"] * national
    channels = [_channel(f"dear{town}", 100 + town, range_m=100) for town in range(towns)]
    channels += [_channel(id_, 1, range_m=100) for id_ in cheap]
    channels += [_channel(id_, 90, range_m=250) for id_ in everywhere]
    sites = [
        _site(10 * town + n, 5000 * town, 200 * n, channels=[f"dear{town}", *cheap * (not town), *everywhere])
        for town in range(towns)
        for n in range(10)
    ]
    return {"currency": "USD", "channels": channels, "sites": sites}


def dense(sites, channels, rivals, *, spread_db=0, ask=1):
    """Sites spread evenly, each with about so many rivals if it has the usual power."""
    random = Random(0)
    side_m = 400 * sqrt(3.14 * sites / rivals)
    return {
        "currency": "USD",
        "propagation": {"model": "umi", "threshold_dbm": -96},
        "channels": [_channel(f"c{n}", ask + n, frequency_mhz=3500 + n / 10) for n in range(channels)],
        "sites": [
            _site(
                number,
                random.uniform(0, side_m),
                random.uniform(0, side_m),
                eirp_dbm=30 - random.uniform(0, spread_db),
            )
            for number in range(sites)
        ],
    }


def knot(seed=0):
    """The slowest lot found for `vickrey`: 48 buyers with equal bids, in a 5-regular bipartite graph."""
    random, pairs = Random(seed), set()
    while len(pairs) < 5 * 24:
        matched = set(enumerate(random.sample(range(24), 24)))
        pairs |= matched if pairs.isdisjoint(matched) else set()
    ids = [f"{side}{number:02}" for side in "ab" for number in range(24)]
    return {
        "currency": "USD",
        "conflict_graphs": {"knot": [[ids[one], ids[24 + other]] for one, other in sorted(pairs)]},
        "channels": [_channel("x", 1, conflict_graph="knot")],
        "sites": [{"id": id_, "buyer": id_, "bids": {"x": 10}} for id_ in ids],
    }
