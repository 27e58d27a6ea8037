"""Compares the outcome in an audit bundle with the one that clearing the market again gives."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tahes.errors import printable
from tahes.market.outcome import Outcome, Rows


class Findings(NamedTuple):
    """What verifying an outcome found. `notes` say how it was verified, where that was not by a replay."""

    violations: list[str]
    notes: list[str]


def differences(replayed: Outcome, stated: Outcome) -> Iterator[str]:
    """A sentence for each field or row in which the two differ."""
    for name in Outcome.model_fields:
        ours, theirs = getattr(replayed, name), getattr(stated, name)
        if name in Rows.model_fields:
            yield from _row_differences(name, ours, theirs)
        elif ours != theirs:
            yield f"{name}: the bundle has {printable(str(theirs))}, and clearing again gives {ours}"


def _row_differences(name: str, replayed: Sequence[Any], stated: Sequence[Any]) -> Iterator[str]:
    """A reason counts by its code, so that a later release may word it better."""
    ours, theirs = (
        Counter(row.model_dump_json(exclude={"reason"}) for row in rows) for rows in (replayed, stated)
    )
    for row in sorted(theirs - ours):
        why = "too many times" if row in ours else "which clearing again does not give"
        yield f"{name}: the bundle has {printable(row)}, {why}"
    for row in sorted(ours - theirs):
        yield f"{name}: clearing again gives {printable(row)}, which the bundle lacks"
