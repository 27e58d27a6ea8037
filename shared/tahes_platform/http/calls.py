"""A request and its caller. The class that a route asks for says who may use it."""

import hmac
import math
from typing import ClassVar

from starlette.requests import Request

from tahes_platform.http.problems import RefusalError
from tahes_platform.http.service import Service
from tahes_platform.keys import api_keys
from tahes_platform.store.store import Store


class OpenCall(Request):
    """From anyone, with no key."""

    callers: ClassVar[str] = "anyone"
    service: Service

    @property
    def store(self) -> Store:
        return self.service.store

    @property
    def is_by_operator(self) -> bool:
        return False

    async def admit(self) -> None:
        """Raise unless the caller may use the route."""


class KeyCall(OpenCall):
    """From the operator or a participant."""

    callers = "any key"
    api_key: str
    # The participant's id; None for the operator.
    caller: str | None

    @property
    def is_by_operator(self) -> bool:
        return self.caller is None

    async def admit(self) -> None:
        scheme, _, key = self.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise _unauthorized("Send an API key, as `Authorization: Bearer KEY`.")
        self.api_key = key = key.strip()
        if hmac.compare_digest(api_keys.digest_of(key), self.service.operator_key_digest):
            self.caller = None
        elif (participant := await self.store.participants.holder_of(key)) is not None:
            self.caller = participant
        else:
            raise _unauthorized("The API key is not known. It may have been rotated or revoked.")
        if seconds := self.service.rate_limit.wait_seconds(self.caller):
            detail = f"A key can make {self.service.rate_limit.per_second:g} requests a second."
            raise RefusalError(429, "rate_limited", detail, {"Retry-After": str(math.ceil(seconds))})

    def require_owner(self, owner: str, what: str) -> None:
        """Let the owner and the operator pass."""
        if self.caller not in (None, owner):
            raise not_yours(what)


class OperatorCall(KeyCall):
    callers = "operator"

    async def admit(self) -> None:
        await super().admit()
        if self.caller is not None:
            raise RefusalError(403, "operator_only", "Only the operator may do this.")


class ParticipantCall(KeyCall):
    callers = "participant"
    participant: str

    async def admit(self) -> None:
        await super().admit()
        if self.caller is None:
            raise RefusalError(403, "participant_only", "This takes a participant's key, not the operator's.")
        self.participant = self.caller


def not_yours(what: str) -> RefusalError:
    return RefusalError(403, "not_yours", f"{what} belongs to another participant.")


def _unauthorized(detail: str) -> RefusalError:
    return RefusalError(401, "unauthorized", detail, {"WWW-Authenticate": "Bearer"})
