"""A request and its caller. The class that a route asks for says who may use it.

Unless the class says otherwise, a key of any role may GET, and any other method takes an admin's.
"""

import hmac
from collections.abc import Mapping
from typing import ClassVar

from pydantic import BaseModel
from starlette.requests import Request

from tahes_api.models.regions import is_throwaway_region
from tahes_platform.http.problems import RefusalError, unauthorized
from tahes_platform.http.rate_limit import rate_limited
from tahes_platform.http.service import Service
from tahes_platform.keys import api_keys
from tahes_platform.store.access.api_keys import SETTINGS_KEY, Holder
from tahes_platform.store.base.errors import KeyEndedError
from tahes_platform.store.store import Store


class OpenCall(Request):
    """From anyone, with no key."""

    callers: ClassVar[str] = "anyone"
    service: Service
    # The route reads these, within its limits, before its endpoint runs.
    content = b""
    document: BaseModel | None = None

    @property
    def store(self) -> Store:
        return self.service.store

    @property
    def is_by_operator(self) -> bool:
        return False

    @property
    def address(self) -> str | None:
        return self.client.host if self.client else None

    async def admit(self) -> None:
        """Raise unless the caller may use the route."""

    async def body(self) -> bytes:
        """FastAPI asks for `json()` only if there is a body, so a document that was implied gets one."""
        return self.content or (b"" if self.document is None else b"{}")

    async def json(self) -> BaseModel | None:
        """The body as the route's model, which FastAPI takes as it is."""
        return self.document


class KeyCall(OpenCall):
    """From the operator or a participant."""

    callers = "any key"
    # The roles that may GET, or None for all, and those that may use any other method.
    readers: ClassVar[tuple[str, ...] | None] = None
    writers: ClassVar[tuple[str, ...]] = ("admin",)

    api_key: str
    key: Holder
    # The participant's id; None for the operator.
    caller: str | None
    # What the operator's log should say of this call, beyond its path and its body.
    notes: Mapping[str, str] = {}

    @classmethod
    def roles_for(cls, method: str) -> tuple[str, ...] | None:
        """None means every role."""
        return cls.readers if method == "GET" else cls.writers

    @property
    def is_by_operator(self) -> bool:
        return self.caller is None

    async def admit(self) -> None:
        scheme, _, key = self.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise unauthorized("Send an API key, as `Authorization: Bearer KEY`.")
        self.api_key = key.strip()
        await self.check_key()
        # A participant's keys share a rate, so that making more of them gains nothing.
        limit = self.service.rate_limit
        if seconds := limit.wait_seconds(self.caller or self.key):
            raise rate_limited(f"A caller can make {limit.per_second:g} requests a second.", seconds)
        self._require_side()
        if (roles := self.roles_for(self.method)) and self.key.role not in roles:
            detail = f"This key's role is {self.key.role}, and this takes {' or '.join(roles)}."
            raise RefusalError(403, "not_allowed", detail)

    async def check_key(self) -> None:
        """Raise KeyEndedError unless the key works now."""
        if hmac.compare_digest(api_keys.digest_of(self.api_key), self.service.operator_key_digest):
            self.key = SETTINGS_KEY
        elif holder := await self.store.api_keys.holder_of(self.api_key):
            self.key = holder
        else:
            raise KeyEndedError
        self.caller = self.key.owner

    def require_owner(self, owner: str, what: str) -> None:
        """Let the owner and the operator pass."""
        if self.caller not in (None, owner):
            raise not_yours(what)

    async def may_know_of(self, region: str) -> bool:
        """A region of `tahes submit` holds someone's private market, and is hidden from all outside it."""
        if self.caller is None or not is_throwaway_region(region):
            return True
        return await self.store.participants.has_been_in(self.caller, region)

    def _require_side(self) -> None:
        """Raise if the route is only for the operator, or only for participants, and the caller is not."""


class AdminCall(KeyCall):
    """About keys, which only an admin may even list."""

    readers = ("admin",)


class OperatorCall(KeyCall):
    callers = "operator"

    def _require_side(self) -> None:
        if self.caller is not None:
            raise RefusalError(403, "operator_only", "Only the operator may do this.")


class OperatorAdminCall(OperatorCall):
    readers = ("admin",)


class AuditCall(OperatorCall):
    """For what shows the amounts of bids and asks."""

    readers = ("admin", "auditor")


class ParticipantCall(KeyCall):
    """About the caller's own bids and asks."""

    callers = "participant"
    writers: ClassVar[tuple[str, ...]] = ("admin", "trader")
    participant: str

    def _require_side(self) -> None:
        if self.caller is None:
            raise RefusalError(403, "participant_only", "This takes a participant's key, not the operator's.")
        self.participant = self.caller


def not_yours(what: str) -> RefusalError:
    return RefusalError(403, "not_yours", f"{what} belongs to another participant.")
