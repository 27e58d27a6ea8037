"""A region's schedule as Redis holds it."""

import asyncio
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from tahes.errors import InputError, Problem
from tahes_api.models.schedules import Schedule
from tahes_api.timetable import Timetable
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.times import from_micros, to_micros


@dataclass(frozen=True)
class StoredSchedule:
    region: str
    timezone: str
    # The schedule as JSON, exactly as stored, so that a script can tell whether it has changed.
    text: str | None
    is_paused: bool
    is_retired: bool
    # The first occurrence that has been neither opened nor missed; None unless the schedule runs.
    due_at: datetime | None

    def schedule(self) -> Schedule | None:
        return Schedule.model_validate_json(self.text) if self.text else None


def stored_schedule(region: str, fields: dict[str, bytes], score: bytes | None) -> StoredSchedule:
    """From the region's hash, and its score among the schedules that run."""
    return StoredSchedule(
        region=region,
        timezone=fields["timezone"].decode(),
        text=fields["schedule"].decode() if "schedule" in fields else None,
        is_paused="paused_at" in fields,
        is_retired="retired_at" in fields,
        due_at=None if score is None else from_micros(int(float(score))),
    )


async def schedule_arguments(
    database: Database, schedule: Schedule | None, timezone: str, place: str
) -> dict[str, Any]:
    """What a script needs to store a schedule and, if that starts it afresh, its next occurrence."""
    if schedule is None:
        return {"timezone": timezone}
    first = await asyncio.to_thread(Timetable(schedule.cron, timezone).next_after, await database.now())
    if first is None:
        raise InputError(Problem(place, f"the clocks in {timezone} skip every time that this line names"))
    return {"timezone": timezone, "schedule": schedule.model_dump_json(), "next_at": to_micros(first)}
