"""A market put together from several files."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any

from pydantic import ValidationError

from tahes.errors import printable
from tahes.files.formats.contents import contents_of
from tahes.files.problems import Problems
from tahes.files.readers.bids import bid_columns, bids_in, check_other_columns, open_bids, wide_bids
from tahes.files.readers.boundaries.reading import with_boundaries
from tahes.files.readers.channels import channel_ids, channel_values, open_channels
from tahes.files.readers.market.market_file import market_document, place_in, problems_in
from tahes.files.readers.packages import Owned, packages_header, packages_in
from tahes.files.readers.plausibility import warn_of_uncovered_sites
from tahes.files.readers.sites.reading import open_sites, settle_columns, site_values
from tahes.files.readers.sites.rows import Values
from tahes.files.readers.zones.reading import read_exclusions
from tahes.files.source import Readable, ReadOptions, load, money_of, refusal, warn
from tahes.files.tables.lookalikes import warn_of_lookalikes
from tahes.files.tables.numbers import Numbers
from tahes.files.tables.references import KnownIds
from tahes.files.tables.schemas import BOUNDARIES, PACKAGES, SITES, ZONES
from tahes.files.tables.table import Table
from tahes.market.bid_columns import BLOCK, BidColumns
from tahes.market.fields import Location
from tahes.market.market import Channel, Market, Site, site_columns
from tahes.market.money import Currency
from tahes.market.propagation import Propagation
from tahes.market.site_columns import SiteColumns, SitesById
from tahes.market.site_reader import SiteReader


@dataclass(frozen=True)
class _Origin:
    """Where the sites or the channels came from. `rows` has the row of each that had no problem."""

    table: Table
    rows: list[int]

    @property
    def is_whole(self) -> bool:
        return len(self.rows) == len(self.table)


def _valid_sites(table: Table, values: Values) -> tuple[list[int], SiteColumns]:
    """The rows that have no problem, and their sites. The others' problems are reported."""
    reader, valid = SiteReader(), list[int]()
    for first in range(0, len(table), BLOCK):
        rows = range(first, min(first + BLOCK, len(table)))
        if table.is_sound(rows) and reader.add(table.records(values, rows)):
            valid += rows
        else:
            built = table.build(Site, values, rows)
            if not reader.add([site.model_dump(exclude_unset=True) for site in built.values()]):
                raise RuntimeError("sites that are valid one by one were declined together")
            valid += built
    return valid, reader.finish()


