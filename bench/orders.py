"""A quote and an order for 40 sites that are spread among 10,000 held leases."""

import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from bench.report import Row
from tests.support.api import ok
from tests.support.deployment import Deployment
from tests.system.orders.shop import Shop, day

HELD, SITES, CHANNELS, REPEATS = 10_000, 40, 15, 15
# Sites on a grid, about 900 m apart. Each reaches 450 m, so all can hold a lease.
SPACING_DEGREES, SIDE = 0.008, 101
QUOTE_TARGET_S, ORDER_TARGET_S = 0.1, 0.5


def run() -> Iterator[Row]:
    rng = random.Random(0)
    places = [
        (row * SPACING_DEGREES, column * SPACING_DEGREES) for row in range(SIDE) for column in range(SIDE)
    ]
    # The last four channels are left out of the round, so that a block is free.
    holders = [
        {
            "id": f"h{n}",
            "buyer": f"b{n % 50}",
            "lat": lat,
            "lon": lon,
            "channels": [f"c{n % (CHANNELS - 4)}"],
            "bids": {"*": "90"},
        }
        for n, (lat, lon) in enumerate(places[: HELD + 100])
    ]
    side = SIDE * SPACING_DEGREES
    own = [
        {
            "id": f"s{n}",
            "buyer": "north",
            "network": "lte",
            "lat": rng.uniform(0, side),
            "lon": rng.uniform(0, side),
        }
        for n in range(SITES * REPEATS)
    ]
    channels = [
        {"id": f"c{n}", "seller": "acme", "ask": "1", "guide_price": "2", "posted_price": "3"}
        | {"frequency_mhz": 3555 + 10 * n, "bandwidth_mhz": 10}
        for n in range(CHANNELS)
    ]
    market = {"currency": "USD", "sites": holders + own, "channels": channels}
    rules = {"mechanism": "vickrey", "propagation": {"model": "umi", "threshold_dbm": -96}}
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder)) as deployment:
        api = deployment.start().api
        shop = Shop(api, market, **rules, buyer_fee_percent="2", issue_invoices=True)
        round_id = api.play(
            market | {"sites": holders}, shop.region, lease_starts_at=day(0), lease_ends_at=day(80)
        )
        held = len(api.outcome(round_id)["leases"])
        quotes, orders = [], []
        # Each asks for other sites and days, so that no answer can be remembered.
        for n in range(REPEATS):
            sites, wish = (
                [site["id"] for site in own[n * SITES :][:SITES]],
                {"mhz": 40, "days": (2 * n, 2 * n + 2)},
            )
            started = time.perf_counter()
            assert shop.quote(*sites, **wish)["channels"]
            quoted = time.perf_counter()
            ok(shop.order(*sites, **wish, max_price="10000"))
            quotes.append(quoted - started)
            orders.append(time.perf_counter() - quoted)
    for name, times, target_s in ("A quote", quotes, QUOTE_TARGET_S), ("An order", orders, ORDER_TARGET_S):
        yield Row(
            f"{name} of 40 MHz at {SITES} sites, spread among {held:,} held leases",
            f"{statistics.median(times) * 1e3:.0f} ms, median. The first took {times[0] * 1e3:,.0f} ms, "
            f"and the slowest after it {max(times[1:]) * 1e3:.0f} ms",
            "",
            f"{target_s * 1e3:.0f} ms",
            held >= HELD and statistics.median(times) < target_s,
        )
