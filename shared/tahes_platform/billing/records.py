"""What a cleared round adds to the ledger."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cache
from itertools import count, groupby
from operator import itemgetter
from typing import Any, cast

import orjson

from tahes.market.geography import TRANSMITTER_FIELDS, Geography
from tahes.market.money import Currency, currency
from tahes.market.site_columns import column_of
from tahes.radio.propagation.ranges import ranges_m
from tahes_platform.store.base.pieces import field_json
from tahes_platform.store.ledger.ledger import (
    ACCOUNTS,
    LEASE_PLACES,
    LEASES,
    SALES,
    UNBOOKED,
    AccountRecord,
    LeaseRecord,
    SaleRecord,
    lease_ids,
)
from tahes_platform.store.ledger.places import pack_places
from tahes_platform.store.ledger.prices import PRICES, price_rows
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.work import Outputs

# Amounts in minor units, by channel; and those by participant.
_ByChannel = defaultdict[str, list[int]]
_Amounts = defaultdict[str, _ByChannel]

_BAND = {"frequency_mhz", "bandwidth_mhz"}
_SITE_FIELDS = ("buyer", "lat", "lon", "name", "network")


def ledger_outputs(geography: Geography, outcome: Json, issues_invoices: bool) -> Outputs:
    """`geography` has its sites in the order of their ids, and `outcome` is as it is published."""
    if not outcome["leases"]:
        return {}
    ids = lease_ids((lease["site"], lease["channel"]) for lease in outcome["leases"])
    leases = dict(zip(ids, _lease_records(geography, outcome), strict=True))
    sales = [
        SaleRecord(
            channel=sale["channel"],
            seller=geography.channels[sale["channel"]].seller,
            payment=sale["payment"],
        )
        for sale in outcome["sales"]
    ]
    bought, sold = _amounts(currency(outcome["currency"]), leases.values(), sales)
    accounts = {party: _account(bought[party], sold[party]) for party in {*bought, *sold}}
    return {
        LEASES: {id_: field_json(lease) for id_, lease in leases.items()},
        SALES: {sale["channel"]: field_json(sale) for sale in sales},
        ACCOUNTS: accounts,
        UNBOOKED: _with_invoice_lines(accounts, bought, sold, geography) if issues_invoices else accounts,
        PRICES: price_rows(leases.values(), sales),
        LEASE_PLACES: pack_places(leases),
    }


def _amounts(
    money: Currency, leases: Iterable[LeaseRecord], sales: list[SaleRecord]
) -> tuple[_Amounts, _Amounts]:
    """The prices, and the payments."""
    minor = cache(lambda text: money.minor(Decimal(text)))
    bought: _Amounts = defaultdict(lambda: defaultdict(list))
    sold: _Amounts = defaultdict(lambda: defaultdict(list))
    for lease in leases:
        bought[lease["buyer"]][lease["channel"]].append(minor(lease["price"]))
    for sale in sales:
        sold[sale["seller"]][sale["channel"]].append(minor(sale["payment"]))
    return bought, sold


def _account(prices: _ByChannel, payments: _ByChannel) -> bytes:
    """Added up once here, so that a statement need not read every lease."""
    owes, is_owed = (str(sum(map(sum, amounts.values()))) for amounts in (prices, payments))
    lease_count = sum(map(len, prices.values()))
    return field_json(
        AccountRecord(leases=lease_count, sales=len(payments), owes_minor=owes, is_owed_minor=is_owed)
    )


def _with_invoice_lines(
    accounts: dict[str, bytes], bought: _Amounts, sold: _Amounts, geography: Geography
) -> dict[str, bytes]:
    """A document has a line for each channel. A seller's does not count its lessees."""
    about = {
        id_: {"channel": id_, **one.model_dump(include=_BAND, exclude_none=True)}
        for id_, one in geography.channels.items()
    }
    joined = {}
    for party, account in accounts.items():
        invoice = [
            {**about[id_], "leases": len(paid), "amount": str(sum(paid))}
            for id_, paid in sorted(bought[party].items())
        ]
        advice = [{**about[id_], "amount": str(sum(paid))} for id_, paid in sorted(sold[party].items())]
        joined[party] = b"\n".join((account, orjson.dumps(invoice), orjson.dumps(advice)))
    return joined


def _lease_records(geography: Geography, outcome: Json) -> Iterator[LeaseRecord]:
    """Each keeps its own place, transmitter, range and band, since its site and channel may change later."""
    ranges, channels = ranges_m(geography), geography.channels
    row_of = dict(zip(geography.sites, count()))
    buyers, lats, lons, names, networks = (column_of(geography.sites, field) for field in _SITE_FIELDS)
    transmitter = {field: column_of(geography.sites, field) for field in TRANSMITTER_FIELDS}
    transmitter["building_loss_db"] = [loss_db or None for loss_db in transmitter["building_loss_db"]]
    transmitter = {field: column for field, column in transmitter.items() if column.count(None) < len(column)}
    package_at = {
        site: one["id"] for one in outcome.get("packages", ()) if one["won"] for site in one["sites"]
    }
    for site, of_site in groupby(outcome["leases"], itemgetter("site")):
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
                "package": package_at.get(site),
                **{field: column[row] for field, column in transmitter.items()},
                "channels": [one["channel"] for one in won] if won[1:] and lease is won[0] else None,
            }
            yield cast(LeaseRecord, {name: value for name, value in fields.items() if value is not None})
