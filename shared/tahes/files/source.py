"""A file to read, and what its owner can say about it that it does not say itself."""

import math
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from tahes.errors import InputError, Problem, printable
from tahes.files.limits import MAX_FILE_BYTES
from tahes.market.money import Currency, currency


class FileWarning(UserWarning):
    """A reader assumed something that the file did not say."""


@dataclass(frozen=True)
class Source:
    """A file's bytes. The name appears in messages; the content decides the format."""

    name: str
    data: bytes = field(repr=False)


Readable: TypeAlias = Source | str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`columns` maps a field, such as `id` or `sites.id`, to a header or a column's number from 1.

    `""` leaves the field unread. `crs` is the coordinate system of a file that names none, and
    `pin_radius_m` the radius of a zone that is only a point. `antennas` reads azimuths and beamwidths,
    and `indoor` the building losses of indoor sites.
    `owner` is the buyer or seller of every row, in a table that has no column for one.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    crs: str | None = None
    west_positive: bool = False
    pin_radius_m: float | None = None
    antennas: bool = False
    indoor: bool = False
    owner: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise refusal("decimal", "the decimal mark is '.' or ','")
        if self.pin_radius_m is not None and not 0 < self.pin_radius_m < math.inf:
            raise refusal("--pin-radius", "a radius is a number of metres above zero")


def load(readable: Readable, max_bytes: int | None = None) -> Source:
    """Read a path if need be, and make the name safe to show."""
    max_bytes = max_bytes or MAX_FILE_BYTES
    if isinstance(readable, Source):
        name, data = printable(readable.name), readable.data
    else:
        name = printable(os.fspath(readable))
        data = _read(Path(readable), name, max_bytes)
    if len(data) > max_bytes:
        raise _too_large(name, max_bytes)
    return Source(name, data)


def _read(path: Path, name: str, max_bytes: int) -> bytes:
    try:
        if path.stat().st_size > max_bytes:
            raise _too_large(name, max_bytes)
        with path.open("rb") as file:
            return file.read(max_bytes + 1)  # A pipe has no size to check first.
    except OSError as error:
        raise refusal(name, f"cannot read the file: {(error.strerror or 'unknown error').lower()}") from None


def _too_large(name: str, max_bytes: int) -> InputError:
    return refusal(name, f"a file can be at most {max_bytes // 2**20} MiB")


def money_of(code: str, place: str = "currency") -> Currency:
    try:
        return currency(code.strip().upper())
    except ValueError as error:
        raise refusal(place, str(error)) from None


def refusal(place: str, cause: str) -> InputError:
    return InputError(Problem(place, cause))


def warn(place: str, assumption: str) -> None:
    warnings.warn(f"{place}: {assumption}", FileWarning, stacklevel=2)
