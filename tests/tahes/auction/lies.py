"""Tells lies in a market, and measures what each liar gains by its true amounts."""

from dataclasses import replace
from typing import NamedTuple

import tahes
from tahes.auction.amounts import read_asks, read_bids
from tahes.limits import MAX_AMOUNT_MINOR
from tahes.market.market import geography_of
from tahes.radio.build import build_layout


class Lie(NamedTuple):
    """`told` is a seller's ask or a site's bids, in minor units and in the order of channel ids."""

    kind: str
    liar: str
    told: int | list[int]
    changed_its_fate: bool
    gain: int


class Liars:
    """One market under one mechanism. A stage that cannot be handed the lie is not run again."""

    def __init__(self, document, mechanism):
        market = tahes.Market.model_validate(document)
        self.mechanism = mechanism
        self.layout = build_layout(geography_of(market))
        self.asks, self.bids = read_asks(market.channels, market.currency), read_bids(market, self.layout)
        self.grouping = mechanism.group(self.layout)
        self.matching = mechanism.match(self.layout, self.grouping, self.asks)
        self.honest = mechanism.clear(self.layout, self.grouping, self.matching, self.asks, self.bids)
        prices = [award.price for award in self.honest.awards.values()]
        self._in_play = [*self.bids[self.bids > 0].tolist(), *self.asks.amounts.tolist()]
        self._cleared_at = [*prices, *self.honest.payments.values()] or self._in_play

    def lies(self, random, each):
        """Up to `each` different lies by every site and seller."""
        for site, truth in enumerate(self.bids.tolist()):
            usable = self.layout.available()[:, site].nonzero()[0].tolist()
            told = {self._false_bids(random, truth, usable) for _ in range(each) if usable}
            for bids in sorted(told - {tuple(truth)}):
                yield self._as_site(site, list(bids))
        for channel, truth in enumerate(self.asks.amounts.tolist()):
            for ask in sorted({self._false_amount(random, truth) for _ in range(each)} - {truth}):
                yield self._as_seller(channel, ask)

    def _false_amount(self, random, truth):
        """Outcomes turn at the other amounts and at the prices, so lies gather around those."""
        near = random.choice([truth, random.choice(self._in_play), random.choice(self._cleared_at)])
        near += random.randint(-1, 1)
        anywhere = random.randint(0, 3 * max(self._in_play) + 1)
        amount = random.choice([0, 1, near, near, near, truth // 2, truth * 2, anywhere, MAX_AMOUNT_MINOR])
        return min(max(amount, 0), MAX_AMOUNT_MINOR)

    def _false_bids(self, random, truth, usable):
        one, amount = random.choice(usable), self._false_amount(random, max(truth))
        percent = random.choice([10, 50, 80, 95, 120, 200, 100_000])
        on_one = {one: self._false_amount(random, truth[one])}
        on_all = [
            lambda channel: amount,
            lambda channel: amount * (channel == one),
            lambda channel: truth[channel] * percent // 100,
            lambda channel: truth[random.choice(usable)],
            lambda channel: self._false_amount(random, truth[channel]),
        ]
        told = (
            on_one
            if random.random() < 0.4
            else dict(zip(usable, map(random.choice(on_all), usable), strict=True))
        )
        return tuple(min(told.get(channel, bid), MAX_AMOUNT_MINOR) for channel, bid in enumerate(truth))

    def _as_site(self, site, told):
        bids = self.bids.copy()
        bids[site] = told
        clearing = self.mechanism.clear(self.layout, self.grouping, self.matching, self.asks, bids)
        before, after = self.honest.awards.get(site), clearing.awards.get(site)

        def utility(award):
            return int(self.bids[site, award.channel]) - award.price if award else 0

        kind = "site, one channel" if (bids != self.bids).sum() == 1 else "site, several channels"
        return Lie(kind, self.layout.site_ids[site], told, before != after, utility(after) - utility(before))

    def _as_seller(self, channel, told):
        asks = replace(self.asks, amounts=self.asks.amounts.copy())
        asks.amounts[channel] = told
        matching = self.mechanism.match(self.layout, self.grouping, asks)
        clearing = self.mechanism.clear(self.layout, self.grouping, matching, asks, self.bids)
        before, after = self.honest.payments.get(channel), clearing.payments.get(channel)

        def utility(payment):
            return 0 if payment is None else payment - int(self.asks.amounts[channel])

        gain = utility(after) - utility(before)
        return Lie("seller", self.layout.channel_ids[channel], told, before != after, gain)
