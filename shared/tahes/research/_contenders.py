"""The mechanisms to be measured: each a function, a `name`, or a `name:option=value,option=value`."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

from tahes.auction.outside import AuctionFunction, name_of
from tahes.auction.registry import channel_mechanism_names, get_mechanism, mechanism_names
from tahes.auction.run import clear
from tahes.errors import AuctionWarning, InputError, Problem, printable
from tahes.market.market import Market
from tahes.market.outcome import Outcome

Mechanisms = Sequence[str | AuctionFunction] | str | AuctionFunction | None


class Contender(NamedTuple):
    label: str
    mechanism: str | AuctionFunction
    options: dict[str, str]

    @property
    def takes_packages(self) -> bool:
        return isinstance(self.mechanism, str) and get_mechanism(self.mechanism).takes_packages

    def clear(self, market: Market) -> Outcome:
        """A mechanism that sells single channels is given the market's packages as ordinary bids."""
        if self.takes_packages or not (market.packages or market.budgets):
            return clear(market, self.mechanism, options=self.options)
        from tahes.research._packages import with_packages_spread

        with warnings.catch_warnings(action="ignore", category=AuctionWarning):
            return clear(with_packages_spread(market), self.mechanism, options=self.options)


def contenders(mechanisms: Mechanisms, *, has_packages: bool = False) -> list[Contender]:
    """Those that are named, or else all that suit the market. A mistake is refused before any work."""
    if isinstance(mechanisms, str) or callable(mechanisms):
        mechanisms = [mechanisms]
    by_label: dict[str, Contender] = {}
    for one in dict.fromkeys(
        mechanisms or (mechanism_names() if has_packages else channel_mechanism_names())
    ):
        found = Contender(name_of(one), one, {}) if callable(one) else _named(one)
        label = f"{found.label} {len(by_label) + 1}" if found.label in by_label else found.label
        by_label[label] = found._replace(label=label)
    return list(by_label.values())


def _named(label: str) -> Contender:
    name, _, listed = label.partition(":")
    settings = [setting.partition("=") for setting in listed.split(",") if setting]
    options = {key: value for key, _, value in settings}
    if len(options) < len(settings) or not all(options.values()):
        cause = f"write '{printable(label)}' as name:option=value, with each option once and commas between"
        raise InputError(Problem("mechanism", cause))
    get_mechanism(name, options)
    return Contender(label, name, options)
