"""Background services: a few jobs, each repeated until the process is told to stop."""

import asyncio
import signal
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any, NoReturn

from tahes_platform.config.logs import log
from tahes_platform.store.base.errors import StoreUnavailableError

_PAUSE_AFTER_ERROR_SECONDS = 0.5


async def repeat(job: Callable[[], Awaitable[object]], every_seconds: float) -> NoReturn:
    """No error ends the loop, and an outage of Redis is logged once."""
    is_failing = False
    while True:
        try:
            await job()
            is_failing = False
        except StoreUnavailableError as error:
            if not is_failing:
                log.warning("waiting for Redis", cause=str(error))
            is_failing = True
        except Exception:
            log.exception("a repeated job failed")
            is_failing = True
        await asyncio.sleep(max(every_seconds, _PAUSE_AFTER_ERROR_SECONDS) if is_failing else every_seconds)


async def until_stopped(*jobs: Coroutine[Any, Any, object]) -> None:
    """Run the jobs until SIGINT or SIGTERM."""
    together = asyncio.gather(*jobs)
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, together.cancel)
    with suppress(asyncio.CancelledError):
        await together
