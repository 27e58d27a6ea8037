"""Synthetic regions that border on each other, and a check of their leases that uses none of the product."""

from itertools import combinations
from math import asin, cos, degrees, log10, radians, sin, sqrt

_EARTH_RADIUS_M = 6_371_008.8
_SIDE_M = 4_000
_THRESHOLD_DBM = -70


def bordering_region(random, number):
    """One square of a grid that lies across the antimeridian. Neighbours' bands are half a channel apart."""
    west_m, south_m = (number % 3 - 1.5) * _SIDE_M, number // 3 * _SIDE_M
    sites = [
        {
            "id": f"s{site}",
            "buyer": random.choice(["north", "south"]),
            "lat": degrees((south_m + random.random() * _SIDE_M) / _EARTH_RADIUS_M),
            "lon": degrees((west_m + random.random() * _SIDE_M) / _EARTH_RADIUS_M) % 360 - 180,
            "eirp_dbm": random.choice([26, 30, 38]),
        }
        for site in range(30)
    ]
    channels = [
        {"id": f"c{slot}", "seller": "acme", "frequency_mhz": 3555 + 10 * slot + number % 2 * 5}
        | {"bandwidth_mhz": 10}
        | random.choice([{}, {"range_m": 500}, {"range_m": 1_200}])
        for slot in range(3)
    ]
    channels.append({"id": "untuned", "seller": "bolt", "range_m": 900})
    propagation = {"model": "free_space", "threshold_dbm": _THRESHOLD_DBM}
    return {"currency": "USD", "propagation": propagation, "sites": sites, "channels": channels}


def with_amounts(random, region):
    sites = random.sample(region["sites"], 20)
    return region | {
        "sites": [site | {"bids": {"*": str(random.randint(20, 99))}} for site in sites],
        "channels": [channel | {"ask": str(random.randint(1, 20))} for channel in region["channels"]],
    }


def interfering_pairs(leases, regions):
    """Of each lease, only its region, site, channel and term are believed."""
    facts = {
        (id_, row["id"]): row
        for id_, region in regions.items()
        for row in region["sites"] + region["channels"]
    }
    placed = [
        facts[lease["region"], lease["site"]]
        | facts[lease["region"], lease["channel"]]
        | {name: lease[name] for name in ("region", "channel", "starts_at", "ends_at")}
        for lease in leases
    ]
    return [(one, other) for one, other in combinations(placed, 2) if _interfere(one, other)]


def _interfere(one, other):
    if max(one["starts_at"], other["starts_at"]) >= min(one["ends_at"], other["ends_at"]):
        return False
    if "frequency_mhz" in one and "frequency_mhz" in other:
        shares_spectrum = abs(one["frequency_mhz"] - other["frequency_mhz"]) < 10
    else:
        shares_spectrum = (one["region"], one["channel"]) == (other["region"], other["channel"])
    return shares_spectrum and _distance_m(one, other) <= max(_range_m(one), _range_m(other))


def _range_m(lease):
    if "range_m" in lease:
        return lease["range_m"]
    loss_at_1_m_db = 20 * log10(lease["frequency_mhz"]) - 27.5522
    return 10 ** ((lease["eirp_dbm"] - _THRESHOLD_DBM - loss_at_1_m_db) / 20)


def _distance_m(one, other):
    north, east = (radians(one[axis] - other[axis]) for axis in ("lat", "lon"))
    half = sin(north / 2) ** 2 + cos(radians(one["lat"])) * cos(radians(other["lat"])) * sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_M * asin(sqrt(half))
