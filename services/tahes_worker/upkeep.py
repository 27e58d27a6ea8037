"""A timer in the worker's consuming loop, so that a worker which stops consuming stops being counted."""

import asyncio
from contextlib import suppress
from typing import Any

from celery import bootsteps

from tahes_platform.config.settings import Settings
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.health.presence import ANNOUNCE_EVERY_SECONDS
from tahes_platform.store.store import Store


def upkeep_step(settings: Settings, serves_every_queue: bool) -> type:
    async def check_in() -> set[str]:
        # Nothing is kept between calls, because this process forks.
        store = Store(settings)
        try:
            await store.presence.announce("worker")
            return await store.regions.queues() if serves_every_queue else set()
        finally:
            await store.close()

    def tick(consumer: Any) -> None:
        with suppress(StoreUnavailableError):
            loop = asyncio.new_event_loop()
            try:
                queues = loop.run_until_complete(check_in())
            finally:
                loop.close()
            for queue in queues:
                if not consumer.task_consumer.consuming_from(queue):
                    consumer.add_task_queue(queue)

    class Upkeep(bootsteps.StartStopStep):  # type: ignore[misc]
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            consumer.call_soon(tick, consumer)
            self.timer = consumer.timer.call_repeatedly(ANNOUNCE_EVERY_SECONDS / 2, tick, (consumer,))

        def stop(self, consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()

    return Upkeep
