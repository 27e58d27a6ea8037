"""Keeps a long search for winners from holding up other rounds, or from outliving its own.

Any process of a worker may search for a moment, which is enough for most rounds. To go on it needs a
place, and there is one place fewer than there are processes. So one process is always soon free.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event
from typing import TypeVar

from tahes.errors import StoppedError
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_worker.job import Job

ResultT = TypeVar("ResultT")

WAITS_FOR_A_PLACE = "Its search for the winners is a long one, and waits for another's to end."
_SECONDS_WITHOUT_A_PLACE = 3
_LOOK_EVERY_SECONDS = 0.2


class NoPlaceError(Exception):
    """The search must be given back, and started again when a place is free."""


async def search(job: Job, work: Callable[[Event], ResultT]) -> ResultT:
    """Run `work` in a thread. Raises StoppedError if the round moves on meanwhile, as after a cancel."""
    places, has_waited = job.search_places, job.round.waiting == WAITS_FOR_A_PLACE
    has_place = places is None or (has_waited and places.take())
    if has_waited and not has_place:
        raise NoPlaceError
    stop, needs_place_at = Event(), time.monotonic() + _SECONDS_WITHOUT_A_PLACE
    running = asyncio.create_task(asyncio.to_thread(work, stop))
    try:
        while not (await asyncio.wait([running], timeout=_LOOK_EVERY_SECONDS))[0]:
            with suppress(StoreUnavailableError):
                if not await job.store.work.is_wanted(job.claim):
                    raise StoppedError
            if (
                places
                and not has_place
                and time.monotonic() > needs_place_at
                and not (has_place := places.take())
            ):
                raise NoPlaceError
        return running.result()
    finally:
        stop.set()
        await asyncio.gather(running, return_exceptions=True)
        if places:
            places.give_back()
