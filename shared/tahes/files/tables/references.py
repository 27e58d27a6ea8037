"""Finds the site or channel that a cell or a header names."""

from collections.abc import Iterable
from functools import cached_property

from tahes.errors import printable
from tahes.files.source import warn
from tahes.files.tables.cells import text_of
from tahes.files.tables.table import Table


class KnownIds:
    def __init__(self, kind: str, ids: Iterable[str]) -> None:
        self.kind = kind
        self.ids = dict.fromkeys(ids)
        self._has_warned = False

    @cached_property
    def _by_loose_form(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for id_ in self.ids:
            key = text_of(id_).casefold()
            found[key] = None if key in found else id_
        return found

    @cached_property
    def _by_number(self) -> dict[str, str]:
        return {id_.lstrip("0"): id_ for id_ in self.ids if id_.isdecimal()}

    def find(self, text: str) -> str | None:
        """The id itself, else the only one that differs just in letter case."""
        return text if text in self.ids else self._by_loose_form.get(text.casefold())

    def named_in(self, table: Table, row: int, field: str, text: str) -> str | None:
        id_ = self.find(text)
        if id_ is None:
            padded = self._by_number.get(text)
            hint = f"; a spreadsheet may have dropped the zeros of '{padded}'" if padded else ""
            table.report(row, field, f"unknown {self.kind} '{printable(text)}'{hint}")
        elif id_ != text and not self._has_warned:
            self._has_warned = True
            warn(table.place(row, field), f"'{printable(text)}' is read as the {self.kind} '{id_}'")
        return id_
