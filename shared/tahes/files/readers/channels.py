"""Channels from a table or a band plan."""

from decimal import Decimal
from typing import Any

from tahes.errors import InputError, printable
from tahes.files.formats.json_text import parse_json
from tahes.files.problems import Problems
from tahes.files.readers.boundaries.reading import Boundaries
from tahes.files.readers.plausibility import warn_of_long_edges
from tahes.files.source import Readable, ReadOptions, load, money_of, warn
from tahes.files.tables.beside import BAND_FIELDS, notes_beside, settle_frequency_column
from tahes.files.tables.dates import dates_in
from tahes.files.tables.lookalikes import warn_of_lookalikes
from tahes.files.tables.numbers import Numbers
from tahes.files.tables.opening import open_header
from tahes.files.tables.remarks import unit_remarked
from tahes.files.tables.schemas import CHANNELS, CHANNELS_WITH_AREAS
from tahes.files.tables.spelling import edges_of
from tahes.files.tables.table import Table
from tahes.files.tables.units import MEGAHERTZ
from tahes.market.geography import ChannelFacts

_SPAN = "frequency_range_mhz"


def read_channels(
    file: Readable,
    options: ReadOptions | None = None,
    *,
    currency: str | None = None,
    boundaries: Readable | None = None,
) -> dict[str, ChannelFacts]:
    """Each channel by its id, without its ask. With `currency`, guide prices must be in it.

    `boundaries` is a map of areas, such as counties. A channel that names one gets it as its coverage.
    """
    with Problems() as problems:
        table = open_channels(file, options or ReadOptions(), problems, has_boundaries=boundaries is not None)
        return channels_in(table, currency, boundaries)


def channels_in(table: Table, currency: str | None, boundaries: Readable | None) -> dict[str, ChannelFacts]:
    ids = channel_ids(table)
    numbers = Numbers(table, None if currency is None else money_of(currency))
    channels = table.build(ChannelFacts, channel_values(table, numbers, boundaries))
    return {ids[row]: channel for row, channel in channels.items()}


def open_channels(file: Readable, options: ReadOptions, problems: Problems, *, has_boundaries: bool) -> Table:
    schema = CHANNELS_WITH_AREAS if has_boundaries else CHANNELS
    return Table(open_header(load(file), schema, options), options, problems)


def channel_ids(table: Table) -> list[str]:
    settle_frequency_column(table)
    table.warn_of_near_misses()
    ids = table.ids()
    table.check_unique(ids, "id")
    return ids


def channel_values(table: Table, numbers: Numbers, boundaries: Readable | None) -> dict[str, list[Any]]:
    """A column for each field of ChannelFacts."""
    if len(table) and not table.columns.keys() & {*BAND_FIELDS}:
        table.require("frequency_mhz")
    bands = _bands(table, numbers)
    values: dict[str, list[Any]] = {
        "seller": table.owners("seller"),
        "frequency_mhz": [None if centre is None else float(centre) for centre, _ in bands],
        "bandwidth_mhz": [None if width is None else float(width) for _, width in bands],
        "range_m": numbers.measures("range_m"),
        "conflict_graph": table.texts("conflict_graph"),
        "coverage": [_coverage(table, row, text) for row, text in enumerate(table.texts("coverage"))],
        "guide_price": numbers.digits("guide_price"),
        "posted_price": numbers.digits("posted_price"),
        "area": table.texts("area"),
        "licence": table.texts("licence"),
        **dates_in(table, ("available_from", "available_until")),
    }
    if boundaries is not None:
        values["area"], values["coverage"] = _areas(
            table, values["coverage"], Boundaries(boundaries, table.options)
        )
    else:
        warn_of_lookalikes("area", values["area"], lambda row: table.place(row, "area"))
    return values


