"""Routes that check their caller before they read anything else.

    router = guarded_router("Rounds")

    @router.post("/v1/regions/{region}/rounds", status_code=201)
    async def open_round(call: OperatorCall, region: Slug, body: NewRound) -> Round: ...

Every route takes a `call`, whose class says who may use it. A JSON body is a model named `body`.
"""

from collections.abc import Awaitable, Callable, Coroutine
from contextlib import nullcontext, suppress
from typing import Any, TypeVar, get_args, get_type_hints
from urllib.parse import unquote_to_bytes

from fastapi import APIRouter
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response

from tahes.errors import InputError, Problem
from tahes_platform.http.bodies import PARTICIPANTS_LARGE_BODY, SMALL_BODY, read_bytes, read_document
from tahes_platform.http.calls import KeyCall, OpenCall
from tahes_platform.http.problems import problem_response
from tahes_platform.store.base.database import confirmed_reads
from tahes_platform.store.base.errors import StoreUnavailableError

EndpointT = TypeVar("EndpointT", bound=Callable[..., Any])

_large_bodied: set[Callable[..., Any]] = set()
_lean: set[Callable[..., Any]] = set()


def large_body(endpoint: EndpointT) -> EndpointT:
    """Lets a route take more than 1 MiB: from the operator, up to `TAHES_MAX_BODY_BYTES`."""
    _large_bodied.add(endpoint)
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
            with confirmed_reads() if isinstance(call, KeyCall) else nullcontext():
                if call.is_by_operator and call.method != "GET":
                    return await self._answer_on_record(call)
                return await self._answer(call)
        except Exception as error:
            return problem_response(error)

    async def _answer_on_record(self, call: OpenCall) -> Response:
        log, query = call.store.operator_log, call.scope["query_string"].decode("latin-1")
        path = f"{call.scope['path']}?{query}" if query else call.scope["path"]
        action = await log.begin(call.method, path[:1_000], call.client.host if call.client else None)
        try:
            response = await self._answer(call)
        except Exception as error:
            response = problem_response(error)
        if response.status_code != 503:
            with suppress(StoreUnavailableError):
                await log.end(action, response.status_code)
        return response

    async def _answer(self, call: OpenCall) -> Response:
        scope = call.scope
        scope["path_params"] = {name: _decoded(name, raw) for name, raw in scope["path_params"].items()}
        largest = call.service.settings.max_body_bytes
        size, marks = SMALL_BODY
        if self.endpoint in _large_bodied:
            size, marks = (largest, largest) if call.is_by_operator else PARTICIPANTS_LARGE_BODY
        # Starlette gives these two back from `body()` and `json()`, so FastAPI takes them as they are.
        call._body = await read_bytes(call, min(size, largest), marks)
        call._json = None
        if self._body_model and (call._body or self._needs_body):
            call._json = await read_document(call._body or b"{}", self._body_model)
        if self.endpoint in _lean:
            response: Response = await self.endpoint(call=call, body=call._json, **scope["path_params"])
            return response
        if call._json is not None:
            call._body = b"{}"
            MutableHeaders(scope=scope)["content-type"] = "application/json"
            vars(call).pop("_headers", None)
        return await self._solve(call)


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
