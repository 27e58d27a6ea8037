"""Named API keys, their roles, and invitations."""

import operator
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from tahes.market.fields import Document, Id
from tahes_api.models.base import Reply

ParticipantRole = Literal["admin", "trader", "viewer"]
StaffRole = Literal["admin", "viewer", "auditor"]
KeyState = Literal["active", "replaced", "revoked", "invited", "expired"]

INVITATION_SECONDS = 7 * 86_400


class NewKey(Document):
    name: Id = Field(description="Who or what will hold it.")
    role: ParticipantRole


class NewStaffKey(Document):
    name: Id = Field(description="Who or what will hold it.")
    role: StaffRole


class NewInvitation(NewKey):
    expires_in_seconds: Annotated[int, Field(strict=True, ge=1, le=30 * 86_400)] = INVITATION_SECONDS


class Acceptance(Document):
    token: Annotated[str, Field(strict=True, max_length=200, repr=False)]


class ApiKey(Reply):
    """An API key without its secret, or an invitation that nobody has accepted."""

    id: str
    name: str
    role: str
    participant: str | None = Field(description="Null for a key of the operator's staff.")
    state: KeyState
    created_at: datetime
    made_by: Literal["operator", "participant"] | None = Field(
        None, description="Whose key made it, or sent its invitation. Null if that was not recorded."
    )
    made_by_key: str | None = None
    made_by_key_name: str | None = None
    by_invitation: bool = Field(False, description="If so, its maker was never shown it.")
    invited_email: str | None = Field(
        None, description="Where its invitation was mailed, if it was.", exclude_if=operator.not_
    )
    expires_at: datetime | None = Field(None, description="Of an invitation.")
    replaced_at: datetime | None = None
    revoked_at: datetime | None = None


class CreatedKey(ApiKey):
    api_key: str = Field(repr=False, description="Shown only once.")


class Invitation(Reply):
    id: str = Field(description="Revoke this, as a key, to take the invitation back.")
    token: str = Field(repr=False, description="Shown only once.")
    expires_at: datetime