def _areas(table: Table, coverages: list[Any], boundaries: Boundaries) -> tuple[list[str], list[Any]]:
    """Each row's area and coverage. A coverage in the row itself, as of a partitioned licence, stays."""
    if "area_code" not in table.columns and len(table):
        table.require("area")
    rows = list(zip(*map(table.texts, ("area", "area_code", "state")), strict=True))
    areas, reported = [], set()
    for row, (name, code, state) in enumerate(rows):
        # Namesakes in one table are told apart as `Washington, OR` and `Washington, ID`.
        namesakes = {other for other in rows if other[0] == name}
        states, codes = ({other[at] for other in namesakes} - {""} for at in (2, 1))
        suffix = state if len(states) > 1 else code if len(codes) > 1 else ""
        areas.append(", ".join(filter(None, (name, suffix))) if name else code)
        try:
            if areas[-1] and not coverages[row]:
                coverages[row] = boundaries.coverage(areas[-1], name=name or code, code=code, state=state)
        except ValueError as error:
            table.report(row, "area" if name else "area_code", "" if str(error) in reported else str(error))
            reported.add(str(error))
    pairs = zip(areas, coverages, strict=True)
    if bare := [row for row, (area, coverage) in enumerate(pairs) if not (area or coverage)]:
        warn(table.place(bare[0], "area"), "the channel names no area, so it can be used anywhere")
    return areas, coverages


def _bands(table: Table, numbers: Numbers) -> list[tuple[Decimal | None, Decimal | None]]:
    columns = [numbers.digits(name) for name in ("frequency_mhz", "bandwidth_mhz", "low_mhz", "high_mhz")]
    units = _units_of_ranges(table)
    bands = []
    for row, (span, *cells) in enumerate(zip(table.texts(_SPAN), *columns, strict=True)):
        centre, width, low, high = (Decimal(cell) if cell else None for cell in cells)
        if span and low is None and high is None:
            low, high = _edges(table, row, span, units[row])
        bands.append(_band(table, row, centre, width, low, high))
    return bands


def _units_of_ranges(table: Table) -> list[str]:
    if _SPAN not in table.columns:
        return []
    column, field = table.columns[_SPAN], CHANNELS["frequency_mhz"]
    column = column._replace(
        unit=next((word for word in table.titled(column.at).words if word in MEGAHERTZ), column.unit)
    )
    if units := notes_beside(table, column, field).units:
        return units
    unit = unit_remarked(table.all_remarks(), field, column.unit, printable(table.title(column)))
    if not unit and not all(text[-1].isalpha() for text in table.sample(column, 1)):
        warn(table.place(None, column), "no unit is given, so it is read as MHz")
    return [unit] * len(table)


def _edges(table: Table, row: int, span: str, unit: str) -> tuple[Decimal, Decimal] | tuple[None, None]:
    edges = edges_of(span, unit or "mhz")
    if edges and edges[0] < edges[1]:
        return edges
    table.report(row, _SPAN, "a frequency range is written as 3550-3560 MHz")
    return None, None


def _band(
    table: Table,
    row: int,
    centre: Decimal | None,
    width: Decimal | None,
    low: Decimal | None,
    high: Decimal | None,
) -> tuple[Decimal | None, Decimal | None]:
    """The centre and the width, which a band plan may give as two edges, or as one edge and the width."""
    if low is None and high is None:
        return centre, width
    if width is not None and low is not None and high is None:
        high = low + width
    elif width is not None and high is not None and low is None:
        low = high - width
    if low is None or high is None:
        table.report(
            row, "low_mhz" if low is None else "high_mhz", "give both edges of the band, or one and the width"
        )
    elif low >= high:
        table.report(row, "high_mhz", "the upper edge must be above the lower")
    elif centre not in (None, (low + high) / 2) or width not in (None, high - low):
        table.report(row, "low_mhz", "the edges of the band disagree with its centre or its width")
    else:
        return (low + high) / 2, high - low
    return centre, width


def _coverage(table: Table, row: int, text: str) -> object:
    """Text that is not JSON is left for the model to refuse."""
    if not text.startswith("{"):
        return text
    try:
        coverage = parse_json("", text)
    except InputError as error:
        table.report(row, "coverage", error.problems[0].cause)
        return None
    warn_of_long_edges(table.place(row, "coverage"), coverage)
    return coverage
