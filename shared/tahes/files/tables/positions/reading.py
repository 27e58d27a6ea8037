"""Each row's position in WGS 84 degrees, from whichever columns hold it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.errors import printable
from tahes.files.formats.systems import Floats, in_degrees
from tahes.files.source import warn
from tahes.files.tables.cells import shown_in
from tahes.files.tables.matching import Column
from tahes.files.tables.numbers import MISSING, Numbers
from tahes.files.tables.positions.spelling import HEMISPHERES, Place, has_a_hemisphere, place_in, sign_of
from tahes.files.tables.positions.systems import named_system, systems_of
from tahes.files.tables.remarks import side_remarked
from tahes.files.tables.table import Table
from tahes.files.tables.words import LATITUDE, LONGITUDE, PACKED, SIDE_OF_WORD

_HUGE = 1e100  # Keeps `1e999` finite, until the check of its row refuses it.
_NOT_A_POSITION = "not a position such as 45.73, 3.20 or POINT (3.20 45.73)"


class Positions(NamedTuple):
    """NaN stands for an empty cell or a wrong one."""

    lat: Floats
    lon: Floats


def positions_in(table: Table, numbers: Numbers) -> Positions:
    columns = table.columns
    named: dict[str, NDArray[np.bool_]] = {}
    if "position" in columns:
        x, y, named = _from_one_cell(table)
        main = (columns["position"], columns["position"])
    elif "easting" in columns:
        x, y = _array(numbers, "easting"), _array(numbers, "northing")
        main = (columns["easting"], columns["northing"])
    elif "lat" in columns and "lon" in columns:
        x, y = _array(numbers, "lon"), _array(numbers, "lat")
        _note_packed_degrees(table, y, x)
        x, y = _axis(table, numbers, "lon", x), _axis(table, numbers, "lat", y)
        main = (columns["lon"], columns["lat"])
    else:
        return Positions(_array(numbers, "lat"), _array(numbers, "lon"))
    is_placed = ~(np.isnan(x) | np.isnan(y))
    for row in np.flatnonzero(np.isnan(x) != np.isnan(y)).tolist() if "easting" in columns else ():
        table.report_once(row, main[0], "give both easting and northing, or neither")
        x[row] = y[row] = np.nan
    parts = [(named_system(table, text), rows) for text, rows in named.items()]
    unnamed = is_placed & ~np.any([np.zeros(len(table), dtype=bool), *named.values()], axis=0)
    parts += systems_of(table, main, x, y, unnamed)
    if not (table.grid.has_points and table.grid.system) and not any(system.is_a_grid for system, _ in parts):
        _turn_westwards(table, main[0], x)
        _obey_remarked_side(table, "lon", main[0], x)
        _obey_remarked_side(table, "lat", main[1], y)
    for system, rows in parts:
        x[rows], y[rows] = in_degrees(table.grid.name, system, x[rows], y[rows])
        for row in np.flatnonzero(rows & (np.isinf(x) | np.isinf(y))).tolist():
            table.report(row, main[0], f"not a position in {system.name}")
            x[row] = y[row] = np.nan
    for name, column in zip(("lon", "lat"), main, strict=True):
        columns.setdefault(name, column)
        table.units[name] = ", ".join(dict.fromkeys(system.name for system, _ in parts))
    return Positions(y, x)


def _array(numbers: Numbers, name: str) -> Floats:
    return np.array(numbers.measures(name), dtype=np.float64).clip(-_HUGE, _HUGE)


def _from_one_cell(table: Table) -> tuple[Floats, Floats, dict[str, NDArray[np.bool_]]]:
    """X, Y, and the rows of each system that the cells themselves name."""
    column, texts = table.columns["position"], table.texts("position")
    places = {text: place_in(text) for text in set(texts)}
    for row, text in enumerate(texts) if None in places.values() else ():
        if places[text] is None and text and text.lower() not in MISSING:
            table.report(row, column, _NOT_A_POSITION)
    found = [places[text] or Place(np.nan, np.nan) for text in texts]
    x, y = (np.array([place[axis] for place in found], dtype=np.float64) for axis in (0, 1))
    is_bare = np.array([place.is_a_bare_pair for place in found], dtype=bool)
    first = next((word for word in column.words if word in LATITUDE | LONGITUDE | {"x", "y", "xy"}), "")
    if first in LONGITUDE | {"x", "xy"}:
        x[is_bare], y[is_bare] = y[is_bare], x[is_bare]
    elif not first and any(text.startswith("[") for text in places):
        cause = "each pair is read latitude first; if it is not, give"
        warn(
            table.place(None, column),
            f"{cause} --column 'position={printable(table.title(column))} (lon lat)'",
        )
    systems = np.array([place.system for place in found])
    return x, y, {name: systems == name for name in dict.fromkeys(systems.tolist()) if name}


def _axis(table: Table, numbers: Numbers, name: str, degrees: Floats) -> Floats:
    column = table.columns[name]
    if f"{name}_min" in table.columns and np.nansum(degrees % 1):
        warn(table.place(None, f"{name}_min"), f"the column is ignored, because {name} has decimals already")
        for part in ("min", "sec"):
            table.columns.pop(f"{name}_{part}", None)
    if f"{name}_min" in table.columns:
        degrees = _joined(table, numbers, name, degrees)
    elif not PACKED.isdisjoint(column.words):
        degrees = _unpacked(table, column, degrees)
    elif name in table.chosen:
        _warn_of_whole_degrees(table, name, degrees)
    if f"{name}_side" in table.columns:
        return _on_its_side(table, name, degrees)
    if name == "lat" and "S" in map(SIDE_OF_WORD.get, column.words):
        _negate(table, column, degrees, "south")
    return degrees


def _joined(table: Table, numbers: Numbers, name: str, degrees: Floats) -> Floats:
    total, is_negative = np.abs(degrees), np.signbit(degrees)
    for field, per_degree in ((f"{name}_min", 60), (f"{name}_sec", 3600)):
        part = _array(numbers, field)
        for row in np.flatnonzero(np.abs(part) > 60).tolist():
            table.report(row, field, "minutes and seconds run from 0 to 60")
        for row in np.flatnonzero(np.isnan(degrees) & ~np.isnan(part)).tolist():
            table.report_once(row, name, "the cell is empty")
        total, is_negative = total + np.nan_to_num(np.abs(part)) / per_degree, is_negative | (part < 0)
    return np.where(is_negative, -total, total)


def _unpacked(table: Table, column: Column, packed: Floats) -> Floats:
    """Convert packed degrees, such as `391422.5` for 39°14'22.5\".

    A header may say DDMM.M or DD.MMSS instead.
    """
    size: Floats = np.abs(packed)
    if "mmss" in column.words:
        size = np.round(size * 10_000, 6)
    elif "ddmm" in column.words or "dddmm" in column.words:
        size = size // 100 + size % 100 / 60
        return np.asarray(np.copysign(size, packed), dtype=np.float64)
    elif not (size > 180).any():
        if table.matching(column, r"-?[0-9]+\.[0-9]+|"):
            warn(
                table.place(None, column), "the header says DMS, but the numbers are read as decimal degrees"
            )
        return packed
    for row in np.flatnonzero(_is_past_sixty(size)).tolist():
        table.report(row, column, "minutes and seconds run from 0 to 60")
    size = size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600
    return np.asarray(np.copysign(size, packed), dtype=np.float64)


def _is_past_sixty(size: Floats) -> NDArray[np.bool_]:
    return (size // 100 % 100 > 60) | (size % 100 > 60)


def _note_packed_degrees(table: Table, lat: Floats, lon: Floats) -> None:
    """Mark the columns as DDMMSS if they are named latitude and longitude, and every number fits that."""
    columns, lat, lon = table.columns, np.abs(lat), np.abs(lon)
    are_named = LATITUDE & {*columns["lat"].words} and LONGITUDE & {*columns["lon"].words}
    if not are_named or table.options.crs or table.grid.has_points or PACKED & {*columns["lat"].words}:
        return
    misfits = (lat < 10_000) | (lat > 900_000) | (lon > 1_800_000) | _is_past_sixty(lat) | _is_past_sixty(lon)
    if (lat > 0).any() and not misfits.any():
        warn(table.place(None, "lat"), "the numbers are read as degrees, minutes and seconds: DDMMSS")
        columns |= {name: columns[name]._replace(words=(*columns[name].words, "dms")) for name in HEMISPHERES}


def _warn_of_whole_degrees(table: Table, name: str, degrees: Floats) -> None:
    after = table.columns[name].at + 1
    is_whole = not np.nansum(degrees % 1) and not (np.abs(degrees) > 180).any()
    if is_whole and after in table.unused and table.matching(Column(after), r"[0-5]?[0-9](\.[0-9]+)?|"):
        options = f"--column {name}_min=..., {name}_sec=... and {name}_side=..."
        warn(
            table.place(None, name),
            f"these are whole degrees; if other columns hold the rest, give {options}",
        )


def _on_its_side(table: Table, name: str, degrees: Floats) -> Floats:
    field, (positive, negative) = f"{name}_side", tuple(HEMISPHERES[name])
    texts = table.texts(field)
    signs = {text: sign_of(text, HEMISPHERES[name]) for text in set(texts)} | {"+": 1, "-": -1}
    sign = np.array(list(map(signs.__getitem__, texts)))
    is_negative = degrees < 0
    for row in np.flatnonzero((sign == 0) & ~np.isnan(degrees) & ~is_negative).tolist():
        table.report(row, field, f"the hemisphere is {positive} or {negative}")
    for row in np.flatnonzero((sign > 0) & is_negative).tolist():
        table.report(row, field, f"the hemisphere is {positive}, but the degrees are negative")
    return np.where(sign < 0, -np.abs(degrees), degrees)


def _turn_westwards(table: Table, column: Column, lon: Floats) -> None:
    parts = [table.columns.get(name, column) for name in ("lon", "lon_min", "lon_sec")]
    sides = (SIDE_OF_WORD.get(word) for part in parts for word in part.words)
    says_west = "position" not in table.columns and "W" in sides
    if (says_west or table.options.west_positive) and "lon_side" not in table.columns:
        _negate(table, column, lon, "west")


def _obey_remarked_side(table: Table, axis: str, column: Column, degrees: Floats) -> None:
    """Only where the numbers have no sign and no letter of their own."""
    if not (degrees > 0).any() or f"{axis}_side" in table.columns:
        return
    if found := side_remarked(table.all_remarks(), axis):
        remark, is_plain = found
        side = "west" if axis == "lon" else "south"
        if is_plain and not (degrees < 0).any() and not table.options.west_positive:
            _negate(table, column, degrees, side)
            remark.warn(f"so a {axis} with no sign or letter is read as {side}")
        elif is_plain or not (degrees < 0).any():
            option = (
                "--west-positive" if axis == "lon" else f"--column 'lat={printable(table.title(column))} (S)'"
            )
            remark.warn(f"but a positive {axis} is not read as {side}; if it should be, give {option}")


def _negate(table: Table, column: Column, degrees: Floats, side: str) -> None:
    """Flip the sign of each cell that does not name its own hemisphere."""
    if "negative" in column.words:  # As in `Longitude West Negative`.
        return
    cells = table.cells(column)
    lettered = {cell for cell in set(cells) if has_a_hemisphere(shown_in(cell))}
    is_bare = ~np.array([cell in lettered for cell in cells], dtype=bool)
    if (degrees[is_bare] > 0).any():
        degrees[is_bare] *= -1
    elif (degrees[is_bare] < 0).any():
        warn(table.place(None, column), f"no number is positive, so the negative ones are read as {side}")
