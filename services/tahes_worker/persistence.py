"""Keeps finished work through a short outage of Redis."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

from tahes_platform.store.base.errors import StoreUnavailableError

AnswerT = TypeVar("AnswerT")

_PAUSE_SECONDS = 0.5


async def persistently(step: Callable[[], Awaitable[AnswerT]], seconds: float = 30) -> AnswerT:
    """Try a step that is safe to repeat, until Redis takes it or the time is up."""
    give_up_at = time.monotonic() + seconds
    while True:
        try:
            return await step()
        except StoreUnavailableError:
            if time.monotonic() > give_up_at:
                raise
        await asyncio.sleep(_PAUSE_SECONDS)
