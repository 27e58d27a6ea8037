"""What the researcher's commands share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

from tahes import InputError, Problem

_OPTIONS = (
    "sites",
    "channels",
    "range_m",
    "range_spread",
    "ask_level",
    "availability",
    "buyers",
    "networks",
    "max_channels",
    "buyer",
    "seller",
    "tries",
    "seed",
    "runs",
    "mechanism",
    "metric",
)
_OPTION_OF = {name: "--" + name.replace("_", "-") for name in _OPTIONS} | {
    "time_limit_s": "--time-limit",
    "generator": "--kind",
}

Mechanisms = Annotated[
    list[str] | None,
    typer.Option(
        "--mechanism",
        "-m",
        metavar="NAME",
        help="Measure only this mechanism. Give its options as in tahes:grouping=paper, or name an auction "
        "of your own as module:function. Repeatable.",
    ),
]


@dataclass(frozen=True)
class MarketShape:
    sites: Annotated[int | None, typer.Option(help="How many sites.")] = None
    channels: Annotated[int | None, typer.Option(help="How many channels.")] = None
    range_m: Annotated[float | None, typer.Option(help="The channels' mean range, in metres.")] = None
    range_spread: Annotated[
        float | None, typer.Option(help="How far a range can lie from the mean, as a share of it: 0 to 1.")
    ] = None
    ask_level: Annotated[float | None, typer.Option(help="Asks are uniform up to 200 times this.")] = None
    availability: Annotated[float | None, typer.Option(help="The chance that a site can use a channel.")] = (
        None
    )
    buyers: Annotated[int | None, typer.Option(help="Share the sites among this many buyers.")] = None
    networks: Annotated[
        float | None, typer.Option(help="The share of buyers, 0 to 1, whose sites form a network.")
    ] = None
    max_channels: Annotated[int | None, typer.Option(help="How many channels each site wants.")] = None

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@contextmanager
def naming_options(others: Mapping[str, str] | None = None) -> Iterator[None]:
    """Name a bad argument as the user typed it, and not as the library calls it."""

    names = {**_OPTION_OF, **(others or {})}
    try:
        yield
    except InputError as error:
        problems = (Problem(names.get(one.place, one.place), one.cause) for one in error.problems)
        raise InputError(*problems) from None
