"""Validates sites a column at a time, by the types of `Site`'s own fields.

It only accepts or declines. What it declines goes to pydantic row by row, which names each problem.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from functools import cache
from itertools import chain, repeat
from operator import is_
from typing import Annotated, Any

from pydantic import TypeAdapter

from tahes.limits import MAX_CHANNELS
from tahes.market.bid_columns import BLOCK, BidColumns, read_plain
from tahes.market.money import parse_amount
from tahes.market.site_columns import DEFAULTS, Site, SiteColumns

_REQUIRED = frozenset(name for name, field in Site.model_fields.items() if field.is_required())


class _Once(dict[Hashable, Any]):
    """Works on each different value once. Sites share most of their lists."""

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self._work = work

    def __missing__(self, value: Hashable) -> Any:
        result = self[value] = self._work(value)
        return result

    def each(self, values: Any) -> list[Any]:
        return list(map(self.__getitem__, values))


class SiteReader:
    """Gathers sites, a block at a time. A block that is declined adds nothing."""

    def __init__(self) -> None:
        self._given: list[tuple[str, ...]] = []
        self._facts: dict[str, list[Any]] = {}
        self._bids: list[BidColumns] = []
        texts, self._ids = _Once(_text), _Once(lambda id_: _validator("id")([id_])[0])
        self._names, self._lists = _Once(_field_names), _Once(self._read_list)
        self._bid_channels = _Once(lambda keys: tuple(texts.each(keys)))

    def __len__(self) -> int:
        return len(self._given)

    def add(self, sites: Sequence[Any], *, takes_floats: bool = True) -> bool:
        """Add sites as parsed JSON has them. Without `takes_floats`, it declines a float as an amount."""
        try:
            _require(sites, dict)
            given = self._names.each(map(tuple, sites))
            names = set(chain.from_iterable(set(given))) - {"bids"}
            facts = {name: list(map(dict.get, sites, repeat(name), repeat(DEFAULTS[name]))) for name in names}
            self._add(given, facts, list(map(dict.get, sites, repeat("bids"), repeat({}))), takes_floats)
        except (TypeError, ValueError):
            return False
        return True

    def add_all(self, sites: Sequence[Any]) -> bool:
        return all(self.add(sites[first : first + BLOCK]) for first in range(0, len(sites), BLOCK))

    def finish(self) -> SiteColumns:
        return SiteColumns(self._given, self._facts, BidColumns.joined(self._bids))

    def _add(
        self,
        given: list[tuple[str, ...]],
        facts: Mapping[str, list[Any]],
        bids: list[Any],
        takes_floats: bool,
    ) -> None:
        valid = {name: self._valid(name, column) for name, column in facts.items()}
        lacks_lat, lacks_lon = (
            list(map(is_, valid.get(name) or [None] * len(given), repeat(None))) for name in ("lat", "lon")
        )
        if lacks_lat != lacks_lon:
            raise ValueError
        _require(bids, dict)
        channels = self._bid_channels.each(map(tuple, bids))
        amounts = list(chain.from_iterable(map(dict.values, bids)))
        self._bids.append(_read_bids(channels, amounts, takes_floats))
        for name in valid.keys() | self._facts.keys():
            if name not in self._facts:
                self._facts[name] = [DEFAULTS[name]] * len(self)
            self._facts[name] += valid.get(name) or [DEFAULTS[name]] * len(given)
        self._given += given

    def _valid(self, name: str, column: list[Any]) -> list[Any]:
        if name != "channels":
            return _validator(name)(column)
        _require(column, list, type(None))
        # One text is quicker to look up than many.
        return self._lists.each(None if ids is None else (len(ids), "\n".join(ids)) for ids in column)

    def _read_list(self, listed: tuple[int, str] | None) -> tuple[str, ...] | None:
        if listed is None:
            return None
        count, text = listed
        ids = text.split("\n") if count else []
        if not len(ids) == count <= MAX_CHANNELS:
            raise ValueError
        return tuple(self._ids.each(ids))


def _read_bids(channels: list[tuple[str, ...]], amounts: list[Any], takes_floats: bool) -> BidColumns:
    if not (plain := read_plain(amounts)):
        _require(amounts, str, int, Decimal, *[float] * takes_floats)
        plain = read_plain(list(map(str, amounts)))
    if plain:
        return BidColumns(channels, *plain, {})
    return BidColumns.of_amounts(channels, list(map(parse_amount, amounts)))


@cache
def _validator(name: str) -> Callable[[list[Any]], list[Any]]:
    field = Site.model_fields[name]
    kind: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return TypeAdapter(list[kind]).validate_python


def _field_names(names: tuple[str, ...]) -> tuple[str, ...]:
    if not _REQUIRED <= set(names) <= DEFAULTS.keys():
        raise ValueError
    return names


def _text(value: Any) -> str:
    if type(value) is not str:
        raise TypeError
    return value


def _require(values: Sequence[Any], *kinds: type) -> None:
    if not set(map(type, values)).issubset(kinds):
        raise TypeError
