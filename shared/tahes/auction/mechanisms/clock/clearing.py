"""Sells the channels one after another. An ask decides only whether its seller leaves, never its offer."""

from functools import cached_property

import numpy as np

from tahes.auction.independent_sets import Sites, count_rivals, gmin, sites_where
from tahes.auction.mechanism import NONE, Asks, Award, Bids, Clearing, Loss, Reason
from tahes.auction.mechanisms.clock import reasons
from tahes.auction.mechanisms.clock.contest import run_contest
from tahes.auction.mechanisms.clock.floor import Bidder, Floor, raise_floor
from tahes.auction.mechanisms.clock.matching import Matching
from tahes.auction.mechanisms.clock.rate import UNLIMITED, Rate
from tahes.auction.mechanisms.clock.seats import SoldChannels, choose_fallbacks, offer_last_seats
from tahes.auction.pools.conflict_table import ConflictTable, conflict_table
from tahes.auction.pools.pooling import pool_sites
from tahes.radio.layout import Layout

_OPENING_PRICE = 1


def sell_channels(layout: Layout, matching: Matching, asks: Asks, bids: Bids) -> Clearing:
    """Put up each pooled channel in its turn, then offer the seats that are left."""
    auction = _Auction(layout, asks, bids)
    channels, pool_of = matching.channels.tolist(), matching.pool_of
    for turn, (channel, cap) in enumerate(zip(channels, matching.caps.tolist(), strict=True)):
        pool = sites_where(pool_of == channel)
        if not len(pool):
            auction.clearing.unsold[channel] = reasons.EMPTY_POOL
        elif not auction.put_up(channel, pool, UNLIMITED if cap == NONE else cap):
            auction.clearing.unsold[channel] = reasons.ASK_ABOVE_CEILING
            pool_of = pool_sites(auction.table, auction.rate.unfinished(), channels[turn + 1 :])
    auction.seat_the_rest()
    return auction.clearing


class _Auction:
    def __init__(self, layout: Layout, asks: Asks, bids: Bids) -> None:
        self._layout, self._bids = layout, bids
        self._asks: list[int] = asks.amounts.tolist()
        self._guide_prices: list[int] = asks.guide_prices.tolist()
        self._sold = SoldChannels(layout)
        self.rate = Rate(bids)
        self.clearing = Clearing(unsold=dict.fromkeys(range(len(self._asks)), reasons.SCREENED_OUT))

    @cached_property
    def table(self) -> ConflictTable:
        return conflict_table(self._layout)

    def put_up(self, channel: int, pool: Sites, cap: int) -> bool:
        """Settle the fate of a whole pool; or, if the ask is above the ceiling, read none of its bids."""
        graph, guide_price = self._layout.graphs[channel], self._guide_prices[channel]
        seats = len(gmin(graph, pool, count_rivals(graph, pool)))
        ceiling = min(cap, seats * self.rate.now if guide_price == NONE else guide_price)
        if guide_price == NONE and self._asks[channel] > ceiling:
            return False
        fee = max(1, min(self.rate.now, ceiling // seats))

        fallbacks = choose_fallbacks(self._sold, pool, self._bids, fee)
        fallback_of = dict(zip(pool.tolist(), fallbacks.channels.tolist(), strict=True))
        fees = {site: 0 if fallback == NONE else fee for site, fallback in fallback_of.items()}
        net_bids = np.zeros(len(self._bids), np.int64)
        net_bids[pool] = self._bids[pool, channel] - fallbacks.gains

        contest_prices = run_contest(graph, pool, net_bids)
        outbid = [site for site in fallback_of if site not in contest_prices]
        self.rate.finish(np.array(outbid, np.int32))
        bidders = [
            Bidder(int(net_bids[site]), site, max(price, _OPENING_PRICE), fees[site])
            for site, price in contest_prices.items()
        ]

        has_no_stop = len(bidders) == 1 and ceiling == self.rate.now == UNLIMITED
        floor = self._raise_floor(channel, bidders, sum(fees[site] for site in outbid), ceiling, cap)
        left = dict.fromkeys(outbid, reasons.LEFT_IN_CONTEST)
        left |= dict.fromkeys(floor.priced_out, reasons.ONLY_SITE if has_no_stop else reasons.LEFT_AT_FLOOR)
        staying = {site: price for site, price in contest_prices.items() if site not in left}

        if staying and floor.money >= self._asks[channel]:
            self._sell(channel, staying, floor)
        else:
            left |= dict.fromkeys(staying, reasons.SELLER_DECLINED)
            no_tenant = reasons.ONLY_ONE_SITE if has_no_stop else reasons.NO_SITE_STAYED
            self.clearing.unsold[channel] = reasons.OFFER_BELOW_ASK if staying else no_tenant
        self._fall_back(channel, left, fallback_of, fee)
        self.rate.finish(pool)
        return True

    def _raise_floor(self, channel: int, bidders: list[Bidder], fees: int, ceiling: int, cap: int) -> Floor:
        """The floor, with its money cut down to the offer for the seller."""
        guide_price = self._guide_prices[channel]
        if guide_price != NONE:
            ceiling = min(cap, max(guide_price, sum(bidder.price for bidder in bidders)))

        def stop() -> int:
            return self.rate.now if guide_price == NONE else UNLIMITED

        def finish(site: int) -> int:
            self.rate.finish(np.array([site], np.int32))
            return stop()

        floor = raise_floor(bidders, fees, ceiling, stop(), finish)
        return floor._replace(money=min(floor.money, ceiling))

    def _sell(self, channel: int, contest_prices: dict[int, int], floor: Floor) -> None:
        """Charge each tenant the higher of its contest price and the floor."""
        for site, price in contest_prices.items():
            if price >= max(floor.level, _OPENING_PRICE):
                award = Award(channel, price, reasons.CONTEST_PRICE)
            elif floor.level >= _OPENING_PRICE:
                award = Award(channel, floor.level, reasons.FLOOR_PRICE)
            else:
                award = Award(channel, _OPENING_PRICE, reasons.OPENING_PRICE)
            self.clearing.awards.append((site, award))
        self.clearing.payments[channel] = floor.money
        del self.clearing.unsold[channel]
        self._sold.admit(channel, np.array(list(contest_prices), np.int32))

    def _fall_back(
        self, channel: int, left: dict[int, Reason], fallback_of: dict[int, int], fee: int
    ) -> None:
        """Seat each site that left at its fallback, for the fee. The others lose."""
        tenants: dict[int, list[int]] = {}
        for site, reason in left.items():
            if (fallback := fallback_of[site]) == NONE:
                self.clearing.losses[site] = Loss(channel, reason)
            else:
                self.clearing.awards.append((site, Award(fallback, fee, reasons.FALLBACK_PRICE)))
                tenants.setdefault(fallback, []).append(site)
        for fallback, sites in tenants.items():
            self._sold.admit(fallback, np.array(sites, np.int32))

    def seat_the_rest(self) -> None:
        """Offer each unfinished site a free seat, at the final rate."""
        rate = self.rate.now
        for site, channel, takes in offer_last_seats(self._sold, self.rate.unfinished(), self._bids, rate):
            if takes:
                self.clearing.awards.append((site, Award(channel, rate, reasons.LAST_SEAT_PRICE)))
            else:
                reason = reasons.NO_FREE_SEAT if channel == NONE else reasons.BELOW_RATE
                self.clearing.losses[site] = Loss(NONE, reason)
