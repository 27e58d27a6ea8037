"""Lies under any mechanism at all: each is written into the market, which is then cleared again."""

import warnings
from collections import Counter

import numpy as np

from tahes.market.market import Market, sites_by_id
from tahes.market.money import currency
from tahes.market.outcome import Outcome
from tahes.research._contenders import Contender
from tahes.research._liars import Amounts, Liar, Liars, Said, Told
from tahes.research.accounts import worths_of


class MarketLiars(Liars):
    """A liar's amounts are one column: its bids as the market has them, then its packages; or its asks."""

    def __init__(self, market: Market, contender: Contender) -> None:
        self._market, self._contender, self._money = market, contender, currency(market.currency)
        self._document, self._sites = market.model_dump(), sites_by_id(market)
        self._channels = {channel.id: channel for channel in market.channels}
        self._honest = contender.clear(market)
        amounts = [
            *(amount for site in self._sites.values() for amount in site.bids.values()),
            *(package.amount for package in market.packages),
            *(channel.ask for channel in market.channels),
        ]
        prices = [row.price for row in self._honest.packages if row.price] or [
            lease.price for lease in self._honest.leases
        ]
        prices += [sale.payment for sale in self._honest.sales]
        super().__init__(market, map(self._money.minor, amounts), map(self._money.minor, prices))
        self.buyers = [buyer for buyer in self.buyers if self.truth(buyer).size]

    def truth(self, liar: Liar) -> Amounts:
        bids, packages, asks = self._true_amounts(liar)
        amounts = [
            *(bid for own in bids.values() for bid in own.values()),
            *packages.values(),
            *asks.values(),
        ]
        return np.array(amounts, np.int64).reshape(-1, 1)

    def said(self, told: Told) -> Said:
        return self._in_place_of_the_truth(told.liar, told.amounts)

    def earnings(self, liar: Liar, amounts: Amounts | None = None) -> list[int]:
        outcome = self._honest if amounts is None else self._clear(liar, amounts)
        minor, earned = self._money.minor, Counter[str]()
        if liar.side == "seller":
            for sale in outcome.sales:
                if (channel := self._channels[sale.channel]).seller == liar.name:
                    earned[sale.channel] += minor(sale.payment) - minor(channel.ask)
        else:
            for buyer, id_, amount in worths_of(self._market, outcome):
                earned[id_] += amount * (buyer == liar.name)
            for lease in outcome.leases:
                earned[lease.channel] -= minor(lease.price) * (self._sites[lease.site].buyer == liar.name)
        return [earned[id_] for id_ in self._channels]

    def gain_on_sold_channels(self, told: Told) -> int:
        if self._market.packages:  # A package's worth belongs to no one channel.
            return told.gain
        sold = {sale.channel for sale in self._honest.sales}
        return min(
            sum(gain for id_, gain in zip(self._channels, told.gains, strict=True) if id_ in sold), told.gain
        )

    def _true_amounts(self, liar: Liar) -> Said:
        minor, name = self._money.minor, liar.name
        if liar.side == "seller":
            return Said(
                {}, {}, {id_: minor(one.ask) for id_, one in self._channels.items() if one.seller == name}
            )
        bids = {
            id_: {channel: minor(bid) for channel, bid in site.bids.items()}
            for id_, site in self._sites.items()
            if site.buyer == name and site.bids
        }
        return Said(
            bids, {one.id: minor(one.amount) for one in self._market.packages if one.buyer == name}, {}
        )

    def _in_place_of_the_truth(self, liar: Liar, amounts: Amounts) -> Said:
        (bids, packages, asks), false = self._true_amounts(liar), iter(amounts[:, 0].tolist())
        return Said(
            {site: {channel: next(false) for channel in own} for site, own in bids.items()},
            {id_: next(false) for id_ in packages},
            {id_: next(false) for id_ in asks},
        )

    def _clear(self, liar: Liar, amounts: Amounts) -> Outcome:
        (bids, packages, asks), major = self._in_place_of_the_truth(liar, amounts), self._money.major
        told = {
            name: [dict(row) for row in self._document.get(name, ())]
            for name in ("sites", "packages", "channels")
        }
        for row in told["sites"]:
            if row["id"] in bids:
                row["bids"] = {channel: major(bid) for channel, bid in bids[row["id"]].items()}
        for row in told["packages"]:
            if row["buyer"] == liar.name and row["id"] in packages:
                row["amount"] = major(packages[row["id"]])
        for row in told["channels"]:
            if row["id"] in asks:
                row["ask"] = major(asks[row["id"]])
        # The honest run has given any warning already.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return self._contender.clear(Market.model_validate(self._document | told))
