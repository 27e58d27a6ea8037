"""The choice that the auction has to make, in whole numbers: the placements, their rules and the score.

A *bid* is a package, or one site's ordinary bid on one channel. A *placement* is a bid on one of its blocks.
A *choice* is a set of placements. Taking one out of a choice never breaks a rule, which the prices rely on.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tahes.auction.mechanisms.packages.area_limit import AreaLimit, width_hz
from tahes.auction.mechanisms.packages.blocks import Block, Leases
from tahes.auction.mechanisms.packages.signals import Flags, Listeners, Signals
from tahes.market.packages import Package
from tahes.radio.bands import Band

Choice = frozenset[int]


@dataclass(frozen=True, eq=False)
class Bid:
    """`package` is None for an ordinary bid. `amount` is in minor units."""

    buyer: str
    sites: frozenset[str]
    amount: int = field(repr=False)
    package: Package | None


class Placement(NamedTuple):
    """`block` is None for an ordinary bid."""

    bid: Bid
    leases: Leases
    channels: frozenset[str]
    block: Block | None


class Limit(NamedTuple):
    """Each part is a weight, which counts if any of its placements wins. They may add up to `most`."""

    parts: list[tuple[int, list[int]]]
    most: int

    def is_passed(self, choice: Collection[int]) -> bool:
        return sum(weight for weight, among in self.parts if any(one in choice for one in among)) > self.most


def share(ask: int, tenants: int) -> int:
    """What each of so many tenants pays towards an ask. However many they are, it is at least a third."""
    return -(-ask // min(tenants, 3))


class Charge(NamedTuple):
    """What a channel takes off the score for its first tenant, its second, and each one after that."""

    first: int
    second: int
    further: int

    def of(self, tenants: int) -> int:
        return self.first * (tenants > 0) + self.second * (tenants > 1) + self.further * max(tenants - 2, 0)


class Contest:
    """Every placement here could win by itself. `excludes[p, q]` is true if two cannot win together."""

    def __init__(
        self,
        placements: Sequence[Placement],
        signals: Signals,
        asks: Mapping[str, int],
        budgets: Mapping[str, int],
        wants: Mapping[str, int],
        area_limit: AreaLimit,
    ) -> None:
        self.placements, self.listeners = placements, signals.listeners
        self.asks, self.budgets, self._wants = asks, budgets, wants
        self.charges = {id_: Charge(ask, share(ask, 2), share(ask, 3)) for id_, ask in asks.items()}
        self.of_buyer: defaultdict[str, list[int]] = defaultdict(list)
        self.of_bid: defaultdict[Bid, list[int]] = defaultdict(list)
        self.at_site: defaultdict[str, list[int]] = defaultdict(list)
        for number, (bid, *_) in enumerate(placements):
            self.of_buyer[bid.buyer].append(number)
            self.of_bid[bid].append(number)
            for site in sorted(bid.sites):
                self.at_site[site].append(number)
        self.excludes = signals.conflicts
        for listeners in signals.listeners:
            _exclude_pairs_that_are_too_loud(self.excludes, listeners)
        limits = [*self._site_limits(wants), *self._budget_limits(), *self._area_limits(area_limit)]
        self.limits = [one for one in limits if sum(weight for weight, _ in one.parts) > one.most]
        np.fill_diagonal(self.excludes, False)

    def score(self, choice: Collection[int]) -> int:
        """The amounts of a choice, less the charges of its channels."""
        amounts = sum(self.placements[one].bid.amount for one in choice)
        return amounts - sum(self.charges[id_].of(count) for id_, count in self.tenants(choice).items())

    def scores_without_each(self, choice: Choice) -> dict[str, tuple[int, int]]:
        """For every buyer, the score of a choice less that buyer's placements, and how many are left."""
        score, tenants = self.score(choice), self.tenants(choice)
        won: dict[str, list[Placement]] = {buyer: [] for buyer in self.of_buyer}
        for one in choice:
            won[self.placements[one].bid.buyer].append(self.placements[one])
        found = {}
        for buyer, own in won.items():
            channels = {id_ for one in own for id_ in one.channels}
            saved = sum(self.charges[id_][min(tenants[id_], 3) - 1] for id_ in channels)
            found[buyer] = score + saved - sum(one.bid.amount for one in own), len(choice) - len(own)
        return found

    def rough_bound(self) -> int:
        """A score that no choice can pass: the most that each site could bring if it had no rivals."""
        total = 0
        for site, numbers in self.at_site.items():
            bids = {self.placements[one].bid for one in numbers}
            ordinary = sorted((bid.amount for bid in bids if not bid.package), reverse=True)
            in_packages = (-(-bid.amount // len(bid.sites)) for bid in bids if bid.package)
            total += max([sum(ordinary[: self._wants[site]]), *in_packages])
        return total

    def tenants(self, choice: Iterable[int]) -> Counter[str]:
        """How many buyers lease each channel."""
        chosen = [self.placements[one] for one in choice]
        return Counter(id_ for _, id_ in {(one.bid.buyer, id_) for one in chosen for id_ in one.channels})

    def without(self, buyer: str, choice: Choice) -> Choice:
        return choice.difference(self.of_buyer[buyer])

    def broken_sums(self, choice: Collection[int]) -> Iterator[tuple[int, int]]:
        """The listeners that a choice puts over their threshold: each as a group, and a place in it."""
        is_chosen = np.zeros(len(self.placements), np.bool_)
        is_chosen[list(choice)] = True
        for group, (sources, heard, room, includes) in enumerate(self.listeners):
            if len(rows := np.flatnonzero(is_chosen[sources])) > 1:
                is_over = heard[rows].sum(axis=0) > room
                if includes is not None:
                    is_over &= includes[rows].any(axis=0)
                yield from ((group, listener) for listener in np.flatnonzero(is_over).tolist())

    def can_join(self, newcomer: int, choice: Choice) -> bool:
        """Whether a choice that keeps all the rules would still keep them with one more placement."""
        joined = choice | {newcomer}
        return not (
            self.excludes[newcomer, list(choice)].any()
            or any(limit.is_passed(joined) for limit in self.limits)
            or any(self.broken_sums(joined))
        )

    def _site_limits(self, wants: Mapping[str, int]) -> Iterator[Limit]:
        """A package takes the whole site, but its ordinary bids can win together up to what it wants."""
        for site, numbers in self.at_site.items():
            ordinary = [one for one in numbers if self.placements[one].block is None]
            if wants[site] > 1:
                yield Limit([(1, [one]) for one in ordinary], wants[site])
        for at_site, may_share in {(tuple(each), wants[site] > 1) for site, each in self.at_site.items()}:
            whole = [one for one in at_site if self.placements[one].block or not may_share]
            self.excludes[np.ix_(whole, at_site)] = self.excludes[np.ix_(at_site, whole)] = True

    def _budget_limits(self) -> Iterator[Limit]:
        for buyer, budget in sorted(self.budgets.items()):
            parts = [(bid.amount, numbers) for bid, numbers in self.of_bid.items() if bid.buyer == buyer]
            yield Limit(parts, budget)

    def _area_limits(self, limit: AreaLimit) -> Iterator[Limit]:
        if limit.max_hz is None:
            return
        users: defaultdict[tuple[str, str | None], dict[Band, list[int]]] = defaultdict(dict)
        for number, placement in enumerate(self.placements):
            for area, band in (limit.places[id_] for id_ in sorted(placement.channels & limit.places.keys())):
                users[placement.bid.buyer, area].setdefault(band, []).append(number)
        for owner, users_of in users.items():
            held, parts = limit.held[owner], []
            # Channels of one area can overlap where their coverages are far apart, so count by slices.
            for piece in map(Band._make, pairwise(sorted({edge for band in users_of for edge in band}))):
                among = {one for band, numbers in users_of.items() if band.overlaps(piece) for one in numbers}
                if among and (weight := width_hz({*held, piece}) - width_hz(held)):
                    parts.append((weight, sorted(among)))
            yield Limit(parts, limit.max_hz - width_hz(held))


def _exclude_pairs_that_are_too_loud(excludes: Flags, listeners: Listeners) -> None:
    """Two placements that break a sum between them are as good as in conflict, which helps the solver."""
    sources, heard, room, includes = listeners
    if includes is None:
        return
    for row in np.flatnonzero(includes.any(axis=1)).tolist():
        own = includes[row]
        others = sources[(heard[:, own] > room[own] - heard[row, own]).any(axis=1)]
        excludes[sources[row], others] = excludes[others, sources[row]] = True
