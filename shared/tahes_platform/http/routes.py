"""Routes that check their caller before they read anything else.

    router = guarded_router("Rounds")

    @router.post("/v1/regions/{region}/rounds", status_code=201)
    async def open_round(call: OperatorCall, region: Slug, body: NewRound) -> Round: ...

Every route takes a `call`, whose class says who may use it. A JSON body is a model named `body`.
"""

import re
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar, get_args, get_type_hints
from urllib.parse import unquote_to_bytes

from fastapi import APIRouter
from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response
from structlog.contextvars import bound_contextvars

from tahes.errors import InputError, Problem
from tahes_api.models.base import SLUG_PATTERN
from tahes_api.models.orders import is_order_id
from tahes_platform.http.bodies import (
    PARTICIPANTS_LARGE_BODY,
    SMALL_BODY,
    joined,
    read_chunks,
    read_document,
    short_values,
)
from tahes_platform.http.calls import KeyCall, OpenCall
from tahes_platform.http.offload.aside import is_large
from tahes_platform.http.offload.heavy_requests import answer_aside
from tahes_platform.http.problems import problem_response
from tahes_platform.http.strangers import PUBLIC_BODY, PublicCall
from tahes_platform.store.access.api_keys import SETTINGS_KEY
from tahes_platform.store.base.database import confirmed_reads
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.base.scripts import acting_with
from tahes_platform.store.regions.catalogs import Catalog
from tahes_platform.store.regions.regions import no_region
from tahes_platform.store.rounds.round_record import no_round, region_of

EndpointT = TypeVar("EndpointT", bound=Callable[..., Any])

_JSON_TYPE = (b"content-type", b"application/json")
_is_slug = re.compile(SLUG_PATTERN).fullmatch
# A larger body of the operator's is read in a process of its own.
_HEAVY_BYTES = 4 * 2**20
_OF_LEASES = ("/v1/rounds/{round}/lease", "/v1/rounds/{round}/won-packages/")

_heavy: set[Callable[..., Any]] = set()
_large_bodied: set[Callable[..., Any]] = set()
_lean: set[Callable[..., Any]] = set()


def large_body(endpoint: EndpointT) -> EndpointT:
    """Lets a route take more than 1 MiB: from the operator, up to `TAHES_MAX_BODY_BYTES`."""
    _large_bodied.add(endpoint)
    return endpoint


def heavy(endpoint: EndpointT) -> EndpointT:
    """For a route that goes through all the sites of its region or round, when the operator calls it.

    If they are many, it runs in a process of its own, where it is looked for in its module's `router`.
    """
    _heavy.add(endpoint)
    return endpoint


def lean(endpoint: EndpointT) -> EndpointT:
    """Skips FastAPI's solving of arguments, for speed. The route gets plain text, and gives a Response."""
    _lean.add(endpoint)
    return endpoint


class GuardedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        hints = get_type_hints(self.endpoint)
        self.call_type: type[OpenCall] = hints["call"]
        self._body_model, *may_be_absent = get_args(hints.get("body")) or (hints.get("body"),)
        self._needs_body = not may_be_absent
        self._solve: Callable[[Request], Awaitable[Response]] = super().get_route_handler()
        return self._handle

    async def _handle(self, request: Request) -> Response:
        call = self.call_type(request.scope, request.receive)
        call.service = request.scope["state"]["service"]
        try:
            await call.admit()
            # Health and metrics must go on answering while the replicas are away.
            if not isinstance(call, KeyCall):
                return await self._answer(call)
            with confirmed_reads():
                if call.method == "GET":
                    return await self._answer(call)
                with acting_with(None if call.key is SETTINGS_KEY else call.key.id):
                    is_on_record = call.is_by_operator and not call.service.is_aside
                    return await (self._answer_on_record if is_on_record else self._answer)(call)
        except Exception as error:
            return problem_response(error)

    async def _answer_on_record(self, call: KeyCall) -> Response:
        log, query = call.store.operator_log, call.scope["query_string"].decode("latin-1")
        path = f"{call.scope['path']}?{query}" if query else call.scope["path"]
        action = await log.begin(call.method, path[:1_000], call.address, call.key)
        try:
            with bound_contextvars(key=call.key.id, key_name=call.key.name):
                response = await self._answer(call)
        except Exception as error:
            response = problem_response(error)
        if response.status_code != 503:
            with suppress(StoreUnavailableError):
                await log.end(action, response.status_code, {**short_values(call.document), **call.notes})
        return response

    async def _answer(self, call: OpenCall) -> Response:
        scope, settings, is_lean = call.scope, call.service.settings, self.endpoint in _lean
        scope["path_params"] = {name: _decoded(name, raw) for name, raw in scope["path_params"].items()}
        largest = settings.max_body_bytes
        size, marks = PUBLIC_BODY if isinstance(call, PublicCall) else SMALL_BODY
        if self.endpoint in _large_bodied:
            size, marks = (largest, largest) if call.is_by_operator else PARTICIPANTS_LARGE_BODY
        chunks = await read_chunks(call, min(size, largest), settings.body_timeout_seconds)
        if call.is_by_operator and not call.service.is_aside and await self._is_heavy(call, chunks):
            return await answer_aside(call, self.endpoint, chunks)
        call.content = joined(chunks, marks)
        if isinstance(call, KeyCall):
            # A change checks the key in its own step. This is for a read whose body was held back.
            if not is_lean and (call.content or "transfer-encoding" in call.headers):
                await call.check_key()
            await _require_known_place(call, scope["path_params"])
        if self._body_model and (call.content or self._needs_body):
            call.document = await read_document(call.content or b"{}", self._body_model)
        if is_lean:
            response: Response = await self.endpoint(call=call, body=call.document, **scope["path_params"])
            return response
        if call.document is not None:
            # In place, because `call.headers` reads this list.
            headers = scope["headers"]
            headers[:] = [*(pair for pair in headers if pair[0] != _JSON_TYPE[0]), _JSON_TYPE]
        return await self._solve(call)

    async def _is_heavy(self, call: OpenCall, body: list[bytes]) -> bool:
        if sum(map(len, body)) > _HEAVY_BYTES:
            return True
        if self.endpoint not in _heavy:
            return False
        if "region" in (path := call.scope["path_params"]):
            return bool(_is_slug(path["region"])) and await is_large(call.service, Catalog(path["region"]))
        return await is_large(call.service, (await call.store.rounds.get(path["round"])).catalog)


async def _require_known_place(call: KeyCall, path: dict[str, str]) -> None:
    if "region" in path and not await call.may_know_of(path["region"]):
        raise no_region(path["region"])
    if "round" in path and not await call.may_know_of(region_of(path["round"])):
        raise no_round(path["round"])
    # An order is kept as a round, but has only a round's leases.
    if is_order_id(path.get("round", "")) and not call.scope["route"].path.startswith(_OF_LEASES):
        raise no_round(path["round"])


def guarded_router(tag: str) -> APIRouter:
    return APIRouter(
        route_class=GuardedRoute, tags=[tag], generate_unique_id_function=lambda route: route.name
    )


def _decoded(name: str, raw: str) -> str:
    try:
        return unquote_to_bytes(raw.encode("latin-1")).decode() if "%" in raw or not raw.isascii() else raw
    except UnicodeError:
        raise InputError(Problem(name, "an id in a URL must be percent-encoded UTF-8")) from None


def json_response(content: bytes, status: int = 200) -> Response:
    """For JSON that is already written."""
    return Response(content, status, media_type="application/json")
