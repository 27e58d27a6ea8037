"""Coordinate systems: finding the one that a text names, and converting from it to WGS 84 degrees."""

import re
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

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
    "nad832011": 4269, "nad83harn": 4269, "nad83csrs": 4269, "tokyo": 4301, "dhdn": 4314, "mga94": 4283,
    "mga2020": 7844,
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
    code = int(found[2]) if found else 4326 if key.endswith("crs84") else (DATUMS | GRIDS).get(key)
    if code in _AS_WGS84:
        return System(f"EPSG:{code}")
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        if code is not None:
            crs = CRS.from_authority(((found and found[1]) or "EPSG").upper(), code)
        elif "[" in text:
            crs = CRS.from_wkt(text.strip())
        elif "/" not in text or _key((crs := CRS.from_user_input(text)).name) != key:
            return None  # PROJ takes any name that is merely like one of its own.
    except CRSError:
        return None
    return System(printable(crs.name), crs) if crs.is_projected or crs.is_geographic else None


def _key(text: str) -> str:
    return re.sub("[^a-z0-9]", "", text.lower())


def required_system(place: str, text: str) -> System:
    if system := system_named(text):
        return system
    raise refusal(
        place, f"unknown coordinate system '{printable(text)}'; give an EPSG code, such as EPSG:27700"
    )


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
        transformer = Transformer.from_crs(system.crs, "EPSG:4326", always_xy=True, allow_ballpark=False)
        lon, lat = (np.array(axis) for axis in transformer.transform(x.tolist(), y.tolist()))
    except ProjError:
        raise refusal(place, f"{system.name} cannot be converted; export the file in EPSG:4326") from None
    finally:
        set_network_enabled(was_enabled)
    _warn_of_points_outside(place, system, lon[np.isfinite(lon)], lat[np.isfinite(lon)])
    return lon, lat


def _warn_of_points_outside(place: str, system: System, lon: Floats, lat: Floats) -> None:
    area = system.crs and system.crs.area_of_use
    if not area:
        return
    width = (area.east - area.west) % 360 or 360
    inside = (lon - area.west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
    inside &= (area.south - _MARGIN_DEGREES <= lat) & (lat <= area.north + _MARGIN_DEGREES)
    if outside := int((~inside).sum()):
        cause = f"{outside:,} of the points lie outside the area that {system.name} is made for"
        warn(place, f"{cause}; check the system, and which column is which")
