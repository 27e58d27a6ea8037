"""A site's power as EIRP, its height above the ground, and its antenna."""

import math
import re
from collections.abc import Collection
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from tahes.errors import printable
from tahes.files.formats.systems import Floats
from tahes.files.readers.sites.records import REQUEST
from tahes.files.source import warn
from tahes.files.tables.beside import notes_beside
from tahes.files.tables.cells import text_of
from tahes.files.tables.matching import Column, unit_in
from tahes.files.tables.numbers import Numbers
from tahes.files.tables.remarks import basis_remarked, unit_remarked
from tahes.files.tables.schemas import SITES
from tahes.files.tables.spelling import spelling_of
from tahes.files.tables.table import Table
from tahes.files.tables.units import unit_key
from tahes.files.tables.words import ABOVE_GROUND, ABOVE_SEA, BASES_OF, EIRP, ERP, KIND, POWER, UNIT, some
from tahes.market.geography import ChannelFacts

ANTENNA_FIELDS = ("azimuth_deg", "beamwidth_deg", "front_to_back_db")
_DIPOLE_GAIN_DB = 2.15
_CBRS_BANDWIDTH_MHZ = 10
_MHZ_OF_A_DENSITY = {"capability": _CBRS_BANDWIDTH_MHZ, "permegahertz": 1}
_BASEMENT_HEIGHT_M = 1
_speaks_of_a_density = re.compile(
    r"(?:ei?rp|power|dB[mW])\D{0,20}(?:per|/) ?(?:10? ?)?MHz", re.IGNORECASE
).search
_MOST_NAMED = 3
_INDOOR_LOSS_DB = "15"  # As in the Wireless Innovation Forum's reference code.
_LOSS_OF_ANSWER = {
    **dict.fromkeys(("true", "yes", "y", "indoor", "indoors", "inside"), _INDOOR_LOSS_DB),
    **dict.fromkeys(("false", "no", "n", "outdoor", "outdoors", "outside"), ""),
}
# In a header's words, joined by spaces. A stem may be part of a word, as in `Sendeleistung`.
_LIKE = {
    "eirp_dbm": re.compile(
        r"power|pwr|puiss|leist|poten[cz]|vermogen|мощ|потуж|功率|出力|watt|"
        r"ei?rp\b|\b(?:eri?p|pire|par|moc|tx ?[wp])\b"
    ),
    "height_m": re.compile(
        r"he?igh|hieg|haut|h(?:o|oe)he|hoogte|altu|altez|altit|wysok|высот|高|"
        r"\b(?:alt|elev\w*|haat|ht|hgt)\b"
    ),
}
# Over a column of numbers, these words alone are enough.
_BARE = {"eirp_dbm": some("tx output"), "height_m": some("z mast tower antenna pole")}
_NOT_A_HEIGHT = some(
    "x y distance dist range radius accuracy error length width frequency mhz east north easting northing"
)


def settle_radio_columns(table: Table) -> None:
    """Leave out the antennas unless they were asked for, and an ERP whose unit nothing gives."""
    columns = table.columns
    if not table.options.antennas:
        if "azimuth_deg" in columns and table.sample(columns["azimuth_deg"], 1):
            title = printable(table.title(columns["azimuth_deg"]))
            warn(table.grid.name, f"the column '{title}' is ignored; give --antennas to read directions")
        for name in ANTENNA_FIELDS:
            columns.pop(name, None)
    elif "azimuth_deg" in columns and "beamwidth_deg" not in columns:
        warn(table.grid.name, "no column gives beamwidth_deg, so each antenna still sends in all directions")
    _settle_indoor_columns(table)
    if "eirp_dbm" not in columns and "eirp_dbm" not in table.chosen:
        _find_a_radiated_power(table)
    power = columns.get("eirp_dbm")
    if power and "gain_dbi" not in columns and "gain_dbi" not in table.chosen:
        _warn_of_a_gain(table, power)
    if power and ERP.intersection(power.words) and not power.unit and not table.chosen.get("eirp_dbm"):
        title = printable(table.title(power))
        has_units = any(text[-1].isalpha() for text in table.sample(power, 20))
        if has_units or notes_beside(table, power, SITES["eirp_dbm"]).units:
            return
        columns["eirp_dbm"] = power._replace(unit=unit_remarked(table.remarks, SITES["eirp_dbm"], "", title))
        if not columns["eirp_dbm"].unit:
            del columns["eirp_dbm"]
            option = f"--column 'eirp_dbm={title} (W)'"
            warn(
                table.grid.name,
                f"the column '{title}' is ignored, because it has no unit; give one as in {option}",
            )


