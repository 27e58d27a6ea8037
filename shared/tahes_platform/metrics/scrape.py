"""Answers a scrape, with or without Redis."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from prometheus_client import generate_latest
from prometheus_client.core import Metric

from tahes_platform.metrics import catalog
from tahes_platform.metrics.families import Totals
from tahes_platform.metrics.requests import STATUS_CLASSES, Reporter
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.health import fitness
from tahes_platform.store.store import Store

# The format that `generate_latest` writes, by the name that every version of Prometheus knows.
MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Scope = Literal["deployment", "process"]

_REPORT_WAIT_SECONDS = 0.5


@dataclass(frozen=True)
class _Collected:
    families: Iterable[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.families


async def scrape(store: Store, reporter: Reporter, scope: Scope) -> bytes:
    shared, write_seconds = await asyncio.gather(_read(store, reporter, scope), _time_a_write(store))
    unreported = dict.fromkeys(STATUS_CLASSES, 0) | reporter.unreported()
    own = catalog.of_this_process(shared is not None, write_seconds, unreported)
    # The parts are lazy, so the thousands of samples are made in the thread, while bids go on.
    families = (family for part in (*(shared or ()), own) for family in part)
    return await asyncio.to_thread(generate_latest, _Collected(families))


async def _read(store: Store, reporter: Reporter, scope: Scope) -> list[Iterable[Metric]] | None:
    """None while Redis is away. Prometheus would take a guess that was too low for a reset."""
    with suppress(StoreUnavailableError, TimeoutError):
        async with asyncio.timeout(_REPORT_WAIT_SECONDS):
            await reporter.report()
    try:
        if scope == "process":
            await store.database.now()
            return []
        reading = await store.figures.read()
        webhooks = await store.deliveries.health()
        mail = await store.mail.health()
        present = await store.presence.counts()
        info = await fitness.server_info(store.database)
    except StoreUnavailableError:
        return None
    totals = Totals(reading.totals)
    return [
        catalog.of_market(reading),
        catalog.of_rounds(reading, totals),
        catalog.of_webhooks(webhooks, totals),
        catalog.of_mail(mail),
        catalog.of_processes(present),
        catalog.of_requests(totals),
        catalog.of_redis(info),
    ]


async def _time_a_write(store: Store) -> float | None:
    started = time.perf_counter()
    try:
        await fitness.check_writable(store.database)
    except StoreUnavailableError:
        return None
    return time.perf_counter() - started
