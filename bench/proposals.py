"""Proposals, previews and a search in a large region."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from bench.report import Row
from tests.support.api import ok, small_market
from tests.support.deployment import Deployment

SITES, PROPOSED = 100_000, 1_000


def run() -> Iterator[Row]:
    market = small_market()
    market["sites"] = [{"id": f"s{n}", "buyer": "north", **_place(n)} for n in range(SITES)]
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder)) as deployment:
        api = deployment.start([]).api
        url, operator, newcomer = (
            f"/v1/regions/{api.region(market)}",
            api.operator,
            api.participant("newcomer"),
        )

        def timed(work: str, send: Callable[[], Any]) -> tuple[Row, Any]:
            start = time.perf_counter()
            reply = ok(send())
            return Row(
                f"{work}, in a region of {SITES:,} sites", f"{time.perf_counter() - start:.2f} s"
            ), reply

        body = {"sites": {f"new{n}": _place(n) for n in range(PROPOSED)}}
        row, made = timed(f"Propose {PROPOSED:,} sites", lambda: newcomer.post(f"{url}/proposals", json=body))
        yield row
        yield timed("Review them", lambda: operator.get(f"{url}/proposals/{made['id']}/review"))[0]
        yield timed("Approve them", lambda: operator.post(f"{url}/proposals/{made['id']}/approve"))[0]
        moved = {
            "sites": {f"s{n}": {"buyer": "north", **_place(n + 1)} for n in range(SITES)},
            "keep_absent": True,
        }
        yield timed(
            "Preview a file that moves every site",
            lambda: operator.post(f"{url}/import?dry_run=true", json=moved),
        )[0]
        yield timed("Search for a site", lambda: operator.get(f"{url}/availability?search=s99999"))[0]


def _place(number: int) -> dict[str, float]:
    return {"lat": 40 + number // 300 / 100, "lon": -80 + number % 300 / 100}
