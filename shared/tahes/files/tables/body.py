"""Which of the rows under a header hold data."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import compress, islice

from tahes.errors import printable
from tahes.files.formats.grid import Cell, Unreadable, check_size
from tahes.files.problems import Problems
from tahes.files.source import warn
from tahes.files.tables.cells import text_of
from tahes.files.tables.header import NO_ROW, Header
from tahes.files.tables.matching import Column
from tahes.files.tables.spelling import spelling_of
from tahes.files.tables.units import key_of

is_a_total = re.compile(
    r"\W*(?:(?:grand|sub)\W?)?(?:total[se]?|sum|summe|gesamt|合计|合計)"
    r"(?:\W*| (?:of |\(|asks?|bids?|amounts?).*)",
    re.IGNORECASE,
).fullmatch
_MOST_FOOTNOTES = 30
_has_content = re.compile(
    '(?:[ \t\r\n\0\u00a0\u2000-\u200b\u200e\u200f\u202f\u205f\u2060\u3000\ufeff]++|="")*+.', re.DOTALL
).match
_starts_a_note = re.compile(
    r"[*#©†‡¹²³]+ ?\w.* |\(?[0-9a-z]\) |\[[0-9]\] |\(?[0-9]+ (rows?|records?)\b"
    r"|(sources?|notes?|quelle|fuente|nb|n\.b\.|legend|disclaimer) ?(:|[0-9] ?[:.]|$)"
    r"|(total (number of )?(records|rows|count)|(record|row) count)\b"
    r"|(copyright|generated|exported|extracted|last updated|end of|data as of|contains) ",
    re.IGNORECASE,
).match


def filled_rows(header: Header) -> dict[int, Sequence[Cell]]:
    """The rows that are not empty, by their number."""
    grid = header.grid
    repeat = None if header.row == NO_ROW else grid.rows[header.row]
    below = grid.rows[header.row + 1 :]
    # Whole rows are tested at once, since a file can hold millions of empty cells.
    are_filled = map(_has_content, map("".join, below)) if grid.delimiter else map(_has_a_filled_cell, below)  # type: ignore[arg-type]
    return {
        number: row for number, row in compress(enumerate(below, header.row + 1), are_filled) if row != repeat
    }


def even_out(header: Header, rows: dict[int, Sequence[Cell]], problems: Problems) -> None:
    """Make each row as long as the header."""
    grid, width = header.grid, len(header.titles)
    check_size(grid.name, rows=0, columns=0, cells=len(rows) * width)
    lengths = Counter(map(len, rows.values()))
    if set(lengths) <= {width}:
        return
    for number, row in list(rows.items()):
        # An empty extra cell is harmless only if every row has one: else a value has been split in two.
        if grid.delimiter and len(row) > width and (len(lengths) > 1 or _has_a_filled_cell(row[width:])):
            cause = f"{len(row)} cells, but the header has {width}"
            problems.add(grid.place(number), f"{cause}; put a value that holds {grid.delimiter!r} in quotes")
            rows[number] = [row[at] if at == _id_column(header) else _SHIFTED for at in range(width)]
        elif len(row) < width:
            if grid.delimiter and lengths.pop(len(row), None) and any(header.titles[len(row) :]):
                warn(
                    grid.place(number), "the row has fewer cells than the header; the rest are read as empty"
                )
            rows[number] = [*row, *[""] * (width - len(row))]


# The row's problem has been reported, so its cells add none of their own.
_SHIFTED = Unreadable("")


def _id_column(header: Header) -> int:
    """The id's column, or the first one that is read if there is no id."""
    return next((found[0].at for found in header.matches.values()), 0)


def _has_a_filled_cell(row: Sequence[Cell]) -> bool:
    return any(not isinstance(cell, str) or _has_content(cell) for cell in set(row))


