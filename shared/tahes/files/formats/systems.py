"""Coordinate systems: finding the one that a text names, and converting from it to WGS 84 degrees."""

import re
import warnings
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.errors import printable
from tahes.files.source import refusal, warn

if TYPE_CHECKING:
    from pyproj import CRS

Floats = NDArray[np.float64]

# By the name in small letters, without spaces or punctuation.
DATUMS = {
    "wgs84": 4326, "wgs1984": 4326, "crs84": 4326, "nad83": 4269, "nad1983": 4269, "nad27": 4267,
    "nad1927": 4267, "etrs89": 4258, "ed50": 4230, "osgb36": 4277, "osgb1936": 4277, "gda94": 4283,
    "gda2020": 7844, "agd66": 4202, "agd84": 4203, "nzgd2000": 4167, "nzgd49": 4272, "nzgd1949": 4272,
    "rgf93": 4171, "ntf": 4275, "sirgas2000": 4674, "sad69": 4618, "jgd2000": 4612, "jgd2011": 6668,
    "wgs72": 4322, "northamericandatum1927": 4267, "northamericandatum1983": 4269, "nad27conus": 4267,
    "tokyo": 4301, "dhdn": 4314, "mga94": 4283,
    "mga2020": 7844, "cgcs2000": 4490,
}  # fmt: skip
GRIDS = {
    "bng": 27700, "britishnationalgrid": 27700, "osgb": 27700, "irishgrid": 29903, "itm": 2157,
    "lambert93": 2154, "l93": 2154, "lambert72": 31370, "nztm": 2193, "nztm2000": 2193, "nzmg": 27200,
    "rdnew": 28992, "lv95": 2056, "lv03": 21781, "sweref99tm": 3006, "tm35fin": 3067, "webmercator": 3857,
}  # fmt: skip
# NAD83 and ETRS89 are within two metres of WGS 84, so their degrees are taken as they are.
_AS_WGS84 = {4326, 4979, 4269, 4258}
_LONGEST_DEFINITION = 10_000
_MARGIN_DEGREES = 3
_code_in = re.compile(
    r"(?:.*?\b(EPSG|ESRI)\b[^0-9]*(?:[0-9.]*[:/])?)?([0-9]{4,6})\)?", re.IGNORECASE
).fullmatch
# Later surveys of one datum, such as NAD83(PA11) or ITRF2014, differ from it by a few metres at most.
_is_a_realisation = re.compile(
    r"(nad83)(?:harn|csrs|nsrs|cors|fbn|[pm]a)?v?[0-9]{0,4}|(wgs84)g[0-9]{3,4}|itrf[0-9]{2,4}"
).fullmatch
_WEB_MERCATOR = {102100: 3857, 900913: 3857}
_WGS84_RADIUS_M = 6_378_137
_names_a_file = re.compile("grids|init=|file", re.IGNORECASE).search


class System(NamedTuple):
    """`crs` is None where degrees need no conversion."""

    name: str
    crs: "CRS | None" = None

    @property
    def is_a_grid(self) -> bool:
        return self.crs is not None and self.crs.is_projected


WGS84 = System("WGS 84")


@lru_cache(maxsize=256)
def system_named(text: str) -> System | None:
    """The system with this EPSG code, name or WKT definition."""
    if len(text) > _LONGEST_DEFINITION or _names_a_file(text) or not text.isascii() or "\0" in text:
        return None
    key, found = _key(text), _code_in(text.strip()) if len(text) < 100 else None
    if realised := _is_a_realisation(key):
        key = realised[1] or realised[2] or "wgs84"
    code = int(found[2]) if found else 4326 if key.endswith("crs84") else (DATUMS | GRIDS).get(key)
    if code in _AS_WGS84:
        return System(f"EPSG:{code}")
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        if code is not None:
            crs = _registered(_WEB_MERCATOR.get(code, code))
        elif "[" in text:
            crs = CRS.from_wkt(text.strip())
        elif "/" not in text or _key((crs := CRS.from_user_input(text)).name) != key:
            return None  # PROJ takes any name that is merely like one of its own.
    except CRSError:
        return None
    return System(printable(crs.name), crs) if crs.is_projected or crs.is_geographic else None


