"""Events, as a webhook delivers them and as `GET /v1/events` lists them."""

from datetime import datetime
from typing import Literal, get_args

from pydantic import Field

from tahes.market.outcome import Money, Outcome, Result
from tahes_api.models.base import Page, Reply
from tahes_api.models.rounds import Round

EventType = Literal[
    "round.opened",
    "round.extended",
    "round.closed",
    "round.cleared",
    "round.cancelled",
    "round.failed",
    "lease.ended",
    "bid.left_out",
]
EVENT_TYPES: tuple[EventType, ...] = get_args(EventType)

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


class ProbeData(Reply):
    webhook: str = Field(description="The id of the webhook that is being tested.")


class Event(Reply):
    id: str = Field(description="The `webhook-id` of the same event's deliveries to you.")
    type: str
    timestamp: datetime
    data: ClearedData | EndedLeaseData | LeftOutData | RoundData | ProbeData


class EventPage(Page[Event]):
    """Oldest first. A page may be short, or empty, and still have a `next_cursor`."""

    resume_cursor: str = Field(description="Never null. Send it as `cursor` later, for what is new by then.")
