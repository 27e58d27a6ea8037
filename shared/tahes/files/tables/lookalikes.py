"""Ids are compared exactly, so one name typed in two ways is two participants."""

from collections.abc import Callable, Sequence

from tahes.errors import printable
from tahes.files.source import warn
from tahes.files.tables.units import key_of


def warn_of_lookalikes(role: str, names: Sequence[str], place_of_index: Callable[[int], str]) -> None:
    first_with: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (key := key_of(name)) and (other := first_with.setdefault(key, name)) != name:
            assumption = f"'{printable(name)}' and '{printable(other)}' are read as two {role}s"
            warn(place_of_index(names.index(name)), assumption)
            return