class Draft:
    """A market's document, which holds models where a table has replaced a part of it."""

    def __init__(
        self, market: Readable | None, currency: str | None, options: ReadOptions, problems: Problems
    ) -> None:
        self._options, self._problems = options, problems
        source = None if market is None else load(market)
        self._name = "" if source is None else source.name
        self.document = {} if source is None else market_document(source, options)
        self._settle_currency(currency)
        self._origins: dict[str, _Origin] = {}
        self._tables: list[Table] = []
        # None once a file could not be read, so that its ids are not all reported as unknown.
        self._ids: dict[str, KnownIds | None] = {
            f"{kind}s": KnownIds(kind, self._listed_ids(f"{kind}s")) for kind in ("site", "channel")
        }

    def _settle_currency(self, given: str | None) -> None:
        if given is not None:
            code = money_of(given).code
            if self.document.setdefault("currency", code) != code:
                raise refusal("currency", f"{self._name} is not in {code}, and amounts are not converted")

    @property
    def _money(self) -> Currency:
        return money_of(str(self.document.get("currency")), f"{self._name}, currency")

    def _listed_ids(self, part: str) -> list[str]:
        items = self.document.get(part)
        return (
            items.column("id")
            if isinstance(items, SiteColumns)
            else [one["id"] for one in self._with_ids(part)]
        )

    def _with_ids(self, part: str) -> list[dict[str, Any]]:
        items = self.document.get(part)
        listed = items if isinstance(items, list) else []
        return [item for item in listed if isinstance(item, dict) and isinstance(item.get("id"), str)]

    def add_tables(
        self,
        sites: Readable | None,
        channels: Readable | None,
        bids: Readable | None,
        packages: Readable | None,
        boundaries: Readable | None,
        *,
        has_zones: bool,
    ) -> None:
        steps: list[tuple[Readable | None, Callable[[Readable], None]]] = [
            (channels, partial(self._add_channels, boundaries=boundaries)),
            (boundaries if channels is None else None, self._add_boundaries),
            (sites, self._add_sites),
            (bids, self._add_bids),
            (packages, self._add_packages),
        ]
        for file, add in steps:
            if file is not None:
                with self._problems.gathering():
                    add(file)
        if not self._problems:
            self._check_columns_were_found(has_zones)

    def _add_channels(self, file: Readable, boundaries: Readable | None) -> None:
        self._ids["channels"] = None
        table = open_channels(file, self._options, self._problems, has_boundaries=boundaries is not None)
        ids = channel_ids(table)
        self._ids["channels"] = KnownIds("channel", filter(None, ids))
        numbers = Numbers(table, self._money)
        values = channel_values(table, numbers, boundaries)
        if len(table):
            table.require("ask")
        built = table.build(Channel, {"id": ids, "ask": numbers.digits("ask"), **values})
        self._replace("channels", table, list(built), list(built.values()))

    def _add_boundaries(self, file: Readable) -> None:
        """For a market file's own channels. One that has a coverage keeps it."""
        channels = self._valid_channels()
        if lacking := {one.id: one for one in channels if one.coverage is None}:
            found = with_boundaries(lacking, file, self._options)
            self.document["channels"] = [found.get(one.id, one) for one in channels]

    def _add_packages(self, file: Readable) -> None:
        contents, sites = contents_of(load(file), self._options, PACKAGES.name), self._owners_of_sites()
        table = Table(packages_header(contents, self._options), self._options, self._problems, sites)
        found = packages_in(table, contents, self._money, sites, self._ids["channels"])
        if sites is not None:
            self.document["budgets"] = found.budgets
            self._replace("packages", table, found.rows, found.packages)

    def _owners_of_sites(self) -> dict[str, Owned] | None:
        """None if some sites could not be read, so that packages are not blamed for naming them."""
        sites, origin = self.document.get("sites", []), self._origins.get("sites")
        if self._ids["sites"] is None or (origin and not origin.is_whole):
            return None
        if isinstance(sites, SiteColumns):
            return dict(
                zip(
                    sites.column("id"),
                    map(Owned, sites.column("buyer"), sites.column("network")),
                    strict=True,
                )
            )
        try:
            return {site.id: Owned(site.buyer, site.network) for site in map(Site.model_validate, sites)}
        except (ValidationError, TypeError):
            return None  # `finish` reports it.

    def _add_sites(self, file: Readable) -> None:
        self._ids["sites"] = None
        table = open_sites(file, self._options, self._problems)
        channels, valid_channels = self._ids["channels"], self._valid_channels()
        settle_columns(table, valid_channels)
        columns = bid_columns(table, channels or KnownIds("channel", ()))
        if channels is not None:
            check_other_columns(table, channels, columns)
        numbers = Numbers(table, self._money, dict.fromkeys(columns.values(), SITES["bid"]))
        bids = {"bids": wide_bids(table, numbers, columns)}
        values = site_values(table, numbers, channels, valid_channels, bids)
        self._ids["sites"] = KnownIds("site", filter(None, values["id"]))
        rows, sites = _valid_sites(table, values)
        warn_of_uncovered_sites(table, rows, SitesById(sites), valid_channels)
        self._replace("sites", table, rows, sites)

    def _valid_channels(self) -> list[Channel]:
        try:
            return [Channel.model_validate(channel) for channel in self.document.get("channels") or ()]
        except (ValidationError, TypeError):
            return []  # `finish` reports it.

    def _replace(self, part: str, table: Table, rows: list[int], items: SiteColumns | list[Any]) -> None:
        self.document[part] = items
        self._origins[part] = _Origin(table, rows)
        self._tables.append(table)

    def _add_bids(self, file: Readable) -> None:
        table = open_bids(file, self._options, self._problems, self._ids["sites"])
        self._tables.append(table)
        bids = bids_in(table, self._money, self._ids["channels"], self._ids["sites"])
        if isinstance(sites := self.document.get("sites"), SiteColumns):
            given = [bids.get(id_, {}) for id_ in sites.column("id")]
            if "sites" in self._origins and any(sites.bids.channels):
                given = list(self._merged(sites, given, table.grid.name))
            self.document["sites"] = sites.with_bids(BidColumns.of_sites(given))
        for site in self._with_ids("sites"):
            site["bids"] = bids.get(site["id"], {})

    def _merged(
        self, sites: SiteColumns, given: list[dict[str, Decimal]], name: str
    ) -> Iterator[dict[str, Decimal]]:
        origin = self._origins["sites"]
        for site, row in enumerate(origin.rows):
            bids = sites.bids.of(site)
            for channel, amount in given[site].items():
                if bids.setdefault(channel, amount) != amount:
                    cause = f"{name} gives this site another bid on '{printable(channel)}'"
                    self._problems.add(origin.table.place(row), cause)
            yield bids

    def _check_columns_were_found(self, has_zones: bool) -> None:
        for key, title in self._options.columns.items():
            schema, _, field = key.rpartition(".")
            tables = (t for t in self._tables if field in t.chosen and schema in ("", t.header.schema.name))
            may_be_the_zones = (
                has_zones
                and schema in ("", ZONES.name)
                and any(field == one.name and (schema or one not in SITES.fields) for one in ZONES.fields)
            )
            if (
                title
                and schema != BOUNDARIES.name
                and not may_be_the_zones
                and not any(table.header.has_column(field, title) for table in tables)
            ):
                self._problems.add(
                    f"--column {printable(key)}", f"no table has a column '{printable(title)}'"
                )

    def add_zones(self, file: Readable) -> None:
        zones = read_exclusions(file, self._options)
        if isinstance(own := self.document.get("exclusions", []), list):
            self.document["exclusions"] = own + zones

    def assume_propagation(self, model: Propagation) -> None:
        if any(
            channel.conflict_graph is None and channel.range_m is None for channel in self._valid_channels()
        ):
            self.document["propagation"] = model
            cause = f"ranges come from {model.model}, an indoor model, at {model.threshold_dbm:g} dBm"
            warn(self._origins["channels"].table.grid.name, f"{cause}; choose another with --propagation")

    def finish(self) -> Market:
        is_whole = {part: origin.is_whole for part, origin in self._origins.items()}
        if self._problems and not (self._ids["sites"] and is_whole.get("channels")):
            self._problems.raise_any()  # With a part missing, most further problems would be false.
        try:
            market = Market.model_validate(self.document)
        except ValidationError as error:
            for location, cause in problems_in(error):
                if is_whole.get("sites", True) or location[:1] != ("conflict_graphs",):
                    self._report(location, cause)
        self._problems.raise_any()
        sites = site_columns(market)
        if "sites" in self._origins and len(sites) and not (any(sites.bids.channels) or market.packages):
            warn(
                self._origins["sites"].table.grid.name,
                "no site has a bid; add a bid column, or give --bids or --packages",
            )
        if "sites" not in self._origins:
            buyers = sites.column("buyer")
            warn_of_lookalikes("buyer", buyers, lambda index: self._place(("sites", index, "buyer")))
        return market

    def _report(self, location: Location, cause: str) -> None:
        table = self._origins["sites"].table if "sites" in self._origins else None
        lacks_a_position = location[:1] == ("sites",) and location[2:] == ("lat",)
        if lacks_a_position and table is not None and "lat" not in table.columns:
            self._problems.add(table.place(None), table.header.lacking("lat"))  # Once, not for each row.
        else:
            self._problems.add(self._place(location), cause)

    def _place(self, location: Location) -> str:
        match location:
            case (str(part), int(index), *inside) if part in self._origins:
                origin = self._origins[part]
                return origin.table.place(origin.rows[index], str(inside[0]) if inside else None)
        return place_in(self._name, self.document, location)
