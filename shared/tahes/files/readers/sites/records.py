"""Sites given as records: a map's points, CBRS registration requests, or a plain JSON list."""

import base64
from dataclasses import replace
from typing import Any

from tahes.files.formats.contents import JsonDocument
from tahes.files.formats.geojson import Feature, Layer
from tahes.files.formats.grid import Grid, Unreadable
from tahes.files.formats.json_text import parse_json
from tahes.files.formats.records import grid_of_records, objects_in
from tahes.files.source import refusal, warn
from tahes.files.tables.schemas import SITES
from tahes.files.tables.units import key_of

REQUEST = "request"
_LISTS_OF_REQUESTS = ("registrationRequest", "registrationRequests")
_CBRS_KEYS = {"installationParam", "cbsdSerialNumber", "fccId", "cpiSignatureData"}
_NOT_A_POINT = Unreadable("a site's geometry must be a Point")
# In dBm per 10 MHz: the most that each category of device may radiate.
_CBRS_LIMIT_OF_CATEGORY = {"A": 30, "B": 47}


def grid_of_sites(name: str, records: JsonDocument | Layer) -> Grid:
    if isinstance(records, Layer):
        if len(records.features) > (SITES.max_rows or 0):
            raise SITES.too_many(name)
        points = [_point(feature) for feature in records.features]
        if records.word == "placemark":
            points = _without_drawings(name, points)
        has_points = any(
            one is not feature.properties and "lat" in one and "lon" in one
            for one, feature in zip(points, records.features, strict=True)
            if feature.geometry
        )
        return replace(
            grid_of_records(name, records.word, points), system=records.system, has_points=has_points
        )
    document, captions = records.document, tuple[str, ...]()
    if isinstance(document, dict):
        listed = next((document[key] for key in _LISTS_OF_REQUESTS if key in document), None)
        if listed is not None or _CBRS_KEYS & document.keys():
            return _grid_of_requests(
                name, objects_in(name, REQUEST, [document] if listed is None else listed)
            )
        lists = [value for value in document.values() if isinstance(value, list) and value]
        if len(lists) != 1:  # An API wraps its one list in an object.
            raise refusal(name, "expected GeoJSON points, CBRS registration requests or a list of sites")
        captions = tuple(f"{key}: {value}" for key, value in document.items() if isinstance(value, str))
        document = lists[0]
    items = objects_in(name, "item", document)
    items = [inner if isinstance(inner := item.get("registration"), dict) else item for item in items]
    if any("installationParam" in item or "cpiSignatureData" in item for item in items):
        return _grid_of_requests(name, items)
    return replace(grid_of_records(name, "item", items), captions=captions)


def _without_drawings(name: str, points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Google Earth keeps paths and outlines among the pins. An empty record keeps the others' numbers."""
    drawn = [number for number, point in enumerate(points, 1) if point.get("lat") is _NOT_A_POINT]
    if len(drawn) in (0, len(points)):
        return points
    more = f", with {len(drawn) - 1:,} more" * bool(drawn[1:])
    warn(f"{name}, placemark {drawn[0]}", f"left out because it is not a pin{more}")
    return [{} if point.get("lat") is _NOT_A_POINT else point for point in points]


def _point(feature: Feature) -> dict[str, Any]:
    record = feature.properties if feature.id is None else {**feature.properties, "feature id": feature.id}
    geometry = feature.geometry
    match geometry:
        case {
            "type": "GeometryCollection",
            "geometries": list(parts),
        }:  # A pin may come with its sectors drawn.
            pins = [part for part in parts if isinstance(part, dict) and part.get("type") == "Point"]
            geometry = pins[0] if len(pins) == 1 else geometry if parts else None
    match geometry:
        case None:
            return record
        case {"type": "Point", "coordinates": [lon, lat, *_]}:
            pass
        case {"type": "MultiPoint", "coordinates": [[lon, lat, *_]]}:
            pass
        case _:
            lon, lat = Unreadable(""), _NOT_A_POINT
    others = {key: value for key, value in record.items() if key_of(key) not in ("lat", "lon")}
    return {**others, "lat": lat, "lon": lon}


def _installation(place: str, request: dict[str, Any]) -> Any:
    """What the installer signed outranks what stands beside it. The signature is not checked."""
    installation = request.get("installationParam") or {}
    match request.get("cpiSignatureData"):
        case {"encodedCpiSignedData": str(encoded)} if isinstance(installation, dict):
            place += ", cpiSignatureData"
            try:
                signed = parse_json(place, base64.urlsafe_b64decode(encoded + "==").decode())
            except ValueError:
                raise refusal(place, "encodedCpiSignedData is not JSON in base64") from None
            inside = signed.get("installationParam") if isinstance(signed, dict) else None
            return installation | inside if isinstance(inside, dict) else inside or installation
    return installation


def _grid_of_requests(name: str, requests: list[dict[str, Any]]) -> Grid:
    records = []
    above_sea = without_power = 0
    for number, request in enumerate(requests, 1):
        installation = _installation(f"{name}, {REQUEST} {number}", request)
        if not isinstance(installation, dict):
            raise refusal(f"{name}, {REQUEST} {number}, installationParam", "expected an object")
        height_m, eirp = installation.get("height"), installation.get("eirpCapability")
        if height_m is not None and str(installation.get("heightType")).strip().upper() == "AMSL":
            height_m, above_sea = None, above_sea + 1
        if eirp is None:
            unknown = Unreadable("give installationParam.eirpCapability, or a cbsdCategory of A or B")
            eirp = _CBRS_LIMIT_OF_CATEGORY.get(str(request.get("cbsdCategory")).strip().upper(), unknown)
            without_power += 1
        serial = request.get("cbsdSerialNumber")
        records.append(
            {
                **request,
                "fccId/cbsdSerialNumber": serial and f"{request.get('fccId', '')}/{serial}",
                "cbsdSerialNumber": serial,
                "userId": request.get("userId"),
                "installationParam": {
                    **installation,
                    **{key: installation.get(key) for key in ("latitude", "longitude")},
                    "height": height_m,
                    "eirpCapability": eirp,
                },
            }
        )
    if signed := sum("cpiSignatureData" in request for request in requests):
        warn(name, f"the installer's signed data is read but not verified, in {signed:,} of the requests")
    if above_sea:
        warn(name, f"heights above sea level (AMSL) are left out, in {above_sea:,} of the requests")
    if without_power:
        warn(name, f"the category's limit stands in for eirpCapability, in {without_power:,} of the requests")
    return grid_of_records(name, REQUEST, records)
