"""Regions' schedules: changing them, and moving them on."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice, takewhile
from typing import Any, NamedTuple

import orjson

from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes_api.models.schedules import MAX_MISSES_COUNTED, MissedOccurrences, Occurrence, Schedule
from tahes_api.timetable import Timetable
from tahes_platform.store.base import names
from tahes_platform.store.base.database import Command, Database, fields_of
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.base.paging import Slice, Window, newest_ids
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import from_micros, to_micros
from tahes_platform.store.regions.catalog_changes import CatalogChanges
from tahes_platform.store.regions.regions import no_region, retired_region
from tahes_platform.store.regions.schedule_record import StoredSchedule, schedule_arguments, stored_schedule
from tahes_platform.store.rounds.round_record import new_round_id


class Step(NamedTuple):
    """What to do about a schedule that is due."""

    seen: StoredSchedule
    # Every occurrence up to this time is too late to open.
    missed_until: datetime | None
    to_open: list[Occurrence]
    next_at: datetime | None


class Schedules:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def find(self, regions: Sequence[str]) -> list[StoredSchedule]:
        commands: list[Command] = []
        for region in regions:
            commands += [("HGETALL", names.region(region)), ("ZSCORE", names.SCHEDULES, region)]
        replies = await self._database.read(*commands)
        rows = zip(regions, replies[::2], replies[1::2], strict=True)
        return [stored_schedule(region, fields_of(flat), score) for region, flat, score in rows if flat]

    async def get(self, region: str) -> StoredSchedule:
        if not (found := await self.find([region])):
            raise no_region(region)
        return found[0]

    async def put(self, region: str, schedule: Schedule | None, timezone: str | None = None) -> None:
        text = schedule.model_dump_json(include=set(Schedule.model_fields)) if schedule else None
        await self._steer(region, lambda old: replace(old, text=text, timezone=timezone or old.timezone))

    async def set_paused(self, region: str, is_paused: bool) -> None:
        def unchanged(old: StoredSchedule) -> StoredSchedule:
            if old.text is None:
                raise ConflictError("no_schedule", f"The region '{region}' has no schedule.")
            return old

        await self._steer(region, unchanged, paused=is_paused)

    async def _steer(
        self, region: str, change: Callable[[StoredSchedule], StoredSchedule], paused: bool | None = None
    ) -> None:
        while True:
            old = await self.get(region)
            if old.is_retired:
                raise retired_region(region)
            new = change(old)
            planned = await schedule_arguments(self._database, new.schedule(), new.timezone, "cron")
            seen = {"old_schedule": old.text, "old_timezone": old.timezone}
            call = script("steer_schedule", id=region, paused=paused, **seen, **planned)
            if await self._database.commit(call) == [b"ok"]:
                return

    async def due(self) -> tuple[datetime, list[str]]:
        """The time, and the regions whose next occurrence has come."""
        now = await self._database.now()
        (regions,) = await self._database.read(("ZRANGE", names.SCHEDULES, 0, to_micros(now), "BYSCORE"))
        return now, [region.decode() for region in regions]

    async def advance(self, steps: Sequence[Step]) -> tuple[list[str], list[str]]:
        """Returns the rounds that this call opened, and the regions for which it recorded a miss.

        A schedule whose round could not be opened in this short step stays due.
        """
        opening = [step.seen.region for step in steps if step.to_open]
        most_copied = await CatalogChanges(self._database).prepare_opening(opening)
        call = script(
            "advance_schedules",
            steps=[_step_arguments(step) for step in steps],
            round_rules_version=ROUND_RULES_VERSION,
            most_copied=most_copied,
        )
        ((opened, missed),) = await self._database.commit(call)
        return [id_.decode() for id_ in opened], [id_.decode() for id_ in missed]

    async def missed(self, region: str, window: Window) -> Slice[MissedOccurrences]:
        """Newest first."""
        records, position = await newest_ids(self._database, names.region(region, "missed"), window)
        return Slice(await asyncio.to_thread(list, map(_missed, records)), position)


def _step_arguments(step: Step) -> dict[str, Any]:
    seen = step.seen
    rounds = [
        {"id": new_round_id(seen.region, occurrence.closes_at), **_in_micros(dict(occurrence))}
        for occurrence in step.to_open
    ]
    times = _in_micros({"due_at": seen.due_at, "missed_until": step.missed_until, "next_at": step.next_at})
    return {
        "region": seen.region,
        "schedule": seen.text,
        "timezone": seen.timezone,
        "rounds": rounds,
        **times,
    }


def _in_micros(times: dict[str, datetime | None]) -> dict[str, int]:
    return {name: to_micros(time) for name, time in times.items() if time}


def _missed(record: str) -> MissedOccurrences:
    stored = orjson.loads(record)
    timetable = Timetable(stored["cron"], stored["timezone"])
    first_at, until = from_micros(stored["first_at"]), from_micros(stored["until_at"])
    others = takewhile(lambda time: time <= until, timetable.after(first_at))
    counted = [first_at, *islice(others, MAX_MISSES_COUNTED)]
    is_whole = len(counted) <= MAX_MISSES_COUNTED
    return MissedOccurrences(
        first_at=first_at,
        last_at=counted[-1] if is_whole else timetable.last_until(counted[-1], until),
        count=len(counted) if is_whole else None,
        cron=timetable.cron,
        timezone=timetable.timezone,
    )
