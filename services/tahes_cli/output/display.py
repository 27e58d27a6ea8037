"""Tables for people and JSON for programs. Whatever users wrote is shown as text."""

import json
import sys
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tahes_cli.output.terminal import say

if TYPE_CHECKING:
    from pydantic import BaseModel

# By title: the name of a field, or a function of the row.
Columns = Mapping[str, str | Callable[[Any], object]]
Limit = Annotated[int, typer.Option("--limit", min=0, metavar="N", help="Show at most this many; 0 for all.")]

_JOINERS = "\u200c\u200d"


@dataclass(frozen=True)
class Display:
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False

    def table(self, items: Iterable["BaseModel"], columns: Columns, if_empty: str, limit: int = 0) -> None:
        rest = iter(items)
        rows = list(islice(rest, min(limit, sys.maxsize) or None))
        if self.as_json:
            print_json([item.model_dump(mode="json") for item in rows])
        elif rows:
            print_table(rows, columns)
        else:
            say(if_empty)
        if next(rest, None) is not None:
            say(f"Only the first {limit:,} are shown; --limit 0 gives all.")

    def record(self, item: "BaseModel", columns: Columns) -> None:
        """One line for each column that has a value."""
        if self.as_json:
            print_json(item.model_dump(mode="json"))
            return
        values = {f"{title}:": _value(item, column) for title, column in columns.items()}
        shown = {title: cell(value) for title, value in values.items() if value not in (None, "", [], {})}
        print_line("\n".join(aligned(list(shown.items()), [False, False])))


def print_json(document: object, indent: int | None = 2) -> None:
    print(json.dumps(document, indent=indent), flush=True)


def print_line(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def warn(warnings: Iterable[str]) -> None:
    """Print each on standard error."""
    for warning in warnings:
        say(f"warning: {as_text(warning)}")


def print_table(items: Sequence[object], columns: Columns) -> None:
    """A column with nothing in it is left out."""
    values = {title: [_value(item, column) for item in items] for title, column in columns.items()}
    values = {title: found for title, found in values.items() if any(one is not None for one in found)}
    is_number = [any(type(one) in (int, float, Decimal) for one in found) for found in values.values()]
    rows = zip(*([title, *map(cell, found)] for title, found in values.items()), strict=True)
    print_line("\n".join(aligned(list(rows), is_number)))


def cell(value: object) -> str:
    match value:
        case None:
            return "-"
        case bool():
            return "yes" if value else "no"
        case datetime():
            return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
        case Decimal():
            return f"{value:,f}"
        case float():
            return f"{value:.10g}"
        case list():
            return ", ".join(map(cell, value))
        case dict():
            return ", ".join(f"{cell(key)}={cell(item)}" for key, item in value.items())
    return as_text(str(value))


def as_text(text: str) -> str:
    """Spell out whatever could steer a terminal, break a line or turn the text round."""
    return text if text.isprintable() else "".join(map(_spelled, text))


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + "s" * (number != 1)


def _spelled(character: str) -> str:
    is_plain = character.isprintable() or character in _JOINERS or unicodedata.category(character) == "Zs"
    return character if is_plain else ascii(character)[1:-1]


def _value(item: object, column: str | Callable[[Any], object]) -> object:
    return getattr(item, column) if isinstance(column, str) else column(item)


def aligned(rows: Sequence[Sequence[str]], is_number: Sequence[bool]) -> list[str]:
    """One line for each row, with numbers to the right of their column."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = (" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True))
        cells = (
            gap + text if right else text + gap for text, gap, right in zip(row, gaps, is_number, strict=True)
        )
        lines.append("  ".join(cells).rstrip(" "))
    return lines
