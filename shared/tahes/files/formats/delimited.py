"""CSV and TSV text to rows."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from tahes.collector import collector_paused
from tahes.files.formats.grid import Grid, check_size
from tahes.files.limits import MAX_CELLS
from tahes.files.source import refusal

_DELIMITERS = ",;\t|"
_PREVIEW_CHARACTERS = 2**18
_CELLS_REMEMBERED = 80_000
_names_its_delimiter = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*[\r\n]', re.IGNORECASE).match
_CLOSING_FENCE = "```"
_UNCLOSED = 'a double quote (") opens here and is not closed'


def previews(name: str, text: str, row_count: int) -> Iterator[Grid]:
    """The first rows, split by each delimiter that the file might use."""
    named = _names_its_delimiter(text)
    for delimiter in named[1] if named else _DELIMITERS:
        rows: list[list[str]] = []
        with suppress(csv.Error):  # Reported with its row, if this delimiter is the one chosen.
            rows.extend(islice(_records(text[:_PREVIEW_CHARACTERS], delimiter, strict=False), row_count))
        yield Grid(name, rows, delimiter)


def has_more_rows(text: str, delimiter: str, limit: int) -> bool:
    """Looks no further than the limit. Empty rows do not count."""
    if _line_count(text) < limit or _line_count(text) + text.count(delimiter) > MAX_CELLS:
        return False  # The second is refused unread.
    with suppress(csv.Error):
        filled = filter(any, _records(text, delimiter, strict=False))
        return any(islice(filled, limit, None))
    return False


def _line_count(text: str) -> int:
    return max(text.count("\n"), text.count("\r"))


def parse_delimited(name: str, text: str, delimiter: str) -> Grid:
    lines = _line_count(text)
    check_size(name, rows=lines, columns=0, cells=text.count(delimiter) + lines)
    if text.startswith(_CLOSING_FENCE):
        text = text.rstrip().removesuffix(_CLOSING_FENCE)
    text = text.removesuffix("\x1a")  # The end mark of DOS, which `copy` still adds.
    rows, problem = _split(text, delimiter, strict=True)
    if problem and "expected after" in problem:
        # Spaces or words after a closing quote are harmless, so long as no row runs into the next.
        loose_rows, loose_problem = _split(text, delimiter, strict=False)
        if not loose_problem and not any(map(_spans_lines, loose_rows[len(rows) :])):
            rows, problem = loose_rows, None
    grid = Grid(name, rows, delimiter)
    if problem:
        too_long = f"a cell can hold at most {csv.field_size_limit():,} characters; is a quote left open?"
        raise refusal(grid.place(len(rows)), too_long if "field limit" in problem else _UNCLOSED)
    check_size(name, rows=len(rows), columns=max(map(len, rows), default=0), cells=0)
    if len(rows) < lines + (not text.endswith(("\n", "\r"))):
        _refuse_swallowed_rows(grid, rows, delimiter)
    return grid


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )


def _split(text: str, delimiter: str, *, strict: bool) -> tuple[list[tuple[str, ...]], str | None]:
    """The rows before the first problem, and that problem."""
    rows: list[tuple[str, ...]] = []
    seen: dict[str, str] = {}  # Equal cells share an object, which saves most of a large table's memory.
    try:
        with collector_paused():
            for row in _records(text, delimiter, strict=strict):
                if len(seen) > _CELLS_REMEMBERED:
                    seen.clear()
                rows.append(tuple(map(seen.setdefault, row, row)))
    except csv.Error as error:
        return rows, str(error)
    return rows, None


def _spans_lines(row: tuple[str, ...]) -> bool:
    text = "".join(row)
    return "\n" in text or "\r" in text


def _refuse_swallowed_rows(grid: Grid, rows: list[tuple[str, ...]], delimiter: str) -> None:
    """Two stray quotes make valid CSV, in which the rows between them have become one cell."""
    for number, row in enumerate(rows):
        for cell in row if _spans_lines(row) else ():
            if delimiter in cell and len(lines := cell.splitlines()) > 1:
                per_row = len(row) - 1
                if per_row > 1 and cell.count(delimiter) == per_row * (len(lines) - 1):
                    raise refusal(grid.place(number), _UNCLOSED + " until a later row")
