"""Exact amounts: decimals in the major unit at the edges, integers in the minor unit inside."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from decimal import Context, Decimal
from functools import cache, reduce
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema, WrapValidator
from pydantic_core import SchemaValidator, ValidationError, core_schema

from tahes.limits import MAX_AMOUNT_MINOR
from tahes.market.currencies import PLACES

_PLAIN_DECIMAL = r"[0-9]{1,40}(\.[0-9]{1,40})?"
_is_plain_decimal = re.compile(_PLAIN_DECIMAL).fullmatch
# Possessive, or a long run of digits with a bad end would take hours to refuse.
_is_any_decimal = re.compile(r"[+-]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][+-]?[0-9]{1,4})?").fullmatch
_NOT_FINITE = {"nan", "inf", "infinity"}

# Our own context, so that a caller's decimal precision cannot round an amount.
_EXACT = Context(prec=100)


def parse_amount(value: object) -> Decimal:
    """Read an amount exactly. The error never repeats it, because it may be a sealed bid."""
    if type(value) is str and _is_plain_decimal(value):
        return Decimal(value)
    amount = _as_decimal(value)
    if not amount.is_finite():
        raise ValueError("an amount must be a finite number")
    if amount < 0:
        raise ValueError("an amount cannot be negative")
    return amount.copy_abs() if amount else Decimal(0)


def _as_decimal(value: object) -> Decimal:
    if isinstance(value, float):
        return Decimal(float.__repr__(value))
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return Decimal(value)
    if isinstance(value, str):
        text = value.strip()
        if _is_any_decimal(text) or text.lower().lstrip("+-") in _NOT_FINITE:
            return Decimal(text)
    raise ValueError('an amount must be a decimal number, such as "12.50"')


def _as_text(amount: Decimal) -> str:
    return format(amount, "f")


Amount = Annotated[
    Decimal,
    PlainValidator(parse_amount),
    PlainSerializer(_as_text, return_type=str, when_used="json"),
    WithJsonSchema(
        {
            "anyOf": [{"type": "string", "pattern": f"^{_PLAIN_DECIMAL}$"}, {"type": "number", "minimum": 0}],
            "examples": ["12.50"],
        },
        mode="validation",
    ),
]


_parse_plain_amounts = SchemaValidator(
    core_schema.dict_schema(
        core_schema.str_schema(strict=True),
        core_schema.no_info_after_validator_function(
            _EXACT.create_decimal, core_schema.str_schema(pattern=f"^{_PLAIN_DECIMAL}$", strict=True)
        ),
    )
).validate_python


def _parse_together(amounts: Any, parse_each: Callable[[Any], Any]) -> Any:
    """A market has millions of bids, nearly always plain text, which needs no Python call for each."""
    with suppress(ValidationError):
        return _parse_plain_amounts(amounts)
    return parse_each(amounts)


AmountsById = Annotated[dict[str, Amount], WrapValidator(_parse_together)]


class Currency:
    """Converts between a currency's major and minor units. Get one from `currency`."""

    def __init__(self, code: str, places: int) -> None:
        self.code = code
        self.places = places
        self._minor_unit = Decimal(1).scaleb(-places, _EXACT)
        self._largest = self.major(MAX_AMOUNT_MINOR)

    def problem(self, amount: Decimal, largest: Decimal | None = None) -> str | None:
        """Say why this currency cannot hold the amount, if it cannot. A sum may have its own `largest`."""
        if amount > (largest := largest or self._largest):
            return f"an amount can be at most {largest:,} {self.code}"
        if _EXACT.quantize(amount, self._minor_unit) != amount:
            return f"too precise: {self.code} has {self.places or 'no'} decimal places"
        return None

    def surely_holds(self, amounts: Collection[Decimal]) -> bool:
        """A quick way to know that no amount has a `problem`: a sum has the places of its finest term."""
        return max(amounts, default=0) <= self._largest and self._minor_unit.same_quantum(
            reduce(_EXACT.add, amounts, self._minor_unit)
        )

    def minor(self, amount: Decimal) -> int:
        """Convert an amount that has no `problem`."""
        return int(_EXACT.scaleb(amount, self.places))

    def major(self, minor: int) -> Decimal:
        return _EXACT.scaleb(Decimal(minor), -self.places)

    def text(self, amount: Decimal) -> str:
        """The one way to write an amount: with all of the currency's places."""
        return _as_text(_EXACT.quantize(amount, self._minor_unit))


@cache
def currency(code: str) -> Currency:
    if code not in PLACES:
        raise ValueError("not an ISO 4217 currency code with a minor unit, such as USD or EUR")
    return Currency(code, PLACES[code])


CurrencyCode = Annotated[
    str, Field(strict=True, examples=["USD"]), AfterValidator(lambda code: currency(code).code)
]
