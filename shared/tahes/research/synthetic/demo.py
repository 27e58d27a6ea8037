"""The invented town that `tahes demo` plays."""

from typing import Any

import numpy as np

from tahes.research.synthetic import _parts as parts

_ORIGIN = (44.2, -89.9)
_SEED = 1
_BUYERS = ("kestrel-mobile", "larkfield-wireless", "tern-broadband", "wren-metering")
# Name: the two ends of its main street in metres east and north, its sites, and a site's usual bid.
_DISTRICTS = {
    "centre": ((-900, -100), (900, 200), 34, 62),
    "campus": ((-2300, 1500), (-1000, 1300), 20, 55),
    "heights": ((300, 1400), (1900, 1900), 18, 46),
    "airfield": ((2100, 100), (3100, -500), 14, 52),
    "mills": ((400, -1300), (1700, -1900), 16, 50),
    "riverside": ((-2700, -400), (-1100, -1500), 18, 48),
}
# Centre frequency in megahertz, seller, ask.
_CHANNELS = (
    (1905, "county-transit", 210),
    (1915, "county-transit", 260),
    (2505, "valley-college", 180),
    (2515, "valley-college", 240),
    (2525, "northgate-power", 300),
    (3555, "northgate-power", 150),
    (3565, "orchard-media", 200),
    (3575, "orchard-media", 340),
)


def demo_market() -> parts.MarketFile:
    """A town of 120 sites in six districts, 8 channels, and an airfield radar that closes one band."""
    random = parts.random_stream(_SEED)
    sites = [site for name in _DISTRICTS for site in _district(random, name)]
    usual_bids = np.repeat([bid for *_, bid in _DISTRICTS.values()], [row[2] for row in _DISTRICTS.values()])
    worth = usual_bids * random.lognormal(0, 0.2, len(sites))
    bids = np.rint(worth[:, None] * random.uniform(0.92, 1.08, (len(sites), len(_CHANNELS))) * 2) / 2
    channels = [
        {"id": f"{mhz}-mhz", "seller": seller, "frequency_mhz": mhz, "bandwidth_mhz": 10, "ask": f"{ask}.00"}
        for mhz, seller, ask in _CHANNELS
    ]
    for site, texts in zip(sites, parts.dollars(bids), strict=True):
        site["bids"] = {channel["id"]: text for channel, text in zip(channels, texts, strict=True)}
    return {
        "currency": "USD",
        "propagation": parts.indoor_propagation() | {"margin_db": 7},
        "exclusions": [_radar_zone()],
        "channels": channels,
        "sites": sites,
    }


def _district(random: np.random.Generator, name: str) -> list[dict[str, Any]]:
    start, end, count, _ = _DISTRICTS[name]
    places = parts.coordinates(random.normal(np.linspace(start, end, count), 270), *_ORIGIN)
    buyers = random.choice(_BUYERS, count, p=(0.35, 0.3, 0.2, 0.15)).tolist()
    return [
        {"id": f"{name}-{number:02d}", "buyer": buyer, **place}
        for number, (buyer, place) in enumerate(zip(buyers, places, strict=True), start=1)
    ]


def _radar_zone() -> dict[str, Any]:
    corners_m = np.array([(2200, -900), (3400, -1100), (3700, -200), (3000, 450), (2250, 150), (2200, -900)])
    ring = [[corner["lon"], corner["lat"]] for corner in parts.coordinates(corners_m, *_ORIGIN)]
    return {
        "name": "Airfield radar",
        "geometry": {"type": "Polygon", "coordinates": [ring]},
        "frequency_ranges_mhz": [[3550, 3650]],
    }
