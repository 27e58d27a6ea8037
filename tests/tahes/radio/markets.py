"""Small markets for the tests of the layout and of the check, and plain geometry to judge them by."""

import math
from dataclasses import replace

import pytest
from pydantic import ValidationError

from tahes import Market
from tahes.errors import problems_from
from tahes.market.market import geography_of
from tahes.radio.build import build_layout
from tahes.radio.ranges import largest_ranges_m

EARTH_RADIUS_M = 6_371_008.8
DEGREE_M = EARTH_RADIUS_M * math.pi / 180
P1238 = {"model": "p1238", "threshold_dbm": -96}
EVERY_MODEL = [
    P1238,
    {"model": "free_space", "threshold_dbm": -70},
    {"model": "hata", "threshold_dbm": -96, "environment": "suburban"},
    {"model": "cost231", "threshold_dbm": -96, "city_size": "small"},
    *(
        {"model": name, "threshold_dbm": -80, "line_of_sight": in_sight}
        for name in ("uma", "umi", "rma")
        for in_sight in (False, True)
    ),
]


def site(id_, lat=None, lon=None, **facts):
    return {"id": id_, "buyer": "buyer", "lat": lat, "lon": lon, "bids": {"*": "10.00"}, **facts}


def channel(id_, **facts):
    return {"id": id_, "seller": "seller", "ask": "0", **facts}


def market(sites, channels, **rules):
    return Market.model_validate({"currency": "USD", "sites": sites, "channels": channels, **rules})


def refusal(sites, channels, **rules):
    with pytest.raises(ValidationError) as raised:
        market(sites, channels, **rules)
    return [str(problem) for problem in problems_from(raised.value.errors())]


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def circle(lat, lon, radius_m):
    return {"type": "Point", "coordinates": [lon, lat], "radius_m": radius_m}


def closures(market):
    """Why each closed pair of a site and a channel is closed."""
    layout = build_layout(geography_of(market))
    return {
        (layout.site_ids[s], layout.channel_ids[c]): layout.closures[layout.closed_by[c, s] - 1]
        for c, s in zip(*layout.closed_by.nonzero(), strict=True)
    }


def site_ranges_m(geography, site_id):
    return largest_ranges_m(replace(geography, sites={site_id: geography.sites[site_id]}))


def haversine_m(one, other):
    lat, other_lat = math.radians(one.lat), math.radians(other.lat)
    across = math.cos(lat) * math.cos(other_lat) * math.sin(math.radians(other.lon - one.lon) / 2) ** 2
    return 2 * EARTH_RADIUS_M * math.asin(min(1, math.sqrt(math.sin((other_lat - lat) / 2) ** 2 + across)))


def scattered(random, lat, lon, spread_m):
    """A place near another, which may be over the pole or the antimeridian from it."""
    if abs(lat) == 90:
        return math.copysign(90 - random.uniform(0, spread_m) / DEGREE_M, lat), random.uniform(-180, 180)
    north, east = (random.uniform(-spread_m, spread_m) / DEGREE_M for _ in range(2))
    return lat + north, (lon + east / math.cos(math.radians(lat)) + 180) % 360 - 180


def market_with_held_leases(random):
    """Sites on and off the map, with leases of their own region and of others, on every kind of channel."""
    centre = random.choice([(40, -74), (-17, 180), (90, 0)])
    ids = [f"s{number}" for number in range(40)]
    sites = [
        site(id_, *scattered(random, *centre, 6000), eirp_dbm=random.choice([20, 30, 38])) for id_ in ids[4:]
    ]
    sites += [site(id_, channels=["graph", "tuned graph"]) for id_ in ids[:4]]
    channels = [
        channel("model", frequency_mhz=3555, bandwidth_mhz=10),
        channel("range", range_m=900),
        channel("tuned range", range_m=600, frequency_mhz=3565, bandwidth_mhz=10),
        channel("graph", conflict_graph="g"),
        channel("tuned graph", conflict_graph="g", frequency_mhz=3575, bandwidth_mhz=10),
    ]
    held = []
    for number in range(30):
        lease = {"ends_at": f"2031-0{random.randint(1, 9)}-01T00:00:00Z"}
        if number == 0 or random.random() < 0.6:
            lease["site"] = random.choice(ids) if number else "gone"
            lease["channel"] = random.choice(["retired", *(each["id"] for each in channels)])
            lease["conflict_graph"] = random.choice([None, "g", "h", "dropped"])
        if random.random() < 0.8:
            lease["lat"], lease["lon"] = scattered(random, *centre, 7000)
            lease["range_m"] = random.choice([None, 200, 2000])
        if random.random() < 0.7:
            lease["frequency_mhz"], lease["bandwidth_mhz"] = random.randrange(3545, 3590, 5), 10
        held.append(lease)
    graphs = {name: [random.sample([*ids, "gone"], 2) for _ in range(50)] for name in "gh"}
    model = random.choice(EVERY_MODEL)
    return market(sites, channels, propagation=model, conflict_graphs=graphs, held_leases=held)
