"""What a full ledger costs a round. Every lease in it is won in a real round, on synthetic bids."""

import gc
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bench.report import Row
from tahes.auction.stages import warm_up
from tahes.research import synthetic
from tahes_platform.config.logs import set_up_logs
from tests.support.api import ok
from tests.support.by_hand import ByHand
from tests.support.deployment import Deployment
from tests.tahes_worker.ledger.markets import backdated, term

RUNS = 9
LEASES_PER_ROUND = 500
ENDED_ROUNDS, FAR_ROUNDS, NEAR_ROUNDS = 100, 96, 4

Market = dict[str, Any]


def run() -> Iterator[Row]:
    market = synthetic.towns(1_000, 12)
    market["sites"] = [site | {"buyer": "north"} for site in market["sites"]]
    # As a worker starts.
    warm_up()
    gc.freeze()
    with (
        tempfile.TemporaryDirectory() as one,
        tempfile.TemporaryDirectory() as other,
        Deployment(Path(one), log_level="error") as first,
        Deployment(Path(other), log_level="error") as second,
    ):
        set_up_logs("bench", first.settings())
        empty, full = ByHand(first.start(services=())), ByHand(second.start(services=()))
        lease_count = _fill(full, market)
        # In turn, so that both meet the same noise.
        runs = [(_clear(empty.emptied(), market, hour), _clear(full, market, hour)) for hour in range(RUNS)]
        empty_s, full_s = (statistics.median(run[side][0] for run in runs) for side in (0, 1))
        held = ok(full.api.operator.get(f"/v1/rounds/{runs[-1][1][1]}/audit"))["market"]["held_leases"]
    yield Row(
        f"A round of 1,000 sites and 12 channels, with {lease_count:,} leases in the ledger "
        f"(half ended, {len(held):,} in its way, the rest far away), median of {RUNS}",
        f"{full_s * 1e3:.0f} ms, {full_s / empty_s:.2f} times as long",
        f"{empty_s * 1e3:.0f} ms with none",
        "2 times",
        full_s <= 2 * empty_s,
    )


def _clear(by_hand: ByHand, market: Market, hour: int) -> tuple[float, str]:
    """The time of its three stages, without the broker's share, which would flatter the ratio."""
    round_id = by_hand.api.play(market, **term(hour, hour + 1))
    started = time.perf_counter()
    by_hand.work(round_id)
    seconds = time.perf_counter() - started
    if not by_hand.api.outcome(round_id)["leases"]:
        raise RuntimeError("the measured round leased nothing")
    return seconds, round_id


def _fill(by_hand: ByHand, market: Market) -> int:
    """Returns the number of leases, as the ledger counts them."""
    api, channels = by_hand.api, market["channels"]
    ended = _grid_over(market, channels[0])
    region = api.region(ended)
    for _ in range(ENDED_ROUNDS):
        backdated(by_hand, by_hand.work(api.play(ended, region, **term()))["id"])
    far = [_grid_over(market, channels[0], degrees_east=1 + number) for number in range(FAR_ROUNDS)]
    for in_force in [*far, *(_grid_over(market, channel) for channel in channels[:NEAR_ROUNDS])]:
        by_hand.work(api.play(in_force, **term(0, RUNS)))
    return int(ok(api.operator.get("/v1/statement"))["totals"][0]["leases"])


def _grid_over(market: Market, channel: Market, degrees_east: float = 0) -> Market:
    """Sites across the market's ground that all win the band. A twin and a spare channel set the prices."""
    (south, *_, north), (west, *_, east) = (
        sorted(site[axis] for site in market["sites"]) for axis in ("lat", "lon")
    )
    sites = [
        {
            "id": f"s{number}",
            "buyer": "north",
            "lat": south + (north - south) * (number // 20 + 0.5) / (LEASES_PER_ROUND // 20),
            "lon": west + (east - west) * (number % 20 + 0.5) / 20 + degrees_east,
            "bids": {"*": "50"},
        }
        for number in range(LEASES_PER_ROUND)
    ]
    band = {name: channel[name] for name in ("frequency_mhz", "bandwidth_mhz")}
    return {
        "currency": "USD",
        "sites": [*sites, sites[0] | {"id": "twin"}],
        "channels": [
            {"id": "leased", "seller": "acme", "ask": "1", "range_m": 50, **band},
            {"id": "spare", "seller": "bolt", "ask": "2", "range_m": 50},
        ],
    }
