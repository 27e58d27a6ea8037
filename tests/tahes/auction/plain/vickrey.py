"""The vickrey auction, one step after another as docs/explanation/mechanisms.md gives them."""

import math
from fractions import Fraction
from functools import cache
from statistics import median_low

import networkx as nx

from tests.tahes.auction.plain.clock import room_added
from tests.tahes.auction.plain.market import PlainMarket, among
from tests.tahes.auction.plain.tahes import gmin


def seats(market, channels):
    tenants = {channel: set() for channel in sorted(channels)}
    for site in market.sites:
        free = [c for c in tenants if c in market.bids[site] and not market.conflicts(site, c, tenants[c])]
        for channel in free[: market.wants[site]]:
            tenants[channel].add(site)
    return sum(map(len, tenants.values()))


def screen(market):
    """The cap of each channel that remains."""
    full = seats(market, market.channels)
    caps = {channel: market.guide_prices.get(channel, math.inf) for channel in market.channels}
    caps = {channel: cap for channel, cap in caps.items() if market.asks[channel] <= cap}
    while len(caps) > 1:
        spare = [channel for channel in caps if 100 * seats(market, caps.keys() - {channel}) >= 92 * full]
        if not spare:
            break
        dropped = max(spare, key=market.asks.get)
        for channel in spare:
            caps[channel] = min(caps[channel], market.asks[dropped])
        del caps[dropped]
    return caps


def form_pools(market, channels):
    pools = {channel: set() for channel in channels}
    usable = {
        site: [channel for channel in channels if channel in market.bids[site]] for site in market.sites
    }
    for site in sorted(market.sites, key=lambda site: len(usable[site])) * 3:
        for pool in pools.values():
            pool.discard(site)
        ranked = sorted(
            (-room_added(market.graphs[c], pools[c], site), len(pools[c]), c) for c in usable[site]
        )
        for _, _, channel in ranked[: market.wants[site]]:
            pools[channel].add(site)
    return pools


def components(graph, sites):
    return list(nx.connected_components(nx.Graph(among(graph, sites))))


def plans_of(graph, lot, most):
    if len(lot) <= most:
        return [lot]
    rivals, new, plans = among(graph, lot), set(lot), []
    while new:
        plan = gmin(among(graph, new))
        plan |= gmin(among(graph, {site for site in lot - plan if not rivals[site] & plan}))
        for site in sorted(lot - plan, key=lambda site: (site not in new, len(rivals[site]), site)):
            joined, edge = set(), {site}
            while edge:
                joined |= edge
                edge = {rival for one in edge for rival in rivals[one] & plan} - joined
            if len(joined) <= most:
                plan.add(site)
        plans.append(plan)
        new -= plan
    return plans


def best_set(graph, plans, margins):
    """Below the margins come binary places, one for each site, which settle a tie for the lowest id."""
    places = len(margins)
    weight = {site: (margins[site] << places) + 2**place for place, site in enumerate(sorted(margins)[::-1])}

    def worth(sites):
        return sum(weight[site] for site in sites)

    @cache
    def best(sites):
        if len(sites) < 2:
            return sites
        if len(parts := components(graph, set(sites))) > 1:
            return frozenset().union(*(best(frozenset(part)) for part in parts))
        site = max(sorted(sites), key=lambda site: len(sites.intersection(graph[site])))
        return max(best(sites - {site}), best(sites - {site, *graph[site]}) | {site}, key=worth)

    return max((best(frozenset(plan & margins.keys())) for plan in plans), key=worth)


def reserve_of(market, channel, lot, cap, n):
    inside = {market.buyers[site] for site in lot}
    bids = [market.bids[s][channel] for s in market.graphs[channel] if market.buyers[s] not in inside]
    positive = [bid for bid in bids if bid > 0 and channel not in market.guide_prices]
    terms = [] if cap == math.inf else [math.ceil(Fraction(5 * cap, 4 * n))]
    if positive:
        terms.append(median_low(positive) // 3 if cap == math.inf else 3 * median_low(positive) // 4)
    return max(1, min(terms, default=1))


def prices_in(market, channel, lot, reserve, most):
    graph, plans = market.graphs[channel], plans_of(market.graphs[channel], lot, most)
    margins = {site: market.bids[site][channel] - reserve for site in lot}
    margins = {site: margin for site, margin in margins.items() if margin >= 0}
    winners, prices = best_set(graph, plans, margins), {}
    for buyer in {market.buyers[site] for site in winners}:
        others = {site: margin for site, margin in margins.items() if market.buyers[site] != buyer}
        harm = sum(map(others.get, best_set(graph, plans, others))) - sum(others.get(s, 0) for s in winners)
        own = sorted(winners - others.keys())
        total, charged = sum(map(margins.get, own)), 0
        for turn, site in enumerate(own, 1):
            so_far = harm * sum(map(margins.get, own[:turn])) // total if total else 0
            prices[site], charged = reserve + so_far - charged, so_far
    return prices


def clear(document, most=48):
    market = PlainMarket(document)
    caps = screen(market)
    leases, payments = {}, {}
    for channel, pool in form_pools(market, list(caps)).items():
        graph, prices = market.graphs[channel], {}
        n = len(gmin(among(graph, pool)))
        for lot in components(graph, pool):
            prices |= prices_in(
                market, channel, lot, reserve_of(market, channel, lot, caps[channel], n), most
            )
        offer = min(sum(prices.values()), caps[channel])
        if prices and offer >= market.asks[channel]:
            payments[channel] = offer
            for site, price in prices.items():
                leases[site] = (*leases.get(site, ()), channel, price)
    return leases, payments
