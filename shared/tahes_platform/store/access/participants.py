"""Participants: adding, suspending and retiring them."""

from collections.abc import Collection
from typing import Any

import orjson

from tahes_api.models.participants import Participant
from tahes_platform.store.access.api_keys import Holder, new_main_key, no_participant, retired_participant
from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.base.paging import Slice, Window, ids_by_name
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros


class Participants:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def add(self, id_: str, maker: Holder) -> str:
        """Returns the new participant's API key."""
        api_key, made = new_main_key(maker)
        await self._change("add", id_, **made)
        return api_key

    async def add_without_key(self, id_: str) -> None:
        await self._change("add", id_)

    async def suspend(self, id_: str, reason: str) -> None:
        """Refuse its bids and asks, and withdraw its standing ones and those in open rounds."""
        await self._change("suspend", id_, reason=reason)

    async def resume(self, id_: str) -> None:
        await self._change("resume", id_)

    async def retire(self, id_: str) -> None:
        """Revoke its keys for good, and withdraw its entries as a suspension does."""
        await self._change("retire", id_)

    async def _change(self, action: str, id_: str, **args: Any) -> None:
        call = script("change_participant", action=action, id=id_, **args)
        extra_seconds = BULK_SECONDS if action in ("suspend", "retire") else 0
        match (await self._database.commit(call, extra_seconds=extra_seconds))[0]:
            case b"missing":
                raise no_participant(id_)
            case b"exists":
                raise ConflictError("participant_exists", f"There is already a participant '{id_}'.")
            case b"retired":
                raise retired_participant(id_)

    async def get(self, id_: str) -> Participant:
        if not (found := await self.find([id_])):
            raise no_participant(id_)
        return found[id_]

    async def find(self, ids: Collection[str]) -> dict[str, Participant]:
        records = (await self._database.read(("HMGET", names.PARTICIPANTS, *ids)))[0] if ids else []
        return {id_: _participant(record) for id_, record in zip(ids, records, strict=True) if record}

    async def page(self, window: Window) -> Slice[Participant]:
        ids, position = await ids_by_name(self._database, names.PARTICIPANT_IDS, window)
        return Slice(list((await self.find(ids)).values()), position)

    async def has_been_in(self, id_: str, region: str) -> bool:
        """Whether the participant has ever had a site or a channel there."""
        return bool((await self._database.read(("SISMEMBER", names.regions_of(id_), region)))[0])

    async def regions_ever_of(self, id_: str) -> set[str]:
        """The regions in which the participant has ever had a site or a channel."""
        (members,) = await self._database.read(("SMEMBERS", names.regions_of(id_)))
        return {member.decode() for member in members}

    async def regions_of(self, id_: str) -> list[str]:
        """The regions, other than retired ones, in which the participant now has a site or a channel."""
        regions = sorted(await self.regions_ever_of(id_))
        if not regions:
            return []
        tables = ("sites", "channels")
        owned = [("EXISTS", *(names.region(one, f"{table}:of:{id_}") for table in tables)) for one in regions]
        listed, *counts = await self._database.read(("ZMSCORE", names.REGION_IDS, *regions), *owned)
        return [one for one, score, count in zip(regions, listed, counts, strict=True) if score and count]


def _participant(stored: bytes) -> Participant:
    record = orjson.loads(stored)
    times = {name: from_micros(value) for name, value in record.items() if name.endswith("_at")}
    return Participant.model_validate({"has_key": False, **record, **times})
