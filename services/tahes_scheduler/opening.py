"""Opens the rounds that schedules call for."""

import asyncio
from datetime import datetime, timedelta

from tahes_api.models.schedules import Occurrence
from tahes_api.timetable import Timetable
from tahes_platform.config.logs import log
from tahes_platform.store.regions.schedule_record import StoredSchedule
from tahes_platform.store.rounds.schedules import Schedules, Step

# Redis does nothing else during a step, and an opening may copy a region's sites.
_REGIONS_AT_ONCE = 25
_ROUNDS_PER_STEP = 10


async def open_due_rounds(schedules: Schedules) -> None:
    now, regions = await schedules.due()
    for first in range(0, len(regions), _REGIONS_AT_ONCE):
        stored = await schedules.find(regions[first : first + _REGIONS_AT_ONCE])
        if steps := await asyncio.to_thread(_steps, stored, now):
            opened, missed = await schedules.advance(steps)
            for round_id in opened:
                log.info("round opened", round=round_id)
            for region in missed:
                log.warning("occurrences were missed", region=region)


def _steps(stored: list[StoredSchedule], now: datetime) -> list[Step]:
    steps = []
    for one in stored:
        try:
            if step := next_step(one, now):
                steps.append(step)
        except Exception:
            # Such as a zone that is newer than this machine's tables. It must not stop the other regions.
            log.exception("a schedule cannot be followed", region=one.region)
    return steps


def next_step(stored: StoredSchedule, now: datetime) -> Step | None:
    """None if it is not due. Its cost does not depend on how long the schedulers were away."""
    schedule, time = stored.schedule(), stored.due_at
    if schedule is None or time is None or time > now:
        return None
    timetable = Timetable(schedule.cron, stored.timezone)
    too_late = now - timedelta(seconds=schedule.bidding_seconds)
    missed_until = too_late if time <= too_late else None
    later = timetable.after(missed_until or time)
    if missed_until:
        time = next(later, None)
    to_open: list[Occurrence] = []
    while time and time <= now and len(to_open) < _ROUNDS_PER_STEP:
        to_open.append(schedule.occurrence_at(time))
        time = next(later, None)
    return Step(stored, missed_until, to_open, time)
