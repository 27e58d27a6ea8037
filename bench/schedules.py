"""Three schedulers keep 200 regions on time while one is killed. All regions open in the same second."""

import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from math import ceil
from pathlib import Path
from typing import Any

from bench.report import Row
from tests.support.api import Api, ok
from tests.support.deployment import Deployment
from tests.support.waiting import eventually
from tests.tahes_worker.ledger.markets import east, every_item, winning

REGIONS, SCHEDULERS, OCCURRENCES = 200, 3, 6
EVERY_SECONDS, BIDDING_SECONDS = 10, 5
SCHEDULE = {
    "cron": f"*/{EVERY_SECONDS} * * * * *",
    "bidding_seconds": BIDDING_SECONDS,
    "lease_seconds": EVERY_SECONDS,
}


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder)) as deployment:
        for number in range(SCHEDULERS):
            deployment.serve("scheduler", name=f"scheduler-{number}")
        api = deployment.start(["worker"]).api
        regions = [_region_with_standing_entries(api, number) for number in range(REGIONS)]
        eventually(lambda: _schedulers_present(deployment) == SCHEDULERS, what="the schedulers")
        for region in regions:
            ok(api.operator.put(f"/v1/regions/{region}/schedule", json=SCHEDULE))

        first = ceil(time.time() / EVERY_SECONDS) * EVERY_SECONDS
        times = [first + number * EVERY_SECONDS for number in range(OCCURRENCES)]
        # While it is busy opening rounds.
        _sleep_until(times[OCCURRENCES // 2] + 0.1)
        deployment.kill("scheduler-0")
        _sleep_until(times[-1] + EVERY_SECONDS - 2)
        rounds = eventually(lambda: _once_closed(api, times[0], times[-1]), what="the last rounds to close")
    yield from _rows(rounds, [(region, time_) for region in regions for time_ in times])


def _rows(rounds: list[dict[str, Any]], expected: list[tuple[str, int]]) -> Iterator[Row]:
    opened = Counter((one["region"], _seconds(one["opens_at"])) for one in rounds)
    missed = sum(occurrence not in opened for occurrence in expected)
    extra = (opened - Counter(expected)).total()
    cleared = sum(one["state"] == "cleared" for one in rounds)
    yield Row(
        f"{len(expected):,} occurrences in {REGIONS} regions, {SCHEDULERS} schedulers, one killed midway",
        f"{missed} missed, {extra} doubled, {cleared:,} cleared by the end",
        target="none missed or doubled",
        met=missed == extra == 0,
    )
    late_s = sorted(_seconds(one["closed_at"]) - _seconds(one["closes_at"]) for one in rounds)
    median_s, most_s = late_s[len(late_s) // 2], late_s[ceil(len(late_s) * 0.99) - 1]
    yield Row(
        f"From deadline to close, {REGIONS} rounds at once",
        f"99 % within {most_s:.2f} s (median {median_s:.2f} s, longest {late_s[-1]:.2f} s)",
        target="99 % within 1 s",
        met=most_s <= 1,
    )


def _region_with_standing_entries(api: Api, number: int) -> str:
    market = winning(east(number * 10_000))
    region = api.region(market)
    for site in market["sites"]:
        path = f"/v1/regions/{region}/standing-bids/{site['id']}"
        ok(api.participant(site["buyer"]).put(path, json={"bids": site["bids"]}))
    for channel in market["channels"]:
        path = f"/v1/regions/{region}/standing-asks/{channel['id']}"
        ok(api.participant(channel["seller"]).put(path, json={"ask": channel["ask"]}))
    return str(region)


def _once_closed(api: Api, first: int, last: int) -> list[dict[str, Any]] | None:
    listed = every_item(api.operator, "/v1/rounds", limit=1_000)
    rounds = [one for one in listed if first <= _seconds(one["opens_at"]) <= last]
    return rounds if all(one["closed_at"] for one in rounds) else None


def _schedulers_present(deployment: Deployment) -> int:
    return sum(member.startswith(b"scheduler") for member in deployment.redis.zrange("tahes:presence", 0, -1))


def _sleep_until(instant: float) -> None:
    time.sleep(max(0, instant - time.time()))


def _seconds(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()
