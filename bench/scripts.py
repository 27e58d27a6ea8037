"""The longest that any one script holds Redis, in a region at the limit of its size.

Redis serves nobody else during a script, and Sentinel gives up on a primary after 3 s. Times are from Redis's
own slow log. One buyer has half of the sites, and each other buyer 200. TAHES_BENCH_SITES sets another size.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.report import Row
from tahes.auction.stages import warm_up
from tests.support.api import ok
from tests.support.crowded import LARGE_BUYER, MAX_BID, CrowdedRegion, in_batches
from tests.support.deployment import Deployment
from tests.support.waiting import eventually

SITES = int(os.environ.get("TAHES_BENCH_SITES", "400000"))
_TARGET_SECONDS = 0.25
# Whatever makes publishing a round do more belongs here.
_SETTINGS = {
    "mechanism": "vickrey",
    "issue_invoices": True,
    "disclose_parties": True,
    "seller_fee_percent": "1",
}


def run() -> Iterator[Row]:
    warm_up()
    with TemporaryDirectory() as scratch, Deployment(Path(scratch)) as deployment:
        redis = deployment.start().redis
        redis.config_set("slowlog-log-slower-than", 1_000, "slowlog-max-len", 100_000)
        for name, work in _Works(deployment).in_order().items():
            redis.slowlog_reset()
            started = time.perf_counter()
            work()
            whole = time.perf_counter() - started
            longest = max((entry["duration"] / 1e6 for entry in redis.slowlog_get(100_000)), default=0.001)
            yield Row(
                f"Redis's longest step, {SITES:,} synthetic sites: {name}",
                f"{longest * 1000:.0f} ms",
                f"all of the work: {whole:.1f} s",
                f"{_TARGET_SECONDS * 1000:.0f} ms",
                longest <= _TARGET_SECONDS,
            )


class _Works:
    def __init__(self, deployment: Deployment) -> None:
        self._api, self._redis = deployment.api, deployment.redis
        self._api.operator.timeout = 600
        self._region = CrowdedRegion(self._api, SITES, **_SETTINGS)
        self._buyer, self._round, self._covered = self._api.participant(LARGE_BUYER), "", 0
        self._buyer.timeout = 600

    def in_order(self) -> dict[str, Callable[[], object]]:
        operator = self._api.operator
        return {
            "importing them": self._region.import_sites,
            "standing bids for all": self._region.stand,
            "first limits, with a binding round open": self._limit,
            "opening a binding round under limits": self._open,
            "the largest batch of bids under a limit": self._bid,
            "withdrawing all of a buyer's entries": self._withdraw,
            "a scheduled opening": self._schedule,
            "clearing and publishing": self._clear,
            "suspending the large buyer": self._suspend,
            "giving every site a new owner": self._sell,
            "retiring that owner": lambda: ok(operator.delete("/v1/participants/acme")),
        }

    def _limit(self) -> None:
        round_id = self._region.open()
        self._covered = self._region.limit(0.75)
        ok(self._api.operator.post(f"/v1/rounds/{round_id}/cancel"))

    def _open(self) -> None:
        self._round = self._region.open()
        if self._region.exposure() != self._covered * MAX_BID:
            sys.exit("the standing bids were not admitted up to the credit limit")

    def _bid(self) -> None:
        batch = next(in_batches(dict(list(self._region.bids_by_buyer[LARGE_BUYER].items())[: self._covered])))
        ok(self._buyer.post(f"/v1/rounds/{self._round}/bids", json={"sites": batch}))

    def _withdraw(self) -> None:
        ok(self._buyer.delete(f"/v1/rounds/{self._round}/entries"))
        ok(self._api.operator.post(f"/v1/rounds/{self._round}/cancel"))

    def _schedule(self) -> None:
        schedule = {"cron": "0 0 1 1 *", "bidding_seconds": 3_000, "lease_seconds": 86_400}
        ok(self._api.operator.put(f"{self._region.path}/schedule", json=schedule))
        self._redis.zadd("tahes:schedules", {self._region.id: time.time_ns() // 1_000})
        eventually(
            lambda: self._region.exposure() and not self._redis.exists("tahes:chores"), 600, "the opening"
        )
        self._round = ok(self._api.operator.get(f"{self._region.path}/rounds"))["items"][0]["id"]

    def _clear(self) -> None:
        self._api.close_round(self._round)
        eventually(lambda: self._api.round(self._round)["finished_at"], 600, "the round to clear")
        if not self._redis.hlen(f"tahes:round:{self._round}:leases"):
            sys.exit("the round leased nothing")

    def _suspend(self) -> None:
        self._region.open()
        ok(self._api.operator.post(f"/v1/participants/{LARGE_BUYER}/suspend", json={"reason": "Synthetic"}))

    def _sell(self) -> None:
        self._region.import_sites({id_: site | {"buyer": "acme"} for id_, site in self._region.sites.items()})
