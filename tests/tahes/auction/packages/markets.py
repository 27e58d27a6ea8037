"""Tiny markets with packages: by hand, and at random with every rule in play and amounts full of ties."""

import math
from random import Random

import tahes
from tests.tahes.auction.markets import dollars

METRES_PER_DEGREE = 6_371_008.8 * math.pi / 180
# Free space: at 3,555 MHz a site of 0 dBm has a range of 423 m, and its signal fades slowly past it.
PROPAGATION = {"model": "free_space", "threshold_dbm": -96}
RANGE_M = 423.4
ENDS_AT = "2031-01-01T00:00:00Z"


def place(east_m, north_m=0):
    return {"lat": north_m / METRES_PER_DEGREE, "lon": east_m / METRES_PER_DEGREE}


def site(id_, buyer, east_m, north_m=0, **facts):
    return {"id": id_, "buyer": buyer, "eirp_dbm": 0, **place(east_m, north_m), **facts}


def channel(id_, centre_mhz, ask="10", width_mhz=10, **facts):
    band = {"frequency_mhz": centre_mhz, "bandwidth_mhz": width_mhz}
    return {"id": id_, "seller": "acme", "ask": ask, **band, **facts}


def package(id_, buyer, sites, width_mhz=10, amount="100", **facts):
    return {
        "id": id_,
        "buyer": buyer,
        "sites": list(sites),
        "bandwidth_mhz": width_mhz,
        "amount": amount,
        **facts,
    }


def held(east_m, north_m=0, centre_mhz=3555, **facts):
    band = {"frequency_mhz": centre_mhz, "bandwidth_mhz": 10}
    return {"ends_at": ENDS_AT, "eirp_dbm": 0, "range_m": RANGE_M, **place(east_m, north_m), **band, **facts}


def side(name):
    """The area to the east or the west of the prime meridian."""
    far = 1 if name == "east" else -1
    ring = [[0, -1], [far, -1], [far, 1], [0, 1], [0, -1]]
    return {"area": name, "coverage": {"type": "Polygon", "coordinates": [ring]}}


def market_of(channels, sites, packages, **more):
    rows = {"channels": channels, "sites": sites, "packages": packages}
    return {"currency": "USD", "propagation": PROPAGATION, **rows, **more}


def clear(document, **options):
    return tahes.clear(tahes.Market.model_validate(document), "packages", options=options)


def codes(outcome):
    return {row.id: row.code for row in outcome.packages}


def random_market(seed):
    """A market, and options for it."""
    random = Random(seed)
    scale = random.choice([1, 1, 100, 10**11])

    def amount(most):
        return dollars(scale * random.randint(0, most))

    def somewhere():
        return random.choice([-1, 1]) * random.uniform(1, 700), random.uniform(-700, 700)

    def radio():
        beam = {"azimuth_deg": random.uniform(0, 360), "beamwidth_deg": 65} if random.random() < 0.2 else {}
        return beam | ({"building_loss_db": 4} if random.random() < 0.1 else {})

    channels = []
    for area in random.choice([[None], [None], ["east", "west"]]):
        low_mhz = 3550
        for number in range(random.randint(2, 3)):
            low_mhz, width_mhz = low_mhz + random.choice([0] * 7 + [10]), random.choice([10] * 5 + [20])
            facts = (side(area) if area else {}) | ({"range_m": 350} if random.random() < 0.1 else {})
            channels.append(
                channel(f"{area or 'c'}{number}", low_mhz + width_mhz / 2, amount(7), width_mhz, **facts)
            )
            low_mhz += width_mhz
    ids = [one["id"] for one in channels]
    sites, packages, budgets = [], [], {}
    for buyer in "abcd"[: random.randint(2, 4)]:
        own = [f"{buyer}{number}" for number in range(random.randint(1, 2))]
        network = {"network": "own"} if random.random() < 0.6 else {}
        for id_ in own:
            facts = (
                radio() | network | ({"max_channels": random.randint(1, 2)} if random.random() < 0.2 else {})
            )
            bids = {one: amount(12) for one in random.sample(ids, 2)} if random.random() < 0.2 else {}
            sites.append(site(id_, buyer, *somewhere(), bids=bids, **facts))
        for number in range(random.randint(1, 2)):
            chosen = random.sample(own, random.randint(1, len(own)))
            accepted = {"channels": random.sample(ids, len(ids) - 1)} if random.random() < 0.2 else {}
            width_mhz = random.choice([10, 10, 20])
            packages.append(package(f"{buyer}-{number}", buyer, chosen, width_mhz, amount(20), **accepted))
        if random.random() < 0.2:
            budgets[buyer] = amount(25)
    leases = []
    for _ in range(random.choice([0, 0, 1, 3])):
        on = random.choice(channels)
        band = {name: on[name] for name in ("frequency_mhz", "bandwidth_mhz")}
        owner = {"buyer": random.choice("az"), "area": on["area"]} if "area" in on else {}
        leases.append(held(*(1.6 * metres for metres in somewhere()), **radio(), **owner) | band)
    options = {"max_mhz_per_area": random.choice(["10", "20"])} if random.random() < 0.3 else {}
    return market_of(channels, sites, packages, budgets=budgets, held_leases=leases), options
