"""From a register's rows to sites: receivers are left out, and the rows of one site become one."""

import hashlib
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from tahes.errors import printable
from tahes.files.readers.sites.records import REQUEST
from tahes.files.source import warn
from tahes.files.tables.cells import text_of
from tahes.files.tables.matching import Column
from tahes.files.tables.table import Table
from tahes.files.tables.units import key_of
from tahes.files.tables.words import some
from tahes.limits import MAX_ID_LENGTH

Values = dict[str, list[Any]]

_RECEIVES = some("rx receive receiver receiving receiveonly receiveronly rxonly")
_TRANSMITS = some("tx transmit transmitter transmitting transmitonly transceiver txrx rxtx")
_SAME_PLACE_DEGREES = 1.5e-5  # Under two metres: the last digit that registers round to.
_ROOM_FOR_A_BUYER = MAX_ID_LENGTH - 40


def leave_out_receivers(table: Table) -> None:
    """Drop the rows of receivers.

    Without a header such as `Tx/Rx`, `R` is not enough: it may be a rooftop.
    """
    if "role" not in table.columns and "role" not in table.chosen:
        for at in table.unused:
            if (first := table.sample(Column(at), 1)) and key_of(first[0][:20]) in _RECEIVES | _TRANSMITS:
                table.columns["role"] = Column(at)
                break
    if "role" not in table.columns:
        return
    cells = table.cells(table.columns["role"])
    keys = {cell: key_of(text_of(cell)[:20]) for cell in set(cells)}
    receivers = {cell for cell, key in keys.items() if key in _RECEIVES or key in ("r", "ro")}
    kinds = set(keys.values())
    if not (
        table.chosen.get("role") or kinds & (_TRANSMITS | {"t"}) or (kinds & _RECEIVES and kinds - _RECEIVES)
    ):
        if receivers and len(receivers) == len(keys):
            warn(table.place(None, "role"), "every row looks like a receiver, and is read as a transmitter")
        del table.columns["role"]
    elif receivers:
        kept = [row for row, cell in enumerate(cells) if cell not in receivers]
        first_row = next(row for row, cell in enumerate(cells) if cell in receivers)
        more = len(cells) - len(kept) - 1
        cause = "left out as a receiver" + f", with {more:,} more" * bool(more)
        warn(table.place(first_row, "role"), f"{cause}; --column role= reads every row")
        table.keep(kept, "receivers")


def name_personal_buyers(table: Table) -> None:
    """Use the first name and surname where a register leaves the company empty, as it does for a person."""
    parts = [table.columns.pop(name) for name in ("first_name", "surname") if name in table.columns]
    if parts and "buyer" in table.columns:
        rows = enumerate(zip(*map(table.cells, (table.columns["buyer"], *parts)), strict=True))
        names = {row: " ".join(map(text_of, name)) for row, (buyer, *name) in rows if buyer == ""}
        table.rewrite(table.columns["buyer"], names)
        table.other_columns |= {part.at: "buyer" for part in parts if names}


def made_ids(table: Table, values: Values) -> list[str]:
    """Make ids such as `acme@40.71000,-74.01000`, which are the same whenever the file is read."""
    if len(table) and "id" not in table.chosen:
        warn(
            table.grid.name,
            f"each buyer and position is one site, because there is {table.header.lacking('id')}",
        )
    short = {buyer: _shortened(buyer) for buyer in set(values["buyer"])}
    ids = []
    for row, (buyer, lat, lon) in enumerate(zip(values["buyer"], values["lat"], values["lon"], strict=True)):
        if lat is None or lon is None:
            table.report_once(row, "lat", "a site with no id needs a position")
        ids.append(
            ""
            if lat is None or lon is None
            else f"{short[buyer]}@{lat:z.5f},{lon:z.5f}".lstrip("@" * (not buyer))
        )
    return ids


def _shortened(buyer: str) -> str:
    if len(buyer) <= _ROOM_FOR_A_BUYER:
        return buyer
    return f"{buyer[: _ROOM_FOR_A_BUYER - 9]}~{hashlib.sha256(buyer.encode()).hexdigest()[:8]}"


