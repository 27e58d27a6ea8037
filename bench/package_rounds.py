"""Binding rounds of packages on synthetic counties, from the close to the published result.

They go through Redis and a real Celery worker with two processes. TAHES_BENCH_BUYERS names the large sizes.
"""

import os
import sys
import time
from collections.abc import Iterator
from decimal import Decimal
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench.memory import peak_mb
from bench.report import Row
from tahes.auction.stages import warm_up
from tahes.research import synthetic
from tests.support.api import Api, in_seconds, ok
from tests.support.deployment import Deployment
from tests.support.waiting import eventually

_LARGE = [int(buyers) for buyers in os.environ.get("TAHES_BENCH_BUYERS", "40 80").split()]
_SEEDS, _TARGET_SECONDS, _DAY = 10, 2, 86_400
_days = count(1)


def run() -> Iterator[Row]:
    warm_up()
    with TemporaryDirectory() as scratch, Deployment(Path(scratch)) as deployment:
        worker = deployment.serve("worker", "--processes", "2").pid
        api = deployment.start(services=["scheduler"]).api
        _clear(api, _entered(api, buyers=2))  # The worker is still starting.
        times = [_clear(api, _entered(api, buyers=8, sellers=2, seed=seed)) for seed in range(_SEEDS)]
        yield Row(
            f"Close to published result, {_SEEDS} synthetic counties of 8 buyers, `packages`",
            f"{median(times):.2f} s, and the slowest {max(times):.2f} s",
            target=f"{_TARGET_SECONDS} s",
            met=max(times) <= _TARGET_SECONDS,
            peak_mb=peak_mb(worker),
        )
        for buyers in _LARGE:
            seconds = _clear(api, round_id := _entered(api, buyers=buyers, sellers=3))
            search = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))["outcome"]["search"]
            gap = Decimal(search["gap"]) / Decimal(search["score"])
            yield Row(
                f"Close to published result, a synthetic county of {buyers} buyers, `packages`",
                f"{seconds:.1f} s, " + (f"with a gap of {gap:.1%} of the score" if gap else "proven"),
                peak_mb=peak_mb(worker),
            )
        yield _beside_long_searches(api, median(times))


def _beside_long_searches(api: Api, usual_seconds: float) -> Row:
    small = _entered(api, buyers=8, sellers=2)
    large = [_entered(api, buyers=_LARGE[-1], sellers=3, seed=seed) for seed in range(2)]
    for round_id in large:
        api.close_round(round_id)
    eventually(
        lambda: any(api.round(id_)["waiting"] for id_ in large), 60, "one long search to wait for the other"
    )
    seconds = _clear(api, small)
    for round_id in large:
        api.operator.post(f"/v1/rounds/{round_id}/cancel")
    return Row(
        f"The same for 8 buyers, behind two rounds of {_LARGE[-1]} buyers",
        f"{seconds:.2f} s",
        f"alone: {usual_seconds:.2f} s",
        f"{_TARGET_SECONDS} s",
        seconds <= _TARGET_SECONDS,
    )


def _entered(api: Api, **shape: int) -> str:
    """Each round has a term of its own, so that none is in another's way."""
    market, start = synthetic.county(**shape), 2 * next(_days) * _DAY
    term = {"lease_starts_at": in_seconds(start), "lease_ends_at": in_seconds(start + _DAY)}
    round_id = api.open(api.region(market, mechanism="packages"), 3_600, **term)
    api.enter(round_id, market)
    return str(round_id)


def _clear(api: Api, round_id: str) -> float:
    started = time.perf_counter()
    api.close_round(round_id)
    while not (found := api.round(round_id))["finished_at"]:
        time.sleep(0.005 + (time.perf_counter() - started) / 100)
    if found["state"] != "cleared":
        sys.exit(found["failure"])
    return time.perf_counter() - started
