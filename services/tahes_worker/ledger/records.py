"""What a cleared round adds to the ledger."""

from collections import defaultdict
from typing import Any, cast

import orjson

from tahes.market.geography import Geography
from tahes.market.money import currency
from tahes.market.outcome import Outcome
from tahes.radio.ranges import ranges_m
from tahes_platform.store.ledger.ledger import (
    ACCOUNTS,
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
from tahes_platform.store.rounds.work import Outputs


def ledger_outputs(geography: Geography, outcome: Outcome) -> Outputs:
    if not outcome.leases:
        return {}
    ids = lease_ids((lease.site, lease.channel) for lease in outcome.leases)
    leases = dict(zip(ids, _lease_records(geography, outcome), strict=True))
    sales = [
        SaleRecord(
            channel=sale.channel, seller=geography.channels[sale.channel].seller, payment=f"{sale.payment:f}"
        )
        for sale in outcome.sales
    ]
    return {
        LEASES: {id_: orjson.dumps(lease) for id_, lease in leases.items()},
        SALES: {sale["channel"]: orjson.dumps(sale) for sale in sales},
        ACCOUNTS: _accounts(geography, outcome),
        PRICES: price_rows(list(leases.values()), sales),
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
    # Leases and ranges are both in the order of site ids.
    row_of = {id_: row for row, id_ in enumerate(winners)}
    won: defaultdict[str, list[str]] = defaultdict(list)
    for lease in outcome.leases:
        won[lease.site].append(lease.channel)
    records = []
    for lease in outcome.leases:
        first, *others = won[lease.site]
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
            "range_m": None if on_channel is None else float(on_channel[row_of[lease.site]]),
            "frequency_mhz": channel.frequency_mhz,
            "bandwidth_mhz": channel.bandwidth_mhz,
            "conflict_graph": channel.conflict_graph,
            "site_name": site.name,
            "network": site.network,
            "channels": won[lease.site] if others and lease.channel == first else None,
        }
        records.append(
            cast(LeaseRecord, {name: value for name, value in fields.items() if value is not None})
        )
    return records
