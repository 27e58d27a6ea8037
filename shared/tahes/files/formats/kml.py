"""The placemarks of a KML or KMZ file, as GeoJSON features."""

import re
from collections.abc import Container, Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder, tostring

from tahes.errors import printable
from tahes.files.formats.descriptions import attributes_in
from tahes.files.formats.geojson import Feature, Layer
from tahes.files.formats.outlines import polygons_of_rings
from tahes.files.formats.records import with_repeats_numbered
from tahes.files.formats.systems import WGS84
from tahes.files.formats.text import UNDECODED, decode, has_surrogate
from tahes.files.formats.xml_text import walk_xml
from tahes.files.limits import MAX_KML_ELEMENTS
from tahes.files.source import Source, refusal
from tahes.limits import MAX_EXCLUSION_VERTICES

_declares_encoding = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.I).match


def kml_layer(name: str, documents: Mapping[str, Source], encoding: str | None) -> Layer:
    """`documents` holds a KMZ's files by their paths, or the one KML file."""
    features: list[Feature] = []
    elements, numbers_left = 0, 3 * MAX_EXCLUSION_VERTICES
    for document in documents.values():
        root, elements = _tree(document, encoding, elements)
        _refuse_outside_links(document.name, root, documents)
        for coordinates in root.iter("coordinates"):
            numbers_left -= len((coordinates.text or "").replace(",", " ").split(maxsplit=numbers_left))
            if numbers_left < 0:
                raise refusal(name, f"zones can have at most {MAX_EXCLUSION_VERTICES:,} vertices")
        features += (_feature(name, placemark) for placemark in _outermost(root, ("Placemark",)))
    return Layer(features, WGS84, "placemark")


def _tree(source: Source, encoding: str | None, elements: int) -> tuple[Element, int]:
    """The root, and the count of elements with this document's added."""
    declared = _declares_encoding(source.data)
    text = decode(source, encoding or (declared[1].decode() if declared else None)).lstrip()
    if found := has_surrogate(text):
        line = text.count("\n", 0, found.start()) + 1
        raise refusal(f"{source.name}, line {line}", UNDECODED)
    builder = TreeBuilder()

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        elements += 1
        if elements > MAX_KML_ELEMENTS:
            raise refusal(source.name, f"KML can have at most {MAX_KML_ELEMENTS:,} elements")
        builder.start(tag, attributes)

    walk_xml(source.name, text, start, builder.end, builder.data)
    return builder.close(), elements


def _refuse_outside_links(name: str, root: Element, members: Container[str]) -> None:
    for link in _outermost(root, ("NetworkLink",)):
        target = link.findtext(".//href", "").strip().removeprefix("./")
        if target not in members:
            raise refusal(name, f"links are not followed; give the file '{printable(target)}' itself")


def _outermost(element: Element, tags: tuple[str, ...]) -> Iterator[Element]:
    if element.tag in tags:
        yield element
    else:
        for child in element:
            yield from _outermost(child, tags)


def _feature(file: str, placemark: Element) -> Feature:
    pairs = [(data.get("name", ""), data.findtext("value", "")) for data in placemark.iter("Data")]
    pairs += [(data.get("name", ""), data.text or "") for data in placemark.iter("SimpleData")]
    properties = with_repeats_numbered(pairs)
    if name := placemark.findtext("name", "").strip():
        properties = {key: value for key, value in properties.items() if key.lower() != "name"} | {
            "name": name
        }
    if (description := placemark.find("description")) is not None:
        text = tostring(description, "unicode") if len(description) else description.text or ""
        known = set(map(str.lower, properties))
        described = attributes_in(text) | {"description": text}
        properties |= {key: value for key, value in described.items() if key.lower() not in known}
    shapes = _outermost(placemark, ("Polygon", "LinearRing", "LineString", "Point"))
    geometries = [_geometry(file, shape) for shape in shapes]
    return Feature({"type": "GeometryCollection", "geometries": geometries}, properties)


def _geometry(file: str, shape: Element) -> dict[str, Any]:
    if shape.tag == "Polygon":
        outlines, holes = (
            [_closed(_positions(ring)) for ring in shape.findall(f"{side}BoundaryIs/LinearRing")]
            for side in ("outer", "inner")
        )
        if len(outlines) > 1:  # KML allows one, but published zones have more.
            return polygons_of_rings(file, outlines, holes)
        return {"type": "Polygon", "coordinates": (outlines or [[]]) + holes}
    positions = _positions(shape)
    if shape.tag == "LinearRing":
        return {"type": "Polygon", "coordinates": [_closed(positions)]}
    return {
        "type": shape.tag,
        "coordinates": positions[0] if shape.tag == "Point" and positions else positions,
    }


def _positions(shape: Element) -> list[list[float | str]]:
    """What is not a number stays text, for the geometry's own check to name."""
    # Hand-edited files put spaces around the commas, though a space is what separates positions.
    words = shape.findtext("coordinates", "").split()
    text = " ".join(words)
    if not all(word.count(",") == 2 for word in words):  # Else a comma before a space is an empty altitude.
        text = text.replace(" ,", ",").replace(", ", ",")
    return [position for run in text.split() for position in _run_of_positions(run.removesuffix(","))]


def _run_of_positions(text: str) -> list[list[float | str]]:
    """One position, or several that only commas or empty altitudes separate."""
    parts = text.split(",")
    try:
        size = _numbers_in_a_position(parts)
        return [[float(parts[at]), float(parts[at + 1])] for at in range(0, len(parts), size)]
    except (ValueError, IndexError):
        return [[text[:100]]]


def _numbers_in_a_position(parts: list[str]) -> int:
    """Two or three: the count at which the longitudes, and the latitudes, stay closest together."""
    sizes = [size for size in (2, 3) if len(parts) % size in (0, 2) and all(parts[::size] + parts[1::size])]
    if len(sizes) < 2 or len(parts) < 4:
        return sizes[0]
    axes = {size: [list(map(float, parts[axis::size])) for axis in (0, 1)] for size in sizes}
    return min(sizes, key=lambda size: sum(max(axis) - min(axis) for axis in axes[size]))


def _closed(ring: list[list[float | str]]) -> list[list[float | str]]:
    return ring if ring[:1] == ring[-1:] else [*ring, ring[0]]
