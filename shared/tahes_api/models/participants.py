"""Participants, their keys, and the record of what the operator did."""

from collections import Counter
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from tahes.market.fields import Document, Id
from tahes_api.models.base import Reason, Reply

MAX_BATCH_PARTICIPANTS = 250


def _check_distinct(ids: list[str]) -> list[str]:
    for id_, times in Counter(ids).items():
        if times > 1:
            raise ValueError(f"'{id_}' is listed more than once")
    return ids


class NewParticipant(Document):
    id: Id
    with_key: Annotated[bool, Field(strict=True)] | None = Field(
        None, description="False: make no key, and invite the participant instead."
    )


class ParticipantBatch(Document):
    ids: Annotated[
        list[Id], Field(min_length=1, max_length=MAX_BATCH_PARTICIPANTS), AfterValidator(_check_distinct)
    ]


class Suspension(Document):
    reason: Reason = Field(description="The participant can read it.")


class Resumption(Document):
    reason: Reason | None = Field(None, description="For the services' log.")


class IssuedKey(Reply):
    id: str
    api_key: str = Field(repr=False, description="Shown only once.")


class IssuedKeys(Reply):
    keys: list[IssuedKey]


class Retirements(Reply):
    unknown: list[str] = Field(description="The ids that no participant has. All the others are retired.")


class Participant(Reply):
    id: str
    created_at: datetime
    retired_at: datetime | None = None
    has_key: bool
    suspended_at: datetime | None = None
    suspension_reason: str | None = None


class Identity(Reply):
    """Whom a key belongs to, and the regions in which a participant has sites or channels."""

    role: Literal["operator", "participant"]
    id: str | None
    regions: list[str]
    key: str | None = Field(None, description="The key's id.")
    key_name: str | None = None
    key_role: str | None = None
    suspended_at: datetime | None = None
    suspension_reason: str | None = None


class OperatorAction(Reply):
    number: int
    at: datetime
    method: str
    path: str
    address: str | None
    key: str | None = Field(None, description="The key's id. Null if that was not recorded.")
    key_name: str | None = None
    status: int | None = Field(description="Null if the service stopped before it could answer.")
    details: dict[str, str | None] = Field({}, description="The request's short values, such as a new limit.")


class SigningKeys(Reply):
    public_key: str = Field(description="In base64.")
    earlier_public_keys: list[str]
