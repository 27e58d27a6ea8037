"""Checks of the arguments that researchers pass."""

from collections.abc import Collection
from numbers import Integral, Real

from tahes.errors import InputError, Problem, printable
from tahes.market.market import Market

MOST_SECONDS = 1_000_000


def check_number(name: str, value: object, least: float, most: float, *, whole: bool = False) -> None:
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not is_number or not least <= value <= most:  # type: ignore[operator]
        kind = "a whole number" if whole else "a number"
        raise InputError(Problem(name, f"must be {kind} from {least:,} to {most:,}"))


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        cause = f"unknown {name} '{printable(str(value))}'; choose from {', '.join(choices)}"
        raise InputError(Problem(name, cause))


def check_market(market: object) -> None:
    if not isinstance(market, Market):
        raise TypeError("expected a tahes.Market; make one with Market.model_validate(document)")
