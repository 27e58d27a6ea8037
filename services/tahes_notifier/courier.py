"""Claims messages that are due, sends each in a task of its own, and records what came of it."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Generic, Protocol, TypeVar

from tahes_platform.config.logs import log
from tahes_platform.store.base.coalescer import Coalescer
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.webhooks.deliveries import MAX_AT_ONCE

MessageT = TypeVar("MessageT")
ReportT = TypeVar("ReportT")

_POLL_SECONDS = 0.1
_PAUSE_WITHOUT_REDIS_SECONDS = 0.5


class Transport(Protocol[MessageT, ReportT]):
    """One way of reaching people, with the queue of its messages."""

    async def claim(self, limit: int) -> list[MessageT]:
        """Take messages that are due. A claim lapses within seconds, unless it is renewed."""

    async def renew(self, held: Sequence[MessageT]) -> list[MessageT]:
        """Extend the claims. Returns the messages whose claim is lost."""

    async def attempt(self, message: MessageT) -> ReportT:
        """Try to deliver it. A failure is reported, not raised."""

    async def record(self, reports: Sequence[ReportT]) -> list[None]:
        """Store the reports, which ends their claims."""


class Courier(Generic[MessageT, ReportT]):
    """Each transport has its own, so that one which hangs takes no room from another."""

    def __init__(self, transport: Transport[MessageT, ReportT], capacity: int) -> None:
        self._transport, self._capacity = transport, capacity
        self._records = Coalescer(transport.record)
        self._in_flight: dict[MessageT, asyncio.Task[None]] = {}
        self._recording: set[MessageT] = set()
        self._may_have_work = asyncio.Event()

    def wake(self) -> None:
        self._may_have_work.set()

    async def start_due(self) -> None:
        self._may_have_work.clear()
        room = min(MAX_AT_ONCE, self._capacity - len(self._in_flight))
        claimed = await self._transport.claim(room) if room else []
        for message in claimed:
            self._in_flight[message] = task = asyncio.create_task(self._deliver(message))
            task.add_done_callback(partial(self._release, message))
        if not claimed:
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._may_have_work.wait()

    async def renew_claims(self) -> None:
        """Claims are short, so that a dead notifier's messages are soon taken over."""
        held = list(self._in_flight)
        for start in range(0, len(held), MAX_AT_ONCE):
            for lost in await self._transport.renew(held[start : start + MAX_AT_ONCE]):
                # Recording ends a claim too.
                if lost in self._in_flight and lost not in self._recording:
                    self._in_flight[lost].cancel()

    async def wind_down(self, seconds: float) -> None:
        """Let attempts end, so that they need not be made again."""
        if self._in_flight:
            await asyncio.wait(self._in_flight.values(), timeout=seconds)
        for task in self._in_flight.values():
            task.cancel()

    def _release(self, message: MessageT, task: asyncio.Task[None]) -> None:
        self._recording.discard(message)
        del self._in_flight[message]
        if not task.cancelled() and (error := task.exception()):
            log.error("an attempt was not recorded", exc_info=error, message=repr(message))
        self.wake()

    async def _deliver(self, message: MessageT) -> None:
        report = await self._transport.attempt(message)
        self._recording.add(message)
        while True:
            try:
                return await self._records.submit(report)
            except StoreUnavailableError:
                await asyncio.sleep(_PAUSE_WITHOUT_REDIS_SECONDS)
