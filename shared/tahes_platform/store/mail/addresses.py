"""The e-mail address of each API key. It outlasts a rotation of the key, and goes when the key is revoked."""

from collections.abc import Collection
from typing import Any, NamedTuple

import orjson

from tahes_api.models.mail import OPERATOR_TOPICS, PARTICIPANT_TOPICS, MailAddress
from tahes_platform.keys.api_keys import digest_of, is_token
from tahes_platform.store.access.api_keys import Holder
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.base.outgoing import Outgoing, no_link, raise_if_capped
from tahes_platform.store.base.pieces import read_hash
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros


class Reader(NamedTuple):
    """A confirmed address."""

    line: str
    # A participant's id, or None for the operator's staff.
    owner: str | None
    email: str
    confirmed_at_micros: int
    topics: Collection[str]


class MailAddresses:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def of(self, key: Holder) -> MailAddress:
        (stored,) = await self._database.read(("HGET", names.mail("addresses"), await self._line_of(key)))
        record = orjson.loads(stored or b"{}")
        return MailAddress(
            email=record.get("email"),
            confirmed_at=record.get("confirmed_at") and from_micros(record["confirmed_at"]),
            topics=_topics(key.owner, record),
            choices=topics_for(key.owner),
        )

    async def set(self, key: Holder, token: str, request: Outgoing) -> None:
        """Give the key the address that `request` asks to confirm, unless it has confirmed that already."""
        mail, line = request.for_script(), await self._line_of(key)
        await self._change("set", line=line, owner=key.owner, digest=digest_of(token), mail=mail)

    async def choose(self, key: Holder, topics: Collection[str]) -> None:
        # What is not wanted is stored, so that a topic of a later release is on.
        muted = " ".join(topic for topic in topics_for(key.owner) if topic not in topics)
        await self._change("choose", line=await self._line_of(key), muted=muted)

    async def remove(self, key: Holder) -> None:
        await self._change("remove", line=await self._line_of(key))

    async def confirm(self, token: str) -> None:
        await self._use("confirm", "address", token)

    async def leave(self, token: str) -> None:
        await self._use("leave", "leave", token)

    async def readers(self) -> list[Reader]:
        stored = await read_hash(self._database, names.mail("addresses"))
        return [_reader(record) for record in map(orjson.loads, stored.values()) if "confirmed_at" in record]

    async def _line_of(self, key: Holder) -> str:
        (stored,) = await self._database.read(("HGET", names.API_KEYS, key.id))
        return str(orjson.loads(stored)["line"]) if stored else key.id

    async def _use(self, action: str, purpose: str, token: str) -> None:
        if not is_token(purpose, token):
            raise no_link()
        await self._change(action, digest=digest_of(token))

    async def _change(self, action: str, **args: Any) -> None:
        (verdict,) = await self._database.commit(script("change_address", action=action, **args))
        raise_if_capped(verdict)
        if verdict == b"no_token":
            raise no_link()
        if verdict == b"no_address":
            raise ConflictError("no_address", "This API key has no e-mail address. Give it one first.")


def topics_for(owner: str | None) -> dict[str, str]:
    topics = OPERATOR_TOPICS if owner is None else PARTICIPANT_TOPICS
    return {str(topic): meaning for topic, meaning in topics.items()}


def _topics(owner: str | None, record: dict[str, str]) -> list[str]:
    muted = record.get("muted", "").split()
    return [topic for topic in topics_for(owner) if topic not in muted]


def _reader(record: dict[str, str]) -> Reader:
    owner = record.get("owner")
    return Reader(record["line"], owner, record["email"], int(record["confirmed_at"]), _topics(owner, record))
