"""A shapefile, whose parts come together in a zip archive."""

import codecs
import io
import re
import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice, pairwise
from typing import Any

from tahes.errors import InputError
from tahes.files.formats.geojson import Feature, Layer
from tahes.files.formats.grid import check_size
from tahes.files.formats.outlines import polygons_by_winding
from tahes.files.formats.systems import system_of_map
from tahes.files.formats.text import decode
from tahes.files.limits import MAX_FEATURES
from tahes.files.source import ReadOptions, Source, refusal
from tahes.limits import MAX_EXCLUSION_VERTICES

SHP_SIGNATURE = b"\0\0\x27\x0a"
_DAMAGED = "the shapefile is damaged or cut short"
_HEADER_BYTES = 100
_POINT, _LINE, _POINTS = 1, 3, 8  # The last digit of a type: the tens say whether it has heights.


def shapefile_layer(name: str, parts: Mapping[str, bytes], options: ReadOptions, *, is_lazy: bool) -> Layer:
    """`parts` holds each file by its ending. If `is_lazy`, each geometry is a function that reads it.

    A nation's counties have millions of vertices, and a market needs only a few of the counties.
    """
    import shapefile  # type: ignore[import-untyped]

    if "dbf" not in parts:
        raise refusal(name, "the shapefile has no .dbf file beside it")
    shape_count = _check_shapes(name, parts["shp"], is_lazy=is_lazy)
    with _refusing_damage(name):
        # Keep each byte, so that the text can be decoded as a table's is. Latin-1 would not do:
        # the library trims spaces, and the last byte of a UTF-8 `à` is a no-break space there.
        reader = shapefile.Reader(
            shp=io.BytesIO(parts["shp"]),
            dbf=io.BytesIO(parts["dbf"]),
            encoding="ascii",
            encodingErrors="surrogateescape",
        )
        count, titles = len(reader), [field[0] for field in reader.fields[1:]]
        check_size(name, rows=count, columns=len(titles), cells=count * len(titles))
        if shape_count != count:
            raise ValueError("the shapes and the records differ in number")
        # A deleted record is None, and its shape is still there.
        kept = {at: record for at in range(count) if (record := reader.record(at)) is not None}
        shapes = [] if is_lazy else [_geometry(name, shape) for shape in islice(reader.iterShapes(), count)]
        if not is_lazy and len(shapes) != count:
            raise ValueError("a shape is missing")

    def geometry(at: int) -> dict[str, Any] | None:
        with _refusing_damage(name):
            return _geometry(name, reader.shape(at))

    texts = _decoded(name, [titles, *kept.values()], options.encoding or _code_page(parts))
    features = [
        Feature(
            partial(geometry, at) if is_lazy else shapes[at],
            {texts[title]: texts.get(value, value) for title, value in zip(titles, record, strict=False)},
        )
        for at, record in kept.items()
    ]
    definition = parts.get("prj", b"").decode("utf-8-sig", "ignore").strip()
    return Layer(features, system_of_map(f"{name}, its .prj file", definition, options.crs))


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:  # On a damaged file, the library raises whatever it runs into.
        raise refusal(name, _DAMAGED) from None


def _check_shapes(name: str, data: bytes, *, is_lazy: bool) -> int:
    """Count the shapes. The library trusts each length and count, and would allocate or loop as they say."""
    at, shapes, vertices = _HEADER_BYTES, 0, 0
    while at + 12 <= len(data):
        size, kind = 2 * struct.unpack_from(">i", data, at + 4)[0], data[at + 8] % 10
        if not 4 <= size <= len(data) - at - 8:
            raise refusal(name, _DAMAGED)
        if size >= 44 and (kind != _POINT or data[at + 8] > 30):
            counts = struct.unpack_from("<I" if kind == _POINTS else "<II", data, at + 44)
            vertices = max(counts) + (0 if is_lazy else vertices)
        at, shapes = at + 8 + size, shapes + 1
        if shapes > MAX_FEATURES:
            raise refusal(name, f"a map can have at most {MAX_FEATURES:,} features")
        if vertices > MAX_EXCLUSION_VERTICES:
            raise refusal(name, f"zones can have at most {MAX_EXCLUSION_VERTICES:,} vertices")
    return shapes


def _code_page(parts: Mapping[str, bytes]) -> str | None:
    """A .cpg file may say `UTF-8`, `1252`, `ANSI 1252`, `88591` or `8859-1`. Other text is ignored."""
    text = parts.get("cpg", b"").decode("ascii", "ignore").strip()
    if numbered := re.fullmatch(
        r"(?:ANSI|OEM|ISO|Windows|CP)?[ _-]?(8859)?[ _-]?([0-9]+)", text, re.IGNORECASE
    ):
        text = f"iso8859-{numbered[2]}" if numbered[1] else f"cp{numbered[2]}"
    try:
        return codecs.lookup(text).name
    except (LookupError, ValueError):
        return None


def _decoded(name: str, rows: list[Any], encoding: str | None) -> dict[Any, str]:
    texts = list({value: None for row in rows for value in row if isinstance(value, str)})
    joined = "\n".join(["text", *(text.replace("\n", " ") for text in texts)]).encode(
        "ascii", "surrogateescape"
    )
    lines = decode(Source(name, joined.replace(b"\0", b" ")), encoding).split("\n")[1:]
    if len(lines) != len(texts):
        raise refusal(name, "the shapefile's text is in another code page; name it with --encoding")
    return dict(zip(texts, lines, strict=True))


def _geometry(name: str, shape: Any) -> dict[str, Any] | None:
    points, kind = [list(point[:2]) for point in shape.points], shape.shapeType % 10
    if not points:
        return None
    if kind in (_POINT, _POINTS) and shape.shapeType < 30:
        return {"type": "MultiPoint", "coordinates": points}
    starts = sorted({0, *(start for start in shape.parts if 0 < start < len(points)), len(points)})
    rings = [points[start:end] for start, end in pairwise(starts)]
    return (
        {"type": "MultiLineString", "coordinates": rings}
        if kind == _LINE
        else polygons_by_winding(name, rings)
    )
