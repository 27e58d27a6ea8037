"""The ways that people write a coordinate, or a whole position in one cell."""

import re
from typing import NamedTuple

from tahes.files.tables.spelling import in_ascii
from tahes.files.tables.words import SIDE_OF_WORD

HEMISPHERES = {"lat": "NS", "lon": "EW"}
_LONGEST = 120
_PART = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_in_degrees = re.compile(
    rf"(?P<first>[NSEW+-]?) ?(?P<degrees>{_PART}) ?°?"
    rf"(?:(?:(?<=°) ?|[ :-])(?P<minutes>{_PART}) ?'?"
    rf"(?:(?:(?<=') ?|[ :-])(?P<seconds>{_PART}) ?(?:\"|'')?)?)? ?-?(?P<last>[NSEW]?)",
    re.IGNORECASE,
).fullmatch
# Each rewrites another spelling as the one above.
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"\s+", " "),
        (r"\b(?:(n)or(?:th|d|te)|(s)(?:outh|u[drl])|(e)(?:ast|ste?)|(w)est)\b", r"\1\2\3\4"),
        (r"\b(?:ouest|oeste)\b", "W"),
        (r"^([SW]) ?-", r"\1"),
        (r"^([NSEW-]? ?[0-9]{1,3})([._/])([0-9]{1,2})\2([0-9]{1,2})(?![0-9])", r"\1 \3 \4"),  # 39.14.22N
        (r"([0-9]) ?d(?:eg)? ?([0-9.,]+) ?m(?:in)? ?([0-9.,]+) ?(?-i:s)(?:ec)?$", r"\1°\2'\3"),
        (r"([0-9]) ?d(?:eg)? ?([0-9.,]+) ?m(?:in)? ?([0-9.,]+) ?s(?:ec)?(?= ?[NSEW]$)", r"\1°\2'\3"),
        (r"([0-9]) ?(?:deg|d) ?([0-9])", r"\1°\2"),
        (r"^([0-9]{1,3})([NSEW])([0-9]{2})([0-9]{2}(?:[.,][0-9]+)?)$", r"\1 \3 \4\2"),  # 084W4107
        (r"^([0-9]{1,3})([NSEW])([0-9]{2})([0-9]{2})([0-9]{2})$", r"\1 \3 \4.\5\2"),  # 084W410750
        (r"^([0-9]{1,3}) ?°? ?([NSEW]) ?([0-9].*)", r"\1°\3\2"),  # 39N24'22"
        (r"^([NSEW]) ?([0-9]{4,7}(?:[.,][0-9]+)?)$", r"\2\1"),
        (r"^([0-9]{2,3})([0-9]{2})([0-9]{2}(?:[.,][0-9]+)?) ?([NSEW])$", r"\1 \2 \3\4"),  # 0843607W
        (
            r"^([0-9]{2}(?=[0-9.,]* ?[NS])|[0-9]{3}(?=[0-9.,]* ?[EW]))([0-9]{2}(?:[.,][0-9]+)?) ?(\D)$",
            r"\1 \2\3",
        ),
    )
]
_is_packed = re.compile(r"([NSEW]?) ?([0-9]{1,7})((?:[.,][0-9]+)?) ?([NSEW]?)", re.IGNORECASE).fullmatch
has_a_hemisphere = re.compile(r"[NSWnsw]|[Ee](?![+-]?[0-9]+$)").search

_NUMBER = r"[+-]?[0-9]{1,9}(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,2})?"
_is_well_known = re.compile(
    rf"(?:SRID=([0-9]{{1,6}}); ?)?(?:MULTI)?POINT ?(?:ZM|Z|M)? ?"
    rf"\(+ ?({_NUMBER}) +({_NUMBER})(?: +{_NUMBER}){{0,2}} ?\)+",
    re.IGNORECASE,
).fullmatch
_geojson_point = re.compile(
    rf'"coordinates" ?: ?\[ ?({_NUMBER}) ?, ?({_NUMBER})(?: ?, ?{_NUMBER})? ?\]'
).search
_is_a_bare_pair = re.compile(
    rf"({_NUMBER})°?(?: ?[,;/] ?| +)({_NUMBER})°?|(-?[0-9]+,[0-9]+)(?: ?[;/] ?|,? +)(-?[0-9]+,[0-9]+)"
).fullmatch
_is_a_lettered_pair = re.compile(
    r"(-?[0-9][^A-Z]*[NSEW])[ ,;/]*(-?[0-9][^A-Z]*[NSEW])|([NSEW][^A-Z]*?)[ ,;/]*([NSEW][^A-Z]*)"
    r"|([0-9]+[NSEW][^A-Z]*?)[ ,;/]+([0-9]+[NSEW][^A-Z]*)|(-?[0-9]+°[^,;]*?)(?: ?[,;] ?| )(-?[0-9]+°[^,;]*)"
).fullmatch
_is_a_grid_reference = re.compile(r"([HNOST][A-HJ-Z]|I?[A-HJ-Z]) ?([0-9]{2,10})(?: ([0-9]{2,5}))?").fullmatch
_is_in_utm = re.compile(
    r"([1-9]|[1-5][0-9]|60) ?([C-X]) ([0-9]{6}(?:\.[0-9]+)?)(?: ?M?E)?,? ([0-9]{6,7}(?:\.[0-9]+)?)(?: ?M?N)?"
).fullmatch
_is_iso_6709 = re.compile(r"([+-][0-9]{2}\.[0-9]+)([+-][0-9]{3}\.[0-9]+)(?:[+-][0-9.]+)?/?").fullmatch
_SQUARES = "VWXYZQRSTULMNOPFGHJKABCDE"  # Five rows of five, from the south-west.


