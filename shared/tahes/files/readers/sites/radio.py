"""A site's power as EIRP, its height above the ground, and its antenna."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tahes.errors import printable
from tahes.files.formats.systems import Floats
from tahes.files.readers.sites.records import REQUEST
from tahes.files.source import warn
from tahes.files.tables.beside import notes_beside
from tahes.files.tables.matching import Column, unit_in
from tahes.files.tables.numbers import Numbers
from tahes.files.tables.schemas import SITES
from tahes.files.tables.table import Table
from tahes.files.tables.words import ABOVE_GROUND, ABOVE_SEA, EIRP, ERP, KIND, POWER, UNIT
from tahes.market.geography import ChannelFacts

ANTENNA_FIELDS = ("azimuth_deg", "beamwidth_deg", "front_to_back_db")
_DIPOLE_GAIN_DB = 2.15
_CBRS_BANDWIDTH_MHZ = 10
_BASEMENT_HEIGHT_M = 1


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
    if "eirp_dbm" not in columns and "eirp_dbm" not in table.chosen:
        _find_a_radiated_power(table)
    power = columns.get("eirp_dbm")
    if power and "gain_dbi" not in columns and "gain_dbi" not in table.chosen:
        _warn_of_a_gain(table, power)
    if power and ERP.intersection(power.words) and not power.unit and not table.chosen.get("eirp_dbm"):
        has_units = any(text[-1].isalpha() for text in table.sample(power, 20))
        if not has_units and not notes_beside(table, power, SITES["eirp_dbm"]).units:
            title = printable(table.title(columns.pop("eirp_dbm")))
            option = f"--column 'eirp_dbm={title} (W)'"
            warn(
                table.grid.name,
                f"the column '{title}' is ignored, because it has no unit; give one as in {option}",
            )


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


def powers_dbm(table: Table, numbers: Numbers, channels: Iterable[ChannelFacts]) -> Floats:
    """NaN stands for none."""
    powers = np.full(len(table), np.nan)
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
        powers = np.fmax(powers, dbm + _DIPOLE_GAIN_DB * is_erp)
        if "mhz" in column.words:
            warn(table.place(None, column), "it is read as the whole power, and not as a density")
        if "capability" in column.words:
            powers += _gain_of_the_widest_channel_db(table, channels)
    if "gain_dbi" in table.columns:
        powers += np.nan_to_num(numbers.array(table.columns["gain_dbi"], SITES["gain_dbi"]))
    return powers


def heights_m(table: Table, numbers: Numbers) -> Floats:
    """NaN stands for none."""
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
    """Registers give one column for each polarisation."""
    if field not in table.columns:
        return []
    others = [table.with_its_unit(column) for column in table.header.matches.get(field, [])[1:]]
    table.other_columns |= {column.at: field for column in others}
    return [table.columns[field], *others]


def _rows_measured(
    table: Table, column: Column, field: str, basis: frozenset[str], other: frozenset[str]
) -> NDArray[np.bool_]:
    """The rows whose own note names the basis, or else whose header does."""
    by_header = not basis.isdisjoint(column.words)
    notes = notes_beside(table, column, SITES[field]).bases
    if notes is None:
        return np.full(len(table), by_header)
    says = {note: bool(note & basis) or (by_header and not note & other) for note in set(notes)}
    return np.array(list(map(says.__getitem__, notes)), dtype=bool)


def _gain_of_the_widest_channel_db(table: Table, channels: Iterable[ChannelFacts]) -> float:
    """CBRS gives power per 10 MHz, and a site has one power. The widest channel errs on the safe side."""
    widest_mhz = max((channel.bandwidth_mhz or 0 for channel in channels), default=0)
    if widest_mhz <= _CBRS_BANDWIDTH_MHZ:
        return 0
    gain_db = 10 * math.log10(widest_mhz / _CBRS_BANDWIDTH_MHZ)
    warn(
        table.grid.name,
        f"powers are per 10 MHz, so {gain_db:.2f} dB is added for a {widest_mhz:g} MHz channel",
    )
    return gain_db
