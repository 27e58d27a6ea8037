"""What the library raises, and how a problem in the input is put into words."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

_MAX_SHOWN = 50
_MAX_KEY_SHOWN = 140


@dataclass(frozen=True)
class Problem:
    """One problem in the input: where it is, and what is wrong there."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """The input cannot be used. `problems` holds every problem that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MAX_SHOWN]]
        if len(self.problems) > _MAX_SHOWN:
            lines.append(f"and {len(self.problems) - _MAX_SHOWN:,} more")
        return "\n".join(lines)


class OutcomeError(RuntimeError):
    """An outcome failed the independent check. `faults` names the broken rules, without amounts."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "the outcome failed its check: " + "; ".join(self.faults[:_MAX_SHOWN])


class StoppedError(RuntimeError):
    """A search was stopped at its caller's request, and has no outcome."""


class RadioWarning(UserWarning):
    """A path-loss model is being used outside the range that it was made for."""


class AuctionWarning(UserWarning):
    """The mechanism cannot give a site all that it asks for."""


def place_of(location: Sequence[int | str]) -> str:
    """Write a path into a document as `sites[3].bids.c1`."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{printable(step)}" for step in location)
    return "".join(steps).removeprefix(".")


def printable(text: str) -> str:
    """Make a stranger's text short and safe to put in a message."""
    shown = text if text.isprintable() else ascii(text)[1:-1]
    return shown if len(shown) <= _MAX_KEY_SHOWN else shown[:_MAX_KEY_SHOWN] + "..."


def problems_from(errors: Iterable[Mapping[str, Any]]) -> list[Problem]:
    """Reword pydantic's errors. The input is left out, because it may be a sealed amount."""
    return [Problem(place_of(error["loc"]), cause_of(error)) for error in errors]


def cause_of(error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "extra_forbidden":
            return "unknown field"
        case "missing":
            return "this field is required"
    message: str = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    return message[:1].lower() + message[1:] if message[1:2].islower() else message
