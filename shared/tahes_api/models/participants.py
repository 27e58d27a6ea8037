"""Participants, their keys, and the record of what the operator did."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from tahes.market.fields import Document, Id
from tahes_api.models.base import Reply


class NewParticipant(Document):
    id: Id


class IssuedKey(Reply):
    id: str
    api_key: str = Field(repr=False, description="Shown only once.")


class Participant(Reply):
    id: str
    created_at: datetime
    retired_at: datetime | None = None
    has_key: bool


class Identity(Reply):
    """Whom a key belongs to, and the regions in which a participant has sites or channels."""

    role: Literal["operator", "participant"]
    id: str | None
    regions: list[str]


class OperatorAction(Reply):
    number: int
    at: datetime
    method: str
    path: str
    address: str | None
    status: int | None = Field(description="Null if the service stopped before it could answer.")


class SigningKeys(Reply):
    public_key: str = Field(description="In base64.")
    earlier_public_keys: list[str]
