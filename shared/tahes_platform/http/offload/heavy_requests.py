"""Hands a whole request to the same route in a process of its own, and passes its reply on."""

from collections.abc import AsyncIterator, Callable
from importlib import import_module
from typing import Any, NamedTuple

import orjson
from starlette.responses import Response, StreamingResponse
from starlette.types import ASGIApp, Message

from tahes_platform.http.calls import OpenCall
from tahes_platform.http.offload.aside import aside
from tahes_platform.http.service import Service
from tahes_platform.metrics.requests import TALLY

_PASSED_ON = ("type", "http_version", "method", "scheme", "raw_path", "query_string", "headers", "client")
_BYTES_AT_ONCE = 2**20


class _Reply(NamedTuple):
    status: int
    headers: list[tuple[bytes, bytes]]
    pieces: list[bytes]


async def answer_aside(call: OpenCall, endpoint: Callable[..., Any], body: list[bytes]) -> Response:
    scope = {name: call.scope[name] for name in _PASSED_ON}
    build_app = call.scope["state"]["build_app"]
    reply = await aside(call.service, _answer, build_app, endpoint.__module__, scope, body)
    if reply.status >= 400:
        TALLY.count_refusal(orjson.loads(b"".join(reply.pieces))["code"])

    async def pieces() -> AsyncIterator[bytes]:
        for piece in reply.pieces:
            yield piece

    response = StreamingResponse(pieces(), reply.status)
    response.raw_headers = reply.headers
    return response


async def _answer(
    service: Service, build_app: Callable[..., ASGIApp], module: str, scope: dict[str, Any], body: list[bytes]
) -> _Reply:
    sent: list[Message] = []

    async def receive() -> Message:
        return {"type": "http.request", "body": b"".join(body)}

    async def send(message: Message) -> None:
        sent.append(message)

    app = build_app("aside", [import_module(module).router])
    await app({**scope, "state": {"service": service}}, receive, send)
    content = b"".join(message["body"] for message in sent[1:])
    pieces = [content[at : at + _BYTES_AT_ONCE] for at in range(0, len(content), _BYTES_AT_ONCE)]
    return _Reply(sent[0]["status"], sent[0]["headers"], pieces)
