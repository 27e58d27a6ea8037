"""Accounts, the postings that the operator makes in them, and the limits on what a buyer may bid."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from tahes.market.fields import UNWRITTEN_IF_NONE, Document, Id, refuse
from tahes.market.money import Amount, CurrencyCode
from tahes.market.outcome import Money
from tahes_api.models.base import Page, Reason, Reply

PostingKind = Literal["payment", "payout", "credit", "charge"]


def _above_zero(amount: Amount) -> Amount:
    if not amount:
        raise ValueError("this must be above zero")
    return amount


_LineNumber = Annotated[int | None, UNWRITTEN_IF_NONE]
_Positive = Annotated[Amount, AfterValidator(_above_zero)]


NEEDS_MAX_BID = "a credit limit needs a max_bid, at which each bid is counted"


class LimitChanges(Document):
    """One that is left out stays, and null lifts one. A participant sets only its own `max_bid`."""

    max_bid: _Positive | None = Field(None, description="The most that one bid may be.")
    credit_limit: Amount | None = Field(None, description="The most for the balance plus the exposure.")


class NewLimits(LimitChanges):
    """All that the caller sets: one that is left out is lifted. A participant sets only its own `max_bid`."""

    @model_validator(mode="after")
    def _can_count_exposure(self) -> Self:
        if self.credit_limit is not None and self.max_bid is None:
            refuse([(("max_bid",), NEEDS_MAX_BID)])
        return self


class AccountSummary(Reply):
    participant: str
    currency: str
    balance: Money = Field(description="Above zero, it is owed to the operator.")
    exposure: Money = Field(
        description="What its bids in unfinished binding rounds count against its credit."
    )
    credit_limit: Money | None
    max_bid: Money | None = Field(description="The one in force: the lower of the next two.")
    operator_max_bid: Money | None
    own_max_bid: Money | None


class Currencies(Reply):
    """Those of a participant's regions, and of its accounts that have a line or a limit of the operator's."""

    currencies: list[str]


class NewPosting(Document):
    currency: CurrencyCode
    kind: PostingKind = Field(
        description="A payment by the participant, and a credit, lower its balance. A payout to it, and a "
        "charge, raise it."
    )
    amount: _Positive
    reference: Reason = Field(description="Such as a bank's reference. The participant reads it.")
    request_id: Id | None = Field(
        None, description="Any random text. The same request, sent again with it, gives the same line."
    )
    invoice: Id | None = Field(
        None, description="The number of the invoice, remittance advice or credit note that this settles."
    )


class Reversal(Document):
    reference: Reason = Field(description="Why the posting is undone. The participant reads it.")


class AccountLine(Reply):
    """Never changed: a mistake is undone by another line."""

    number: int = Field(description="From 1, in the order in which the lines were added.")
    at: datetime
    kind: str = Field(description="`round`, `fee`, `refund`, `fee_refund`, `reversal`, or a posting's kind.")
    amount: Money = Field(description="What it adds to the balance, so a payment is below zero.")
    balance: Money = Field(description="After this line.")
    round: str | None = None
    site: str | None = Field(None, description="Of the lease that was refunded.")
    channel: str | None = None
    reference: str | None = None
    request_id: str | None = None
    posted_by: str | None = Field(None, description="The name of the operator's API key that made it.")
    invoice: Annotated[str | None, UNWRITTEN_IF_NONE] = Field(
        None, description="The document that bills it, or that it settles."
    )
    reverses: _LineNumber = Field(None, description="For a reversal, the line that it undoes.")
    reversed_by: _LineNumber = Field(None, description="The later line that undid it, if one has.")


class Account(AccountSummary, Page[AccountLine]):
    """Its lines come newest first."""