def drop_footnotes(header: Header, rows: dict[int, Sequence[Cell]], ids: Container[str] | None) -> list[int]:
    """Remove the notes under the table, and return their rows' numbers.

    A note has no number where one belongs. It starts like `Source:` or `*`, or is a sentence alone in its
    row.
    """
    if header.grid.record:
        return []
    numeric = [found[0].at for name, found in header.matches.items() if not header.schema[name].is_text]
    # In a table of bids, a site may stand alone in its row.
    is_never_alone = ids is not None or header.schema.name != "bids"
    notes = []
    for number in islice(reversed(rows), min(_MOST_FOOTNOTES, max(0, len(rows) - 1))):
        row = rows[number]
        texts = [text for text in map(text_of, row) if text] or [""]
        has_a_number = any(at and at < len(row) and spelling_of(row[at]) for at in numeric)
        is_set_apart = number - 1 not in rows and len(texts) == 1
        is_prose = len(texts[0].split()) > (1 if is_set_apart else 3) and (
            len(texts) == 1 or len(row) < len(header.titles) - 1
        )
        if has_a_number or (ids is not None and texts[0] in ids):
            break
        is_sparse = (
            len(texts) == 1 or len(texts) < sum(map(bool, header.titles)) or len(row) > len(header.titles)
        )
        if not (is_sparse and _starts_a_note(texts[0][:200])) and not (is_prose and is_never_alone):
            break
        notes.append(number)
    for number in reversed(notes):
        del rows[number]
        warn(header.grid.place(number), "left out as a note under the table")
    return notes


def take_units_row(header: Header, rows: dict[int, Sequence[Cell]]) -> Mapping[int, str]:
    """Remove a row of units from under the header, and give each column's."""
    number = next(iter(rows), None)
    if number is None or header.grid.record or header.row == NO_ROW:
        return {}
    texts = [text_of(cell) for cell in rows[number]]
    if key_of(texts[_id_column(header)]) not in ("", "unit", "units"):
        return {}
    named = [
        field
        for field in header.schema.fields
        if field.is_text and not field.is_extra and field.name in header.matches
    ]
    if any(key_of(texts[header.matches[field.name][0].at]) for field in named[1:]):
        return {}
    if any(isinstance(cell, Unreadable) for cell in rows[number]) or re.search("[0-9]", "".join(texts)):
        return {}
    del rows[number]
    return dict(enumerate(texts))


def drop_total_row(
    header: Header, columns: Mapping[str, Column], rows: dict[int, Sequence[Cell]], ids: Container[str] | None
) -> list[int]:
    """Remove a last row of totals, and return its number.

    A site may be called Total, so the row must also lack an owner, or not be one of the known `ids`.
    """
    if len(rows) < 2 or header.grid.record:
        return []
    number = next(reversed(rows))
    texts = [text_of(cell) for cell in rows[number]]
    names = [field.name for field in header.schema.fields if field.is_required and field.is_text]
    required = [texts[columns[name].at] for name in names if name in columns]
    if not any(map(is_a_total, texts)) or any(text and not is_a_total(text) for text in required):
        return []
    if all(required) and (ids is None or not required or required[0] in ids):
        return []
    del rows[number]
    warn(header.grid.place(number), "left out as a row of totals")
    return [number]


def warn_of_hidden(header: Header, rows: Container[int], columns: Iterable[int]) -> None:
    """Whoever saved the sheet may have meant to leave them out, or may only have been looking at the rest."""
    grid = header.grid
    if hidden := sorted(row for row in grid.hidden_rows if row in rows):
        more = f", as are {len(hidden) - 1:,} more" * bool(hidden[1:])
        cause = (
            f"the row is hidden or filtered out{more}, but every row is read; delete those that do not count"
        )
        warn(grid.place(hidden[0]), cause)
    if titles := [printable(header.titles[at]) for at in columns if at in grid.hidden_columns]:
        warn(
            grid.place(header.row, titles[0]),
            "the column is hidden, but is read; delete it if it does not count",
        )
