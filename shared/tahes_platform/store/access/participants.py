"""Participants: adding, suspending and retiring them."""

from collections.abc import Collection, Sequence
from typing import Any

import orjson

from tahes_api.models.participants import Participant
from tahes_platform.store.access.api_keys import Holder, new_main_key, no_participant, retired_participant
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_chores
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.base.paging import Slice, Window, ids_by_name
from tahes_platform.store.base.pieces import pieces_of
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros

# Each looks through every open round, and a script holds up every other client of Redis.
_RETIRED_AT_ONCE = 25


class Participants:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def add(self, ids: Sequence[str], maker: Holder) -> list[str]:
        """All or none. Returns the new participants' API keys."""
        made = [new_main_key(maker) for _ in ids]
        await self._change("add", *ids, keys=[stored for _, stored in made])
        return [api_key for api_key, _ in made]

    async def add_without_key(self, id_: str) -> None:
        await self._change("add", id_)

    async def suspend(self, id_: str, reason: str) -> None:
        """Refuse its bids and asks, and withdraw its standing ones and those in open rounds."""
        await self._change("suspend", id_, reason=reason)

    async def resume(self, id_: str) -> None:
        await self._change("resume", id_)

    async def retire(self, *ids: str) -> None:
        """Revoke their keys for good, and withdraw their entries as a suspension does."""
        for start in range(0, len(ids), _RETIRED_AT_ONCE):
            await self._change("retire", *ids[start : start + _RETIRED_AT_ONCE])

    async def _change(self, action: str, *ids: str, **args: Any) -> None:
        call = script("change_participant", action=action, ids=ids, **args)
        match (await self._database.commit(call))[0]:
            case [b"missing", id_]:
                raise no_participant(id_.decode())
            case [b"exists", id_]:
                raise ConflictError("participant_exists", f"There is already a participant '{id_.decode()}'.")
            case [b"retired", id_]:
                raise retired_participant(id_.decode())
        if action in ("suspend", "retire"):
            await finish_chores(self._database)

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

    async def among(self, region: str, ids: Collection[str]) -> set[str]:
        """Those of these participants that now have a site or a channel in the region."""
        found: set[str] = set()
        for piece in pieces_of(list(ids)):
            keys = (
                [names.region(region, f"{table}:of:{id_}") for table in ("sites", "channels")]
                for id_ in piece
            )
            counts = await self._database.read(*(("EXISTS", *pair) for pair in keys))
            found.update(id_ for id_, count in zip(piece, counts, strict=True) if count)
        return found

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
