"""What a cleared round adds to the ledger."""

from collections import defaultdict
from typing import Any, cast

import orjson

from tahes.market.geography import Geography
from tahes.market.money import currency
from tahes.market.outcome import Outcome
from tahes.radio.ranges import ranges_m
from tahes_platform.held.places import pack_places
from tahes_platform.store.ledger.ledger import (
    ACCOUNTS,
    LEASE_PLACES,
    LEASES,
    SALES,
    AccountRecord,
    LeaseRecord,
    SaleRecord,
)
from tahes_platform.store.ledger.prices import PRICES, price_rows
from tahes_platform.store.rounds.work import Outputs


def ledger_outputs(geography: Geography, outcome: Outcome) -> Outputs:
    if not outcome.leases:
        return {}
    leases = _lease_records(geography, outcome)
    sales = [
        SaleRecord(
            channel=sale.channel, seller=geography.channels[sale.channel].seller, payment=f"{sale.payment:f}"
        )
        for sale in outcome.sales
    ]
    return {
        LEASES: {lease["site"]: orjson.dumps(lease) for lease in leases},
        SALES: {sale["channel"]: orjson.dumps(sale) for sale in sales},
        ACCOUNTS: _accounts(geography, outcome),
        PRICES: price_rows(leases, sales),
        LEASE_PLACES: pack_places(leases),
    }


def _accounts(geography: Geography, outcome: Outcome) -> dict[str, bytes]:
    """Added up once here, so that a statement need not read every lease."""
    minor = currency(outcome.currency).minor
    prices: defaultdict[str, list[int]] = defaultdict(list)
    payments: defaultdict[str, list[int]] = defaultdict(list)
    for lease in outcome.leases:
        prices[geography.sites[lease.site].buyer].append(minor(lease.price))
    for sale in outcome.sales:
        payments[geography.channels[sale.channel].seller].append(minor(sale.payment))
    return {
        party: orjson.dumps(
            AccountRecord(
                leases=len(prices[party]),
                sales=len(payments[party]),
                owes_minor=str(sum(prices[party])),
                is_owed_minor=str(sum(payments[party])),
            )
        )
        for party in {*prices, *payments}
    }


def _lease_records(geography: Geography, outcome: Outcome) -> list[LeaseRecord]:
    """Each keeps its own place, range and band, since its site and channel may change later."""
    winners = {lease.site: geography.sites[lease.site] for lease in outcome.leases}
    ranges = ranges_m(Geography(geography.rules, winners, geography.channels))
    records = []
    # Leases and ranges are both in the order of site ids.
    for row, lease in enumerate(outcome.leases):
        site, channel, on_channel = (
            winners[lease.site],
            geography.channels[lease.channel],
            ranges[lease.channel],
        )
        fields: dict[str, Any] = {
            "site": lease.site,
            "channel": lease.channel,
            "buyer": site.buyer,
            "seller": channel.seller,
            "price": f"{lease.price:f}",
            "lat": site.lat,
            "lon": site.lon,
            "range_m": None if on_channel is None else float(on_channel[row]),
            "frequency_mhz": channel.frequency_mhz,
            "bandwidth_mhz": channel.bandwidth_mhz,
            "conflict_graph": channel.conflict_graph,
        }
        records.append(
            cast(LeaseRecord, {name: value for name, value in fields.items() if value is not None})
        )
    return records
