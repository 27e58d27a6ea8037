"""A region's schedule, apart from its other settings."""

import asyncio
from datetime import timedelta
from itertools import islice
from typing import Annotated

from fastapi import Query

from tahes_api.models.base import Page, Slug
from tahes_api.models.schedules import MissedOccurrences, Occurrence, RegionSchedule, ScheduleChange
from tahes_api.timetable import Timetable
from tahes_intake.round_warnings import RoundWarnings
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router

router = guarded_router("Schedules")

_SCHEDULE = "/v1/regions/{region}/schedule"


@router.get(_SCHEDULE)
async def get_schedule(
    call: KeyCall, region: Slug, count: Annotated[int, Query(ge=0, le=1_000)] = 5
) -> RegionSchedule:
    """The schedule, and its next `count` occurrences."""
    stored = await call.store.schedules.get(region)
    schedule = stored.schedule()
    upcoming: list[Occurrence] = []
    if schedule and stored.due_at:
        # One that is overdue still opens, unless its bidding would be over.
        too_late = await call.store.database.now() - timedelta(seconds=schedule.bidding_seconds)
        times = Timetable(schedule.cron, stored.timezone).after(
            max(stored.due_at - timedelta.resolution, too_late)
        )
        upcoming = await asyncio.to_thread(list, map(schedule.occurrence_at, islice(times, count)))
    return RegionSchedule(
        region=region, timezone=stored.timezone, schedule=schedule, paused=stored.is_paused, upcoming=upcoming
    )


@router.put(_SCHEDULE)
async def put_schedule(call: OperatorCall, region: Slug, body: ScheduleChange) -> RegionSchedule:
    """Set or replace the schedule. A paused one stays paused, and open rounds keep their times."""
    await call.store.schedules.put(region, body, body.timezone)
    warnings = await call.service.part(RoundWarnings).of_region(region)
    return (await get_schedule(call, region)).model_copy(update={"warnings": warnings})


@router.delete(_SCHEDULE, status_code=204)
async def remove_schedule(call: OperatorCall, region: Slug) -> None:
    """Open no more rounds by schedule. Those that are open run on."""
    await call.store.schedules.put(region, None)


@router.post(_SCHEDULE + "/pause")
async def pause_schedule(call: OperatorCall, region: Slug) -> RegionSchedule:
    """Open no rounds until it is resumed. Those that are open run on."""
    await call.store.schedules.set_paused(region, True)
    return await get_schedule(call, region)


@router.post(_SCHEDULE + "/resume")
async def resume_schedule(call: OperatorCall, region: Slug) -> RegionSchedule:
    """Go on from the next occurrence. Those of the pause are neither opened nor recorded as missed."""
    await call.store.schedules.set_paused(region, False)
    return await get_schedule(call, region)


@router.get(_SCHEDULE + "/missed")
async def list_missed_occurrences(call: KeyCall, region: Slug, window: Paging) -> Page[MissedOccurrences]:
    """The occurrences that no scheduler was there to open, newest first. A run of them is one item."""
    await call.store.schedules.get(region)
    return page_of(await call.store.schedules.missed(region, window))
