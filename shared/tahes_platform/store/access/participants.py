"""Participants and their API keys."""

import hmac
from collections.abc import Collection
from typing import Literal

import orjson

from tahes_api.models.participants import Participant
from tahes_platform.keys import api_keys
from tahes_platform.store.base import names
from tahes_platform.store.base.coalescer import Coalescer
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import ConflictError, NotFoundError
from tahes_platform.store.base.paging import Slice, Window, ids_by_name
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros


class Participants:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._key_records = Coalescer(self._read_key_records)

    async def add(self, id_: str) -> str:
        """Returns the new participant's API key."""
        api_key = api_keys.new_api_key()
        await self._change("add", id_, api_key)
        return api_key

    async def rotate_key(self, id_: str) -> str:
        api_key = api_keys.new_api_key()
        await self._change("rotate", id_, api_key)
        return api_key

    async def revoke_key(self, id_: str) -> None:
        await self._change("revoke", id_)

    async def retire(self, id_: str) -> None:
        await self._change("retire", id_)

    async def _change(
        self, action: Literal["add", "rotate", "revoke", "retire"], id_: str, api_key: str | None = None
    ) -> None:
        key = (
            {"key_id": api_keys.id_of(api_key), "key_digest": api_keys.digest_of(api_key)} if api_key else {}
        )
        (verdict,) = await self._database.commit(script("change_participant", action=action, id=id_, **key))
        match verdict:
            case b"missing":
                raise _no_participant(id_)
            case b"exists":
                raise ConflictError("participant_exists", f"There is already a participant '{id_}'.")
            case b"retired":
                raise ConflictError("participant_retired", f"The participant '{id_}' is retired.")

    async def holder_of(self, api_key: str) -> str | None:
        """Asks Redis every time, so that a revoked key stops working at once."""
        key_id = api_keys.id_of(api_key)
        record = await self._key_records.submit(key_id) if key_id else None
        if record is None:
            return None
        digest, _, participant = record.decode().partition(" ")
        return participant if hmac.compare_digest(digest, api_keys.digest_of(api_key)) else None

    async def _read_key_records(self, key_ids: list[str]) -> list[bytes | None]:
        command = ("HMGET", names.API_KEYS, *key_ids)
        records: list[bytes | None] = (await self._database.read(command))[0]
        if None in records:
            # A primary that has been replaced does not know the newest keys, and must not refuse them.
            (records,) = await self._database.commit(command)
        return records

    async def get(self, id_: str) -> Participant:
        if not (found := await self.find([id_])):
            raise _no_participant(id_)
        return found[id_]

    async def find(self, ids: Collection[str]) -> dict[str, Participant]:
        records = (await self._database.read(("HMGET", names.PARTICIPANTS, *ids)))[0] if ids else []
        return {id_: _participant(record) for id_, record in zip(ids, records, strict=True) if record}

    async def page(self, window: Window) -> Slice[Participant]:
        ids, position = await ids_by_name(self._database, names.PARTICIPANT_IDS, window)
        return Slice(list((await self.find(ids)).values()), position)

    async def regions_of(self, id_: str) -> list[str]:
        """The regions, other than retired ones, in which the participant now has a site or a channel."""
        (members,) = await self._database.read(("SMEMBERS", names.regions_of(id_)))
        regions = sorted(member.decode() for member in members)
        if not regions:
            return []
        tables = ("sites", "channels")
        owned = [("EXISTS", *(names.region(one, f"{table}:of:{id_}") for table in tables)) for one in regions]
        listed, *counts = await self._database.read(("ZMSCORE", names.REGION_IDS, *regions), *owned)
        return [one for one, score, count in zip(regions, listed, counts, strict=True) if score and count]


def _participant(stored: bytes) -> Participant:
    record = orjson.loads(stored)
    return Participant(
        id=record["id"],
        created_at=from_micros(record["created_at"]),
        retired_at=from_micros(record["retired_at"]) if "retired_at" in record else None,
        has_key="key_id" in record,
    )


def _no_participant(id_: str) -> NotFoundError:
    return NotFoundError(f"There is no participant '{id_}'.")
