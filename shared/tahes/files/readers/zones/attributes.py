"""A zone's radius and frequency ranges, from attributes under any name and in any unit."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import lru_cache, reduce
from typing import Any

from tahes.errors import printable
from tahes.files.formats.descriptions import lines_of
from tahes.files.source import refusal, warn
from tahes.files.tables.matching import LONGEST_TITLE, Column, matches_in
from tahes.files.tables.schemas import ZONES
from tahes.files.tables.spelling import A_RANGE, edges_of, in_ascii
from tahes.files.tables.units import MEGAHERTZ, RADIUS, Units, key_of
from tahes.files.tables.words import UNIT, words_of

Ranges = list[tuple[float, float]]

# A number with no unit is taken as MHz only in this span, where no other unit is likely.
LIKELY_MHZ = (100, 100_000)
_IN_HERTZ = (("low", "frequency"), ("high", "frequency"))  # As CBRS writes a range.
_PROSE = ("name", "description")
# These promise a range, so one that cannot be read is refused. Under other names it closes every channel.
_promises_a_range = re.compile("freq(uency)?ranges?[kmg]?hz").fullmatch
_is_about_frequency = re.compile("freq|[kmg]hz|band").search
_is_a_quantity = re.compile(r"([0-9]{1,12}(?:\.[0-9]*)?(?:e[+-]?[0-9]{1,2})?|\.[0-9]+) ?([a-z]*)").fullmatch
_names_a_frequency = re.compile(r"[0-9] ?[kmg]?hz\b").search
# `3550-3600, 3650-3700 MHz`, whose one unit serves both.
_lists_of_ranges = re.compile(
    rf"(?<![0-9.,]){A_RANGE.pattern}(?:(?: ?[,;&/] ?| and ){A_RANGE.pattern}){{0,20}}"
).finditer
_thousands_mark = re.compile(r"(?<![0-9.-][0-9]{2})(?<=[0-9]),(?=[0-9]{3}(?![0-9]))")
_decimal_comma = re.compile(r"(?<![0-9.,])([0-9]{1,2}),([0-9]{1,2})(?= ?(?:-|to|ghz))")


class Attributes:
    """`chosen` is the part of `--column` that bears on zones."""

    def __init__(self, place: str, properties: Mapping[str, Any], chosen: Mapping[str, str]) -> None:
        self._place = place
        self._given = {
            key[:LONGEST_TITLE]: value for key, value in _flat(properties) if value not in (None, "")
        }
        self._values = list(self._given.values())
        self._columns = _columns(tuple(self._given), tuple(chosen.items()))

    def _unit_beside(self, units: Units) -> str:
        """From an attribute of its own, such as `freq_unit`."""
        named = {_plain(value) for key, value in self._given.items() if UNIT.intersection(words_of(key))}
        return (named & units.keys()).pop() if len(named & units.keys()) == 1 else ""

    def radius_m(self) -> float | None:
        for column in self._columns.get("radius_m", []):
            found = _is_a_quantity(_plain(self._values[column.at]))
            if found is None:
                raise refusal(self._place, "the radius must be a plain number, such as 2500.5")
            if (unit := found[2] or column.unit or self._unit_beside(RADIUS)) not in RADIUS:
                raise refusal(self._place, "`radius` has no unit; name it radius_m or radius_km")
            return float(RADIUS[unit](Decimal(found[1])))
        return None

    def ranges_mhz(self) -> Any:
        """None closes every channel."""
        promised = [key for key in self._given if _promises_a_range(key_of(key))]
        for key in promised:
            if isinstance(value := self._given[key], list) and key_of(key).endswith("mhz"):
                return [value] if value and not isinstance(value[0], list) else value
            if _plain(value):
                if ranges := self._ranges_in(key):
                    return ranges
                cause = "a frequency range is written as 3550-3650 MHz, with commas between several"
                raise refusal(self._place, cause)
        named = [list(self._given)[column.at] for column in self._columns.get("frequency_range_mhz", [])]
        about = [
            key
            for key, value in self._given.items()
            if key not in promised and key_of(key) not in _PROSE and UNIT.isdisjoint(words_of(key))
            if _is_about_frequency(key_of(key)) or _names_a_frequency(_plain(value)[:200])
        ]
        by_key = {key: self._ranges_in(key) for key in dict.fromkeys(named + about)}
        band = self._band()
        found = [*band, *(one for ranges in by_key.values() for one in ranges)]
        unread = [key for key in about if not by_key[key] and _names_a_frequency(_plain(self._given[key]))]
        if found and unread and not band:
            warn(self._place, f"'{printable(unread[0])}' is not a frequency range, so it closes nothing more")
        if found := found or self._described():
            return list(dict.fromkeys(found))
        if about:
            cause = f"'{printable(about[0])}' is not a frequency range with a unit, such as 3550-3650 MHz"
            warn(self._place, f"it closes every channel, because {cause}")
        return None

    def _ranges_in(self, key: str) -> Ranges:
        unit = next((word for word in words_of(key) if word in MEGAHERTZ), "")
        return self._ranges_of(_plain(self._given[key]), unit)

    def _ranges_of(self, text: str, unit: str) -> Ranges:
        text = re.sub(r"\[([0-9.]+), ([0-9.]+)\]", r"\1-\2", text).strip("[]")
        pieces = re.split("[,;&/]| and ", text.rstrip(",;"))
        unit = unit or next(reversed(re.findall("[kmg]?hz", pieces[-1])), "")
        unit = unit or self._unit_beside(MEGAHERTZ)
        found = [edges_of(piece, unit or "mhz") for piece in pieces]
        ranges = [(float(edges[0]), float(edges[1])) for edges in found if edges]
        return [] if None in found else ranges if unit else self._if_likely_mhz(ranges)

    def _if_likely_mhz(self, ranges: Ranges) -> Ranges:
        if not all(LIKELY_MHZ[0] <= low < high <= LIKELY_MHZ[1] for low, high in ranges):
            return []
        warn(self._place, "the frequencies have no unit, so they are read as MHz")
        return ranges

    def _band(self) -> Ranges:
        """From two edges, or from a centre and a width."""
        for names in (("low_mhz", "high_mhz"), ("frequency_mhz", "bandwidth_mhz")):
            found = [one for name in names for one in self._megahertz(name)]
            if len(found) == 2:
                (one, has_a_unit), (other, also_has) = found
                low, high = (one, other) if names[0] == "low_mhz" else (one - other / 2, one + other / 2)
                ranges = [(float(low), float(high))]
                return ranges if has_a_unit and also_has else self._if_likely_mhz(ranges)
        return []

    def _megahertz(self, field: str) -> Iterator[tuple[Decimal, bool]]:
        """The field's number, if it has one, and whether a unit was named."""
        for column in self._columns.get(field, [])[:1]:
            if found := _is_a_quantity(_plain(self._values[column.at])):
                unit = found[2] or column.unit or self._unit_beside(MEGAHERTZ)
                unit = unit or "hz" * (column.words[-2:] in _IN_HERTZ and Decimal(found[1]) > 10**7)
                if (unit or "mhz") in MEGAHERTZ:
                    yield MEGAHERTZ[unit or "mhz"](Decimal(found[1])), bool(unit)

    def _described(self) -> Ranges:
        described = next((value for key, value in self._given.items() if key_of(key) == "description"), "")
        text = _plain(" ".join(cell for line in lines_of(str(described)) for cell in line))
        text = re.sub(r"between ([0-9.]{1,22} ?(?:[kmg]?hz )?)and ", r"\1 to ", text).replace("  ", " ")
        written = [found[0] for found in _lists_of_ranges(text) if _names_a_frequency(found[0])]
        ranges = [self._ranges_of(one, "") for one in written]
        if _names_a_frequency(reduce(lambda rest, one: rest.replace(one, ""), written, text)) or [] in ranges:
            warn(
                self._place, "it closes every channel, because its description names a frequency but no range"
            )
            return []
        if written:
            warn(self._place, f"it closes only what its description names: {printable(', '.join(written))}")
        return [one for listed in ranges for one in listed]


def _flat(properties: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in properties.items():
        if isinstance(value, dict) and key_of(key) in ("frequencyrange", "frequency", "band"):
            yield from value.items()
        else:
            yield key, value


@lru_cache(maxsize=64)
def _columns(keys: tuple[str, ...], chosen: tuple[tuple[str, str], ...]) -> dict[str, list[Column]]:
    return matches_in(keys, ZONES, dict(chosen))


def _plain(value: object) -> str:
    text = _thousands_mark.sub("", " ".join(in_ascii(str(value)).lower().split()))
    return _decimal_comma.sub(r"\1.\2", text) if "ghz" in text else text
