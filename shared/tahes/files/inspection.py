"""How a file is read, shown before anything depends on it."""

import json
from collections.abc import Mapping, Set
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import Any, Literal, NamedTuple, get_args

from tahes.errors import InputError, Problem, printable
from tahes.files.formats.contents import Contents, JsonDocument, contents_of
from tahes.files.formats.geojson import Layer
from tahes.files.formats.spreadsheet import Cell, Sheet
from tahes.files.problems import Problems
from tahes.files.readers.channels import channels_in
from tahes.files.readers.packages import packages_header, packages_in
from tahes.files.readers.sites.reading import sites_in
from tahes.files.readers.sites.records import grid_of_sites
from tahes.files.readers.zones.reading import zone_header, zones_in
from tahes.files.source import Readable, ReadOptions, load, money_of, refusal
from tahes.files.tables.header import NO_ROW, Header
from tahes.files.tables.matching import Column
from tahes.files.tables.opening import header_in
from tahes.files.tables.schemas import CHANNELS, CHANNELS_WITH_AREAS, PACKAGES, SITES, ZONES, Schema
from tahes.files.tables.table import Table
from tahes.market.areas import Circle, Exclusion, polygons_of
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes.market.packages import Package

FileKind = Literal["sites", "channels", "zones", "packages"]

_SPELLINGS = {
    name.lower(): name for name in ("dBm", "dBW", "dBk", "dB", "W", "kW", "mW", "Hz", "kHz", "MHz", "GHz")
}
_SURE_OF_ZONES = 20


class FieldReading(NamedTuple):
    """`unit` is the one that the file gives, or for a position its coordinate system."""

    field: str
    column: str
    unit: str = ""


class Extent(NamedTuple):
    """In degrees."""

    south: float
    west: float
    north: float
    east: float


@dataclass
class Inspection:
    """What `inspect_file` found. With `problems`, it holds the columns but no sites, channels or zones.

    `rows_left_out` counts rows by reason: `merged` into another, `receivers`, `notes` or `totals`.
    A package's sites are as they were written, such as `all`, since no table of sites is at hand.
    """

    kind: FileKind
    format: str
    headers: list[str] = field(default_factory=list)
    fields: list[FieldReading] = field(default_factory=list)
    columns_left_out: list[str] = field(default_factory=list)
    rows_left_out: dict[str, int] = field(default_factory=dict)
    sites: dict[str, SiteFacts] = field(default_factory=dict)
    channels: dict[str, ChannelFacts] = field(default_factory=dict)
    zones: list[Exclusion] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    packages: list[Package] = field(default_factory=list)
    budgets: dict[str, Decimal] = field(default_factory=dict)

    @property
    def count(self) -> int:
        """How many sites, channels, zones or packages there are."""
        return len(self.sites or self.channels or self.zones or self.packages)

    def extent(self) -> Extent | None:
        """The box around the sites, or around the zones' corners and centres."""
        places = [[site.lon, site.lat] for site in self.sites.values() if site.lat is not None]
        corners: list[Any] = places + [corner for zone in self.zones for corner in _corners(zone)]
        if not corners:
            return None
        lons, lats = zip(*corners, strict=True)
        return Extent(min(lats), min(lons), max(lats), max(lons))

    def rows(self, limit: int | None = None) -> list[dict[str, Any]]:
        """The first of them, as a market file has them. A package comes with its buyer's budget."""
        if self.kind == "packages":
            budgets = {buyer: {"budget": f"{budget:f}"} for buyer, budget in self.budgets.items()}
            unnamed = set() if any(one.field == "buyer" for one in self.fields) else {"buyer"}
            return [
                one.model_dump(mode="json", exclude=unnamed) | budgets.get(one.buyer, {})
                for one in self.packages[:limit]
            ]
        if self.kind == "zones":
            return [zone.model_dump(mode="json", exclude_none=True) for zone in self.zones[:limit]]
        items = list((self.sites or self.channels).items())[:limit]
        return [{"id": id_, **item.model_dump(mode="json", exclude_none=True)} for id_, item in items]

    def summary(self, limit: int | None = None) -> dict[str, Any]:
        """All of this as JSON, with at most `limit` rows."""
        extent = self.extent()
        return {
            "kind": self.kind,
            "format": self.format,
            "count": self.count,
            "headers": self.headers,
            "fields": [reading._asdict() for reading in self.fields],
            "columns_left_out": self.columns_left_out,
            "rows_left_out": self.rows_left_out,
            "extent": extent and extent._asdict(),
            "problems": list(map(asdict, self.problems)),
            "rows": self.rows(limit),
        }

    def table(self, limit: int | None = None) -> Sheet:
        """A header and rows that are read back as the same sites, channels or zones."""
        rows = [_flat_zone(row) if self.kind == "zones" else row for row in self.rows(limit)]
        used = {name for row in rows for name in row} or {"id", "buyer" if self.kind == "sites" else "seller"}
        order = ["id", *(SiteFacts if self.kind == "sites" else ChannelFacts).model_fields]
        if self.kind == "packages":
            order = [one.name for one in PACKAGES.fields]
        header = list(dict.fromkeys(name for row in [order, *rows] for name in row if name in used))
        return header, [[_cell(row.get(name)) for name in header] for row in rows]


def _corners(zone: Exclusion) -> list[list[float]]:
    if isinstance(zone.geometry, Circle):
        return [zone.geometry.coordinates]
    return [corner for rings in polygons_of(zone.geometry) for corner in rings[0]]