def _settle_indoor_columns(table: Table) -> None:
    """Turn yes and no into building losses. Older files hold such a column, so it is read only on request."""
    columns = table.columns
    indoor = columns.pop("indoor", None)
    if (table.options.indoor or table.chosen.get("indoor")) and "building_loss_db" not in table.chosen:
        named = (one for one in map(table.titled, table.unused) if one.words[:2] == ("building", "loss"))
        if column := next(named, indoor):
            columns["building_loss_db"] = column
        elif len(table):
            warn(
                table.grid.name,
                "no column says which sites are indoors; name one with --column indoor=HEADER",
            )
    if column := columns.get("building_loss_db"):
        losses = _LOSS_OF_ANSWER | ({"1": _INDOOR_LOSS_DB} if indoor and indoor.at == column.at else {})
        answers = {row: text_of(cell).lower() for row, cell in enumerate(table.cells(column))}
        table.rewrite(column, {row: losses[answer] for row, answer in answers.items() if answer in losses})


def warn_of_unread_radio_columns(table: Table) -> None:
    """With no power or height, ranges come from defaults. So name each column that may have held one."""
    for name, is_like in _LIKE.items():
        if name in table.columns or name in table.chosen or name in table.header.matches:
            continue
        spare = (
            column for column in map(table.titled, table.unused) if (UNIT | KIND).isdisjoint(column.words)
        )
        likely = (
            one for one in spare if is_like.search(" ".join(one.words)) or _has_its_unit(table, one, name)
        )
        for column in islice(
            sorted(likely, key=lambda one: not ABOVE_SEA.isdisjoint(one.words)), _MOST_NAMED
        ):
            title = printable(table.title(column))
            if ABOVE_SEA.isdisjoint(column.words):
                cause = f"is ignored; if it is {name}, give --column '{name}={title}'"
            else:
                cause = "is left out: its heights are above sea level"
            warn(table.grid.name, f"the column '{title}' {cause}")


def _has_its_unit(table: Table, column: Column, name: str) -> bool:
    """In any language, a header or a cell that says `W` or `ft` shows what kind of number it is."""
    spellings = [spelling_of(text) for text in table.sample(column, 3)]
    units = {*column.words[1:], *(unit_key(unit) for one in spellings if one for unit in one.units)}
    if any(spellings) and len(column.words) == 1 and column.words[0] in _BARE[name]:
        return True
    if name == "height_m":
        is_a_height = units & some("m ft feet metres meters") and _NOT_A_HEIGHT.isdisjoint(column.words)
        return any(spellings) and bool(is_a_height or BASES_OF[name].intersection(column.words))
    return any(spellings) and any(map(SITES[name].has_unit, units.union(column.words)))


def _find_a_radiated_power(table: Table) -> None:
    """A bare `Power` may be the transmitter's own, unless its cells or a column beside it say ERP or EIRP."""
    for column in map(table.titled, table.unused):
        if POWER & {*column.words} and (UNIT | KIND).isdisjoint(column.words):
            column = column._replace(unit=unit_in(table.title(column), SITES["eirp_dbm"]))
            if any(
                note & (ERP | EIRP) for note in notes_beside(table, column, SITES["eirp_dbm"]).bases or ()
            ):
                table.columns["eirp_dbm"] = column
                return
            table.qualifiers.clear()


def _warn_of_a_gain(table: Table, power: Column) -> None:
    gain = next((one for one in map(table.titled, table.unused) if "gain" in one.words), None)
    if gain and table.chosen.get("eirp_dbm") and (ERP | EIRP).isdisjoint(power.words):
        option = f"--column 'gain_dbi={printable(table.title(gain))}'"
        warn(table.place(None, power), f"it is read as EIRP; to add the antenna's gain, give {option}")


