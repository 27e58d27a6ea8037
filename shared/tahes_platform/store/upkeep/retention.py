"""Removing finished rounds, once nothing needs them."""

from datetime import datetime
from typing import Literal

from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import to_micros
from tahes_platform.store.rounds.events import Events

# Other than "ok" and "gone", what keeps the round.
Readiness = Literal["ok", "gone", "failed", "leased", "overlapped", "unannounced"]


class Retention:
    def __init__(self, database: Database, events: Events) -> None:
        self._database = database
        self._events = events

    async def finished_before(self, time: datetime) -> list[str]:
        """Oldest first."""
        command = ("ZRANGE", names.FINISHED_ROUNDS, "-inf", f"({to_micros(time)}", "BYSCORE")
        (ids,) = await self._database.read(command, extra_seconds=BULK_SECONDS)
        return [id_.decode() for id_ in ids]

    async def check(self, round_id: str) -> Readiness:
        return await self._run(round_id, remove=False)

    async def remove(self, round_id: str) -> Readiness:
        """Checks again, in the same step."""
        return await self._run(round_id, remove=True)

    async def _run(self, round_id: str, remove: bool) -> Readiness:
        now = to_micros(await self._database.now())
        _, oldest_unannounced = await self._events.unfinished()
        call = script("archive_round", id=round_id, remove=remove, announced_until=oldest_unannounced or now)
        verdict: Readiness = (await self._database.commit(call))[0].decode()
        return verdict