def _flat_zone(zone: dict[str, Any]) -> dict[str, Any]:
    from shapely.geometry import shape

    ranges = (f"{_cell(low):f}-{_cell(high):f}" for low, high in zone.get("frequency_ranges_mhz", ()))
    return {
        "name": zone.get("name"),
        "wkt": shape(zone["geometry"]).wkt,
        "radius_m": zone["geometry"].get("radius_m"),
        "frequency_range_mhz": "; ".join(ranges),
    }


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return Decimal(repr(round(value, 7))).normalize()
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def inspect_file(
    file: Readable,
    options: ReadOptions | None = None,
    *,
    kind: FileKind | None = None,
    currency: str | None = None,
    channels: Mapping[str, ChannelFacts] | None = None,
    boundaries: Readable | None = None,
) -> Inspection:
    """Read sites, channels, zones or packages as their readers do, and say which column gave what.

    Without `kind`, the content decides. Raises InputError only if the file has no table or map at all.

    >>> tahes.files.inspect_file("examples/sites.csv").fields[0]
    FieldReading(field='id', column='id', unit='')
    """
    if kind is not None and kind not in get_args(FileKind):
        raise refusal("--as", "a file holds sites, channels, zones or packages")
    options = options or ReadOptions()
    contents = contents_of(load(file), options, kind or "sites")
    kind = kind or ("channels" if boundaries is not None else None) or _kind_of(contents, options)
    if kind == "zones":
        header = zone_header(contents, options)
    elif kind == "sites":
        header = header_in(contents, SITES, options, grid_of_sites)
    elif kind == "packages":
        header = packages_header(contents, options)
    else:
        header = header_in(contents, CHANNELS if boundaries is None else CHANNELS_WITH_AREAS, options)
    found, table = Inspection(kind, contents.format), None
    try:
        with Problems() as problems:
            table = None if header is None else Table(header, options, problems)
            if table is None or kind == "zones":
                found.zones = zones_in(contents, table, options, problems)
            elif kind == "sites":
                found.sites = sites_in(table, channels)
            elif kind == "packages":
                read = packages_in(table, contents, money_of(currency) if currency else None, None, None)
                found.packages, found.budgets = read.packages, read.budgets
            else:
                found.channels = channels_in(table, currency, boundaries)
    except InputError as error:
        found = Inspection(kind, contents.format, problems=list(error.problems))
    if header is not None:
        _describe(found, header, table)
    return found


def _kind_of(contents: Contents, options: ReadOptions) -> FileKind:
    value = contents.value
    if isinstance(value, Layer):
        first = value.features[:_SURE_OF_ZONES]
        text = json.dumps([[one.geometry, list(one.properties)] for one in first], default=str).lower()
        is_bare = not any(word in text for word in ("buyer", "operator", "owner", "licen", "provider"))
        has_an_area = "polygon" in text or (is_bare and ("radius" in text or "freqrange" in text))
        return "zones" if has_an_area or options.pin_radius_m else "sites"
    if isinstance(value, JsonDocument) and isinstance(value.document, dict) and "packages" in value.document:
        return "packages"
    if isinstance(value, JsonDocument) and zone_header(contents, options) is None:
        is_cbrs = isinstance(value.document, dict) and "exclusions" not in value.document
        return "sites" if is_cbrs else "zones"

    def fields_of(schema: Schema) -> Set[str]:
        try:
            return header_in(contents, schema, options, grid_of_sites, is_a_preview=True).matches.keys()
        except InputError:  # The reader that is chosen says why, if it matters.
            return frozenset()

    sites = fields_of(SITES)
    if "buyer" not in sites and (options.pin_radius_m or "radius_m" in fields_of(ZONES)):
        return "zones"
    if sites & {"lat", "position", "easting"}:
        return "sites"
    channels = fields_of(CHANNELS)
    packages = fields_of(PACKAGES)
    if packages >= {"bandwidth_mhz", "amount"} and packages & {"sites", "network"} and "ask" not in channels:
        return "packages"
    return "channels" if "seller" in channels and len(channels) > 2 else "sites"


def _describe(found: Inspection, header: Header, table: Table | None) -> None:
    def title(column: Column) -> str:
        text = header.titles[column.at]
        return printable(text) if text and header.row != NO_ROW else str(column.at + 1)

    columns = (
        {name: matched[0] for name, matched in header.matches.items()} if table is None else table.columns
    )
    units = {} if table is None else table.units
    # Bids and asks are not read here.
    used = [(name, column) for name, column in columns.items() if name not in ("bid", "ask")]
    found.fields = [
        FieldReading(name, title(column), _spelled(units.get(name, column.unit))) for name, column in used
    ]
    if table is not None:
        found.fields += [FieldReading(name, title(Column(at))) for at, name in table.other_columns.items()]
        found.fields += [
            FieldReading(name, title(Column(at)), "by row") for at, name in table.qualifiers.items()
        ]
        found.rows_left_out = table.rows_left_out
    order = [one.name for one in header.schema.fields]
    order.sort(key=lambda name: (name not in ("id", "buyer", "name"), name[:3] != "lat", name[:3] != "lon"))
    found.fields.sort(key=lambda reading: order.index(reading.field))
    found.headers = [title(Column(at)) for at in range(len(header.titles))]
    read = {reading.column for reading in found.fields}
    found.columns_left_out = [name for name in found.headers if name not in read]


def _spelled(units: str) -> str:
    return " ".join(
        _SPELLINGS.get(word.rstrip(","), word.rstrip(",")) + "," * word.endswith(",")
        for word in units.split()
    )
