"""Events, as a webhook delivers them and as `GET /v1/events` lists them."""

from datetime import datetime
from typing import Any, Literal, get_args

from pydantic import (
    ConfigDict,
    Field,
    SerializeAsAny,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
)

from tahes.market.outcome import Money, Outcome, Result
from tahes_api.models.base import Page, Reply
from tahes_api.models.rounds import Round

RoundEventType = Literal[
    "round.opened",
    "round.extended",
    "round.closed",
    "round.cleared",
    "round.cancelled",
    "round.failed",
    "lease.ended",
    "bid.left_out",
    "ask.left_out",
]
# These have no round, which older clients cannot read. So they go only to those who ask for their type.
OptInEventType = Literal[
    "participant.suspended",
    "participant.resumed",
    "invoice.issued",
    "lease.ending",
    "proposal.submitted",
    "proposal.decided",
    "application.received",
    "order.filled",
]
EventType = Literal[RoundEventType, OptInEventType]
# What a reader gets if it names no type.
EVENT_TYPES: tuple[EventType, ...] = get_args(RoundEventType)

# Sent only on request, whatever the webhook's filters.
TEST_EVENT = "webhook.test"

MAX_PAYLOAD_BYTES = 20_000


class RoundData(Reply):
    round: Round = Field(description="As it was when the event happened.")


class Totals(Reply):
    """Of the rows that the recipient may see."""

    leases: int
    sales: int
    prices: Money = Field(description="What the leases cost.")
    payments: Money = Field(description="What the sales earn.")


class ClearedData(RoundData):
    result: Outcome | Result | None = Field(description="A participant's own rows; the operator gets all.")
    result_omitted: Literal["too_large", "archived"] | None = Field(description="Why `result` is null.")
    totals: Totals | None = Field(description="Null only if the round has been archived.")
    result_url: str = Field(description="Gives the result, to a request with your API key.")


class EndedLeaseData(RoundData):
    channel: str
    seller: str
    site: str | None = Field(None, description="Not given to the seller.")
    buyer: str | None = Field(None, description="Not given to the seller.")
    ends_at: datetime
    reason: str


class LeftOutData(RoundData):
    buyer: str
    sites: list[str] = Field(description="The first 50, by id, of those whose standing bids stayed out.")
    site_count: int
    cause: str = Field(
        "over_credit_limit", description="Or `terms_changed`: a fee rose, or disclosure began."
    )


class AsksLeftOutData(RoundData):
    seller: str
    channels: list[str] = Field(description="The first 50 of those whose standing asks stayed out.")
    channel_count: int
    cause: str = Field(description="`terms_changed`: a fee rose, or disclosure began.")


class ProbeData(Reply):
    webhook: str = Field(description="The id of the webhook that is being tested.")


class SubjectData(Reply):
    """Of an event with no round. Fields that this version does not know are kept."""

    model_config = ConfigDict(extra="allow")

    subject: str = Field(description="The id of what the event is about.")
    region: str | None = Field(description="Null if it concerns no region.")


class SuspensionData(SubjectData):
    reason: str


class InvoiceData(SubjectData):
    kind: str = Field(description="`invoice`, `remittance` or `credit_note`.")
    participant: str
    currency: str
    total: Money
    due_at: datetime | None = None


class LeaseEndingData(SubjectData):
    buyer: str
    ends_at: datetime
    sites: list[str] = Field(description="The first 50, by id.")
    site_count: int
    lease_count: int


class OrderData(SubjectData):
    buyer: str | None = Field(None, description="Not given to a seller.")
    channels: list[str] = Field(description="A seller is given only its own.")
    starts_at: datetime
    ends_at: datetime


class ProposedData(SubjectData):
    participant: str
    site_count: int
    channel_count: int


class ProposalDecisionData(SubjectData):
    participant: str
    state: str = Field(description="`approved` or `refused`.")
    by_trust: bool = False
    reason: str | None = None
    first_round_opens_at: datetime | None = Field(None, description="Null if the region has no schedule.")


# The model of each one's `data`, and what it means.
OPT_IN_EVENTS: dict[OptInEventType, tuple[type[SubjectData], str]] = {
    "participant.suspended": (SuspensionData, "The operator suspended the participant `subject`."),
    "participant.resumed": (SubjectData, "The participant `subject` may trade again."),
    "invoice.issued": (InvoiceData, "The document numbered `subject` was issued."),
    "lease.ending": (LeaseEndingData, "The buyer's leases from the round `subject` end soon."),
    "proposal.submitted": (ProposedData, "The proposal `subject` waits for the operator."),
    "proposal.decided": (ProposalDecisionData, "The proposal `subject` was approved or refused."),
    "application.received": (
        SubjectData,
        "The application `subject` is confirmed, and waits for the operator.",
    ),
    "order.filled": (OrderData, "The order `subject` leased these channels at their posted prices."),
}


class Event(Reply):
    id: str = Field(description="The `webhook-id` of the same event's deliveries to you.")
    type: str
    timestamp: datetime
    data: (
        ClearedData
        | EndedLeaseData
        | LeftOutData
        | AsksLeftOutData
        | RoundData
        | ProbeData
        | SerializeAsAny[SubjectData]
    )

    @field_validator("data", mode="wrap")
    @classmethod
    def _read_by_type(cls, data: Any, read: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        known = OPT_IN_EVENTS.get(info.data.get("type", ""))
        return known[0].model_validate(data) if known else read(data)


class EventPage(Page[Event]):
    """Oldest first. A page may be short, or empty, and still have a `next_cursor`."""

    resume_cursor: str = Field(description="Never null. Send it as `cursor` later, for what is new by then.")
