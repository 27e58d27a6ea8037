"""JSON objects to rows, so that they are read by the same rules as a table."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any, TypeVar

from tahes.files.formats.grid import Cell, Grid, Unreadable, check_size
from tahes.files.formats.json_text import LongNumber
from tahes.files.source import refusal

Value = TypeVar("Value")

_DIGITS_OF_A_FLOAT = 15


def grid_of_records(name: str, word: str, records: Sequence[Mapping[str, Any]]) -> Grid:
    """A column for each key. A nested key is named by its path, as in `bids.c1`."""
    flat = [dict(_flattened(record, "")) for record in records]
    header = list(dict.fromkeys(key for record in flat for key in record))
    check_size(name, rows=len(flat), columns=len(header), cells=len(flat) * len(header))
    return Grid(name, [header, *(list(map(record.get, header, repeat(""))) for record in flat)], record=word)


def objects_in(name: str, word: str, items: object) -> list[dict[str, Any]]:
    if not isinstance(items, list):
        raise refusal(name, f"expected a list of {word}s")
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise refusal(f"{name}, {word} {number}", "expected an object")
    return items


def with_repeats_numbered(pairs: Iterable[tuple[str, Value]]) -> dict[str, Value]:
    """A second `Band` becomes `Band 2`, so that a zone does not lose one of its bands."""
    counts: Counter[str] = Counter()
    numbered = {}
    for key, value in pairs:
        counts[key] += 1
        numbered[f"{key} {counts[key]}" if counts[key] > 1 else key] = value
    return numbered


def _flattened(record: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        if isinstance(value, dict) and "coordinates" not in value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, _cell(value)


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, float):
        # A spreadsheet's floats are rounded to hide binary noise. These are exactly as written.
        is_long = type(value) is float and len(repr(value)) > _DIGITS_OF_A_FLOAT
        return LongNumber(repr(value)) if is_long else value
    return value if isinstance(value, str | Unreadable) else json.dumps(value, default=str)
