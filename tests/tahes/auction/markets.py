"""Seeded small markets, full of ties, zeros and awkward ids."""

from decimal import Decimal
from itertools import combinations, product
from random import Random

from tahes.auction.registry import channel_mechanism_names, get_mechanism

# Their order by code point differs from their order by case, number, length and UTF-16 unit.
_ID_STEMS = ["a", "B", "10", "9", "é", "AT&T ", "a/b", "\uff5e", "\U0001f4e1"]


def every_choice_of(name):
    choices = get_mechanism(name).choices
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def every_mechanism():
    """Each mechanism with each choice of its options."""
    return [(name, options) for name in channel_mechanism_names() for options in every_choice_of(name)]


def label(value):
    return "-".join(value.values()) or "plain" if isinstance(value, dict) else None


def dollars(cents):
    return str(Decimal(cents).scaleb(-2))


def market_of(asks, bids, conflicts=(), guide_prices=None, currency="USD"):
    """Every channel has the same conflicts, and a site can use just the channels that it bids on."""
    channels = [{"id": id_, "seller": id_, "ask": ask, "conflict_graph": "all"} for id_, ask in asks.items()]
    for channel in channels:
        if channel["id"] in (guide_prices or {}):
            channel["guide_price"] = guide_prices[channel["id"]]
    return {
        "currency": currency,
        "conflict_graphs": {"all": [list(pair) for pair in conflicts]},
        "channels": channels,
        "sites": [{"id": id_, "buyer": id_, "channels": list(own), "bids": own} for id_, own in bids.items()],
    }


def random_market(seed, most_sites=12, most_channels=5):
    """The digests of the mechanisms' versions rest on these markets: add a new generator, not a change."""
    random = Random(seed)
    site_ids = _ids(random, max(random.randint(1, most_sites) for _ in range(2)))
    channel_ids = _ids(random, max(random.randint(1, most_channels) for _ in range(2)))
    top = random.choice([3, 8, 30, 1000, 10**9])
    graphs = {name: _conflicts(random, site_ids) for name in ("g", "h", "i")}
    guided, dearest = random.choice([0, 0, 0.4, 1]), random.choice([top // 3, top // 2, top, 3 * top])
    channels = []
    for id_ in channel_ids:
        channel = {"id": id_, "seller": "seller", "ask": dollars(random.randint(0, dearest))}
        channel |= random.choice(
            [
                {"conflict_graph": random.choice(list(graphs))},
                {"range_m": random.choice([200, 450, 700])},
                {"frequency_mhz": 3000 + 1500 * len(channels)},
            ]
        )
        if random.random() < guided:
            channel["guide_price"] = dollars(random.randint(0, 3 * top))
        channels.append(channel)
    usable, least_bid = random.choice([0.4, 0.7, 1]), random.choice([0, 1, top // 3])
    return {
        "currency": "USD",
        "propagation": {"model": "p1238", "distance_coefficient": 33, "threshold_dbm": -96},
        "conflict_graphs": graphs,
        "channels": channels,
        "sites": [_site(random, id_, channel_ids, usable, least_bid, top) for id_ in site_ids],
    }


def owned_market(seed, most_sites=12, most_channels=5):
    """A `random_market` whose sites belong to a few buyers, share networks, and may want several channels."""
    document, random = random_market(seed, most_sites, most_channels), Random(f"owners {seed}")
    buyers, most = random.choice([2, 3, 5]), random.choice([1, 2, 4])
    networks = random.choice([[None], [None, "lte"], ["lte", "wifi"]])
    for site in document["sites"]:
        site |= {"buyer": f"buyer {random.randrange(buyers)}", "network": random.choice(networks)}
        site["max_channels"] = random.randint(1, most)
    return document


def with_antennas(document, seed):
    """The market with a margin and antennas, and with every channel's conflicts from path loss."""
    random = Random(f"antennas {seed}")
    for number, channel in enumerate(document["channels"]):
        channel |= {"conflict_graph": None, "range_m": None, "frequency_mhz": 2000 + 700 * number}
    for site in document["sites"]:
        site["azimuth_deg"] = random.uniform(0, 360)
        site["beamwidth_deg"] = random.choice([30, 65, 120, 360])
        site["front_to_back_db"] = random.choice([None, 8])
    document["propagation"]["margin_db"] = random.choice([3, 7, 10])
    return document


def _ids(random, count):
    return [f"{random.choice(_ID_STEMS)}.{number}" for number in random.sample(range(count), count)]


def _conflicts(random, site_ids):
    density = random.choice([0, 0.1, 0.3, 0.6, 1])
    return [random.sample(pair, 2) for pair in combinations(site_ids, 2) if random.random() < density]


def _site(random, id_, channel_ids, usable, least_bid, top):
    named = [name for name in [*channel_ids, "*"] if random.random() < 0.85]
    return {
        "id": id_,
        "buyer": "buyer",
        "lat": random.uniform(40, 40.01),
        "lon": random.uniform(-74, -73.99),
        "eirp_dbm": random.choice([20, 30, 30, 36]),
        "channels": [channel for channel in channel_ids if random.random() < usable],
        "bids": {name: dollars(random.randint(least_bid, top)) for name in named},
    }
