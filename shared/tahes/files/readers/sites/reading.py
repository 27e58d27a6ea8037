"""Sites from a table, from a map's points or from CBRS registration requests."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from tahes.files.formats.contents import contents_of
from tahes.files.formats.systems import Floats
from tahes.files.problems import Problems
from tahes.files.readers.plausibility import warn_of_odd_values, warn_of_uncovered_sites
from tahes.files.readers.sites.hemispheres import check_hemispheres
from tahes.files.readers.sites.radio import (
    ANTENNA_FIELDS,
    heights_m,
    powers_dbm,
    settle_radio_columns,
    warn_of_unread_radio_columns,
)
from tahes.files.readers.sites.records import grid_of_sites
from tahes.files.readers.sites.rows import Values, leave_out_receivers, made_ids, merged, name_personal_buyers
from tahes.files.source import Readable, ReadOptions, load
from tahes.files.tables.cells import one_line
from tahes.files.tables.numbers import Numbers
from tahes.files.tables.opening import header_in
from tahes.files.tables.positions.cells import settle_position_columns
from tahes.files.tables.positions.reading import positions_in
from tahes.files.tables.references import KnownIds, channel_lists
from tahes.files.tables.schemas import SITES
from tahes.files.tables.table import Table
from tahes.limits import MAX_NAME_LENGTH, MAX_SITES
from tahes.market.geography import ChannelFacts, SiteFacts


def read_sites(
    file: Readable, options: ReadOptions | None = None, *, channels: Mapping[str, ChannelFacts] | None = None
) -> dict[str, SiteFacts]:
    """Each site by its id, without bids. With `channels`, a site may list only those."""
    with Problems() as problems:
        return sites_in(open_sites(file, options or ReadOptions(), problems), channels)


def open_sites(file: Readable, options: ReadOptions, problems: Problems) -> Table:
    contents = contents_of(load(file), options, SITES.name)
    return Table(header_in(contents, SITES, options, grid_of_sites), options, problems)


def sites_in(table: Table, channels: Mapping[str, ChannelFacts] | None) -> dict[str, SiteFacts]:
    facts = list((channels or {}).values())
    settle_columns(table, facts)
    known = None if channels is None else KnownIds("channel", channels)
    values = site_values(table, Numbers(table, None), known, facts, {})
    ids = values.pop("id")
    sites = table.build(SiteFacts, values)
    by_id = {ids[row]: site for row, site in sites.items()}
    warn_of_uncovered_sites(table, list(sites), by_id, facts)
    return by_id


def settle_columns(table: Table, channels: Collection[ChannelFacts]) -> None:
    """Decide which columns and rows are read, before any is taken as evidence of a decimal mark."""
    has_only_graphs = bool(channels) and all(channel.conflict_graph for channel in channels)
    settle_position_columns(table, are_needed=not has_only_graphs)
    if not table.columns.keys() & {"lat", "position", "easting"}:
        for name in ("state", "country"):
            table.columns.pop(name, None)
        if len(table.grid.rows) > 1 or not table.grid.record:
            table.require("id")
    if "name" in table.columns and table.columns["name"].at == table.columns.get("id", (None,))[0]:
        del table.columns["name"]
    settle_radio_columns(table)
    leave_out_receivers(table)
    name_personal_buyers(table)
    table.warn_of_near_misses()
    warn_of_unread_radio_columns(table)


def site_values(
    table: Table, numbers: Numbers, known: KnownIds | None, channels: Collection[ChannelFacts], more: Values
) -> Values:
    """Read a list of values for each field of a site, and add the lists in `more`.

    Rows that describe one site are merged, so the table is left with one row for each site.
    """
    values: Values = {"id": table.ids()} if "id" in table.columns else {}
    buyers = [""] * len(table) if table.is_each_its_own_buyer else table.owners("buyer")
    values |= {"buyer": buyers, "channels": channel_lists(table, known), **more}
    lat, lon = positions_in(table, numbers)
    check_hemispheres(table, lat, lon)
    eirp_dbm, eirp_bandwidth_mhz = powers_dbm(table, numbers, channels)
    measures = {"lat": lat, "lon": lon, "eirp_dbm": eirp_dbm, "height_m": heights_m(table, numbers)}
    if eirp_bandwidth_mhz:
        values["eirp_bandwidth_mhz"] = _listed(np.where(np.isnan(eirp_dbm), np.nan, eirp_bandwidth_mhz))
    warn_of_odd_values(table, measures)
    values |= {name: _listed(column) for name, column in measures.items()}
    counted = (
        name
        for name in ("max_channels", "building_loss_db", "eirp_bandwidth_mhz", *ANTENNA_FIELDS)
        if name in table.columns
    )
    values |= {name: numbers.measures(name) for name in counted}
    if "azimuth_deg" in values:  # Planning tools write 330 degrees as -30.
        values["azimuth_deg"] = [
            one + 360 if one and -360 <= one < 0 else one for one in values["azimuth_deg"]
        ]
    if "name" in table.columns:
        cells = table.cells(table.columns["name"])
        names = {cell: one_line(cell, MAX_NAME_LENGTH) for cell in set(cells)}
        values["name"] = list(map(names.__getitem__, cells))
    if table.columns.keys() & {"network", "azimuth_deg"}:
        values["network"] = list(table.texts("network"))
    if "id" not in values:
        values["id"] = made_ids(table, values)
    if table.is_each_its_own_buyer:
        values["buyer"] = list(values["id"])
    values = merged(table, values)
    if len(table) > MAX_SITES:
        raise SITES.too_many(table.grid.name)
    return values


def _listed(numbers: Floats) -> list[Any]:
    column = numbers.astype(object)
    column[np.isnan(numbers)] = None
    return list(column)