def merged(table: Table, values: Values) -> Values:
    """Merge the rows that share an id into one site, or with antennas into one site for each azimuth."""
    if len(set(values["id"])) == len(table):
        return values
    sites = _rows_of_each_site(table, values)
    if len(sites) > (table.header.schema.max_items or len(sites)):
        raise table.header.schema.too_many(table.grid.name)
    if "azimuth_deg" in values:
        sites = [sector for rows in sites for sector in _sectors(values, rows)]
    sites.sort()
    result = {name: [column[rows[0]] for rows in sites] for name, column in values.items()}
    repeated = [(site, rows) for site, rows in enumerate(sites) if len(rows) > 1]
    for name in values.keys() & _COMBINED.keys():
        column, combine = values[name], _COMBINED[name]
        for site, rows in repeated if any(value is not None and value != "" for value in column) else ():
            try:
                result[name][site] = combine([column[row] for row in rows])
            except ValueError:
                id_ = printable(values["id"][rows[0]])
                table.report(
                    rows[-1], "id", f"the rows of '{id_}' differ in {name}, from {table.row_name(rows[0])} on"
                )
    if repeated:
        cause = f"{sum(len(rows) for _, rows in repeated):,} rows are read as {len(repeated):,} of the sites"
        warn(table.place(repeated[0][1][1]), f"{cause}, each with its rows' greatest power and height")
    table.keep([rows[0] for rows in sites], "merged")
    table.check_unique(result["id"], "id")
    return result


def _rows_of_each_site(table: Table, values: Values) -> list[list[int]]:
    buyers, lats, lons = values["buyer"], values["lat"], values["lon"]
    sites: dict[str | int, list[int]] = {}
    for row, id_ in enumerate(values["id"]):
        rows = sites.setdefault(id_ or row, [])
        first = rows[0] if rows else row
        if first == row:
            rows.append(row)
            continue
        if None in (lats[row], lons[row], lats[first], lons[first]) or table.grid.record == REQUEST:
            difference = ""
        elif max(abs(lats[row] - lats[first]), abs(lons[row] - lons[first])) > _SAME_PLACE_DEGREES:
            difference = ", at another position; --column id= makes a site of each buyer and position"
        elif buyers[row] != buyers[first]:
            difference = ", with another buyer; --column id= makes a site of each buyer and position"
        else:
            rows.append(row)
            continue
        table.report(
            row, "id", f"duplicate id '{printable(id_)}', also in {table.row_name(first)}{difference}"
        )
        values["id"][row], sites[row] = "", [row]
    return list(sites.values())


def _sectors(values: Values, rows: list[int]) -> list[list[int]]:
    """Each azimuth is a site of its own, named `id/azimuth`, in a network named after the id."""
    by_azimuth: dict[str, list[int]] = {}
    for row in rows:
        azimuth = values["azimuth_deg"][row]
        by_azimuth.setdefault("omni" if azimuth is None else f"{azimuth % 360:g}", []).append(row)
    if len(by_azimuth) > 1:
        id_ = values["id"][rows[0]]
        for azimuth, own in by_azimuth.items():
            network = next(filter(None, (values["network"][row] for row in own)), id_)
            for row in own:
                values["id"][row], values["network"][row] = (
                    f"{id_}/{azimuth}",
                    values["network"][row] or network,
                )
    return list(by_azimuth.values())


def _given(values: Sequence[Any]) -> list[Any]:
    return [value for value in values if value is not None and value != ""]


def _agreed(values: Sequence[Any]) -> Any:
    if len(given := set(_given(values))) > 1:
        raise ValueError
    return given.pop() if given else None


def _all_bids(rows: Sequence[dict[str, str]]) -> dict[str, str]:
    bids: dict[str, str] = {}
    for channel, amount in (bid for row in rows for bid in row.items()):
        if Decimal(bids.setdefault(channel, amount)) != Decimal(amount):
            raise ValueError
    return bids


# Each errs on the side of more interference. One that raises ValueError finds that the rows disagree.
_COMBINED: dict[str, Callable[[Sequence[Any]], Any]] = {
    "eirp_dbm": lambda powers: max(_given(powers), default=None),
    "eirp_bandwidth_mhz": lambda widths: max(_given(widths), default=None),
    "building_loss_db": lambda losses: min(_given(losses), default=None) if all(losses) else None,
    "height_m": lambda heights: max(_given(heights), default=None),
    "beamwidth_deg": lambda widths: max(_given(widths)) if all(widths) else None,
    "front_to_back_db": lambda losses: (
        min(_given(losses) + [20] * (None in losses)) if _given(losses) else None
    ),
    "channels": lambda lists: (
        None if None in lists else list(dict.fromkeys(id_ for ids in lists for id_ in ids))
    ),
    "name": lambda names: next(filter(None, names), None),
    "network": _agreed,
    "max_channels": _agreed,
    "bids": _all_bids,
}
