"""What a region adds to each trade: fees, the naming of the parties, invoices and the words of the lease."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, Field

from tahes.market.money import Amount
from tahes_api.models.base import Reply
from tahes_api.models.details import BLANK_IS_NONE, PlainLines

_FINEST_PERCENT = Decimal("0.0001")


def _check_percent(percent: Decimal) -> Decimal:
    if percent >= 100:
        raise ValueError("a fee must be below 100 percent")
    if percent != percent.quantize(_FINEST_PERCENT):
        raise ValueError("a percentage can have at most four decimal places")
    return percent


Percent = Annotated[Amount, AfterValidator(_check_percent)]
LeaseTermsText = Annotated[Annotated[PlainLines, Field(max_length=20_000)] | None, BLANK_IS_NONE]


def fee_minor(total_minor: int, percent: Decimal | None) -> int:
    """The fee on a total, both in minor units. It is rounded down.

    >>> fee_minor(9_99, Decimal("2.5"))
    24
    """
    numerator, denominator = (percent or Decimal(0)).as_integer_ratio()
    return total_minor * numerator // (denominator * 100)


class LeaseTerms(Reply):
    lease_terms: str | None = Field(description="The operator's own words, as the round fixed them.")
