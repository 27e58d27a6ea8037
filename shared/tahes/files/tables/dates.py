"""Columns of dates. Whether `03/04/2027` is in March or April is taken from the table, never guessed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

from tahes.files.formats.grid import Cell, Unreadable
from tahes.files.source import warn
from tahes.files.tables.cells import text_of
from tahes.files.tables.numbers import MISSING
from tahes.files.tables.table import Table

_is_numeric = re.compile(r"([0-9]{1,2})[/.-]([0-9]{1,2})[/.-]([0-9]{4})(?: (.+))?").fullmatch
_WITH_NAMES = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %m %d")
_TIMES = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_ADVICE = "write it as 2027-06-30, or as 2027-06-30T18:00:00-04:00"


def dates_in(table: Table, fields: Sequence[str]) -> dict[str, list[datetime | None]]:
    """The times of each of these fields that has a column."""
    texts = {
        name: list(map(_text, table.cells(table.columns[name]))) for name in fields if name in table.columns
    }
    numeric = [found for column in texts.values() for found in map(_is_numeric, column) if found]
    day_places = {place for found in numeric for place in (1, 2) if int(found[place]) > 12}
    day_at = day_places.pop() if len(day_places) == 1 else None
    dates: dict[str, list[datetime | None]] = {name: [None] * len(table) for name in texts}
    for name, column in texts.items():
        lacks_a_zone = False
        for row, text in enumerate(column):
            if not text or text.lower() in MISSING:
                continue
            if isinstance(read := _time(text, day_at), str):
                table.report(row, name, f"{read}; {_ADVICE}")
            else:
                lacks_a_zone |= read.tzinfo is None
                dates[name][row] = read.replace(tzinfo=read.tzinfo or UTC)
        if lacks_a_zone:
            warn(
                table.place(None, name),
                "times with no zone are read as UTC, and a date as the start of that day",
            )
    return dates


def _text(cell: Cell) -> str:
    return cell.date or "#" if isinstance(cell, Unreadable) else text_of(cell)


def _time(text: str, day_at: int | None) -> datetime | str:
    """The time, or the cause of a problem."""
    if found := _is_numeric(text):
        if day_at is None and int(found[1]) != int(found[2]):
            return "ambiguous: the table does not show whether the day or the month comes first"
        day, month = (found[2], found[1]) if day_at == 2 else (found[1], found[2])
        text = f"{found[3]} {month} {day} {found[4] or ''}"
    with suppress(ValueError):
        return datetime.fromisoformat(text.removesuffix(" UTC") + "Z" * text.endswith(" UTC"))
    plain = " ".join(re.sub("[,./-]", " ", text).split())
    for layout in (date + time for date in _WITH_NAMES for time in _TIMES):
        with suppress(ValueError):
            return datetime.strptime(plain, layout)  # noqa: DTZ007
    return "not a date"
