"""Rounds, and the states that they go through."""

import operator
from datetime import datetime
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from tahes.market.fields import Document, Id, Time, refuse
from tahes_api.models.base import OptionalMoney, Reason, Reply
from tahes_api.models.remarks import Remarks

State = Literal["open", "closed", "grouped", "matched", "cleared", "cancelled", "failed"]
STATES: tuple[State, ...] = get_args(State)

Stage = Literal["grouping", "matching", "clearing"]
STAGES: tuple[Stage, ...] = get_args(Stage)


class NewRound(Document):
    """With no lease term, the round binds nobody. A term with only an end starts at the close."""

    closes_at: Time
    lease_starts_at: Time | None = None
    lease_ends_at: Time | None = None
    request_id: Id | None = Field(
        None, description="Any random text. Sent again, it gives the same round, or 409 if the times differ."
    )

    @model_validator(mode="after")
    def _has_a_whole_term_or_none(self) -> Self:
        if self.lease_ends_at is None:
            if self.lease_starts_at is not None:
                refuse([(("lease_ends_at",), "a lease term needs an end")])
        elif self.lease_ends_at <= (self.lease_starts_at or self.closes_at):
            refuse([(("lease_ends_at",), "a lease term must end after it starts")])
        elif self.lease_ends_at <= self.closes_at:
            refuse([(("lease_ends_at",), "a lease term must end after the round closes")])
        return self


class Extension(Document):
    closes_at: Time


class Cancellation(Document):
    reason: Reason | None = Field(None, description="Participants are told it.")


class Round(Reply):
    id: str
    region: str
    state: State
    currency: str
    mechanism: str
    mechanism_version: int
    mechanism_options: dict[str, str]
    queue: str
    opens_at: datetime
    closes_at: datetime
    lease_starts_at: datetime | None = None
    lease_ends_at: datetime | None = None
    buyer_fee_percent: OptionalMoney = Field(None, description="Absent if there is no such fee.")
    seller_fee_percent: OptionalMoney = None
    disclose_parties: bool = Field(
        False, description="Whether contracts can be read by their parties.", exclude_if=operator.not_
    )
    issue_invoices: bool = Field(False, exclude_if=operator.not_)
    lease_terms_digest: str | None = Field(
        None, description="The SHA-256 of its lease terms, if it has any.", exclude_if=operator.not_
    )
    closed_at: datetime | None = None
    finished_at: datetime | None = Field(None, description="When it cleared, failed or was cancelled.")
    commitments_digest: str | None = Field(None, description="Fixes the bids and asks, from the close on.")
    waiting: str | None = Field(None, description="What a closed round is waiting for, if anything.")
    failure: str | None = Field(None, description="Why it failed. Only the operator is told the cause.")
    cancel_reason: str | None = Field(
        None, description="Why it was cancelled, if a reason was given.", exclude_if=operator.not_
    )
    warnings: Remarks = Field([], description="What the operator should know, while it is open.")

    def seen_by(self, participant: str | None) -> Self:
        """None is the operator. The cause of a failure can name another participant's site."""
        if participant is None or self.failure is None:
            return self
        return self.model_copy(update={"failure": "Nothing was published. The operator can see the cause."})
