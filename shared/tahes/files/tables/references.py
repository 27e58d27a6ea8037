"""Finds the site or channel that a cell or a header names."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from tahes.errors import InputError, printable
from tahes.files.formats.json_text import parse_json
from tahes.files.source import warn
from tahes.files.tables.cells import text_of
from tahes.files.tables.table import Table
from tahes.market.fields import EVERY_CHANNEL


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


def channel_lists(table: Table, known: KnownIds | None) -> list[list[str] | None]:
    """The ids in each row's `channels`. None stands for all."""
    lists: list[list[str] | None] = []
    resolved: dict[str, list[str] | None] = {"": None, EVERY_CHANNEL: None}
    for word in ("all", "any"):
        if known and not known.find(word):
            resolved |= dict.fromkeys((word, word.title(), word.upper()))
    for row, text in enumerate(table.texts("channels")):
        if text in resolved:
            lists.append(resolved[text])
            continue
        names = names_in(text, known)
        found = [known.named_in(table, row, "channels", name) if known else name for name in names]
        lists.append([id_ for id_ in found if id_ is not None])
        if None not in found:
            resolved[text] = lists[-1]
    return lists


def names_in(text: str, known: KnownIds | None) -> list[str]:
    """`c1, c2`, `c1; c2`, `c1|c2` or a JSON or Python list. `and` or spaces may join known ids."""
    if known and known.find(text):
        return [text]
    if text.startswith("["):
        for spelling in (text, text.replace("'", '"')):
            with suppress(InputError):
                return [str(item) for item in parse_json("", spelling)]
        return [text]
    names: list[str] = []
    for piece in filter(None, map(str.strip, re.split("[,;|\r\n]", text))):
        ways = (list(filter(None, re.split(gap, piece))) for gap in (r"(?:^| )and | ?[&+] ?", " "))
        several = (
            way for way in ways if way and known and not known.find(piece) and all(map(known.find, way))
        )
        names += next(several, [piece])
    return names or [text]
