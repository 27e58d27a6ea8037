"""Mechanisms to be measured, each written as `name` or `name:option=value,option=value`."""

from collections.abc import Sequence
from typing import NamedTuple

from tahes.auction.registry import channel_mechanism_names, get_mechanism
from tahes.auction.run import clear
from tahes.errors import InputError, Problem, printable
from tahes.market.market import Market
from tahes.market.outcome import Outcome


class Contender(NamedTuple):
    label: str
    name: str
    options: dict[str, str]

    def clear(self, market: Market) -> Outcome:
        return clear(market, self.name, options=self.options)


def contenders(labels: Sequence[str] | None) -> list[Contender]:
    """Every registered mechanism, unless some are named. A mistake is refused before any work."""
    if isinstance(labels, str):
        labels = [labels]
    return [_contender(label) for label in dict.fromkeys(labels or channel_mechanism_names())]


def _contender(label: str) -> Contender:
    name, _, listed = label.partition(":")
    settings = [setting.partition("=") for setting in listed.split(",") if setting]
    options = {key: value for key, _, value in settings}
    if len(options) < len(settings) or not all(options.values()):
        cause = f"write '{printable(label)}' as name:option=value, with each option once and commas between"
        raise InputError(Problem("mechanism", cause))
    get_mechanism(name, options)
    return Contender(label, name, options)
