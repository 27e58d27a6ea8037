"""Amounts on their way out, and the sequence numbers that keep them in order."""

import threading
import time
from collections.abc import Mapping
from decimal import Decimal

from tahes.errors import Problem, place_of
from tahes.market.money import parse_amount
from tahes.proof.kinds.kind import Content
from tahes_api.client._errors import invalid

Amount = Decimal | str | int
# By site, channel or buyer: the content of its entry. None withdraws.
Entered = Mapping[str, Content | None]

_LONGEST_EXPONENT = 40

_turn = threading.Lock()
_last_sequence = 0


def next_sequence() -> int:
    """Microseconds since 1970, so that it also rises from one run of a program to the next."""
    global _last_sequence
    with _turn:
        _last_sequence = max(_last_sequence + 1, time.time_ns() // 1_000)
        return _last_sequence


def amount_text(amount: Amount, *place: str | int) -> str:
    try:
        if isinstance(amount, float):
            raise ValueError("a float is not exact: give a Decimal, a string or an int")
        exact = parse_amount(amount)
    except ValueError as error:
        raise invalid(Problem(place_of(place), str(error))) from None
    # The service refuses these, and 1E+999999 must not be spelled out for it.
    return format(exact, "f") if abs(exact.adjusted()) <= _LONGEST_EXPONENT else str(exact)


def bids_text(bids: Mapping[str, Amount], *place: str) -> dict[str, str]:
    return {channel: amount_text(amount, *place, channel) for channel, amount in bids.items()}
