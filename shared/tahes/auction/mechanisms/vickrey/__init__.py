"""An auction for buyers of many sites: Vickrey-Clarke-Groves prices, within lots that no bid can change."""

from tahes.auction import jit
from tahes.auction.by_channel import ChannelMechanism
from tahes.auction.mechanism import Asks, Bids, Clearing
from tahes.auction.mechanisms.vickrey.clearing import sell_channels
from tahes.auction.mechanisms.vickrey.matching import Grouping, Matching, count_full_seats, screen_and_plan
from tahes.auction.mechanisms.vickrey.winners import work_of_solving
from tahes.radio.layout import Layout


class Vickrey(ChannelMechanism[Grouping, Matching]):
    name = "vickrey"
    version = 1
    gives_several = True
    grouping_type = Grouping
    matching_type = Matching

    def group(self, layout: Layout) -> Grouping:
        jit.expect(layout)
        return count_full_seats(layout)

    def match(self, layout: Layout, grouping: Grouping, asks: Asks) -> Matching:
        jit.expect(layout)
        return screen_and_plan(layout, grouping, asks)

    def clear(
        self, layout: Layout, grouping: Grouping, matching: Matching, asks: Asks, bids: Bids
    ) -> Clearing:
        jit.expect_work(lambda: work_of_solving(matching))
        return sell_channels(layout, matching, asks, bids)


VERSIONS = (Vickrey,)