def powers_dbm(
    table: Table, numbers: Numbers, channels: Collection[ChannelFacts]
) -> tuple[Floats, float | None]:
    """Each row's EIRP, with NaN for none; and for densities, the width that they were summed over."""
    powers, width_mhz = np.full(len(table), np.nan), None
    columns = _columns(table, "eirp_dbm")
    for column in columns:
        dbm = numbers.array(column, SITES["eirp_dbm"])
        if np.isneginf(dbm).any():
            warn(
                table.place(int(np.isneginf(dbm).argmax()), column), "a power of 0 W is read as an empty cell"
            )
            dbm[np.isneginf(dbm)] = np.nan
        is_erp = _rows_measured(table, column, "eirp_dbm", ERP, EIRP)
        if is_erp.any() and "eirp_dbm" in table.units:
            table.units["eirp_dbm"] += f" of ERP, plus {_DIPOLE_GAIN_DB} dB"
        if ERP.intersection(column.words) and ERP.isdisjoint(columns[0].words):
            dbm[~np.isnan(powers)] = np.nan  # An EIRP outranks it.
        if per_mhz := next(
            (_MHZ_OF_A_DENSITY[word] for word in column.words if word in _MHZ_OF_A_DENSITY), 0
        ):
            width_mhz = _width_of_a_density_mhz(table, channels, per_mhz)
            dbm += 10 * math.log10(width_mhz / per_mhz)
        elif remark := next((one for one in table.remarks if _speaks_of_a_density(one.text)), None):
            remark.warn("but each power is read as the whole power, and not as a density")
        elif "mhz" in column.words and SITES["eirp_dbm"].has_unit(column.unit or "dbm"):
            warn(table.place(None, column), "it is read as the whole power, and not as a density")
        powers = np.fmax(powers, dbm + _DIPOLE_GAIN_DB * is_erp)
    if "gain_dbi" in table.columns:
        powers += np.nan_to_num(numbers.array(table.columns["gain_dbi"], SITES["gain_dbi"]))
    # Where every channel has the width that CBRS counts by, the density and the power are one number.
    widths = {channel.bandwidth_mhz for channel in channels} - {None, _CBRS_BANDWIDTH_MHZ}
    return powers, width_mhz if widths else None


def heights_m(table: Table, numbers: Numbers) -> Floats:
    """Each row's height above the ground, or NaN."""
    heights = np.full(len(table), np.nan)
    for column in _columns(table, "height_m"):
        metres = numbers.array(column, SITES["height_m"])
        if "haat" in column.words:
            warn(
                table.place(None, column), "it is read as above the ground, and not above the average terrain"
            )
        above_sea = _rows_measured(table, column, "height_m", ABOVE_SEA, ABOVE_GROUND) & ~np.isnan(metres)
        if above_sea.any():
            cause = f"heights above sea level (AMSL) are left out, in {above_sea.sum():,} of the rows"
            warn(table.place(None, column), cause)
            metres[above_sea] = np.nan
        # Only CBRS, which says what a height is measured from, writes a basement so.
        if (table.grid.record == REQUEST or "height_m" in table.qualifiers.values()) and (metres < 0).any():
            cause = f"a height below the ground counts as {_BASEMENT_HEIGHT_M} m"
            warn(table.place(int((metres < 0).argmax()), column), cause)
            metres[metres < 0] = _BASEMENT_HEIGHT_M
        heights = np.fmax(heights, metres)
    return heights


def _columns(table: Table, field: str) -> list[Column]:
    """All the columns of a field. A register may give a power for each polarisation."""
    if field not in table.columns:
        return []
    others = [table.with_its_unit(column) for column in table.header.matches.get(field, [])[1:]]
    table.other_columns |= {column.at: field for column in others}
    return [table.columns[field], *others]


def _rows_measured(
    table: Table, column: Column, field: str, basis: frozenset[str], other: frozenset[str]
) -> NDArray[np.bool_]:
    """Find the rows that are measured against `basis`, such as ERP or sea level, and not against `other`.

    A note in the row decides, then the header, then a title or a footnote.
    """
    notes = notes_beside(table, column, SITES[field]).bases
    by_header = not basis.isdisjoint(column.words) or (
        notes is None and basis_remarked(table.all_remarks(), SITES[field], column, basis)
    )
    if notes is None:
        return np.full(len(table), by_header)
    says = {note: bool(note & basis) or (by_header and not note & other) for note in set(notes)}
    return np.array(list(map(says.__getitem__, notes)), dtype=bool)


def _width_of_a_density_mhz(table: Table, channels: Collection[ChannelFacts], per_mhz: int) -> float:
    """A site has one power, whatever channel it wins. That on the widest one errs on the safe side."""
    width_mhz = max([_CBRS_BANDWIDTH_MHZ, *(channel.bandwidth_mhz or 0 for channel in channels)])
    if width_mhz > per_mhz:
        gain = f"{10 * math.log10(width_mhz / per_mhz):.2f} dB is added for a {width_mhz:g} MHz channel"
        warn(table.grid.name, f"powers are per {per_mhz} MHz, so {gain}")
    return width_mhz
