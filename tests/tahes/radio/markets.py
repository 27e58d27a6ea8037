"""Small markets for the tests of the layout and of the check, and plain geometry to judge them by."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from tahes import Market
from tahes.errors import problems_from
from tahes.market.market import geography_of
from tahes.radio.layout.build import build_layout
from tahes.radio.propagation.pathloss import path_loss
from tahes.radio.propagation.ranges import largest_ranges_m

EARTH_RADIUS_M = 6_371_008.8
DEGREE_M = EARTH_RADIUS_M * math.pi / 180
P1238 = {"model": "p1238", "threshold_dbm": -96}
UMI = {"model": "umi", "threshold_dbm": -96}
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


def closures(market, **options):
    """Why each closed pair of a site and a channel is closed."""
    layout = build_layout(geography_of(market), **options)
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


def towards(bearing_deg, metres):
    """A place near where the equator meets the prime meridian, as seen from there."""
    bearing = math.radians(bearing_deg)
    return metres * math.cos(bearing) / DEGREE_M, metres * math.sin(bearing) / DEGREE_M


def arriving_dbm(model, mhz, sender, receiver, least_m=0):
    lat, to_lat, turn = map(math.radians, (sender.lat, receiver.lat, receiver.lon - sender.lon))
    eirp_dbm = sender.eirp_dbm - sender.building_loss_db
    if sender.azimuth_deg is not None and sender.beamwidth_deg not in (None, 0, 360):
        north = math.cos(lat) * math.tan(to_lat) - math.sin(lat) * math.cos(turn)
        off_deg = math.remainder(math.degrees(math.atan2(math.sin(turn), north)) - sender.azimuth_deg, 360)
        back_db = 20 if sender.front_to_back_db is None else sender.front_to_back_db
        is_apart = (sender.lat, sender.lon) != (receiver.lat, receiver.lon)
        eirp_dbm -= min(12 * (off_deg / sender.beamwidth_deg) ** 2, back_db) * is_apart
    loss = path_loss(model, mhz, np.array([sender.height_m], dtype=float))
    return eirp_dbm - loss.loss_db(np.array([max(haversine_m(sender, receiver), least_m)]))[0]


def aimed_market(random, count):
    """Sites with and without antennas and networks, under two models with margins, and a fixed range."""
    centre = random.choice([(40, -74), (0, 180), (90, 0)])
    places = [scattered(random, *centre, 1500) for _ in range(2 * count)]
    sites = [
        site(
            f"s{number}",
            *random.choice(places),
            eirp_dbm=random.choice([30, random.uniform(15, 40)]),
            height_m=random.choice([None, 3, 45]),
            azimuth_deg=random.choice([None, *[random.uniform(0, 360)] * 5]),
            beamwidth_deg=random.choice([0, 20, 65, 65, 120]),
            front_to_back_db=random.choice([None, 8, 40]),
            network=random.choice([None, None, "one", "two"]),
            buyer=random.choice("xy"),
        )
        for number in range(count)
    ]
    channels = [
        channel(f"f{mhz}", frequency_mhz=mhz, bandwidth_mhz=10) for mhz in (600, 610, 1800, 3555, 3565)
    ]
    models = [random.choice(EVERY_MODEL) | {"margin_db": random.choice([0, 7])} for _ in range(2)]
    models[1]["frequency_range_mhz"] = [1000, 2000]
    return market(sites, [*channels, channel("fixed", range_m=700)], propagation=models)
