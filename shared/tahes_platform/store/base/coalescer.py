"""Group commit: requests that arrive together share one round trip to Redis, and so one fsync."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextvars import Context
from typing import Generic, TypeVar

ItemT = TypeVar("ItemT")
AnswerT = TypeVar("AnswerT")


class Coalescer(Generic[ItemT, AnswerT]):
    """One batch is in flight at a time, and the next gathers meanwhile. No timer delays a lone request."""

    def __init__(
        self, handle: Callable[[list[ItemT]], Awaitable[Sequence[AnswerT]]], most: int = 256
    ) -> None:
        self._handle, self._most = handle, most
        self._waiting: list[tuple[ItemT, asyncio.Future[AnswerT]]] = []
        self._task: asyncio.Task[None] | None = None

    def submit(self, item: ItemT) -> Awaitable[AnswerT]:
        loop = asyncio.get_running_loop()
        answer: asyncio.Future[AnswerT] = loop.create_future()
        self._waiting.append((item, answer))
        if self._task is None or self._task.done():
            # A batch serves many callers, so it must not run with the API key of the first.
            self._task = loop.create_task(self._drain(), context=Context())
        return answer

    async def _drain(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting[: self._most], self._waiting[self._most :]
            try:
                answers = await self._handle([item for item, _ in batch])
            except Exception as error:
                # Those behind fail too, rather than each wait out a time-out of its own.
                failed, self._waiting = batch + self._waiting, []
                for _, future in failed:
                    if not future.done():
                        future.set_exception(error)
            else:
                for (_, future), answer in zip(batch, answers, strict=True):
                    if not future.done():
                        future.set_result(answer)
