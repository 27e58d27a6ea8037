"""Zones from a table: a circle for each position and radius, or a polygon in well-known text."""

import math
import re
from typing import Any

from tahes.errors import printable
from tahes.files.formats.geojson import Feature, Layer
from tahes.files.formats.json_text import parse_json
from tahes.files.formats.records import with_repeats_numbered
from tahes.files.formats.systems import WGS84, required_system
from tahes.files.formats.well_known import geometries_of
from tahes.files.readers.sites.hemispheres import check_hemispheres
from tahes.files.readers.zones.attributes import LIKELY_MHZ
from tahes.files.readers.zones.bands import FIELDS, WIDTH, band_columns
from tahes.files.source import refusal
from tahes.files.tables.beside import settle_frequency_column
from tahes.files.tables.cells import shown_in
from tahes.files.tables.matching import Column
from tahes.files.tables.numbers import MISSING, Numbers
from tahes.files.tables.positions.cells import settle_position_columns
from tahes.files.tables.positions.reading import positions_in
from tahes.files.tables.remarks import unit_remarked
from tahes.files.tables.schemas import ZONES
from tahes.files.tables.spelling import edges_of, spelling_of
from tahes.files.tables.table import Table
from tahes.files.tables.units import MEGAHERTZ

_holds_an_area = re.compile(r"POLYGON|COLLECTION", re.IGNORECASE).search
_srid = re.compile(r"SRID=([0-9]+); ?", re.IGNORECASE)


def layer_of_table(table: Table) -> Layer:
    """A feature for each row, with its numbers under the names and in the units of a map's attributes."""
    settle_position_columns(table)
    if not table.columns.keys() & {"lat", "position", "easting"}:
        raise refusal(table.place(None), table.header.lacking("lat"))
    settle_frequency_column(table)
    bands = _band_columns(table)
    table.warn_of_near_misses()
    numbers = Numbers(table, None, {column: ZONES[name] for (_, name), column in bands.items()})
    shapes = table.texts("position")
    if any(map(_holds_an_area, shapes)):
        geometries = polygons_in(table, shapes)
        named = _srid.match(shapes[0])
        system = required_system(table.grid.name, named[1]) if named else table.grid.system
    else:
        if table.options.pin_radius_m is None:
            table.require("radius_m")
        positions = positions_in(table, numbers)
        check_hemispheres(table, *positions)
        lats, lons = (axis.tolist() for axis in positions)
        geometries = [
            None if math.isnan(lat + lon) else {"type": "Point", "coordinates": [lon, lat]}
            for lat, lon in zip(lats, lons, strict=True)
        ]
        system = WGS84
    columns: dict[str, list[Any]] = {"name": table.texts("name")}
    if "radius_m" in table.columns:
        columns["radius_m"] = _measures(table, numbers, table.columns["radius_m"], "radius_m")
    for (number, name), column in bands.items():
        columns[f"{name} {number}"] = _measures(table, numbers, column, name)
    others = [table.titled(at) for at in table.unused] + [
        column for name, column in table.columns.items() if name == "frequency_range_mhz"
    ]
    texts = with_repeats_numbered(
        (_title_with_its_unit(table, column), list(map(shown_in, table.cells(column)))) for column in others
    )
    columns = {title: cells for title, cells in texts.items() if "radius" not in title.lower()} | columns
    rows = zip(*columns.values(), strict=True)
    features = [
        Feature(geometry, dict(zip(columns, row, strict=True)))
        for geometry, row in zip(geometries, rows, strict=True)
    ]
    return Layer(features, system, "row")


def polygons_in(table: Table, texts: list[str]) -> list[Any]:
    if any(text.startswith("{") for text in texts):
        return [parse_json(table.place(row), text) if text else None for row, text in enumerate(texts)]
    return geometries_of(table.grid.name, [_srid.sub("", text) or None for text in texts])


def _band_columns(table: Table) -> dict[tuple[int, str], Column]:
    """The columns that give bands as numbers, by the band's number and the field."""
    for name in FIELDS:
        table.columns.pop(name, None)
    found = {
        (number, name): table.with_its_unit(column)
        for number, band in enumerate(band_columns(table.header.titles, table.chosen), 1)
        for name, column in band.items()
        if column.at in table.unused
        and all(spelling_of(text) or text.lower() in MISSING for text in table.sample(column, 1))
    }
    for (_, name), column in found.items():
        if table.columns.setdefault(name, column) != column:
            table.other_columns[column.at] = name
    return found


def _title_with_its_unit(table: Table, column: Column) -> str:
    """A column of ranges may have its unit in a row of units, or in the table's title."""
    title = table.title(column)
    if any(word in MEGAHERTZ for word in column.words) or not any(
        edges_of(text, "mhz") for text in table.sample(column, 1) if text[-1].isdigit()
    ):
        return title
    unit = table.with_its_unit(column).unit
    if not unit and ZONES["frequency_mhz"].subjects.union(["band"]).intersection(column.words):
        unit = unit_remarked(table.remarks, ZONES["frequency_mhz"], "", printable(title))
    return f"{title} ({unit})" if unit in MEGAHERTZ and "frequency_range_mhz" not in table.chosen else title


def _measures(table: Table, numbers: Numbers, column: Column, name: str) -> list[float | None]:
    """Read a column of radii or frequencies, and refuse it if its unit is in doubt.

    Kilometres read as metres, or GHz as MHz, would leave most of the zone unprotected.
    """
    values = [float(digits) if digits else None for digits in numbers.read(column, ZONES[name])]
    is_bare = not table.units.get(name) and not any(text[-1].isalpha() for text in table.sample(column, 1))
    given = [value for value in values if value is not None]
    is_likely = name != "radius_m" and all(LIKELY_MHZ[0] <= value <= LIKELY_MHZ[1] for value in given)
    if is_bare and given and not is_likely and name != WIDTH:
        unit = "km" if name == "radius_m" else "MHz"
        option = f"--column '{name}={printable(table.title(column))} ({unit})'"
        raise refusal(table.place(None, column), f"the column has no unit; give one as in {option}")
    return values
