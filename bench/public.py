"""The public page in a region of 100,000 sites: one lookup, and what a flood of them does to bids.

The flood comes from one address, so that address is allowed as much as all strangers together are by default.
Bids with and without it take turns, and each figure is the median of its turns.
"""

import random
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from bench import intake
from bench.report import Row
from bench.wrk import Load, Request, drive
from tahes.research import synthetic
from tests.support.api import in_seconds, ok
from tests.support.deployment import Deployment, free_port
from tests.support.waiting import eventually

SITES, CHANNELS, LOOKUPS = 100_000, 12, 200
TURNS, SECONDS = 3, 5
_ALL_STRANGERS_PER_SECOND = 20
_BID_CONNECTIONS, _FLOOD_CONNECTIONS = 64, 256


def run() -> Iterator[Row]:
    market = synthetic.towns(SITES, CHANNELS)
    with (
        TemporaryDirectory() as scratch,
        Deployment(Path(scratch), public_rate_limit_per_second=_ALL_STRANGERS_PER_SECOND) as deployment,
    ):
        api = deployment.start().api
        region = api.region(market, mechanism="vickrey", public=True)
        held = len(api.outcome(api.play(market, region, lease_ends_at=in_seconds(86_400)))["leases"])
        for service in "worker", "scheduler", "notifier":
            deployment.kill(service)
        paths = _lookups(market, region)
        times, leased, server = [], 0, psutil.Process(deployment.processes["http"].pid)
        cpu_s = -sum(server.cpu_times()[:2])
        for path in paths:
            started = time.perf_counter()
            found = ok(api.anyone.get(path))
            times.append(time.perf_counter() - started)
            leased += any(channel["state"] == "leased" for channel in found["channels"])
        cpu_s += sum(server.cpu_times()[:2])
        slow_s = statistics.quantiles(times[1:], n=20)[-1]
        yield Row(
            f"A public lookup beside one of {SITES:,} sites, which hold {held:,} leases",
            f"{statistics.median(times) * 1e3:.0f} ms, median; {slow_s * 1e3:.0f} ms at the 95th percentile. "
            f"The first took {times[0] * 1e3:,.0f} ms. {cpu_s / len(paths) * 1e3:.0f} ms of CPU each",
            f"{leased} of {len(paths)} met a lease",
            "100 ms",
            slow_s < 0.1 and leased > 0,
        )
        yield _flood_row(deployment, Path(scratch), paths)


def _lookups(market: dict[str, Any], region: str) -> list[str]:
    return [
        f"/v1/public/regions/{region}/availability?lat={site['lat']}&lon={site['lon']}&bandwidth_mhz=10"
        for site in random.Random(0).sample(market["sites"], LOOKUPS)
    ]


def _flood_row(deployment: Deployment, folder: Path, paths: list[str]) -> Row:
    """As in a deployment, bids go to an intake process, and strangers to another."""
    port = free_port()
    deployment.serve("intake", "--port", str(port))
    eventually(lambda: intake.listens(port), what="the intake")
    bids, _ = intake.bid_requests(deployment, intake.bidders_region(deployment, "USD"))
    lookups = [Request("GET", path, "none", None) for path in paths]
    (folder / "flood").mkdir()

    def bidding() -> Load:
        return drive(folder, port, bids, _BID_CONNECTIONS, SECONDS)

    def flooding(seconds: int) -> Load:
        return drive(folder / "flood", deployment.port, lookups, _FLOOD_CONNECTIONS, seconds, may_fail=True)

    bidding()
    quiet, flooded, floods = [], [], []
    with ThreadPoolExecutor(1) as thread:
        for _ in range(TURNS):
            quiet.append(bidding().per_second)
            flood = thread.submit(flooding, SECONDS + 1)
            flooded.append(bidding().per_second)
            floods.append(flood.result())
            # Lookups are answered in turn, so after this one none is left to slow the baseline.
            eventually(lambda: deployment.api.anyone.get(paths[0]).is_success, what="the flood to drain")
    share = statistics.median(flooded) / statistics.median(quiet)
    answered = statistics.median((one.answered - one.errors) / one.seconds for one in floods)
    return Row(
        f"Single bids, while {_FLOOD_CONNECTIONS} connections flood the public lookup",
        f"{statistics.median(flooded):,.0f} a second, {share:.2f} of the baseline. "
        f"The flood had {answered:.0f} lookups a second answered",
        f"with no flood: {statistics.median(quiet):,.0f} a second",
        "0.8",
        share >= 0.8,
    )
