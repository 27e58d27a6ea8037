"""What every mechanism is: three pure stages, of which only the last can see a bid."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import itemgetter
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from tahes.errors import InputError, Problem, printable
from tahes.radio.layout import Layout

# Stands where there is no channel, group, pool or amount.
NONE = -1

# `[site, channel]`, in minor units. Zero where the site cannot use the channel.
Bids = NDArray[np.int64]

GroupingT = TypeVar("GroupingT")
MatchingT = TypeVar("MatchingT")


@dataclass(frozen=True)
class Asks:
    """Each channel's ask and guide price (or NONE), in minor units and in the layout's order."""

    amounts: NDArray[np.int64] = field(repr=False)
    guide_prices: NDArray[np.int64]


class Reason(NamedTuple):
    """Fixed words, so that no amount can slip in. `{channel}` stands for the channel's id."""

    code: str
    text: str


class Award(NamedTuple):
    channel: int
    price: int
    reason: Reason


class Loss(NamedTuple):
    """`channel` is the one that the site competed for, or NONE."""

    channel: int
    reason: Reason


@dataclass(frozen=True)
class Clearing:
    """The fate of every site and channel, by number. Amounts are in minor units.

    `awards` has each winner's first lease, and `further_awards` any others.
    """

    awards: dict[int, Award] = field(default_factory=dict)
    losses: dict[int, Loss] = field(default_factory=dict)
    payments: dict[int, int] = field(default_factory=dict)
    unsold: dict[int, Reason] = field(default_factory=dict)
    further_awards: list[tuple[int, Award]] = field(default_factory=list)

    def award(self, site: int, award: Award) -> None:
        """Give a site a lease, beside any that it has."""
        if site in self.awards:
            self.further_awards.append((site, award))
        else:
            self.awards[site] = award

    def all_awards(self) -> list[tuple[int, Award]]:
        """Every lease with its site, by site and then by channel."""
        awards = [*self.awards.items(), *self.further_awards]
        if self.further_awards:
            awards.sort(key=lambda each: each[1].channel)
        return sorted(awards, key=itemgetter(0))


class Mechanism(ABC, Generic[GroupingT, MatchingT]):
    """One version of a set of rules. A stage's output is a frozen dataclass of arrays."""

    name: ClassVar[str]
    version: ClassVar[int]
    # The values that each option can take. The first is the default.
    choices: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    # Whether a site can win more than one channel in a round.
    gives_several: ClassVar[bool] = False
    grouping_type: type[GroupingT]
    matching_type: type[MatchingT]

    def __init__(self, options: Mapping[str, str] | None = None) -> None:
        given = options or {}
        if problems := [problem for key in given if (problem := self._problem_with(key, given[key]))]:
            raise InputError(*problems)
        self.options = {key: given.get(key, values[0]) for key, values in self.choices.items()}

    def _problem_with(self, key: str, value: str) -> Problem | None:
        place = f"options.{printable(str(key))}"
        if key not in self.choices:
            known = ", ".join(self.choices) or "none"
            return Problem(place, f"unknown option; the mechanism '{self.name}' has {known}")
        if value not in self.choices[key]:
            valid = ", ".join(self.choices[key])
            return Problem(place, f"unknown value '{printable(str(value))}'; choose from {valid}")
        return None

    @abstractmethod
    def group(self, layout: Layout) -> GroupingT:
        """The first stage, which sees no amounts."""

    @abstractmethod
    def match(self, layout: Layout, grouping: GroupingT, asks: Asks) -> MatchingT:
        """The second stage, which sees no bids."""

    @abstractmethod
    def clear(
        self, layout: Layout, grouping: GroupingT, matching: MatchingT, asks: Asks, bids: Bids
    ) -> Clearing:
        """The last stage, which picks the winners and the prices."""
