"""Which columns hold a position, judged by their cells where the headers do not say."""

import re
from collections.abc import Callable

from tahes.errors import printable
from tahes.files.formats.systems import DATUMS, GRIDS
from tahes.files.source import refusal, warn
from tahes.files.tables.cells import shown_in
from tahes.files.tables.matching import Column
from tahes.files.tables.numbers import MISSING
from tahes.files.tables.positions.spelling import (
    HEMISPHERES,
    degrees_of,
    has_a_hemisphere,
    place_in,
    sign_of,
    with_leading_zeros,
)
from tahes.files.tables.schemas import POSITION
from tahes.files.tables.table import Table
from tahes.files.tables.units import key_of
from tahes.files.tables.words import LATITUDE, LONGITUDE, RECEIVER, some

_SAMPLE = 20
_NAMES_A_GRID_REFERENCE = some("ngr grid gridref irishgrid osgr osgb os")
_NAMES_OF_AXIS = {"lat": LATITUDE, "lon": LONGITUDE}
_HEMISPHERE = some("hem hemi hemis hemisphere hemisferio ns ew")
_MEANING_OF_O = {"lange": "E", "laenge": "E", "langengrad": "E", "longitud": "W", "longitudine": "W"}
_letter_o = re.compile(r"^ *O ?[0-9]|(?<![A-Za-z.])O *$", re.MULTILINE).search
_is_whole = re.compile(r"[+-]?[0-9]{1,3}([.,]0*)?").fullmatch
_is_a_sixtieth = re.compile(r"[0-5]?[0-9]([.,][0-9]*)?|60").fullmatch


def settle_position_columns(table: Table, *, are_needed: bool = True) -> None:
    """Keep the one way of giving positions that will be read, looking at the cells where the headers fail."""
    columns, chosen = table.columns, table.chosen
    if table.grid.has_points and not any(chosen.get(field.name) for field in POSITION):
        for field in POSITION:  # The attributes may repeat the position, in parts or in another system.
            columns.pop(field.name, None)
        columns |= {
            name: Column(table.header.titles.index(name)) for name in HEMISPHERES if name not in chosen
        }
    ways: dict[str, list[str]] = {
        "lat": [name for name in columns if name.startswith(("lat", "lon"))],
        "position": ["position"] if "position" in columns else [],
        "easting": [name for name in ("easting", "northing") if name in columns],
    }
    if (
        not chosen.get("position")
        and ways["position"]
        and not _holds(table, columns["position"], _is_a_place)
    ):
        del columns["position"]
        ways["position"] = []
    asked = [way for way, names in ways.items() if any(chosen.get(name) for name in names)]
    is_refused = chosen.get("lat") == "" or chosen.get("position") == ""
    if not ways["position"] and not (ways["lat"] or asked or is_refused):
        _find_by_content(table)
        ways["position"] = ["position"] if "position" in columns else []
        ways["lat"] = [name for name in HEMISPHERES if name in columns]
    usable = [way for way, names in ways.items() if names and (way == "lat" or not is_refused)]
    if not are_needed and table.options.crs is None:  # X and Y may then be a plane of the user's own.
        usable = [way for way in usable if way != "easting"]
    kept = next(iter(asked or usable), None)
    for name in [name for way, names in ways.items() if way != kept for name in names]:
        del columns[name]
    if kept is None:
        for name in ("datum", "utm_zone"):
            columns.pop(name, None)
    elif kept == "easting":
        table.require("easting")
        table.require("northing")
    elif "lat" in columns and "lon" in columns and not table.grid.has_points:
        for part in ("min", "sec"):
            _find_sixtieths(table, part)
        _find_hemispheres(table)
        _settle_the_letter_o(table, columns.get("lon_side", columns["lon"]))
        _restore_leading_zeros(table)
    if kept and not table.grid.has_points and "datum" not in columns and "datum" not in chosen:
        _find_datum(table)


def _restore_leading_zeros(table: Table) -> None:
    columns = [table.columns[axis] for axis in HEMISPHERES]
    if any(has_a_hemisphere(text) for column in columns for text in table.sample(column, 1)):
        lats, lons = (list(map(shown_in, table.cells(column))) for column in columns)
        for column, old, new in zip(columns, (lats, lons), with_leading_zeros(lats, lons), strict=True):
            table.rewrite(column, {row: text for row, text in enumerate(new) if text != old[row]})


def _all_are(table: Table, at: int, test: Callable[[str], object]) -> bool:
    texts = table.sample(Column(at), _SAMPLE)
    return bool(texts) and all(map(test, texts))


def _find_sixtieths(table: Table, part: str) -> None:
    """Find unnamed columns of minutes or seconds: numbers up to 60 that follow whole degrees or minutes."""
    columns, unused = table.columns, table.unused
    before = {f"{axis}_{part}": columns.get(axis if part == "min" else f"{axis}_min") for axis in HEMISPHERES}
    found = {
        name: table.titled(column.at + 1)
        for name, column in before.items()
        if column and name not in columns and name not in table.chosen and column.at + 1 in unused
        if _all_are(table, column.at, _is_whole) and _all_are(table, column.at + 1, _is_a_sixtieth)
    }
    if len(found) == len(before):
        columns |= found
        titles = " and ".join(f"'{printable(table.title(column))}'" for column in found.values())
        warn(table.grid.name, f"the columns {titles} are read as {' and '.join(found)}")