def _registered(code: int) -> "CRS":
    """Files often call a code of Esri's an EPSG code. The two registers share no number."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_authority("EPSG", code)
    except CRSError:
        return CRS.from_authority("ESRI", code)


def _key(text: str) -> str:
    return re.sub("[^a-z0-9]", "", text.lower())


def required_system(place: str, text: str) -> System:
    if system := system_named(text):
        return system
    raise refusal(
        place, f"unknown coordinate system '{printable(text)}'; give an EPSG code, such as EPSG:27700"
    )


def system_of_map(place: str, text: str, given: str | None) -> System | None:
    """The system that a map names, if it names one. `given`, from `--crs`, stands in for an unknown one."""
    if not text or text.startswith(("LOCAL_CS", "ENGCRS", "undefined")):
        return None
    if given is not None and system_named(text) is None:
        warn(place, f"the coordinate system '{printable(text)}' is unknown, so --crs is used")
        return None
    return required_system(place, text)


def utm_zone(number: int, is_south: bool, datum: System) -> System:
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    side = "S" if is_south else "N"
    name = f"{datum.name} / UTM zone {number}{side}"
    return System(name, ProjectedCRS(UTMConversion(str(number), side), geodetic_crs=datum.crs or "EPSG:4326"))


def in_degrees(place: str, system: System, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Longitudes and latitudes. A point that cannot be converted is infinite."""
    if system.crs is None:
        return x, y
    from pyproj import Transformer
    from pyproj.exceptions import ProjError
    from pyproj.network import is_network_enabled, set_network_enabled  # type: ignore[attr-defined]

    was_enabled = is_network_enabled()
    set_network_enabled(False)  # Else PROJ_NETWORK=ON would have it download grids.
    try:
        transformer = Transformer.from_crs(
            system.crs, "EPSG:4326", always_xy=True, allow_ballpark=_is_modern(system.crs)
        )
        lon, lat = (np.array(axis) for axis in transformer.transform(x.tolist(), y.tolist()))
    except ProjError:
        raise refusal(place, f"{system.name} cannot be converted; export the file in EPSG:4326") from None
    finally:
        set_network_enabled(was_enabled)
    _warn_of_points_outside(place, system, lon[np.isfinite(lon)], lat[np.isfinite(lon)])
    return lon, lat


def _is_modern(crs: "CRS") -> bool:
    """A datum on the satellites' ellipsoid is within a few metres of WGS 84, published shift or not."""
    return crs.ellipsoid is not None and crs.ellipsoid.semi_major_metre == _WGS84_RADIUS_M


def _warn_of_points_outside(place: str, system: System, lon: Floats, lat: Floats) -> None:
    """An old datum's own area is one box, which for NAD27 takes in Hawaii. Its shifts' areas are closer."""
    if system.crs is None:
        return
    inside = _is_in_any([system.crs.area_of_use], lon, lat)
    if not _is_modern(system.crs):
        from pyproj.transformer import TransformerGroup

        with warnings.catch_warnings(action="ignore"):  # Of correction grids that are not installed.
            shifts = TransformerGroup(system.crs.geodetic_crs, "EPSG:4326", allow_ballpark=False)
        known: list[Any] = [*shifts.transformers, *shifts.unavailable_operations]
        inside &= _is_in_any([shift.area_of_use for shift in known], lon, lat)
    if outside := int((~inside).sum()):
        cause = f"{outside:,} of the points lie outside the area that {system.name} is made for"
        warn(place, f"{cause}; check the system, and which column is which")


def _is_in_any(areas: list[Any], lon: Floats, lat: Floats) -> NDArray[np.bool_]:
    """All points are, where no area is known."""
    inside = np.full(len(lon), not any(areas))
    for area in set(filter(None, areas)):
        width = (area.east - area.west) % 360 or 360
        across = (lon - area.west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
        inside |= across & (area.south - _MARGIN_DEGREES <= lat) & (lat <= area.north + _MARGIN_DEGREES)
    return inside
