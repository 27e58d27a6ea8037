"""What an import or a proposal changes, for people to read."""

from collections.abc import Sequence
from typing import Any

from tahes_api.client import RowChange
from tahes_cli.output.display import Columns, cell, print_line, print_table
from tahes_cli.output.terminal import say

_ROW: Columns = {
    "What": lambda row: row.table.removesuffix("s"),
    "Id": "id",
    "Is": "action",
    "Facts": lambda row: _facts(row) or None,
}


def fields_in_words(counts: dict[str, int]) -> list[str]:
    return [f"{name} in {count:,}" for name, count in counts.items()]


def print_rows(rows: Sequence[RowChange], most: int | None = None) -> None:
    if rows:
        print_line("")
        print_table(rows[:most], _ROW)
    if most and rows[most:]:
        say(f"Only the first {most} rows are shown; --json gives more.")


def _facts(row: RowChange) -> str:
    before, after = row.before or {}, row.after or {}
    if row.action == "changed":
        return "; ".join(
            f"{one}: {_value(before.get(one))} -> {_value(after.get(one))}" for one in row.fields
        )
    return "; ".join(f"{name}: {_value(value)}" for name, value in after.items())


def _value(value: Any) -> str:
    """A coverage is shown only by its type."""
    return cell(value["type"] if isinstance(value, dict) else value)
