"""The features of a map, and those of a GeoJSON document (RFC 7946) or an ArcGIS query."""

from typing import Any, NamedTuple

from tahes.files.formats.outlines import polygons_by_winding
from tahes.files.formats.records import objects_in
from tahes.files.formats.systems import System, system_of_map
from tahes.files.source import refusal


class Feature(NamedTuple):
    """`geometry` is GeoJSON as the file gave it, and has not been checked."""

    geometry: Any
    properties: dict[str, Any]
    id: Any = None


class Layer(NamedTuple):
    """`word` is what the format calls a feature, and `system` the one that the file names."""

    features: list[Feature]
    system: System | None = None
    word: str = "feature"


def is_geojson(document: object) -> bool:
    return isinstance(document, dict) and "type" in document


def is_arcgis(document: object) -> bool:
    return isinstance(document, dict) and "type" not in document and "features" in document


def refuse_one_page(name: str, document: object) -> None:
    """A map server cuts a long reply short, and says so only in a flag or a count."""
    match document:
        case {"exceededTransferLimit": True} | {"properties": {"exceededTransferLimit": True}}:
            sign = "exceededTransferLimit is true"
        case {"features": list(page), "numberMatched": int(count)} if count > len(page):
            sign = f"numberMatched is {count:,}"
        case {"features": list(page), "totalFeatures": int(count)} if count > len(page):
            sign = f"totalFeatures is {count:,}"
        case _:
            return
    raise refusal(name, f"the file is only one page of a server's reply ({sign}); export the whole layer")


def features_in(name: str, document: Any) -> list[Any] | None:
    """The GeoJSON features of a document that is not GeoJSON itself, if it has any.

    It may be a list of features, or records that each hold a map under some key, as the Wireless Innovation
    Forum's zone records do. The rest of a record then becomes the attributes of its features.
    """
    match document:
        case {"type": "Feature"}:
            return [document]
        case {"type": "FeatureCollection"}:
            refuse_one_page(name, document)
            return objects_in(name, "feature", document.get("features"))
        case [first, *_] if features_in(name, first) is not None:
            parts = [features_in(name, item) for item in document]
            if None in parts:
                raise refusal(
                    f"{name}, item {parts.index(None) + 1}", "expected GeoJSON, as in the first item"
                )
            return [feature for part in parts for feature in part or ()]
        case dict():
            maps = {key: found for key, value in document.items() if (found := features_in(name, value))}
            rest = {key: value for key, value in document.items() if key not in maps}
            features = [feature for found in maps.values() for feature in found]
            return [
                feature | {"properties": rest | _properties(name, number, feature, "properties")}
                for number, feature in enumerate(features, 1)
            ] or None
    return None


def layer_of(name: str, document: dict[str, Any], crs: str | None) -> Layer:
    """A lone feature or geometry counts as a collection of one. `crs` is the system that the user gave."""
    if document["type"] == "FeatureCollection":
        items = objects_in(name, "feature", document.get("features"))
    else:
        items = [document if document["type"] == "Feature" else {"geometry": document}]
    features = [
        Feature(item.get("geometry"), _properties(name, number, item, "properties"), item.get("id"))
        for number, item in enumerate(items, 1)
    ]
    return Layer(features, system_of_map(f"{name}, crs", _system_name(document.get("crs")), crs))


def arcgis_layer_of(name: str, document: dict[str, Any], crs: str | None) -> Layer:
    features = [
        Feature(_arcgis_geometry(name, item.get("geometry")), _properties(name, number, item, "attributes"))
        for number, item in enumerate(objects_in(name, "feature", document["features"]), 1)
    ]
    named = _system_name(document.get("spatialReference"))
    return Layer(features, system_of_map(f"{name}, spatialReference", named, crs))


def _properties(name: str, number: int, item: dict[str, Any], key: str) -> dict[str, Any]:
    properties = item.get(key) or {}
    if not isinstance(properties, dict):
        raise refusal(f"{name}, feature {number}, {key}", "expected an object")
    return properties


def _system_name(named: object) -> str:
    match named:
        case {"properties": {"name": text} | {"code": text} | {"href": text}}:
            return str(text)
        case {"latestWkid": text} | {"wkid": text} | {"wkt": text} | {"name": text}:
            return str(text)
    return str(named or "")


def _arcgis_geometry(name: str, geometry: object) -> object:
    match geometry:
        case {"x": x, "y": y}:
            return {"type": "Point", "coordinates": [x, y]}
        case {"rings": list(rings)}:
            return polygons_by_winding(name, rings)
    return geometry
