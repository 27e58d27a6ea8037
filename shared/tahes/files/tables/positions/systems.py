"""The coordinate system of each row: from a column, a header, the file or `--crs`, and never guessed."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from tahes.errors import printable
from tahes.files.formats.systems import (
    DATUMS,
    GRIDS,
    WGS84,
    Floats,
    System,
    required_system,
    system_named,
    utm_zone,
)
from tahes.files.limits import MAX_SYSTEMS
from tahes.files.source import refusal, warn
from tahes.files.tables.matching import Column
from tahes.files.tables.numbers import MISSING
from tahes.files.tables.positions.spelling import south_of_utm
from tahes.files.tables.remarks import systems_remarked
from tahes.files.tables.table import Table
from tahes.files.tables.units import key_of
from tahes.files.tables.words import some, words_of

Rows = NDArray[np.bool_]

UNNAMED_GRID = "the positions are in a grid that the file does not name; give its EPSG code with --crs"
_SHORT_NAMES = {"27": "nad27", "83": "nad83", "84": "wgs84"}
# The grid that goes with a datum, where a country has one.
_GRID_OF_DATUM = {"OSGB36": "EPSG:27700"}
_SIDE_OF_DATUM = {
    "NAD": "N",
    "ETRS": "N",
    "ED50": "N",
    "EPSG:4269": "N",
    "EPSG:4258": "N",
    "GDA": "C",
    "AGD": "C",
}
_NOT_STATED = some("ns nk unknown unk notstated notspecified notknown unspecified other tbd").union(
    map(key_of, MISSING)
)
_looks_like_a_date = re.compile(r"[0-9]+[-./ ]+\w+[-./ ]+[0-9]|[0-9]{8}").match
_zone_in = re.compile(
    r"(?:(?:utm|mga|zone|z) ?)*0?([1-9]|[1-5][0-9]|60)(?![0-9]) ?([c-x]|north|south)?\b", re.I
)
_utm_zone = lru_cache(maxsize=MAX_SYSTEMS)(utm_zone)


def named_system(table: Table, text: str) -> System:
    table.systems_named.add(text)
    if len(table.systems_named) > MAX_SYSTEMS:
        raise refusal(table.grid.name, f"a table can use at most {MAX_SYSTEMS} coordinate systems")
    return required_system(table.grid.name, text)


def systems_of(
    table: Table, main: tuple[Column, Column], x: Floats, y: Floats, rows: Rows
) -> Iterator[tuple[System, Rows]]:
    """Split `rows` by their coordinate system."""
    if not rows.any():
        return
    given = None if table.options.crs is None else required_system("--crs", table.options.crs)
    in_header = _in_words(table, main[0], (*main[0].words, *main[1].words))
    remarked, remarked_zone = _remarked(table, main[0], table.grid.system or in_header or given)
    zones = table.texts("utm_zone") if "easting" in table.columns else None
    if zones is None:
        table.columns.pop("utm_zone", None)
    for (system, zone), own in _by_cells(table, zones, rows):
        system = system or table.grid.system or in_header or remarked
        are_degrees = bool((np.abs(x[own]) <= 360).all() and (np.abs(y[own]) <= 360).all())
        size = np.hypot(x[own], y[own]) if table.grid.has_points else np.abs([x[own], y[own]]).min(axis=0)
        if are_degrees:
            yield _of_degrees(table, system, given), own
        elif grid := _grid(system, given, zone or _zone_in_words(main[0].words) or remarked_zone, y[own]):
            yield grid, own
        elif "lat" in table.columns and np.median(size) < 1000:
            yield WGS84, own  # A slip in a few rows, which the check of each will name.
        else:
            raise refusal(table.place(None, main[0]), UNNAMED_GRID)


def _of_degrees(table: Table, named: System | None, given: System | None) -> System:
    """Choose the datum for numbers that are degrees.

    A grid that was named is passed over: it is meant for other columns, or for another file of the command.
    """
    if named and named.is_a_grid and named is table.grid.system:
        return named
    if "easting" in table.columns and not (named or given):
        cause = (
            "X and Y are read as longitude and latitude; if they are a grid, give its EPSG code with --crs"
        )
        warn(table.place(None, "easting"), cause)
    return next((system for system in (named, given) if system and not system.is_a_grid), WGS84)


def _grid(named: System | None, given: System | None, zone: str, northings: Floats) -> System | None:
    for system in (named, given):
        if system and system.is_a_grid:
            return system
    datum = named or given or WGS84
    if found := _zone_in.fullmatch(zone):
        implied = next((side for start, side in _SIDE_OF_DATUM.items() if datum.name.startswith(start)), "")
        letter = {"NORTH": "N", "SOUTH": "C"}.get(written := (found[2] or "").upper(), written) or implied
        if letter == "S":
            letter = "C" if all(map(south_of_utm, repeat(letter), northings.tolist())) else implied
        return _utm_zone(int(found[1]), letter < "N", datum) if letter else None
    return system_named(_GRID_OF_DATUM[datum.name]) if datum.name in _GRID_OF_DATUM else None


def _remarked(table: Table, column: Column, known: System | None) -> tuple[System | None, str]:
    """The system and the UTM zone that a title or a note gives. A system that is `known` outranks it."""
    used, zone = known, ""
    for remark, words in systems_remarked(table.all_remarks()):
        named = _in_words(table, column, words_of(remark.text), is_a_header=False)
        own_zone = _zone_in_words(words or ())
        zone = zone or own_zone
        if words and named and used is None:
            used = named
            if named.crs is not None:
                remark.warn(f"so the positions are read in {named.name}")
        elif not own_zone and (named is None or named.crs != (used or WGS84).crs):
            remark.warn(f"but the positions are read in {(used or WGS84).name}, as they are written")
    return None if known else used, zone


def _in_words(
    table: Table, column: Column, words: tuple[str, ...], *, is_a_header: bool = True
) -> System | None:
    if code := re.search("(?:epsg|srid|esri) (?:code )?([0-9]{4,6})", " ".join(words)):
        return required_system(table.place(None, column), code[1]) if is_a_header else system_named(code[1])
    has_short_names = is_a_header and "lat" in table.columns
    names = [_SHORT_NAMES.get(word, word) if has_short_names else word for word in words]
    found = [name for name in names if name in GRIDS] or [name for name in names if name in DATUMS]
    zone = table.columns.get("utm_zone", column)
    found += ["gda94"] * ("mga" in (*words, *zone.words))  # GDA2020 is within two metres of it.
    return system_named(found[0]) if found else None


def _zone_in_words(words: tuple[str, ...]) -> str:
    found = re.search(
        "(?:utm|mga)(?: zone| z)? ([0-9]{1,2}(?: (?:[ns]|north|south)\\b)?)(?![0-9])", " ".join(words)
    )
    return found[1] if found else ""


def _by_cells(
    table: Table, zones: list[str] | None, rows: Rows
) -> Iterator[tuple[tuple[System | None, str], Rows]]:
    datums, systems = _datums(table)
    pairs = list(zip(datums, zones or [""] * len(table), strict=True))
    numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
    if len(numbers) > MAX_SYSTEMS:
        raise refusal(table.grid.name, f"a table can use at most {MAX_SYSTEMS} coordinate systems")
    groups = np.array(list(map(numbers.__getitem__, pairs)))
    for (datum, zone), number in numbers.items():
        own = rows & (groups == number)
        if datum in systems and systems[datum] is None:
            for row in np.flatnonzero(own).tolist():
                table.report(row, "datum", f"unknown datum '{printable(datum)}'; write its EPSG code")
        elif own.any():
            yield (systems.get(datum), zone), own


def _datums(table: Table) -> tuple[list[str], dict[str, System | None]]:
    """Each row's datum, and the system of each. In several languages, `Datum` heads a column of dates."""
    column, nothing = table.columns.get("datum"), [""] * len(table)
    if column is None:
        return nothing, {}
    sample = table.sample(column, MAX_SYSTEMS)
    if table.chosen.get("datum") or any(system_named(_SHORT_NAMES.get(text, text)) for text in set(sample)):
        texts = table.texts("datum")
        names = [text for text in dict.fromkeys(texts) if key_of(text) not in _NOT_STATED][: MAX_SYSTEMS + 1]
        if unstated := next(
            (text for text in texts if key_of(text) in _NOT_STATED and text.lower() not in ("", *MISSING)),
            None,
        ):
            assumed = "the system of --crs" if table.options.crs else "WGS 84; --crs names another system"
            warn(
                table.place(texts.index(unstated), column), f"a row that states no datum is read in {assumed}"
            )
        return texts, {text: system_named(_SHORT_NAMES.get(text, text)) for text in names}
    if sample and not _looks_like_a_date(sample[0]):
        cause = (
            f"'{printable(sample[0])}' is not a known datum, so the column is ignored; give one with --crs"
        )
        warn(table.place(None, column), cause)
    del table.columns["datum"]
    return nothing, {}
