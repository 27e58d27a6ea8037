"""Exclusion zones from a map or a table. No zone is dropped, and none is narrowed, without a word."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from tahes.errors import cause_of, place_of, printable
from tahes.files.formats.contents import Contents, JsonDocument, contents_of
from tahes.files.formats.descriptions import attributes_in
from tahes.files.formats.geojson import Feature, Layer, layer_of
from tahes.files.formats.records import objects_in
from tahes.files.formats.systems import in_degrees, required_system
from tahes.files.limits import MAX_ZONE_FEATURES
from tahes.files.problems import Problems
from tahes.files.readers.plausibility import warn_of_long_edges
from tahes.files.readers.zones.attributes import Attributes
from tahes.files.readers.zones.tables import layer_of_table
from tahes.files.source import Readable, ReadOptions, load, refusal, warn
from tahes.files.tables.cells import one_line
from tahes.files.tables.header import Header, chosen_headers
from tahes.files.tables.opening import header_in
from tahes.files.tables.positions.systems import UNNAMED_GRID
from tahes.files.tables.schemas import ZONES
from tahes.files.tables.table import Table
from tahes.files.tables.units import key_of
from tahes.limits import MAX_EXCLUSION_VERTICES
from tahes.market.areas import Exclusion, MultiPolygon, Polygon, polygons_of

_LONGEST_NAME = 200
_NAME_KEYS = ("name", "zonename", "sitename", "title")
_PIN = "a zone is a polygon, or a point with a radius_m; --pin-radius gives every pin one"


def read_exclusions(file: Readable, options: ReadOptions | None = None) -> list[Exclusion]:
    """The zones in a map, or in a table of positions and radii."""
    options = options or ReadOptions()
    contents = contents_of(load(file), options, ZONES.name)
    with Problems() as problems:
        header = zone_header(contents, options)
        table = None if header is None else Table(header, options, problems)
        return zones_in(contents, table, options, problems)


def zone_header(contents: Contents, options: ReadOptions) -> Header | None:
    """Find the header of a table of zones. Returns None if the file is a map."""
    match contents.value:
        case JsonDocument([dict(first), *_]) if not first.keys() & {"geometry", "properties"}:
            pass
        case Layer() | JsonDocument():
            return None
    return header_in(contents, ZONES, options)


def zones_in(
    contents: Contents, table: Table | None, options: ReadOptions, problems: Problems
) -> list[Exclusion]:
    layer = _layer(contents) if table is None else layer_of_table(table)
    if len(layer.features) > MAX_ZONE_FEATURES:
        raise refusal(contents.name, f"a file of zones can have at most {MAX_ZONE_FEATURES:,} features")
    convert_to_degrees(contents.name, layer, options)
    chosen = chosen_headers(ZONES, options.columns)
    if table is not None:  # Its numbers have their fields' names by now.
        chosen = {name: title for name, title in chosen.items() if name == "frequency_range_mhz"}
    zones: list[Exclusion] = []
    for number, feature in enumerate(layer.features, 1):
        properties = _with_those_described(feature.properties)
        by_key = {key_of(key): value for key, value in properties.items()}
        names = (by_key.get(key) for key in (key_of(chosen.get("name", "name")), *_NAME_KEYS))
        name = " ".join(one_line(str(next(filter(None, names), feature.id or "")), _LONGEST_NAME).split())
        row = f"{layer.word} {number}" if table is None else table.row_name(number - 1)
        place = f"{contents.name if table is None else table.grid.name}, {row}"
        place += f" ({printable(name)})" if name else ""
        with problems.gathering():
            attributes = Attributes(place, properties, chosen)
            zones += _zones(place, name or row, feature.geometry, attributes, options.pin_radius_m)
    if not zones and not problems and (layer.features or layer.word == "placemark"):
        raise refusal(contents.name, f"the file holds no zone: {_PIN}")
    return zones


def _layer(contents: Contents) -> Layer:
    if isinstance(contents.value, Layer):
        return contents.value
    document = contents.value.document if isinstance(contents.value, JsonDocument) else None
    items = objects_in(
        contents.name, "zone", document.get("exclusions") if isinstance(document, dict) else document
    )
    if any("properties" in item for item in items):
        return layer_of(contents.name, {"type": "FeatureCollection", "features": items}, None)
    return Layer([Feature(item.get("geometry"), item) for item in items], word="zone")


def _with_those_described(properties: Mapping[str, Any]) -> Mapping[str, Any]:
    """A map that was converted from KML keeps the attributes in its description."""
    described = next((value for key, value in properties.items() if key.lower() == "description"), None)
    return {**attributes_in(described), **properties} if isinstance(described, str) else properties


def convert_to_degrees(name: str, layer: Layer, options: ReadOptions) -> None:
    """Rewrite each position of the layer in WGS 84 degrees."""
    positions = [position for feature in layer.features for position in _positions(feature.geometry)]
    if len(positions) > 2 * MAX_EXCLUSION_VERTICES:
        raise refusal(name, f"zones can have at most {MAX_EXCLUSION_VERTICES:,} vertices")
    x, y = (np.array([position[axis] for position in positions], dtype=np.float64) for axis in (0, 1))
    system = layer.system
    if system is None and positions:
        given = None if options.crs is None else required_system("--crs", options.crs)
        is_a_grid = bool(np.median(np.hypot(x, y)) > 1000)
        if given and given.is_a_grid == is_a_grid:  # Else it is meant for another file of the command.
            system = given
        elif is_a_grid:
            raise refusal(name, UNNAMED_GRID)
    if system is not None and system.crs is not None:
        lon, lat = in_degrees(name, system, x, y)
        for position, *converted in zip(positions, lon.tolist(), lat.tolist(), strict=True):
            position[:2] = converted


def _positions(nested: Any) -> Iterator[list[Any]]:
    match nested:
        case [int() | float() as x, int() | float() as y, *_]:
            if abs(x) + abs(y) < 1e12:
                yield nested
        case list():
            for part in nested:
                yield from _positions(part)
        case {"geometries": parts} | {"coordinates": parts}:
            yield from _positions(parts)


def _zones(
    place: str, name: str, geometry: Any, attributes: Attributes, pin_m: float | None
) -> list[Exclusion]:
    areas = list(areas_of(geometry, attributes.radius_m))
    if not areas and (pins := list(areas_of(geometry, lambda: pin_m or 1))):
        if pin_m is None:
            warn(place, f"left out, so nothing protects it: {_PIN}")
            return []
        areas = pins
    ranges = attributes.ranges_mhz()
    if not areas:
        cause = "it encloses no area: a zone is a polygon, or a point with a radius_m"
        if ranges is not None:
            raise refusal(place, cause)
        warn(place, f"left out, because {cause}")
    if len(areas) > 1 and all(area.get("type") == "Polygon" for area in areas):
        areas = [{"type": "MultiPolygon", "coordinates": [area.get("coordinates") for area in areas]}]
    zones = []
    with Problems() as problems:
        for area in areas:
            try:
                zone = Exclusion.model_validate(
                    {"name": name, "geometry": area, "frequency_ranges_mhz": ranges}
                )
            except ValidationError as error:
                for detail in error.errors(include_url=False, include_input=False):
                    problems.add(f"{place}, {place_of(detail['loc'])}", cause_of(detail))
            else:
                warn_of_long_edges(place, area)
                zones.append(_with_every_outline(place, zone))
    return zones


def _with_every_outline(place: str, zone: Exclusion) -> Exclusion:
    """A later ring that lies outside the first cannot be a hole in it."""
    if not isinstance(zone.geometry, Polygon | MultiPolygon) or all(
        len(rings) == 1 for rings in polygons_of(zone.geometry)
    ):
        return zone
    import shapely

    from tahes.geo.rings import flat_shape

    polygons = []
    for outline, *holes in polygons_of(zone.geometry):
        inside = flat_shape([[outline]])
        shapely.prepare(inside)
        are_holes = [inside.intersects(flat_shape([[hole]]).representative_point()) for hole in holes]
        polygons.append([outline, *(hole for hole, is_one in zip(holes, are_holes, strict=True) if is_one)])
        polygons += ([hole] for hole, is_one in zip(holes, are_holes, strict=True) if not is_one)
    if len(polygons) == len(polygons_of(zone.geometry)):
        return zone
    warn(
        place, "a ring lies outside the polygon's outline, so it is read as another outline and not as a hole"
    )
    return zone.model_copy(update={"geometry": MultiPolygon(type="MultiPolygon", coordinates=polygons)})


def areas_of(geometry: Any, radius_of_feature: Callable[[], float | None]) -> Iterator[dict[str, Any]]:
    """Yield the polygons and circles in a geometry. An unknown kind is passed on, for the model to refuse."""
    match geometry:
        case None:
            return
        case {"type": "GeometryCollection", "geometries": list(parts)}:
            for part in parts:
                yield from areas_of(part, radius_of_feature)
        case {"type": "MultiPoint" | "MultiLineString" as kind, "coordinates": list(parts)}:
            for part in parts:
                yield from areas_of(
                    {"type": kind.removeprefix("Multi"), "coordinates": part}, radius_of_feature
                )
        case {"type": "Point", "coordinates": position}:
            radius_m = geometry["radius_m"] if "radius_m" in geometry else radius_of_feature()
            if radius_m is not None:
                yield {"type": "Point", "coordinates": position, "radius_m": radius_m}
        case {"type": "LineString", "coordinates": list(line)}:
            if len(line) > 3 and line[0] == line[-1]:  # An outline drawn with the path tool.
                yield {"type": "Polygon", "coordinates": [line]}
        case {"type": kind, "coordinates": coordinates}:
            yield {"type": kind, "coordinates": coordinates}
        case _:
            yield {}
