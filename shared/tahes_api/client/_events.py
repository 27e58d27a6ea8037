"""The events that webhooks get, for a program that would rather ask."""

import time
from collections.abc import Iterator, Sequence

from tahes_api.client._base import Calls, When, time_of
from tahes_api.client._connection import Query
from tahes_api.models.events import Event, EventPage

_FOLLOW_SECONDS = 1


class EventCalls(Calls):
    def event_page(
        self,
        cursor: str | None = None,
        *,
        since: When | None = None,
        types: Sequence[str] = (),
        regions: Sequence[str] = (),
    ) -> EventPage:
        """Store its `resume_cursor` to go on from the same place after a restart."""
        start = time_of(since)
        query: Query = {
            "cursor": cursor,
            "since": start.isoformat() if start else None,
            "type": list(types),
            "region": list(regions),
        }
        return self._call(EventPage, "GET", "/v1/events", query=query)

    def events(
        self,
        *,
        since: When | None = None,
        types: Sequence[str] = (),
        regions: Sequence[str] = (),
        follow: bool = False,
    ) -> Iterator[Event]:
        """Oldest first. With `follow`, it waits for new ones for ever."""
        cursor, start = None, time_of(since)
        while True:
            page = self.event_page(cursor, since=start, types=types, regions=regions)
            yield from page.items
            cursor = page.resume_cursor
            if page.next_cursor is None:
                if not follow:
                    return
                time.sleep(_FOLLOW_SECONDS)
