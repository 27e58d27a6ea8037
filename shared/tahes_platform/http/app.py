"""Builds an HTTP service from its routers."""

import sys
import warnings
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

from fastapi import APIRouter, FastAPI
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from tahes_platform.config.logs import set_up_logs
from tahes_platform.config.settings import load_settings
from tahes_platform.http.front import Front
from tahes_platform.http.health import health_router
from tahes_platform.http.openapi import describe
from tahes_platform.http.problems import problem_response
from tahes_platform.http.reporting import reporting
from tahes_platform.http.service import Service
from tahes_platform.running.heap import settle_heap

# A request gives way many times, and each time waits this long for every thread that works on a batch.
_THREAD_TURN_SECONDS = 0.001


def build_app(name: str, routers: Sequence[APIRouter], needs: Sequence[str] = ()) -> FastAPI:
    """Routes are tried in order, so the busiest router goes first."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, object]]:
        settings = load_settings()
        set_up_logs(name, settings)
        service = Service(settings)
        settle_heap()
        sys.setswitchinterval(_THREAD_TURN_SECONDS)
        try:
            async with reporting(name, app.routes, service):
                # A heavy request builds a second app, in a process of its own.
                yield {"service": service, "build_app": build_app}
        finally:
            await service.store.close()

    # FastAPI hides this itself, but only for models that are not built on first use, as ours are.
    warnings.filterwarnings("ignore", "The 'alias' attribute with value 'body'")
    app = FastAPI(
        title="TAHES",
        summary="A marketplace for radio spectrum.",
        version=version("tahes"),
        lifespan=lifespan,
        # These pages would fetch scripts from another host.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        # Its records of failed requests could hold a bid.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        exception_handlers={HTTPException: _refuse},
    )
    for router in (*routers, health_router(needs)):
        app.router.routes.extend(router.routes)
    app.add_middleware(Front)
    app.openapi = partial(describe, app)  # type: ignore[method-assign]
    return app


async def _refuse(_request: Request, error: Exception) -> Response:
    return problem_response(error)
