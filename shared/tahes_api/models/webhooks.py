"""Webhooks, the messages that they are sent, and the attempts to deliver those."""

from datetime import datetime
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from tahes.market.fields import Document, Time, refuse
from tahes_api.models.base import Reply, Slug
from tahes_api.models.events import EventType

_OVERLAP_SECONDS = 86_400

Url = Annotated[str, Field(strict=True, max_length=2_000)]
Description = Annotated[str, Field(strict=True, max_length=200)]
EventFilter = Annotated[list[EventType], Field(min_length=1, max_length=50)]
RegionFilter = Annotated[list[Slug], Field(min_length=1, max_length=1_000)]

WebhookState = Literal["active", "failing", "disabled"]
MessageState = Literal["pending", "delivered", "failed"]
AttemptResult = Literal["delivered", "rejected", "timed_out", "unreachable", "not_allowed"]
ATTEMPT_RESULTS: tuple[AttemptResult, ...] = get_args(AttemptResult)


class NewWebhook(Document):
    url: Url
    events: EventFilter | None = Field(None, description="Null: every type that has a round.")
    regions: RegionFilter | None = Field(None, description="Null: every region.")
    description: Description = ""


class WebhookChange(Document):
    """Only the fields that are sent change. Null takes a filter away."""

    url: Url | None = None
    events: EventFilter | None = None
    regions: RegionFilter | None = None
    description: Description | None = None
    enabled: Annotated[bool, Field(strict=True)] | None = None

    @model_validator(mode="after")
    def _has_null_only_for_a_filter(self) -> Self:
        given = sorted(self.model_fields_set - {"events", "regions"})
        refuse(((name,), "this cannot be null") for name in given if getattr(self, name) is None)
        return self


class Webhook(Reply):
    id: str
    owner: str | None = Field(description="A participant's id; null for the operator.")
    url: str = Field(repr=False)
    events: list[str] | None
    regions: list[str] | None
    description: str
    state: WebhookState = Field(description="`failing`: the latest attempt failed.")
    created_at: datetime
    pending: int = Field(description="Messages that are yet to be delivered.")
    failed: int = Field(description="Messages that were given up, and can be replayed.")
    last_delivered_at: datetime | None = None
    failing_since: datetime | None = None
    last_error: str | None = None
    disabled_at: datetime | None = None
    disabled_reason: Literal["requested", "gone", "kept_failing", "key_revoked", "retired"] | None = None


class CreatedWebhook(Webhook):
    secret: str = Field(repr=False, description="Shown only once.")


class Rotation(Document):
    overlap_seconds: Annotated[int, Field(strict=True, ge=0, le=_OVERLAP_SECONDS)] = Field(
        _OVERLAP_SECONDS, description="For how long earlier secrets still sign. Send 0 if one has leaked."
    )


class IssuedSecret(Reply):
    id: str
    secret: str = Field(repr=False, description="Shown only once.")
    overlap_ends_at: datetime


class Message(Reply):
    """One event, on its way to one webhook."""

    id: str = Field(description="The `webhook-id` of every attempt.")
    type: str
    timestamp: datetime = Field(description="When the event happened.")
    state: MessageState
    attempts: int
    next_attempt_at: datetime | None = None
    last_error: str | None = None


class Attempt(Reply):
    message: str
    type: str
    number: int = Field(description="Counts the message's attempts, from 1.")
    at: datetime = Field(description="When it ended.")
    result: AttemptResult
    status: int | None = Field(description="The receiver's HTTP status, if it answered.")
    duration_ms: int
    error: str | None


class Replay(Document):
    since: Time


class Replayed(Reply):
    messages: int


class Backlog(Reply):
    events: int = Field(description="Events that have not yet been turned into messages.")
    messages: int = Field(description="Pending messages, those that wait for a retry included.")
    overdue_seconds: float = Field(
        description="For how long work has been waiting for a notifier. A slow receiver does not raise it."
    )


class WebhookHealth(Reply):
    active: int
    failing: int
    disabled: int
    notifiers: int
    backlog: Backlog
    attempts: dict[str, int] = Field(description="How many attempts there have ever been, by result.")
