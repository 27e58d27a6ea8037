"""Pages of a sorted set. A position is the last id, or the last score, of the page before."""

from collections.abc import AsyncIterator, Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

from tahes_platform.store.base.database import Database

ItemT = TypeVar("ItemT")


class Window(NamedTuple):
    after: str | None
    limit: int


class Slice(NamedTuple, Generic[ItemT]):
    items: list[ItemT]
    # Where the next page starts; None if there is none.
    position: str | None


def slice_of(items: Iterable[ItemT], window: Window, position_of: Callable[[ItemT], str]) -> Slice[ItemT]:
    """A page of what is in memory, in the order of its positions."""
    rest = sorted((item for item in items if position_of(item) > (window.after or "")), key=position_of)
    return Slice(rest[: window.limit], position_of(rest[window.limit - 1]) if rest[window.limit :] else None)


async def ids_by_name(database: Database, key: str, window: Window) -> Slice[str]:
    start = "-" if window.after is None else f"({window.after}"
    (found,) = await database.read(("ZRANGE", key, start, "+", "BYLEX", "LIMIT", 0, window.limit + 1))
    ids = [id_.decode() for id_ in found[: window.limit]]
    return Slice(ids, ids[-1] if len(found) > window.limit else None)


async def newest_ids(database: Database, key: str, window: Window) -> Slice[str]:
    """For a set whose scores are distinct whole numbers."""
    start = "+inf" if window.after is None else f"({number_in(window.after)}"
    limit = ("LIMIT", 0, window.limit + 1)
    (found,) = await database.read(("ZRANGE", key, start, "-inf", "BYSCORE", "REV", *limit, "WITHSCORES"))
    ids, scores = found[::2], found[1::2]
    position = scores[window.limit - 1].decode() if len(ids) > window.limit else None
    return Slice([id_.decode() for id_ in ids[: window.limit]], position)


async def first_page(walk: AsyncIterator[tuple[str, ItemT]], window: Window) -> Slice[ItemT]:
    """From items that each come with their position."""
    items: list[ItemT] = []
    last = None
    async for position, item in walk:
        if len(items) == window.limit:
            return Slice(items, last)
        items.append(item)
        last = position
    return Slice(items, None)


class BadCursorError(ValueError):
    """The cursor did not come from this list."""


def number_in(position: str) -> int:
    if not (position.isascii() and position.isdigit() and len(position) <= 18):
        raise BadCursorError
    return int(position)
