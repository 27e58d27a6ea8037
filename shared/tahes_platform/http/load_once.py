"""A small cache for things that never change under their key."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Coroutine, Hashable
from typing import Any, Generic, TypeVar

ValueT = TypeVar("ValueT")


class LoadOnce(Generic[ValueT]):
    """Keeps the values that were used last. Callers that ask together share one load."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._loads: OrderedDict[Hashable, asyncio.Task[ValueT]] = OrderedDict()

    async def get(self, key: Hashable, load: Callable[[], Coroutine[Any, Any, ValueT]]) -> ValueT:
        task = self._loads.get(key)
        if task is None:
            task = self._loads[key] = asyncio.create_task(load())
            if len(self._loads) > self._size:
                self._loads.popitem(last=False)
        self._loads.move_to_end(key)
        try:
            return task.result() if task.done() else await asyncio.shield(task)
        except Exception:
            if self._loads.get(key) is task:
                del self._loads[key]
            raise
