"""An outcome, or one participant's result, as a table, a workbook or a map."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from tahes.files.formats.parquet import write_parquet
from tahes.files.formats.spreadsheet import Cell, Sheet, write_csv, write_xlsx
from tahes.market import money
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes.market.outcome import Outcome, PackageResult, Result, with_tuple_rows
from tahes.market.site_columns import column_of

_SITE_FACTS = ("name", "network", "max_channels")
_MEGAHERTZ = ("bandwidth_mhz", "low_mhz", "high_mhz")
_PACKAGE_COLUMNS = ("buyer", "package", *_MEGAHERTZ, "package_price")
_UNPROVEN = "The search ran out of time before it had proved that these winners and prices are the best."


class _Row(NamedTuple):
    kind: str
    site: str | None
    channel: str | None
    amount: Decimal | None = None
    code: str | None = None
    reason: str | None = None
    package: PackageResult | None = None

    def package_cells(self) -> dict[str, Cell]:
        """A lease names its package. Only the package's own row has its block and its price."""
        if self.package is None:
            return {}
        return (
            {"buyer": self.package.buyer, "package": self.package.id}
            if self.kind == "lease"
            else _package_cells(self.package)
        )


def _site_rows(result: Result) -> Iterator[_Row]:
    packages = _package_of_site(result)
    for lease, why in result.leases_with_reasons():
        code, reason = (why.code, why.reason) if why else (None, None)
        yield _Row("lease", lease.site, lease.channel, lease.price, code, reason, packages.get(lease.site))
    for loser in result.losing_sites:
        yield _Row("losing_site", loser.site, None, None, loser.code, loser.reason)


def _channel_rows(result: Result) -> Iterator[_Row]:
    for sale in result.sales:
        yield _Row("sale", None, sale.channel, sale.payment)
    for unsold in result.unsold_channels:
        yield _Row("unsold_channel", None, unsold.channel, None, unsold.code, unsold.reason)


def _package_cells(package: PackageResult) -> dict[str, Cell]:
    """A package's price has its own column, so that the leases' `price` adds up to what is owed."""
    megahertz = {name: getattr(package, name) for name in _MEGAHERTZ}
    return {
        "buyer": package.buyer,
        "package": package.id,
        **{
            name: None if value is None else Decimal(f"{value:.6f}").normalize() + 0
            for name, value in megahertz.items()
        },
        "package_price": package.price,
    }


def _package_of_site(result: Result) -> dict[str, PackageResult]:
    """A site is in one winning package at most."""
    return {site: package for package in result.packages if package.won for site in package.sites}


def _with_facts(
    header: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    result: Result,
    sites: Mapping[str, SiteFacts] | None,
) -> Sheet:
    """Add a last column for each fact that any site of the result has."""
    ids = {row.site for row in result.leases} | {row.site for row in result.losing_sites}
    sites, at = sites or {}, header.index("site")
    facts: dict[str, dict[Any, Cell]] = {}
    for name in _SITE_FACTS:
        pairs = zip(sites, column_of(sites, name), strict=True)
        if known := {id_: value for id_, value in pairs if value and id_ in ids}:
            facts[name] = known
    return [*header, *facts], ([*row, *(fact.get(row[at]) for fact in facts.values())] for row in rows)


def outcome_csv(result: Result, sites: Mapping[str, SiteFacts] | None = None) -> bytes:
    """One row for each lease, loser, channel, package and set of ignored bids. `kind` says which a row is.

    `sites` adds their names, networks and `max_channels`, where any has one.
    """
    return write_csv(*_one_table(result, sites))


def outcome_parquet(result: Result, sites: Mapping[str, SiteFacts] | None = None) -> bytes:
    """The table of `outcome_csv`, with amounts as decimals. It needs pyarrow."""
    kinds: dict[str, type] = dict.fromkeys(("price", "payment", "surplus", "package_price"), Decimal)
    kinds |= {"max_channels": int, **dict.fromkeys(_MEGAHERTZ, float)}
    return write_parquet(_one_table(result, sites), kinds, money.currency(result.currency).places)


def _one_table(result: Result, sites: Mapping[str, SiteFacts] | None) -> Sheet:
    result = with_tuple_rows(result)
    rows = [*_site_rows(result), *_channel_rows(result)]
    rows += [
        _Row("ignored_bid", bid.site, ", ".join(bid.channels), None, bid.code, bid.reason)
        for bid in result.ignored_bids
    ]
    rows += [
        _Row(
            "package" if one.won else "losing_package",
            ", ".join(one.sites),
            ", ".join(one.channels) or None,
            None,
            one.code,
            one.reason,
            one,
        )
        for one in result.packages
    ]
    if result.proven is False:
        rows.append(_Row("unproven", None, None, reason=_UNPROVEN))
    if isinstance(result, Outcome):
        rows.append(_Row("surplus", None, None, result.surplus))
    more = _PACKAGE_COLUMNS if result.packages else ()
    return _with_facts(
        ["kind", "site", "channel", "price", "payment", "surplus", "currency", "code", "reason", *more],
        (
            [
                *row[:3],
                *(row.amount if row.kind == kind else None for kind in ("lease", "sale", "surplus")),
                result.currency,
                row.code,
                row.reason,
                *(map(row.package_cells().get, more) if more else ()),
            ]
            for row in rows
        ),
        result,
        sites,
    )


