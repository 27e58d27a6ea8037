"""What an HTTP process tells the store about itself: that it is at work, and what it has answered."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress

from starlette.routing import BaseRoute, Route

from tahes_platform.http.service import Service
from tahes_platform.metrics.requests import REPORT_EVERY_SECONDS, TALLY
from tahes_platform.running.looping import repeat
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.health.presence import ANNOUNCE_EVERY_SECONDS

# Under `tahes up` one process serves both, and a route still counts for the service that it belongs to.
_SERVICE_BY_PACKAGE = {"tahes_intake": "intake", "tahes_results": "results"}


@asynccontextmanager
async def reporting(process: str, routes: Sequence[BaseRoute], service: Service) -> AsyncIterator[None]:
    owners = {
        (method, route.path): _SERVICE_BY_PACKAGE.get(route.endpoint.__module__.partition(".")[0], process)
        for route in routes
        if isinstance(route, Route)
        for method in route.methods or ()
    }
    TALLY.expect(process, owners)
    served, presence = set(owners.values()) & set(_SERVICE_BY_PACKAGE.values()), service.store.presence

    async def announce() -> None:
        for name in served:
            await presence.announce(name)

    jobs = [
        asyncio.create_task(repeat(service.reporter.report, REPORT_EVERY_SECONDS)),
        asyncio.create_task(repeat(announce, ANNOUNCE_EVERY_SECONDS)),
    ]
    try:
        yield
    finally:
        for job in jobs:
            job.cancel()
        await asyncio.wait(jobs)
        with suppress(StoreUnavailableError):
            await service.reporter.report()
            for name in served:
                await presence.leave(name)
