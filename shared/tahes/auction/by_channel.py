"""The base of the mechanisms in which sites bid for single channels, and each channel is judged alone."""

from abc import abstractmethod
from threading import Event

from tahes.auction.amounts import read_asks, read_written_bids
from tahes.auction.explanation import explain
from tahes.auction.mechanism import Asks, Bids, Clearing, GroupingT, MatchingT, Mechanism
from tahes.market.market import Market
from tahes.market.outcome import Outcome
from tahes.radio.layout import Layout


class ChannelMechanism(Mechanism[GroupingT, MatchingT]):
    """Its last stage works on arrays of amounts, so that a million sites need no object each."""

    @abstractmethod
    def clear(
        self, layout: Layout, grouping: GroupingT, matching: MatchingT, asks: Asks, bids: Bids
    ) -> Clearing:
        """Pick the winners and the prices."""

    def decide(
        self,
        market: Market,
        layout: Layout,
        grouping: GroupingT,
        matching: MatchingT,
        round_rules_version: int,
        stop: Event | None,
    ) -> Outcome:
        asks, written = read_asks(market.channels, market.currency), read_written_bids(market, layout)
        bids = written.usable(layout)
        clearing = self.clear(layout, grouping, matching, asks, bids)
        return explain(market.currency, self, layout, written, bids, clearing, round_rules_version)
