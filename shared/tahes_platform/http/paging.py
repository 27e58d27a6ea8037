"""Lists are paged by a cursor, which is a position in the store, made safe for a URL."""

import base64
from typing import Annotated, TypeVar

from fastapi import Depends, Query

from tahes_api.models.base import Page
from tahes_platform.store.base.paging import BadCursorError, Slice, Window

ItemT = TypeVar("ItemT")


async def _window(
    cursor: Annotated[
        str | None, Query(max_length=2_000, description="The last page's `next_cursor`.")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
) -> Window:
    if not cursor:
        return Window(None, limit)
    try:
        padded = cursor + "=" * (-len(cursor) % 4)
        return Window(base64.b64decode(padded, altchars=b"-_", validate=True).decode(), limit)
    except ValueError:
        raise BadCursorError from None


Paging = Annotated[Window, Depends(_window)]


def page_of(found: Slice[ItemT]) -> Page[ItemT]:
    position = found.position
    cursor = None if position is None else base64.urlsafe_b64encode(position.encode()).decode().rstrip("=")
    return Page(items=found.items, next_cursor=cursor)
