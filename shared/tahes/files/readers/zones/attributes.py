"""A zone's radius and frequency ranges, from attributes under any name and in any unit."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any

from tahes.errors import printable
from tahes.files.formats.descriptions import lines_of
from tahes.files.formats.records import with_repeats_numbered
from tahes.files.readers.zones.bands import CENTRE, WIDTH, band_columns, edges_of_band
from tahes.files.source import refusal, warn
from tahes.files.tables.matching import LONGEST_TITLE, Column, matches_in
from tahes.files.tables.schemas import ZONES
from tahes.files.tables.spelling import A_RANGE, edges_of, plain_frequencies
from tahes.files.tables.units import MEGAHERTZ, RADIUS, Units, key_of
from tahes.files.tables.words import UNIT, words_of

Ranges = list[tuple[float, float]]

# A number with no unit is taken as MHz only in this span, where no other unit is likely.
LIKELY_MHZ = (100, 100_000)
_IN_HERTZ = (("low", "frequency"), ("high", "frequency"))  # As CBRS writes a range.
_PROSE = ("name", "description")
# These promise a range, so one that cannot be read is refused. Under other names it closes every channel.
_promises_a_range = re.compile("freq(uency)?ranges?[kmg]?hz[0-9]?").fullmatch
_names_frequencies = re.compile("freq|[kmg]hz|band|uplink|downlink|spectrum").search
_holds_a_range = re.compile(r"[0-9] ?(?:[kmg]?hz)? ?(?:-|to|~) ?[0-9]|[0-9]{3}[;,/|] ?[0-9]{3}").search
_LONGEST_PROSE = 10_000
_YEARS = (1950, 2100)
_is_a_quantity = re.compile(r"([0-9]{1,12}(?:\.[0-9]*)?(?:e[+-]?[0-9]{1,2})?|\.[0-9]+) ?([a-z]*)").fullmatch
_names_a_frequency = re.compile(r"[0-9] ?[kmg]?hz\b").search
# `3550-3600, 3650-3700 MHz`, whose one unit serves both.
_lists_of_ranges = re.compile(
    rf"(?<![0-9.,]){A_RANGE.pattern}(?:(?: ?[,;&/] ?| and ){A_RANGE.pattern}){{0,20}}"
).finditer


class Attributes:
    """`chosen` is the part of `--column` that bears on zones."""

    def __init__(self, place: str, properties: Mapping[str, Any], chosen: Mapping[str, str]) -> None:
        self._place = place
        pairs = ((key[:LONGEST_TITLE], value) for key, value in _flat(properties))
        self._given = {
            key: value for key, value in with_repeats_numbered(pairs).items() if value not in (None, "")
        }
        self._keys, self._values = tuple(self._given), list(self._given.values())
        self._columns, self._band_columns = _columns(self._keys, tuple(chosen.items()))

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
        """Every range that any attribute gives. None closes every channel, as a band in doubt does."""
        found: list[Any] = []
        bands, unplaced, keys = self._bands()
        unread = []
        for key, value in self._given.items():
            if key in keys or not self._is_about_frequency(key):
                continue
            is_promised = bool(_promises_a_range(key_of(key)))
            if is_promised and isinstance(value, list) and key_of(key).endswith("mhz"):
                if not value:
                    return value  # The model says why this is refused.
                found += value if isinstance(value[0], list) else [value]
            elif ranges := self._ranges_in(key):
                found += ranges
                keys.add(key)
            elif is_promised and _plain(value):
                cause = "a frequency range is written as 3550-3650 MHz, with commas between several"
                raise refusal(self._place, cause)
            elif not is_promised:
                unread.append(key)
        found += bands
        doubts = [key for key, mhz in unplaced.items() if not any(low <= mhz <= high for low, high in bands)]
        doubts += [key for key in unread if _holds_a_range(_plain(self._given[key]))]
        if found and not doubts:
            self._warn_of_other_frequencies(found, unread, keys)
            return [one for at, one in enumerate(found) if one not in found[:at]]
        if not doubts and (described := self._described()):
            return list(dict.fromkeys(described))
        if doubts or unread:
            key = printable((doubts + unread)[0])
            cause = f"'{key}' is not a frequency range with a unit, such as 3550-3650 MHz"
            warn(self._place, f"it closes every channel, because {cause}")
        return None

    def _is_about_frequency(self, key: str) -> bool:
        if any(self._keys[column.at] == key for column in self._columns.get("frequency_range_mhz", [])):
            return True
        is_named = _names_frequencies(key_of(key)) or _names_a_frequency(_plain(self._given[key])[:200])
        return bool(is_named) and key_of(key) not in _PROSE and UNIT.isdisjoint(words_of(key))

    def _warn_of_other_frequencies(self, found: list[Any], unread: list[str], read: set[str]) -> None:
        """Name what may be one more band: a range in any text, or two rising numbers near the known bands."""
        if key := next((key for key in unread if _names_a_frequency(_plain(self._given[key]))), None):
            warn(self._place, f"'{printable(key)}' is not a frequency range, so it closes nothing more")
        if not all(isinstance(one, tuple) for one in found):
            return  # A market file's own form, which needs no second look.
        texts = {key: _plain(value)[:_LONGEST_PROSE] for key, value in self._given.items() if key not in read}
        likely = [
            (key, edges_of(one[0], "mhz")) for key, text in texts.items() for one in A_RANGE.finditer(text)
        ]
        likely += [
            (key, edges_of(f"{one}-{other}", "mhz")) for (key, one), (_, other) in pairwise(texts.items())
        ]
        for key, edges in likely:
            low, high = map(float, edges or (0, 0))
            is_closed = any(start <= low and high <= end for start, end in found)
            is_near = (
                any(start / 2 < low < high < 2 * end for start, end in found)
                and not _YEARS[0] < low < high < _YEARS[1]
            )
            if low < high and not is_closed and (is_near or _names_a_frequency(texts[key])):
                warn(
                    self._place,
                    f"'{printable(key)}' may give another band, {low:g}-{high:g} MHz, which is left open",
                )
                return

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

    def _bands(self) -> tuple[Ranges, dict[str, float], set[str]]:
        """The bands that numbers give; the frequency of each number that gives none; and all their keys."""
        ranges: Ranges = []
        unplaced, keys = dict[str, float](), set[str]()
        for columns in self._band_columns:
            read = {name: found for name, column in columns.items() if (found := self._megahertz(column))}
            own = {self._keys[columns[name].at]: float(mhz) for name, (mhz, _) in read.items()}
            keys.update(own)
            edges = edges_of_band({name: mhz for name, (mhz, _) in read.items()})
            has_units = all(has_a_unit for _, has_a_unit in read.values())
            if edges and (has_units or self._if_likely_mhz([edges])):
                ranges.append(edges)
            elif read.keys() - {WIDTH}:
                unplaced |= own if read.keys() == {CENTRE} else dict.fromkeys(own, -1.0)
        return ranges, unplaced, keys

    def _megahertz(self, column: Column) -> tuple[Decimal, bool] | None:
        """The attribute's number, if it is one, and whether a unit was named."""
        if not (found := _is_a_quantity(_plain(self._values[column.at]))):
            return None
        unit = found[2] or column.unit or self._unit_beside(MEGAHERTZ)
        unit = unit or "hz" * (column.words[:2] in _IN_HERTZ and Decimal(found[1]) > 10**7)
        return (MEGAHERTZ[unit or "mhz"](Decimal(found[1])), bool(unit)) if unit in ("", *MEGAHERTZ) else None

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
    """The attributes, and those about frequency at any depth inside them."""
    for key, value in properties.items():
        if parts := _objects_in(value):
            is_a_band = _names_frequencies(key_of(key))
            yield from (
                pair
                for part in parts
                for pair in _flat(part)
                if is_a_band or _names_frequencies(key_of(pair[0]))
            )
        else:
            yield key, value


def _objects_in(value: object) -> list[dict[str, Any]]:
    return [part for part in (value if isinstance(value, list) else [value]) if isinstance(part, dict)]


@lru_cache(maxsize=64)
def _columns(
    keys: tuple[str, ...], chosen: tuple[tuple[str, str], ...]
) -> tuple[dict[str, list[Column]], list[dict[str, Column]]]:
    return matches_in(keys, ZONES, dict(chosen)), band_columns(keys, dict(chosen))


def _plain(value: object) -> str:
    return plain_frequencies(str(value).replace("'", "") if isinstance(value, list) else str(value))
