"""The auction of Feng, Chen, Zhang, Zhang and Li, with the repairs that the manual lists."""

from collections.abc import Mapping
from typing import ClassVar

from tahes.auction import independent_sets, jit
from tahes.auction.by_channel import ChannelMechanism
from tahes.auction.mechanism import Asks, Bids, Clearing
from tahes.auction.mechanisms.tahes.clearing import clear_pairs
from tahes.auction.mechanisms.tahes.grouping import Grouping, form_groups
from tahes.auction.mechanisms.tahes.matching import Matching, match_groups
from tahes.radio.layout import Layout


class Tahes(ChannelMechanism[Grouping, Matching]):
    name = "tahes"
    version = 1
    choices: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "independent_set": ("gmin", "gmax"),
        "matching": ("max-weight", "max-cardinality"),
        "grouping": ("spread", "paper"),
    }
    grouping_type = Grouping
    matching_type = Matching

    def group(self, layout: Layout) -> Grouping:
        jit.expect(layout)
        pick = independent_sets.gmin if self.options["independent_set"] == "gmin" else independent_sets.gmax
        return form_groups(layout, pick, reuse_seeds=self.options["grouping"] == "paper")

    def match(self, layout: Layout, grouping: Grouping, asks: Asks) -> Matching:
        return match_groups(grouping, most_groups_first=self.options["matching"] == "max-cardinality")

    def clear(
        self, layout: Layout, grouping: Grouping, matching: Matching, asks: Asks, bids: Bids
    ) -> Clearing:
        return clear_pairs(grouping, matching, asks, bids)


VERSIONS = (Tahes,)
