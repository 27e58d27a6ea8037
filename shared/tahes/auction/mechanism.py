"""What every mechanism is: three pure stages, of which only the last can see a bid."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from threading import Event
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from tahes.auction.replay import Findings, differences
from tahes.errors import InputError, Problem, printable
from tahes.market.geography import Geography
from tahes.market.market import Market
from tahes.market.outcome import Outcome
from tahes.radio.layout import Layout
from tahes.radio.layout.build import build_layout

# Stands where there is no channel, group, pool or amount.
NONE = -1

# `[site, channel]`, in minor units. Zero where the site cannot use the channel.
Bids = NDArray[np.int64]

_is_plain_number = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})?").fullmatch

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

    `awards` has one entry for each lease: its site, and its award. They may come in any order.
    """

    awards: list[tuple[int, Award]] = field(default_factory=list)
    losses: dict[int, Loss] = field(default_factory=dict)
    payments: dict[int, int] = field(default_factory=dict)
    unsold: dict[int, Reason] = field(default_factory=dict)


class NumberOption(NamedTuple):
    """An option whose value is a number above zero. With no default, it is off unless it is set."""

    most: int
    default: str | None = None


class Mechanism(ABC, Generic[GroupingT, MatchingT]):
    """One version of a set of rules. The output of `group` or `match` is a frozen dataclass of arrays.

    Other code asks a mechanism what it can do, and never tests its name.
    """

    name: ClassVar[str]
    version: ClassVar[int]
    # The values that each option can take. The first is the default.
    choices: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    numbers: ClassVar[Mapping[str, NumberOption]] = {}
    # Whether a site's bids can win more than one channel in a round. If so, its held leases always count.
    gives_several: ClassVar[bool] = False
    # Whether it reads a market's packages and budgets, and judges all channels' winners together.
    takes_packages: ClassVar[bool] = False
    grouping_type: type[GroupingT]
    matching_type: type[MatchingT]

    def __init__(self, options: Mapping[str, str] | None = None) -> None:
        given = {key: str(value) for key, value in (options or {}).items()}
        if problems := [problem for key in given if (problem := self._problem_with(key, given[key]))]:
            raise InputError(*problems)
        self.options = {key: given.get(key, values[0]) for key, values in self.choices.items()} | {
            key: value for key, number in self.numbers.items() if (value := given.get(key, number.default))
        }

    def _problem_with(self, key: str, value: str) -> Problem | None:
        place = f"options.{printable(str(key))}"
        if key in self.numbers:
            most = self.numbers[key].most
            is_valid = _is_plain_number(value) and 0 < float(value) <= most
            cause = f"'{printable(value)}' is not a number above 0 and at most {most:,}"
            return None if is_valid else Problem(place, cause)
        if key not in self.choices:
            known = ", ".join([*self.choices, *self.numbers]) or "none"
            return Problem(place, f"unknown option; the mechanism '{self.name}' has {known}")
        if value not in self.choices[key]:
            valid = ", ".join(self.choices[key])
            return Problem(place, f"unknown value '{printable(value)}'; choose from {valid}")
        return None

    def warm_up(self) -> None:
        """Load whatever the first round would otherwise wait for."""

    def lay_out(self, geography: Geography) -> Layout:
        """Work out who can use which channel, and who conflicts. Raises InputError past the limits."""
        return build_layout(geography)

    @abstractmethod
    def group(self, layout: Layout) -> GroupingT:
        """The first stage, which sees no amounts."""

    @abstractmethod
    def match(self, layout: Layout, grouping: GroupingT, asks: Asks) -> MatchingT:
        """The second stage, which sees no bids."""

    @abstractmethod
    def decide(
        self,
        market: Market,
        layout: Layout,
        grouping: GroupingT,
        matching: MatchingT,
        round_rules_version: int,
        stop: Event | None,
    ) -> Outcome:
        """The last stage, which picks winners and prices. A long one raises StoppedError if `stop` is set."""

    def verify(self, market: Market, stated: Outcome, replay: Callable[[], Outcome]) -> Findings:
        """Judge whether `stated` is this market's outcome. `replay` clears the market again."""
        return Findings(list(differences(replay(), stated)), [])
