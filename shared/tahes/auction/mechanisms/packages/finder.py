"""Which blocks a package could get if it were the only bid, and why not the others. It reads no amount.

The auction, the console's preview, the public page and quotes all ask here, so they cannot disagree.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from tahes.auction.mechanism import Reason
from tahes.auction.mechanisms.packages import reasons
from tahes.auction.mechanisms.packages.area_limit import AreaLimit
from tahes.auction.mechanisms.packages.blocks import BandPlan, Block, Leases
from tahes.auction.mechanisms.packages.signals import Airwaves, Signals
from tahes.market.geography import Geography
from tahes.market.packages import PackageFacts
from tahes.market.site_columns import column_of
from tahes.radio.layout import Layout
from tahes.radio.layout.availability import availability_of
from tahes.radio.layout.held import channels_wanted
from tahes.radio.propagation.ranges import ranges_by_kind_m
from tahes.radio.sites import SiteTable

# A channel that is closed for one of these reasons is not at the site at all, and makes no block there.
_ELSEWHERE = ("not_listed", "no_position", "outside_coverage")


class Blocks(NamedTuple):
    """A package's blocks, lowest first. `reason` says why none is free, and is None if one is."""

    free: list[Block]
    closed: list[tuple[Block, Reason]]
    reason: Reason | None


def layout_without_conflicts(geography: Geography) -> Layout:
    """Who can use which channel. It has no graphs, since this auction also judges across channels."""
    sites = SiteTable(geography.sites)
    ranges = ranges_by_kind_m(geography, sites)
    availability = availability_of(geography, sites, ranges, close_borders=False, sum_networks=False)
    return Layout(
        site_ids=sites.ids,
        channel_ids=tuple(ranges),
        graphs=(),
        closed_by=availability.closed_by,
        closures=tuple(availability.numbers),
        buyer_of=sites.distinct("buyer")[1].astype(np.int32),
        wants=channels_wanted(geography, sites),
    )


class BlockFinder:
    """Make one for a geography, and ask it about any number of packages.

    Its cost grows with the geography's sites, so leave out those that no package names.
    """

    def __init__(
        self, geography: Geography, max_mhz_per_area: float | None = None, layout: Layout | None = None
    ) -> None:
        self.geography, self.layout = geography, layout or layout_without_conflicts(geography)
        self.sites, self.plan = SiteTable(geography.sites), BandPlan(geography.channels)
        self.airwaves, self.area_limit = (
            Airwaves(geography, self.sites),
            AreaLimit(geography, max_mhz_per_area),
        )
        self.buyer_of = dict(zip(geography.sites, column_of(geography.sites, "buyer"), strict=True))
        has_limit = ~np.isnan(self.sites.numbers("max_channels"))
        wants = zip(self.sites.ids, self.layout.wants.tolist(), strict=True)
        self._most_channels = dict(compress(wants, has_limit))
        self._closures = {
            site: {
                channel: self.layout.closures[number - 1]
                for channel, number in zip(self.layout.channel_ids, numbers, strict=True)
                if number
            }
            for site, numbers in zip(self.sites.ids, self.layout.closed_by.T.tolist(), strict=True)
        }
        self._channels_at = {
            site: frozenset(self.plan.bands).difference(
                channel for channel, closure in closures.items() if closure.code in _ELSEWHERE
            )
            for site, closures in self._closures.items()
        }

    def find(self, package: PackageFacts) -> Blocks:
        """The package's blocks. Its sites must be in the geography, and belong to one buyer."""
        blocks = self.candidates(package)
        return self.sort_out(package, blocks, self.obstacles([block.leases for block in blocks])[0])

    def why_not(self, block: Block) -> Reason | None:
        """Why the block cannot be leased beside the held leases, or None if it can."""
        return self.obstacles([block.leases])[0][0]

    def candidates(self, package: PackageFacts) -> list[Block]:
        """The blocks that the channels at the package's sites make, whether or not they are free."""
        return self.plan.blocks(self._accepted_at(package), package.bandwidth_mhz)

    def obstacles(self, placements: Sequence[Leases]) -> tuple[list[Reason | None], Signals]:
        """For each placement, what would stop it even if nothing else won; and the signals of them all."""
        signals = self.airwaves.signals(placements)
        on_the_air = zip(
            signals.conflicts.diagonal().tolist(),
            signals.alone_too_loud(at_held_leases=True).tolist(),
            signals.alone_too_loud(at_held_leases=False).tolist(),
            strict=True,
        )
        found = [next(self._obstacles(*each), None) for each in zip(placements, on_the_air, strict=True)]
        return found, signals

    def sort_out(
        self, package: PackageFacts, blocks: Sequence[Block], obstacles: Sequence[Reason | None]
    ) -> Blocks:
        """Part a package's candidates into the free and the closed."""
        free = [block for block, why in zip(blocks, obstacles, strict=True) if why is None]
        closed = [(block, why) for block, why in zip(blocks, obstacles, strict=True) if why]
        if free:
            return Blocks(free, closed, None)
        return Blocks(free, closed, closed[0][1] if closed else self._why_no_block(package))

    def _accepted_at(self, package: PackageFacts) -> dict[str, frozenset[str]]:
        accepted = frozenset(self.plan.bands if package.channels is None else package.channels)
        return {site: self._channels_at[site] & accepted for site in package.sites}

    def _obstacles(self, leases: Leases, on_the_air: tuple[bool, bool, bool]) -> Iterator[Reason]:
        conflicts_with_itself, disturbs_held_lease, is_over_threshold = on_the_air
        if conflicts_with_itself:
            yield reasons.OWN_SITES_CONFLICT
        for site, channel in leases:
            if channel in self._closures[site]:
                yield reasons.closed_channel(site, channel, self._closures[site][channel])
        for site, count in Counter(site for site, _ in leases if site in self._most_channels).items():
            if count > self._most_channels[site]:
                yield reasons.too_many_channels(site)
        if disturbs_held_lease:
            yield reasons.DISTURBS_HELD_LEASE
        if is_over_threshold:
            yield reasons.OVER_THRESHOLD
        if self.area_limit.is_passed(self.buyer_of[leases[0][0]], (id_ for _, id_ in leases)):
            yield reasons.OVER_AREA_LIMIT

    def _why_no_block(self, package: PackageFacts) -> Reason:
        accepted = self._accepted_at(package)
        for site in sorted(accepted):
            if not accepted[site]:
                return reasons.no_channel_at(site)
        for site in sorted(accepted):
            if not self.plan.blocks({site: accepted[site]}, package.bandwidth_mhz):
                return reasons.no_block_at(site, package.bandwidth_mhz)
        return reasons.no_common_block(package.bandwidth_mhz)
