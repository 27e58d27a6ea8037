"""What a cleared round adds to the ledger."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cache
from itertools import count, groupby
from operator import itemgetter
from typing import Any, cast

from tahes.market.geography import TRANSMITTER_FIELDS, Geography
from tahes.market.money import Currency, currency
from tahes.market.site_columns import column_of
from tahes.radio.propagation.ranges import ranges_m
from tahes_platform.store.base.pieces import field_json
from tahes_platform.store.ledger.ledger import (
    ACCOUNTS,
    INVOICE_LINES,
    LEASE_PLACES,
    LEASES,
    SALES,
    AccountRecord,
    LeaseRecord,
    SaleRecord,
    lease_ids,
)
from tahes_platform.store.ledger.places import pack_places
from tahes_platform.store.ledger.prices import PRICES, price_rows
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.work import Outputs

_BAND = {"frequency_mhz", "bandwidth_mhz"}
_SITE_FIELDS = ("buyer", "lat", "lon", "name", "network")


def ledger_outputs(geography: Geography, outcome: Json, issues_invoices: bool) -> Outputs:
    """`geography` has its sites in the order of their ids, and `outcome` is as it is published."""
    if not outcome["leases"]:
        return {}
    ids = lease_ids((lease["site"], lease["channel"]) for lease in outcome["leases"])
    leases = dict(zip(ids, _lease_records(geography, outcome["leases"]), strict=True))
    sales = [
        SaleRecord(
            channel=sale["channel"],
            seller=geography.channels[sale["channel"]].seller,
            payment=sale["payment"],
        )
        for sale in outcome["sales"]
    ]
    money = currency(outcome["currency"])
    outputs: Outputs = {
        LEASES: {id_: field_json(lease) for id_, lease in leases.items()},
        SALES: {sale["channel"]: field_json(sale) for sale in sales},
        ACCOUNTS: _accounts(money, leases.values(), sales),
        PRICES: price_rows(leases.values(), sales),
        LEASE_PLACES: pack_places(leases),
    }
    if issues_invoices:
        return {**outputs, INVOICE_LINES: _invoice_lines(money, geography, leases.values(), sales)}
    return outputs


def _invoice_lines(
    money: Currency, geography: Geography, leases: Iterable[LeaseRecord], sales: list[SaleRecord]
) -> dict[str, bytes]:
    """By kind of document and participant, a line for each channel. A seller's does not count its lessees."""
    minor = cache(lambda text: money.minor(Decimal(text)))
    bands = {id_: one.model_dump(include=_BAND, exclude_none=True) for id_, one in geography.channels.items()}
    prices: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for lease in leases:
        prices[lease["buyer"], lease["channel"]].append(minor(lease["price"]))
    lines: defaultdict[str, list[Json]] = defaultdict(list)
    for (buyer, id_), paid in sorted(prices.items()):
        lines[f"invoice {buyer}"].append(
            {"channel": id_, **bands[id_], "leases": len(paid), "amount": str(sum(paid))}
        )
    for sale in sales:
        id_, amount = sale["channel"], str(minor(sale["payment"]))
        lines[f"remittance {sale['seller']}"].append({"channel": id_, **bands[id_], "amount": amount})
    return {whose: field_json(own) for whose, own in lines.items()}


def _accounts(money: Currency, leases: Iterable[LeaseRecord], sales: list[SaleRecord]) -> dict[str, bytes]:
    """Added up once here, so that a statement need not read every lease."""
    minor = cache(lambda text: money.minor(Decimal(text)))
    prices: defaultdict[str, list[int]] = defaultdict(list)
    payments: defaultdict[str, list[int]] = defaultdict(list)
    for lease in leases:
        prices[lease["buyer"]].append(minor(lease["price"]))
    for sale in sales:
        payments[sale["seller"]].append(minor(sale["payment"]))
    return {
        party: field_json(
            AccountRecord(
                leases=len(prices[party]),
                sales=len(payments[party]),
                owes_minor=str(sum(prices[party])),
                is_owed_minor=str(sum(payments[party])),
            )
        )
        for party in {*prices, *payments}
    }


def _lease_records(geography: Geography, leases: list[Json]) -> Iterator[LeaseRecord]:
    """Each keeps its own place, transmitter, range and band, since its site and channel may change later."""
    ranges, channels = ranges_m(geography), geography.channels
    row_of = dict(zip(geography.sites, count()))
    buyers, lats, lons, names, networks = (column_of(geography.sites, field) for field in _SITE_FIELDS)
    transmitter = {field: column_of(geography.sites, field) for field in TRANSMITTER_FIELDS}
    transmitter["building_loss_db"] = [loss_db or None for loss_db in transmitter["building_loss_db"]]
    transmitter = {field: column for field, column in transmitter.items() if column.count(None) < len(column)}
    for site, of_site in groupby(leases, itemgetter("site")):
        row, won = row_of[site], list(of_site)
        for lease in won:
            channel, on_channel = channels[lease["channel"]], ranges[lease["channel"]]
            fields: dict[str, Any] = {
                "site": site,
                "channel": lease["channel"],
                "buyer": buyers[row],
                "seller": channel.seller,
                "price": lease["price"],
                "lat": lats[row],
                "lon": lons[row],
                "range_m": None if on_channel is None else float(on_channel[row]),
                "frequency_mhz": channel.frequency_mhz,
                "bandwidth_mhz": channel.bandwidth_mhz,
                "conflict_graph": channel.conflict_graph,
                "site_name": names[row],
                "network": networks[row],
                "area": channel.area,
                **{field: column[row] for field, column in transmitter.items()},
                "channels": [one["channel"] for one in won] if won[1:] and lease is won[0] else None,
            }
            yield cast(LeaseRecord, {name: value for name, value in fields.items() if value is not None})
