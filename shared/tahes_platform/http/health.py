"""Whether a process is alive, whether it can work, and its metrics."""

from collections.abc import Sequence

from fastapi import APIRouter
from starlette.responses import Response

from tahes_api.models.base import Reply
from tahes_platform.http.calls import OpenCall
from tahes_platform.http.problems import RefusalError
from tahes_platform.http.routes import guarded_router
from tahes_platform.metrics.scrape import MEDIA_TYPE, Scope, scrape
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.health import fitness


class Health(Reply):
    status: str


def health_router(needs: Sequence[str]) -> APIRouter:
    """`needs` names the other services that must be at work for this one to count as ready."""
    router = guarded_router("Health")

    @router.get("/healthz")
    async def is_alive(call: OpenCall) -> Health:
        return Health(status="alive")

    @router.get("/readyz")
    async def is_ready(call: OpenCall) -> Health:
        """Ready means that Redis takes writes. Under `tahes up`, also that every service is at work."""
        try:
            await fitness.check_writable(call.store.database)
            present = await call.store.presence.counts()
        except StoreUnavailableError as error:
            raise _not_ready(str(error).replace(f" at {call.store.database.address}", "")) from None
        if absent := [service for service in needs if not present[service]]:
            raise _not_ready(f"Waiting for: {', '.join(absent)}")
        return Health(status="ready")

    @router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
    async def get_metrics(call: OpenCall, scope: Scope = "deployment") -> Response:
        """For Prometheus. Any process has the whole deployment's figures; `process` asks only for its own."""
        return Response(await scrape(call.store, call.service.reporter, scope), media_type=MEDIA_TYPE)

    return router


def _not_ready(cause: str) -> RefusalError:
    return RefusalError(503, "not_ready", f"{cause}.", {"Retry-After": "1"})
