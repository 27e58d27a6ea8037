"""The paper's three algorithms, as docs/explanation/mechanisms.md repairs them."""

import math
from fractions import Fraction

import networkx as nx

from tests.tahes.auction.plain.market import PlainMarket, among, remove


def gmin(rivals):
    chosen = set()
    while rivals:
        _, site = min((len(others), site) for site, others in rivals.items())
        chosen.add(site)
        for removed in [site, *rivals[site]]:
            remove(rivals, removed)
    return chosen


def gmax(rivals):
    while any(rivals.values()):
        _, site = min((-len(others), site) for site, others in rivals.items())
        remove(rivals, site)
    return set(rivals)


def algorithm_1(market, independent_set, grouping):
    """The groups in the order of making, each with its seed."""
    groups, ungrouped, channels = [], set(market.sites), list(market.channels)
    while channels:
        sets = {channel: independent_set(among(market.graphs[channel], ungrouped)) for channel in channels}
        seed = max(channels, key=lambda channel: len(sets[channel]))
        if not sets[seed]:
            break
        groups.append((frozenset(sets[seed]), seed))
        ungrouped -= sets[seed]
        if grouping == "spread":
            channels.remove(seed)
    return groups


def can_share(market, group, channel):
    return all(
        site in market.graphs[channel] and not market.conflicts(site, channel, group) for site in group
    )


def algorithm_2(market, groups, matching):
    """Each matched group's channel. A weight is a number with one digit for each aim, in order."""
    base = len(market.sites) + len(market.channels) + 1
    graph = nx.Graph()
    for made, (group, seed) in enumerate(groups):
        for rank, channel in enumerate(market.channels):
            if can_share(market, group, channel):
                lowest_channel = [(len(market.channels) - rank) * (n == made) for n in range(len(groups))]
                digits = [len(group), channel == seed, *lowest_channel]
                weight = sum(digit * base**place for place, digit in enumerate(reversed(digits)))
                graph.add_edge(group, channel, weight=weight)
    pairs = nx.max_weight_matching(graph, maxcardinality=matching == "max-cardinality")
    return dict(pair if pair[1] in market.asks else pair[::-1] for pair in pairs)


def algorithm_3(market, channel_of):
    bid = {group: min(market.bids[s][channel_of[group]] for s in group) * len(group) for group in channel_of}
    groups = sorted(channel_of, key=lambda group: (-bid[group], min(group)))
    sellers = sorted(channel_of.values(), key=lambda channel: (market.asks[channel], channel))
    affordable = [
        n for n, group in enumerate(groups) if bid[group] > 0 and bid[group] >= market.asks[sellers[n]]
    ]
    k = max(affordable, default=0)  # Counted from 0 here, and from 1 in the paper.
    leases, payments = {}, {}
    for group in groups[:k]:
        if channel_of[group] in sellers[:k]:
            share = math.ceil(Fraction(bid[groups[k]], len(group)))
            leases |= dict.fromkeys(group, (channel_of[group], share))
            payments[channel_of[group]] = market.asks[sellers[k]]
    return leases, payments


def clear(document, independent_set="gmin", matching="max-weight", grouping="spread"):
    market = PlainMarket(document)
    groups = algorithm_1(market, {"gmin": gmin, "gmax": gmax}[independent_set], grouping)
    return algorithm_3(market, algorithm_2(market, groups, matching))
