"""The bids of many sites as arrays, each exactly as it was written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cached_property
from itertools import accumulate, chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tahes.limits import MAX_AMOUNT_MINOR
from tahes.market.money import Currency

# As many sites as stay in the processor's cache while they are read.
BLOCK = 500

_MOST_DIGITS = 18
_POWERS = 10 ** np.arange(_MOST_DIGITS + 1)
_EXACT = Context(prec=100)
_UNFIT = -1

Digits = NDArray[np.int64]
Places = NDArray[np.int8]


@dataclass(frozen=True, repr=False, eq=False)
class BidColumns:
    """Each site bids on its `channels`. Its amounts follow those of the site before it.

    An amount is its `digits`, of which the last `places` are decimals. `odd` has, by their number, those
    that were written in a way that these two cannot give back, such as 1E+3.
    """

    channels: list[tuple[str, ...]]
    digits: Digits
    places: Places
    odd: dict[int, Decimal]

    @classmethod
    def of_sites(cls, bids: Sequence[Mapping[str, Decimal]]) -> Self:
        shared: dict[tuple[str, ...], tuple[str, ...]] = {}
        parts = []
        for block in (bids[first : first + BLOCK] for first in range(0, len(bids), BLOCK)):
            channels = [shared.setdefault(named, named) for named in map(tuple, block)]
            parts.append(cls.of_amounts(channels, [amount for each in block for amount in each.values()]))
        return cls.joined(parts)

    @classmethod
    def of_amounts(cls, channels: list[tuple[str, ...]], amounts: Sequence[Decimal]) -> Self:
        texts, odd = list(map(str, amounts)), {}
        if plain := read_plain(texts):
            return cls(channels, *plain, {})
        digits, places = np.empty(len(texts), np.int64), np.empty(len(texts), np.int8)
        for number, (text, amount) in enumerate(zip(texts, amounts, strict=True)):
            if not _is_plain(text):
                odd[number], text = amount, _shortest(amount)
            whole, _, fraction = text.partition(".")
            digits[number], places[number] = int(whole + fraction), len(fraction)
        return cls(channels, digits, places, odd)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        firsts = accumulate((len(part.digits) for part in parts), initial=0)
        return cls(
            list(chain.from_iterable(part.channels for part in parts)),
            np.concatenate([np.empty(0, np.int64), *(part.digits for part in parts)]),
            np.concatenate([np.empty(0, np.int8), *(part.places for part in parts)]),
            {
                first + n: one
                for part, first in zip(parts, firsts, strict=False)
                for n, one in part.odd.items()
            },
        )

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        """The number of each site's first bid, and last the number of bids."""
        return np.fromiter(accumulate(map(len, self.channels), initial=0), np.int64)

    def of(self, site: int) -> dict[str, Decimal]:
        first, last = self.starts[site : site + 2].tolist()
        amounts = map(_EXACT.scaleb, self.digits[first:last].tolist(), (-self.places[first:last]).tolist())
        written = map(self.odd.get, range(first, last), amounts)
        return dict(zip(self.channels[site], written, strict=True))

    def minor(self, money: Currency) -> Digits:
        """Every amount in the minor unit. None may have a problem."""
        shift = money.places - self.places
        if not shift.any():
            return self.digits
        minor: Digits = self.digits * _POWERS[shift.clip(min=0)] // _POWERS[(-shift).clip(min=0)]
        return minor

    def wrong_sites(self, money: Currency) -> list[int]:
        """Those with an amount that the currency cannot hold."""
        is_wrong = self.digits == _UNFIT
        for places in np.flatnonzero(np.bincount(self.places)).tolist():
            scale = 10 ** max(places - money.places, 0)
            largest = min(MAX_AMOUNT_MINOR * 10**places // 10**money.places, 10**_MOST_DIGITS)
            is_over = self.digits > largest
            is_wrong |= (self.places == places) & (
                is_over | (self.digits % scale > 0) if scale > 1 else is_over
            )
        sites: list[int] = (self.starts.searchsorted(np.flatnonzero(is_wrong), "right") - 1).tolist()
        return sites


def read_plain(texts: Sequence[Any]) -> tuple[Digits, Places] | None:
    """The digits and places of amounts such as "12.50", or None if any is something else."""
    try:
        written = ",".join([*texts, ""]).encode("ascii")
    except (TypeError, UnicodeError):
        return None
    if written.translate(None, b"0123456789.,"):
        return None
    characters = np.frombuffer(written, np.uint8)
    marks = np.flatnonzero(characters < ord("0"))
    is_point, run = characters[marks] == ord("."), np.diff(marks, prepend=-1) - 1
    ends = np.flatnonzero(~is_point)
    if len(ends) != len(texts) or not run.all() or (is_point[1:] & is_point[:-1]).any():
        return None
    has_point = is_point[ends - 1]
    if (run[ends] + run[ends - 1] * has_point).max(initial=0) > _MOST_DIGITS:
        return None
    digits = np.fromstring(written.replace(b".", b""), np.int64, len(texts), sep=",")
    return digits, (run[ends] * has_point).astype(np.int8)


def _is_plain(text: str) -> bool:
    digits = text.replace(".", "")
    return digits.isdecimal() and len(digits) <= _MOST_DIGITS


def _shortest(amount: Decimal) -> str:
    """What fits no 18 digits is too large or too precise for every currency."""
    if not amount:
        return "0"
    if abs(amount.adjusted()) > _MOST_DIGITS or (short := _EXACT.normalize(amount)) != amount:
        return str(_UNFIT)
    return text if _is_plain(text := format(short, "f")) else str(_UNFIT)