def _find_hemispheres(table: Table) -> None:
    """Find columns of hemispheres by their cells.

    A column of N and S may mean anything. So it needs a telling header, or a matching column of E and W.
    """
    columns, found, sure = table.columns, {}, set()
    own = [column.at for name, column in columns.items() if name.partition("_")[0] in HEMISPHERES]
    for axis, letters in HEMISPHERES.items():
        for column in map(table.titled, table.unused):
            is_headed = not _HEMISPHERE.isdisjoint(column.words)
            names_the_axis = not _NAMES_OF_AXIS[axis].isdisjoint(column.words)
            is_near = is_headed or names_the_axis or min(own) - 2 <= column.at <= max(own) + 2
            texts = table.sample(column, _SAMPLE) if is_near else []
            if texts and all(sign_of(text, letters) or (axis, text) == ("lon", "O") for text in texts):
                found[f"{axis}_side"] = column
                if is_headed or (axis == "lon" and (names_the_axis or all(map(str.isdigit, column.words)))):
                    sure.add(axis)
                break
    if sure or ({"lat_side", "lon_side"} <= {*found, *columns} and len(set(found.values())) == len(found)):
        columns |= {name: one for name, one in found.items() if name not in {*columns, *table.chosen}}
    for name, column in found.items():
        is_negative = any(sign_of(text, HEMISPHERES[name[:3]]) < 0 for text in table.sample(column, _SAMPLE))
        is_signed = any(
            text[0] == "-" or has_a_hemisphere(text) for text in table.sample(columns[name[:3]], _SAMPLE)
        )
        if is_negative and not is_signed and name not in {*columns, *table.chosen}:
            option = f"--column '{name}={printable(table.title(column))}'"
            warn(table.place(None, column), f"the column is ignored; if it is the hemisphere, give {option}")


def _settle_the_letter_o(table: Table, column: Column) -> None:
    """Rewrite the hemisphere `O`, which is east in German and west in French.

    The other rows' letters or the header's language say which. If neither does, the table is refused.
    """
    texts = [cell if isinstance(cell, str) else "" for cell in table.cells(column)]
    joined = "\n".join(texts)
    if "O" not in joined or not _letter_o(joined):
        return
    others = {"E", "W"}.intersection(joined)
    letters = {{"E": "W", "W": "E"}[letter] for letter in others}
    letters = letters or {_MEANING_OF_O[word] for word in column.words if word in _MEANING_OF_O}
    if len(letters) != 1:
        raise refusal(table.place(None, column), "the hemisphere O may be the east or the west; write E or W")
    (letter,) = letters
    table.rewrite(
        column, {row: text.replace("O", letter) for row, text in enumerate(texts) if _letter_o(text)}
    )


def _find_datum(table: Table) -> None:
    names = {name for name in (*DATUMS, *GRIDS) if len(name) > 3 and not name.isalpha()}
    if any(name in column.words for column in table.columns.values() for name in names):
        return
    for column in map(table.titled, table.unused):
        if any(key_of(text[:40]) in names for text in table.sample(column, 1)):
            table.columns["datum"] = column
            warn(table.place(None, column), "it is read as the datum; --column datum= leaves it out")
            return


def _find_by_content(table: Table) -> None:
    spare = {at: table.titled(at) for at in table.unused if RECEIVER.isdisjoint(table.titled(at).words)}
    places = [column for column in spare.values() if _holds(table, column, _is_a_place)]
    axes = {
        name: [column for column in spare.values() if _holds(table, column, _is_in(letters))]
        for name, letters in HEMISPHERES.items()
    }
    for name, found in (axes if all(axes.values()) else {"position": places}).items():
        if found:
            table.columns[name] = found[0]
        if found[1:]:
            warn(
                table.place(None, found[0]),
                f"it is read as {name}; choose another with --column {name}=HEADER",
            )


def _holds(table: Table, column: Column, test: Callable[[str, Column], bool]) -> bool:
    """Whether most of the first cells pass the test.

    One bad cell then gets an error, and the rest are read.
    """
    texts = [text for text in table.sample(column, _SAMPLE) if text.lower() not in MISSING]
    if not any(test(text, column) for text in texts[:3]):
        return False
    return 2 * sum(test(text, column) for text in texts) >= len(texts)


def _is_a_place(text: str, column: Column) -> bool:
    place = place_in(text)
    if place is None:
        return (
            re.match(r"(SRID=\d+;)?(MULTI)?(POLYGON|POINT) ?(Z ?)?\(|\{.*\"coordinates\"", text, re.I)
            is not None
        )
    # A serial number can look like a grid reference, but has no spaces in it.
    return place.is_sure or not _NAMES_A_GRID_REFERENCE.isdisjoint(column.words)


def _is_in(hemispheres: str) -> Callable[[str, Column], bool]:
    def test(text: str, _column: Column) -> bool:
        is_detailed = len(re.findall("[0-9]", text)) > 4
        return is_detailed and bool(has_a_hemisphere(text)) and degrees_of(text, hemispheres) is not None

    return test
