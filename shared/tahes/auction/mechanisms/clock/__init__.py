"""A deferred-acceptance auction on sealed amounts: an offer only gets worse, until its bidder leaves."""

from tahes.auction import jit
from tahes.auction.by_channel import ChannelMechanism
from tahes.auction.mechanism import Asks, Bids, Clearing
from tahes.auction.mechanisms.clock.clearing import sell_channels
from tahes.auction.mechanisms.clock.grouping import Grouping, survey_channels
from tahes.auction.mechanisms.clock.matching import Matching, screen_and_pool
from tahes.radio.layout import Layout


class Clock(ChannelMechanism[Grouping, Matching]):
    name = "clock"
    version = 1
    grouping_type = Grouping
    matching_type = Matching

    def group(self, layout: Layout) -> Grouping:
        jit.expect(layout)
        return survey_channels(layout)

    def match(self, layout: Layout, grouping: Grouping, asks: Asks) -> Matching:
        jit.expect(layout)
        return screen_and_pool(layout, grouping, asks)

    def clear(
        self, layout: Layout, grouping: Grouping, matching: Matching, asks: Asks, bids: Bids
    ) -> Clearing:
        jit.expect(layout)
        return sell_channels(layout, matching, asks, bids)


VERSIONS = (Clock,)
