"""Coordinates that have lost their sign, which only a row's country, state or datum shows."""

import numpy as np
from numpy.typing import NDArray

from tahes.errors import printable
from tahes.files.formats.systems import Floats
from tahes.files.readers.plausibility import warn_of_rows
from tahes.files.source import refusal
from tahes.files.tables.cells import text_of
from tahes.files.tables.matching import Column
from tahes.files.tables.table import Table
from tahes.files.tables.units import key_of
from tahes.files.tables.words import some

_SAMPLE = 50
_WESTERN_COUNTRIES = some(
    "us usa unitedstates unitedstatesofamerica ca can canada mx mex mexico méxico br bra brazil brasil ar "
    "arg argentina cl chl chile co col colombia pe per peru ec ecuador ve venezuela uy uruguay py paraguay "
    "bo bolivia cr costarica pa panama gt guatemala cu cuba jm jamaica pr puertorico ie irl ireland pt prt "
    "portugal is isl iceland"
)
_WESTERN_STATES = some(
    "al ak az ar ca co ct de dc fl ga hi id il in ia ks ky la me md ma mi mn ms mo mt ne nv nh nj nm ny nc "
    "nd oh ok or pa pr ri sc sd tn tx ut vt va vi wa wv wi wy ab bc mb nb nl ns nt nu on pe qc sk yt "
    "alabama alaska arizona arkansas california colorado connecticut delaware florida hawaii idaho illinois "
    "indiana iowa kansas kentucky louisiana maine maryland massachusetts michigan minnesota mississippi "
    "missouri montana nebraska nevada newhampshire newjersey newmexico newyork northcarolina northdakota "
    "ohio oklahoma oregon pennsylvania rhodeisland southcarolina southdakota tennessee texas utah vermont "
    "virginia washington westvirginia wisconsin wyoming alberta britishcolumbia manitoba newbrunswick "
    "novascotia ontario quebec québec saskatchewan yukon"
)
_SOUTHERN_COUNTRIES = some(
    "au aus australia nz nzl newzealand za zaf southafrica ar arg argentina cl chl chile pe per peru uy "
    "uruguay py paraguay bo bolivia"
)
# These states' codes are also those of countries in Asia.
_IN_DOUBT = some("in id la mn az")


def check_hemispheres(table: Table, lat: Floats, lon: Floats) -> None:
    """Refuse a table whose rows are mostly on the wrong side, and warn of a few."""
    if "lat" not in table.columns:
        return
    # The United States reach across the date line, to Guam and the Aleutians.
    is_east = (lon > 0) & ~((lon > 144) & (lat < 21)) & ~((lon > 172) & (lat > 51))
    # Other countries' states share the codes, so the place must also fit North America.
    fits = (lat > 17) & (np.abs(lon) > 52)
    field = "country"
    west = _rows_naming(table, table.columns.get(field), _WESTERN_COUNTRIES) & ~np.isnan(lon)
    if "country" not in table.columns and (is_east & fits).any():
        field, west = _rows_in_north_america(table)
        west &= fits & (2 * (west & fits).sum() > len(table))
    east = west & is_east
    if 2 * east.sum() > west.sum():
        remedy = "leave out" if table.options.west_positive else "give"
        cause = f"the longitude is east, but the {field} is west; {remedy} --west-positive"
        cause += f", or give --column {field}= if it is right" * (field != "datum")
        raise refusal(table.place(int(east.argmax()), "lon"), cause)
    warn_of_rows(table, east, "lon", "the longitude is east, but the row's state or country is west")
    north = _rows_naming(table, table.columns.get("country"), _SOUTHERN_COUNTRIES) & (lat > 0)
    if 2 * north.sum() > len(table):
        option = f"--column 'lat={printable(table.title(table.columns['lat']))} (S)'"
        cause = f"the latitude is north, but the country is south; give {option}, or --column country="
        raise refusal(table.place(int(north.argmax()), "lat"), cause)


def _rows_in_north_america(table: Table) -> tuple[str, NDArray[np.bool_]]:
    """Find the rows that a datum or a state puts in North America, and name the field that does."""
    if any(name in table.units.get("lon", "") for name in ("NAD", "EPSG:4269")):
        return "datum", np.ones(len(table), dtype=bool)
    column = table.columns.get("state")
    if column is None and not table.chosen.keys() & {"state", "country"}:
        column = next((Column(at) for at in table.unused if _holds_states(table, Column(at))), None)
    return "state", _rows_naming(table, column, _WESTERN_STATES | some("usa unitedstates canada"))


def _holds_states(table: Table, column: Column) -> bool:
    """Whether a column holds states. One code of two letters is not enough, since `OK` may be a status."""
    texts = table.sample(column, _SAMPLE)
    names = set(map(_place_name, texts))
    known = names & (_WESTERN_STATES - _IN_DOUBT | some("usa unitedstates canada"))
    is_telling = len(known) > 1 or any(len(text) > 2 for text in texts if _place_name(text) in known)
    return is_telling and 2 * len(known) > len(names)


def _place_name(text: str) -> str:
    """`Richmond, VA 23219` gives `va`."""
    return key_of(text[-40:].rpartition(",")[2].rstrip("0123456789- "))


def _rows_naming(table: Table, column: Column | None, names: frozenset[str]) -> NDArray[np.bool_]:
    if column is None:
        return np.zeros(len(table), dtype=bool)
    cells = table.cells(column)
    named = {cell for cell in set(cells) if _place_name(text_of(cell)) in names}
    return np.array(list(map(named.__contains__, cells)), dtype=bool)
