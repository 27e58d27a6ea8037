"""Counts a process's requests in memory, and hands the counts to the store in batches."""

import asyncio
import secrets
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping

from tahes_platform.metrics.families import BOUNDS
from tahes_platform.store.health.figures import Batch, Figures

REPORT_EVERY_SECONDS = 1
STATUS_CLASSES = ("2xx", "4xx", "5xx")

_PROBES = ("/healthz", "/readyz", "/metrics")
_IN_ACTIVITY = {4: "refusals", 5: "errors"}


class Tally:
    """What no batch holds yet. Labels come from the routes, so no caller can add a series."""

    def __init__(self) -> None:
        self._labels: dict[tuple[str, str], str] = {}
        self._unmatched = ""
        self._answers = defaultdict[tuple[str, int, int], int](int)
        self._micros = defaultdict[str, int](int)
        self._totals = Counter[str]()

    def expect(self, process: str, services: Mapping[tuple[str, str], str]) -> None:
        """Start each route's series at zero. `services` is by method and route template."""
        self._labels = {
            (method, path): f"{name} {method} {path}" for (method, path), name in services.items()
        }
        self._unmatched = f"{process} other unmatched"
        for labels in (*self._labels.values(), self._unmatched):
            self._totals.update({f"requests {labels} {status}": 0 for status in STATUS_CLASSES})
            self._totals[f"latency {labels} sum"] += 0

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        labels, micros = self._labels.get((method, route), self._unmatched), int(seconds * 1e6)
        self._answers[labels, status // 100, bisect_left(BOUNDS, micros)] += 1
        self._micros[labels] += micros

    def count_refusal(self, reason: str) -> None:
        self._totals[f"refusals {reason}"] += 1

    def by_status(self) -> Counter[str]:
        found = Counter[str]()
        for (_, hundreds, _), count in self._answers.items():
            found[f"{hundreds}xx"] += count
        return found

    def take(self) -> tuple[Counter[str], Counter[str]]:
        """Increments of the totals, and of this minute's activity."""
        totals, activity, self._totals = self._totals, Counter[str](), Counter()
        for (labels, hundreds, rung), count in self._answers.items():
            totals[f"requests {labels} {hundreds}xx"] += count
            totals[f"latency {labels} {BOUNDS[rung]}"] += count
            if labels.rpartition(" ")[2] not in _PROBES:
                activity["requests"] += count
                if hundreds in _IN_ACTIVITY:
                    activity[_IN_ACTIVITY[hundreds]] += count
        totals.update({f"latency {labels} sum": micros for labels, micros in self._micros.items()})
        self._answers.clear()
        self._micros.clear()
        return totals, activity


TALLY = Tally()


class Reporter:
    """A batch whose fate is unknown is sent again as it was, so an outage loses and doubles nothing."""

    def __init__(self, figures: Figures, tally: Tally) -> None:
        self._figures, self._tally = figures, tally
        self._name, self._number = secrets.token_hex(8), 0
        self._unsent: Batch | None = None
        self._unsent_by_status = Counter[str]()
        self._turn = asyncio.Lock()

    async def report(self) -> None:
        async with self._turn:
            await self._send()
            by_status = self._tally.by_status()
            totals, activity = self._tally.take()
            if totals:
                self._number += 1
                self._unsent = Batch(self._name, self._number, totals, activity)
                self._unsent_by_status = by_status
                await self._send()

    def unreported(self) -> Counter[str]:
        """Requests by class of status."""
        return self._unsent_by_status + self._tally.by_status()

    async def _send(self) -> None:
        if self._unsent:
            await self._figures.add(self._unsent)
            self._unsent, self._unsent_by_status = None, Counter()