def outcome_xlsx(result: Result, sites: Mapping[str, SiteFacts] | None = None) -> bytes:
    """A sheet for each part of the outcome. `sites` is as for `outcome_csv`."""
    currency = result.currency
    summary: list[list[Cell]] = [
        ["mechanism", result.mechanism],
        ["mechanism_version", result.mechanism_version],
        ["currency", currency],
        ["leases", len(result.leases)],
        ["sales", len(result.sales)],
    ]
    if result.proven is not None:
        summary.append(["proven", "yes" if result.proven else f"no. {_UNPROVEN}"])
    summary.extend([name, value] for name, value in result.mechanism_options.items())
    if isinstance(result, Outcome):
        summary.append(["surplus", result.surplus])
    leases = (row for row in _site_rows(result) if row.kind == "lease")
    more = ["package"] if result.packages else []
    sheets: dict[str, Sheet] = {
        **({"Packages": _packages_sheet(result)} if result.packages else {}),
        "Leases": (
            ["site", "channel", "price", "currency", "code", "reason", *more],
            (
                [
                    row.site,
                    row.channel,
                    row.amount,
                    currency,
                    row.code,
                    row.reason,
                    *(row.package_cells().get(name) for name in more),
                ]
                for row in leases
            ),
        ),
        "Sales": (
            ["channel", "payment", "currency"],
            ([sale.channel, sale.payment, currency] for sale in result.sales),
        ),
        "Losing sites": (
            ["site", "code", "reason"],
            ([row.site, row.code, row.reason] for row in result.losing_sites),
        ),
        "Unsold channels": (
            ["channel", "code", "reason"],
            ([row.channel, row.code, row.reason] for row in result.unsold_channels),
        ),
        "Ignored bids": (
            ["site", "channels", "code", "reason"],
            ([row.site, ", ".join(row.channels), row.code, row.reason] for row in result.ignored_bids),
        ),
        "Summary": (["item", "value"], summary),
    }
    for title in "Leases", "Losing sites":
        sheets[title] = _with_facts(*sheets[title], result, sites)
    return write_xlsx(sheets)


def _packages_sheet(result: Result) -> Sheet:
    header = [
        "buyer",
        "package",
        "won",
        "sites",
        *_MEGAHERTZ,
        "channels",
        "price",
        "currency",
        "code",
        "reason",
    ]
    rows = (
        {
            **one.model_dump(),
            **_package_cells(one),
            "won": "yes" if one.won else "no",
            "currency": result.currency,
        }
        | {"sites": ", ".join(one.sites), "channels": ", ".join(one.channels) or None}
        for one in result.packages
    )
    return header, ([row.get(name) for name in header] for row in rows)


def outcome_geojson(
    result: Result, sites: Mapping[str, SiteFacts], channels: Mapping[str, ChannelFacts]
) -> bytes:
    """A point for each lease and loser of the result. Other sites, which may be a rival's, are left out."""
    collection = {
        "type": "FeatureCollection",
        "features": [
            _feature(row, sites.get(row.site or ""), channels.get(row.channel or ""), result.currency)
            for row in _site_rows(result)
        ],
        **result.model_dump(
            mode="json",
            include={"mechanism", "currency", "sales", "unsold_channels", "surplus", "packages", "proven"},
        ),
    }
    return json.dumps(collection, ensure_ascii=False).encode() + b"\n"


def _feature(
    row: _Row, site: SiteFacts | None, channel: ChannelFacts | None, currency: str
) -> dict[str, Any]:
    point = None if site is None or site.lat is None else [site.lon, site.lat]
    return {
        "type": "Feature",
        "geometry": point and {"type": "Point", "coordinates": point},
        "properties": {
            "site": row.site,
            "buyer": site and site.buyer,
            "leased": row.kind == "lease",
            "channel": row.channel,
            "frequency_mhz": channel and channel.frequency_mhz,
            "bandwidth_mhz": channel and channel.bandwidth_mhz,
            "price": None if row.amount is None else format(row.amount, "f"),
            "currency": currency,
            "code": row.code,
            "reason": row.reason,
            **(
                {"package": row.package.id, "low_mhz": row.package.low_mhz, "high_mhz": row.package.high_mhz}
                if row.package
                else {}
            ),
            **{name: value for name in _SITE_FACTS if (value := getattr(site, name, None))},
        },
    }
