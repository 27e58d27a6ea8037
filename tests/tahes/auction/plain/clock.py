"""The clock auction, one step after another as docs/explanation/mechanisms.md gives them."""

import math
from fractions import Fraction
from statistics import median_low

from tests.tahes.auction.plain.market import PlainMarket, among, remove
from tests.tahes.auction.plain.tahes import gmin


def order_of_sale(market):
    def density(channel):
        graph = market.graphs[channel]
        return Fraction(graph.number_of_edges(), len(graph) ** 2) if graph else 0

    return sorted(market.channels, key=density)


def seats(market, channels):
    tenants = {channel: set() for channel in sorted(channels)}
    for site in market.sites:
        for channel, others in tenants.items():
            if channel in market.bids[site] and not market.conflicts(site, channel, others):
                others.add(site)
                break
    return sum(map(len, tenants.values()))


def screen(market):
    """The cap of each channel that remains."""
    caps = dict.fromkeys(market.channels, math.inf)
    full = seats(market, caps)
    while len(caps) > 1:
        spare = [channel for channel in caps if 100 * seats(market, caps.keys() - {channel}) >= 94 * full]
        if not spare:
            break
        dropped = max(spare, key=market.asks.get)
        for channel in spare:
            caps[channel] = min(caps[channel], market.asks[dropped])
        del caps[dropped]
    return caps


def room(rivals):
    return math.isqrt(2**40 // (1 + rivals))


def room_added(graph, pool, site):
    rivals = pool.intersection(graph[site])
    crowding = [len(pool.intersection(graph[rival])) for rival in rivals]
    return room(len(rivals)) + sum(room(count + 1) - room(count) for count in crowding)


def form_pools(market, sites, channels):
    pools = {channel: set() for channel in channels}
    usable = {site: [channel for channel in channels if channel in market.bids[site]] for site in sites}
    queue = sorted((site for site in sites if usable[site]), key=lambda site: (len(usable[site]), site))
    for site in queue * 3:
        for pool in pools.values():
            pool.discard(site)
        _, _, best = min(
            (-room_added(market.graphs[c], pools[c], site), len(pools[c]), c) for c in usable[site]
        )
        pools[best].add(site)
    return pools


def contest(graph, net_bids):
    """The prices of those who stay."""
    still_in = among(graph, {site for site, net_bid in net_bids.items() if net_bid > 0})
    prices = dict.fromkeys(still_in, 1)
    while contested := [(site, len(rivals)) for site, rivals in still_in.items() if rivals]:
        level, leaver = min((Fraction(net_bids[site], rivals), site) for site, rivals in contested)
        for site, rivals in contested:
            prices[site] = max(prices[site], math.ceil(level * rivals))
        remove(still_in, leaver)
        del prices[leaver]
    return prices


class Clearing:
    def __init__(self, market):
        self.market = market
        self.finished = set()
        self.tenants, self.leases, self.payments = {}, {}, {}

    def rate(self):
        bids = [bid for site in self.finished for bid in self.market.bids[site].values() if bid > 0]
        return max(1, 3 * median_low(bids) // 5) if bids else math.inf

    def lease(self, site, channel, price):
        self.leases[site] = channel, price
        self.tenants.setdefault(channel, set()).add(site)

    def is_free(self, site, channel, reserved=frozenset()):
        others = self.tenants[channel] | reserved
        return channel in self.market.bids[site] and not self.market.conflicts(site, channel, others)

    def favourite(self, site, channels, price):
        """The channel that the site bids most on, if that covers the price."""
        bids = self.market.bids[site]
        return max(
            (channel for channel in sorted(channels) if bids[channel] >= price), key=bids.get, default=None
        )

    def fallbacks(self, pool, fee):
        seats_of = {site: [] for site in pool}
        for channel in self.tenants:
            reserved = set()
            for site in sorted(pool, key=lambda site: (len(seats_of[site]), site)):
                if self.is_free(site, channel, reserved):
                    reserved.add(site)
                    seats_of[site].append(channel)
        return {site: channel for site in pool if (channel := self.favourite(site, seats_of[site], fee))}

    def floor(self, prices, net_bids, fees, ceiling, stops_at_rate):
        """Lifts `prices`, takes out those who leave, and gives the money raised."""

        def money(floor):
            left = sum(fee for site, fee in fees.items() if site not in prices)
            return left + sum(max(price, floor) for price in prices.values())

        floor = 0
        while prices:
            rate = self.rate() if stops_at_rate else math.inf
            net_bid, lowest = min((net_bids[site], site) for site in prices)
            # No site adds more than one to the money for each step, so no stop is jumped over.
            while money(floor) < ceiling and floor < min(rate, net_bid):
                shortfall = min(ceiling - money(floor), net_bid * len(prices))
                floor = min(rate, net_bid, floor + max(1, shortfall // len(prices)))
            if money(floor) >= ceiling or floor >= rate:
                break
            del prices[lowest]
            self.finished.add(lowest)
        prices.update({site: max(price, floor) for site, price in prices.items()})
        return money(floor)

    def sell(self, channel, pool, cap):
        """False if the channel is dropped."""
        market, guide_price, rate = self.market, self.market.guide_prices.get(channel), self.rate()
        n = len(gmin(among(market.graphs[channel], pool)))
        ceiling = min(cap, n * rate if guide_price is None else guide_price)
        if guide_price is None and market.asks[channel] > ceiling:
            return False

        fee = max(1, min(rate, ceiling // n)) if self.tenants else None
        fallbacks = self.fallbacks(pool, fee)
        gains = {site: market.bids[site][fallback] - fee for site, fallback in fallbacks.items()}
        net_bids = {site: market.bids[site][channel] - gains.get(site, 0) for site in pool}

        prices = contest(market.graphs[channel], net_bids)
        self.finished |= pool - prices.keys()
        if guide_price is not None:
            ceiling = min(cap, max(guide_price, sum(prices.values())))

        money = self.floor(prices, net_bids, dict.fromkeys(fallbacks, fee), ceiling, guide_price is None)
        offer = min(money, ceiling)
        if prices and offer >= market.asks[channel]:
            self.payments[channel] = offer
            for site, price in prices.items():
                self.lease(site, channel, price)
        for site in fallbacks.keys() - self.leases.keys():
            self.lease(site, fallbacks[site], fee)
        self.finished |= pool
        return True

    def seat_the_rest(self):
        rate = self.rate()
        for site in sorted(set(self.market.sites) - self.finished):
            free = [channel for channel in self.tenants if self.is_free(site, channel)]
            if channel := self.favourite(site, free, rate):
                self.lease(site, channel, rate)


def clear(document):
    market = PlainMarket(document)
    caps = screen(market)
    to_come = [channel for channel in order_of_sale(market) if channel in caps]
    pools = form_pools(market, market.sites, to_come)
    clearing = Clearing(market)
    while to_come:
        channel = to_come.pop(0)
        if pools[channel] and not clearing.sell(channel, pools[channel], caps[channel]):
            pools = form_pools(market, set(market.sites) - clearing.finished, to_come)
    clearing.seat_the_rest()
    return clearing.leases, clearing.payments
