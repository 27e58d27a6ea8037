"""TRUST, as an example of an auction that is written outside TAHES and run by it.

    tahes compare examples/market.json -m vickrey -m examples.trust:trust

It is the auction of X. Zhou and H. Zheng, "TRUST: A General Framework for Truthful Double Spectrum Auctions"
(IEEE INFOCOM 2009), which the TAHES paper sets out to improve. TRUST takes all channels to be the same, so a
group of sites may be given any of them. On channels that differ, that is safe only if:

- two sites count as rivals when they conflict on any channel;
- only the sites that can use every channel take part; and
- a site's bid is its lowest on any channel.
"""

from decimal import Decimal
from math import ceil

import networkx as nx

import tahes


def trust(market: tahes.Market) -> tuple[list[tuple[str, str, Decimal]], dict[str, Decimal]]:
    """Return the leases, each as (site, channel, price), and the payment for each channel that is sold."""
    if not market.channels:
        return [], {}
    conflicts = nx.compose_all(tahes.conflict_graph(market, channel.id) for channel in market.channels)
    usable = tahes.usable_channels(market)
    bids = {
        site.id: min(site.bid_on(channel.id) for channel in market.channels)
        for site in market.sites
        if len(usable[site.id]) == len(market.channels)
    }

    def bid_of(group: list[str]) -> Decimal:
        return len(group) * min(bids[site] for site in group)

    # McAfee's double auction between groups and sellers. The last pair that could trade gives up its trade
    # and sets both prices, so that no winner's own amount sets its price.
    groups = sorted(independent_groups(conflicts.subgraph(bids)), key=bid_of, reverse=True)
    sellers = sorted(market.channels, key=lambda channel: (channel.ask, channel.id))
    pairs = [
        (group, one) for group, one in zip(groups, sellers, strict=False) if 0 < bid_of(group) >= one.ask
    ]
    if not pairs:
        return [], {}
    *winners, (last_group, last_seller) = pairs
    leases = []
    for group, channel in winners:
        share = ceil(bid_of(last_group) / len(group) / market.minor_unit) * market.minor_unit
        leases += [(site, channel.id, share) for site in group]
    return leases, {channel.id: last_seller.ask for _, channel in winners}


def independent_groups(conflicts: nx.Graph) -> list[list[str]]:
    """Split the sites into groups that can share a channel. It reads no bid, so no bid can steer it."""
    rivals, groups = {site: set(conflicts[site]) for site in conflicts}, []
    ungrouped = set(rivals)
    while ungrouped:
        free, group = set(ungrouped), []
        while free:
            _, site = min((len(rivals[site] & free), site) for site in free)
            group.append(site)
            free -= rivals[site] | {site}
        groups.append(group)
        ungrouped.difference_update(group)
    return groups