class Place(NamedTuple):
    """`system` is the one that the spelling names. A spelling that is not sure may be something else."""

    x: float
    y: float
    system: str = ""
    is_a_bare_pair: bool = False
    is_sure: bool = True


def degrees_of(text: str, hemispheres: str) -> float | None:
    """Read `74.01 W`, `40°42'46"N` or `404246N`. `hemispheres` is the positive letter, then the negative."""
    if len(text) > _LONGEST:
        return None
    text = in_ascii(text)
    found = _in_degrees(text)
    if found is None:
        for pattern, replacement in _RESPELLINGS:
            text = pattern.sub(replacement, text)
        if (found := _in_degrees(text)) is None:
            return None
    side = (found["first"] + found["last"]).upper()
    if side in ("-" + hemispheres[1], "+" + hemispheres[0]):  # The sign and the letter agree.
        side = side[0]
    *whole, last = (part.replace(",", ".") for part in found.group("degrees", "minutes", "seconds") if part)
    parts = [float(part) for part in (*whole, last)]
    if side not in ("", "+", "-", *hemispheres) or any("." in part for part in whole) or text.endswith("-"):
        return None
    if any(part >= 60 for part in parts[1:2]) or any(part > 60 for part in parts[2:]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if side in ("-", hemispheres[1]) else degrees


def with_leading_zeros(lats: list[str], lons: list[str]) -> tuple[list[str], list[str]]:
    """Restore the zeros of packed coordinates, by the longest of them.

    Beside the latitude `4426.29N`, in degrees and minutes, `159.93W` is `00159.93W`: under 2 degrees.
    """
    lat_parts, lon_parts = ([_is_packed(text) for text in texts] for texts in (lats, lons))
    lat_digits, lon_digits = (
        max((len(one[2]) for one in parts if one), default=0) for parts in (lat_parts, lon_parts)
    )
    if lat_digits < 4 and lon_digits < 4:
        return lats, lons
    width = 6 if lat_digits > 4 or lon_digits > 5 else 4

    def padded(texts: list[str], parts: list[re.Match[str] | None], width: int) -> list[str]:
        return [
            f"{one[2]:0>{width}}{one[3]}{one[1]}{one[4]}" if one and (one[1] or one[4]) else text
            for text, one in zip(texts, parts, strict=True)
        ]

    return padded(lats, lat_parts, width), padded(lons, lon_parts, width + 1)


def sign_of(text: str, hemispheres: str) -> int:
    """1 for `N` or `north`, -1 for `S` or `SW`, and 0 for a text that names neither hemisphere."""
    word = text.lower().rstrip(".")
    letters = word.upper() if word in ("ne", "nw", "se", "sw") else SIDE_OF_WORD.get(word, "")
    return (hemispheres[0] in letters) - (hemispheres[1] in letters)


def place_in(text: str) -> Place | None:
    """A pair is latitude first, unless its letters say otherwise. WKT and GeoJSON are longitude first."""
    if len(text) > _LONGEST:
        return None
    if found := _is_well_known(text):
        return Place(float(found[2]), float(found[3]), found[1] or "")
    if text.startswith("{"):
        return (found := _geojson_point(text)) and Place(float(found[1]), float(found[2]))
    if text.endswith(")"):  # Open data portals write the address first.
        text = text.rpartition("\n")[2]
    text = " ".join(in_ascii(text).strip("()[]").upper().split())
    if found := _is_iso_6709(text):
        return Place(float(found[2]), float(found[1]))
    if (found := _is_in_utm(text)) and (is_south := south_of_utm(found[2], float(found[4]))) is not None:
        return Place(float(found[3]), float(found[4]), f"EPSG:{32600 + 100 * is_south + int(found[1])}")
    if found := _is_a_bare_pair(text):
        lat, lon = (part.replace(",", ".") for part in found.groups() if part)
        is_sure = all(re.search(r"^[+-]?[0-9]{1,3}\.[0-9]", part) for part in (lat, lon))
        return Place(float(lon), float(lat), "", True, is_sure) if "." in lat + lon or " " in text else None
    if found := _is_a_grid_reference(text):
        return _grid_reference(*found.groups(""))
    if found := _is_a_lettered_pair(text):
        first, second = (part.strip() for part in found.groups() if part)
        for north, east in ((first, second), (second, first)):
            (lat,), (lon,) = with_leading_zeros([north], [east])
            y, x = degrees_of(lat, "NS"), degrees_of(lon, "EW")
            if y is not None and x is not None:
                return Place(x, y, is_sure=len(re.findall("[0-9]", text)) > 5)
    return None


def south_of_utm(letter: str, northing: float) -> bool | None:
    """None if in doubt: `S` may be the south, or the band of latitude from 32 to 40 degrees north."""
    if letter == "S":
        return None if 3_530_000 < northing < 4_440_000 else True
    return letter < "N"


def _grid_reference(letters: str, digits: str, more: str) -> Place | None:
    """The south-west corner of a square of the British or the Irish grid."""
    both = digits + more
    half = len(both) // 2
    if len(both) % 2 or not 2 <= half <= 5 or len(more) not in (0, half):
        return None
    north, east = divmod(_SQUARES.index(letters[-1]), 5)
    is_british = len(letters) == 2 and letters[0] != "I"
    if is_british:
        big_north, big_east = divmod(_SQUARES.index(letters[0]), 5)
        east, north = east + 5 * (big_east - 2), north + 5 * (big_north - 1)
    x, y = (
        100_000 * square + int(within) * 10 ** (5 - half)
        for square, within in ((east, both[:half]), (north, both[half:]))
    )
    return Place(x, y, "EPSG:27700" if is_british else "EPSG:29903", is_sure=len(more) > 2 and is_british)
