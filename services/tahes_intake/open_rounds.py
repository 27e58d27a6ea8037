"""Names the open rounds in the reply to a change, which they do not follow."""

from typing import Any

from starlette.responses import Response

from tahes_platform.http.calls import OperatorCall

_HEADER = "Tahes-Open-Rounds"
# Proxies allow headers only a few kilobytes.
_MOST_IN_HEADER = 20

NAMES_OPEN_ROUNDS: dict[int | str, dict[str, Any]] = {
    204: {
        "headers": {
            _HEADER: {
                "description": f"Up to {_MOST_IN_HEADER} open rounds, which keep what they fixed.",
                "schema": {"type": "string"},
            }
        }
    }
}


async def open_rounds(call: OperatorCall, region: str) -> list[str]:
    """Their ids, from the first to close."""
    return await call.store.rounds.open_ids([region])


async def retired_reply(call: OperatorCall, region: str) -> Response:
    """A 204 has no body, so they go in a header."""
    ids = (await open_rounds(call, region))[:_MOST_IN_HEADER]
    return Response(status_code=204, headers={_HEADER: ", ".join(ids)} if ids else None)
