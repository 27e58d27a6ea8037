"""Bids a second through one intake process, with the default settings and an fsync before each reply.

wrk, the server and Redis share the machine. The bare route and the intake take turns, and each
figure is the median of its turns.
"""

import socket
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.memory import peak_mb
from bench.report import Row
from bench.wrk import Load, Request, drive
from tests.support.api import in_seconds, ok
from tests.support.deployment import Deployment, free_port
from tests.support.waiting import eventually

_BUYERS, _SITES_EACH = 100, 100
_OWNED = {f"buyer{b}": [f"s{b}-{s}" for s in range(_SITES_EACH)] for b in range(_BUYERS)}
_BIDS = {"c1": "70.00", "c2": "65.50", "*": "50.00"}
_CONNECTIONS, _BATCH_CONNECTIONS = 64, 8
_TURNS, _SECONDS = 3, 5


def run() -> Iterator[Row]:
    with TemporaryDirectory() as scratch, Deployment(Path(scratch)) as deployment:
        folder, bare_port = Path(scratch), free_port()
        intake = deployment.serve("intake", "--port", str(deployment.port))
        deployment.spawn("bare", [sys.executable, "-m", "bench.bare_route", str(bare_port)])
        eventually(lambda: listens(deployment.port) and listens(bare_port), what="the servers")
        singles, batches = bid_requests(deployment, bidders_region(deployment, "USD"))
        plans = [
            (bare_port, singles, _CONNECTIONS),
            (deployment.port, singles, _CONNECTIONS),
            (deployment.port, batches, _BATCH_CONNECTIONS),
        ]
        for plan in plans:
            drive(folder, *plan, seconds=1)
        turns = [[drive(folder, *plan, seconds=_SECONDS) for plan in plans] for _ in range(_TURNS)]
        acknowledged = sum(single.answered + batch.answered * _SITES_EACH for _, single, batch in turns)
        if int(deployment.redis.hget("tahes:counts", "bids")) < acknowledged:
            sys.exit("fewer bids were stored than were acknowledged")
        bare, single, batch = map(_median, zip(*turns, strict=True))
        memory = peak_mb(intake.pid)
        redis_row = _redis_cost(deployment, folder, singles)
        limits_row = _cost_of_limits(deployment, folder)

    baseline = f"bare route: {bare.per_second:,.0f} a second, p99 {bare.p99_ms:.0f} ms"
    share = single.per_second / bare.per_second
    yield Row(
        f"Single bids, authenticated, sealed, signed and on disk, {_CONNECTIONS} connections",
        f"{single.per_second:,.0f} a second, {share:.2f} of the baseline, p99 {single.p99_ms:.0f} ms",
        baseline,
        "0.25, aiming for 0.4; p99 under 100 ms",
        share >= 0.25 and single.p99_ms < 100,
        memory,
    )
    site_bids = batch.per_second * _SITES_EACH
    yield Row(
        f"Site bids in batches of {_SITES_EACH}",
        f"{site_bids:,.0f} a second, {site_bids / bare.per_second:.1f} times the baseline",
        baseline,
        "1.5 times",
        site_bids >= 1.5 * bare.per_second,
        memory,
    )
    yield limits_row
    yield redis_row


def _cost_of_limits(deployment: Deployment, folder: Path) -> Row:
    """Each turn has a new binding round, so that its bids add to the exposure and are tested."""
    api, regions = deployment.api, [bidders_region(deployment, code) for code in ("USD", "EUR")]
    port, limits = free_port(), {"max_bid": "100", "credit_limit": "1000000000"}
    deployment.serve("results", "--port", str(port))
    eventually(lambda: listens(port), what="the results service")
    for buyer in _OWNED:
        ok(api.operator.put(f"http://127.0.0.1:{port}/v1/participants/{buyer}/limits/EUR", json=limits))
    deployment.kill("results")

    def turn(region: str) -> Load:
        singles, _ = bid_requests(deployment, region, lease_ends_at=in_seconds(7_200))
        return drive(folder, deployment.port, singles, _CONNECTIONS, _SECONDS)

    free, limited = map(_median, zip(*(list(map(turn, regions)) for _ in range(_TURNS)), strict=True))
    share = limited.per_second / free.per_second
    return Row(
        "Single bids under a credit limit",
        f"{limited.per_second:,.0f} a second, {share:.2f} of the baseline",
        f"with no limit: {free.per_second:,.0f} a second",
        "0.8",
        share >= 0.8,
    )


def _redis_cost(deployment: Deployment, folder: Path, singles: list[Request]) -> Row:
    def cpu_seconds() -> float:
        used = deployment.redis.info("cpu")
        return float(used["used_cpu_sys"] + used["used_cpu_user"])

    before = cpu_seconds()
    load = drive(folder, deployment.port, singles, _CONNECTIONS, _SECONDS)
    micros = (cpu_seconds() - before) / load.answered * 1e6
    keys = deployment.redis.keys("tahes:round:*:bid:*")
    stored = sum(deployment.redis.memory_usage(key, samples=0) for key in keys) / len(singles)
    return Row(
        "Redis, for each single bid", f"{micros:.0f} µs of CPU, and {stored:,.0f} bytes until it clears"
    )


def bidders_region(deployment: Deployment, currency: str) -> str:
    market = {
        "currency": currency,
        "channels": [{"id": f"c{number}", "seller": "acme", "range_m": 500} for number in range(12)],
        "sites": [{"id": id_, "buyer": b, "lat": 40, "lon": -74} for b, ids in _OWNED.items() for id_ in ids],
    }
    return deployment.api.region(market)


def bid_requests(deployment: Deployment, region: str, **term: str) -> tuple[list[Request], list[Request]]:
    api = deployment.api
    path = f"/v1/rounds/{api.open(region, seconds=3_600, **term)}/bids"
    singles = [
        Request("PUT", f"{path}/{ids[number]}", api.keys[buyer], {"bids": _BIDS})
        for number in range(_SITES_EACH)
        for buyer, ids in _OWNED.items()
    ]
    batches = [
        Request("POST", path, api.keys[buyer], {"sites": dict.fromkeys(ids, _BIDS)})
        for buyer, ids in _OWNED.items()
    ]
    return singles, batches


def _median(loads: tuple[Load, ...]) -> Load:
    return sorted(loads, key=lambda load: load.per_second)[len(loads) // 2]


def listens(port: int) -> bool:
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False
