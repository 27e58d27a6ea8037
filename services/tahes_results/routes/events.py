"""The events that webhooks get, for a system that would rather ask."""

from typing import Annotated

import orjson
from fastapi import Query
from starlette.responses import Response

from tahes.market.fields import Time
from tahes_api.models.base import Slug
from tahes_api.models.events import EventPage, EventType
from tahes_platform.http.calls import KeyCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.problems import RefusalError
from tahes_platform.http.routes import guarded_router, json_response
from tahes_platform.store.base.paging import Slice
from tahes_platform.store.base.times import to_micros
from tahes_platform.store.rounds.events import ExpiredCursorError
from tahes_platform.webhooks.payloads import Payloads, message_id

router = guarded_router("Events")

# How many events a request looks through for those that pass its filters.
_MAX_SCANNED = 2_000


@router.get("/v1/events", response_model=EventPage)
async def list_events(
    call: KeyCall,
    window: Paging,
    since: Annotated[Time | None, Query(description="Only events from this time on.")] = None,
    type: Annotated[list[EventType] | None, Query(description="Only this type; repeat for more.")] = None,
    region: Annotated[list[Slug] | None, Query(description="Only this region; repeat for more.")] = None,
) -> Response:
    """Your events, oldest first. A cursor from before the oldest event that is kept gets 410.

    An event with no round, such as `participant.suspended`, is listed only if `type` names it.
    """
    position = window.after or await call.store.events.position_before(since)
    count = _MAX_SCANNED if type or region else window.limit + 1
    try:
        events = await call.store.events.after(position, count)
    except ExpiredCursorError:
        detail = "Events after this cursor are no longer kept. Start again without it."
        raise RefusalError(410, "cursor_expired", detail) from None

    payloads, items = Payloads(call.store, call.service.settings), list[dict[str, object]]()
    has_more = len(events) == count
    for event in events:
        if len(items) == window.limit:
            has_more = True
            break
        position = event.id
        if (since is None or event.at_micros >= to_micros(since)) and event.passes(type, region):
            for body in (await payloads.of(event, [call.caller])).values():
                items.append({"id": message_id(event, call.caller), **orjson.loads(body)})
    cursor = page_of(Slice([], position)).next_cursor
    page = {"items": items, "next_cursor": cursor if has_more else None, "resume_cursor": cursor}
    return json_response(orjson.dumps(page))
