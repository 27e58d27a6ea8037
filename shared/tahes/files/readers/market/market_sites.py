"""The sites of a market file, parsed a block at a time, so that they are never all objects at once.

The text is split at `},{`. That can also occur inside a string or a site, so a split is accepted only if
the block before it parses.
"""

import json
import re
import secrets
from collections.abc import Iterable
from itertools import chain, repeat
from typing import Any

import orjson

from tahes.files.formats.json_text import LongNumber, parse_json
from tahes.files.source import refusal
from tahes.limits import MAX_SITES
from tahes.market.site_columns import Site, SiteColumns
from tahes.market.site_reader import SiteReader

_BLOCK = 2**17
_LONGEST_BLOCK = 2**21
_find_sites = re.compile(r'"sites"[ \t\r\n]*:[ \t\r\n]*\[').search
_find_cut = re.compile(r"\}[ \t\r\n]*,(?=[ \t\r\n]*\{)").search


def with_site_columns(name: str, text: str) -> dict[str, Any] | None:
    """Parse a market file with its sites as columns.

    Returns None if that fails. The caller then parses the text whole, which can place a syntax error.
    """
    if not (found := _find_sites(text)):
        return None
    sites, start = _Sites(), found.end()
    try:
        while cut := _find_cut(text, start + _BLOCK, start + _LONGEST_BLOCK):
            if not sites.add(f"[{text[start : cut.end() - 1]}]"):
                break
            if sites.count > MAX_SITES:
                raise refusal(f"{name}, sites", f"a market can have at most {MAX_SITES:,} sites")
            start = cut.end()
        last = "[" + text[start : start + _LONGEST_BLOCK]
        length = json.JSONDecoder().raw_decode(last)[1]
        # What stands in for the sites shows that they were the market's own, and not deeper down.
        token = secrets.token_hex()
        document = parse_json(name, f'{text[: found.end() - 1]}"{token}"{text[start + length - 1 :]}')
        if isinstance(document, dict) and document.get("sites") == token and sites.add(last[:length]):
            return document | {"sites": sites.finish()}
    except (ValueError, RecursionError):
        if sites.count > MAX_SITES:
            raise
    return None


def restore_digits(amounts: Any, keys: Iterable[str]) -> None:
    """An amount is judged as it was written, not as the nearest float."""
    for key in keys:
        if isinstance(amounts.get(key), LongNumber):
            amounts[key] = amounts[key].written


def restore_bids(sites: list[Any]) -> None:
    for site in sites:
        bids = site.get("bids") if isinstance(site, dict) else None
        if isinstance(bids, dict) and LongNumber in map(type, bids.values()):
            restore_digits(bids, bids)


class _Sites:
    def __init__(self) -> None:
        self.count = 0
        self._reader = SiteReader()
        self._wrong: dict[int, list[Any]] = {}

    def add(self, block: str) -> bool:
        """False if the block is not a list in JSON."""
        try:
            sites = orjson.loads(block)
        except orjson.JSONDecodeError:
            return False
        # orjson rounds a long number, and takes the last of two equal keys. Each key has a colon.
        if not (_key_count(sites) == block.count(":") and self._reader.add(sites, takes_floats=False)):
            restore_bids(sites := parse_json("", block))
            if not self._reader.add(sites):
                self._wrong[self.count] = sites
        self.count += len(sites)
        return True

    def finish(self) -> SiteColumns | list[Any]:
        """Return the columns. If some sites are invalid, return a list in which pydantic will find them."""
        columns = self._reader.finish()
        if not self._wrong:
            return columns
        if all(map(_is_valid, chain.from_iterable(self._wrong.values()))):
            raise ValueError
        sites = [Site(id="sound", buyer="sound")] * self.count
        for first, block in self._wrong.items():
            sites[first : first + len(block)] = block
        return sites


def _key_count(sites: list[Any]) -> int | None:
    try:
        return sum(map(len, sites)) + sum(map(len, map(dict.get, sites, repeat("bids"), repeat(()))))
    except TypeError:
        return None


def _is_valid(site: Any) -> bool:
    try:
        Site.model_validate(site)
    except ValueError:
        return False
    return True
