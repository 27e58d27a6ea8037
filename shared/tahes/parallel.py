"""Spreads independent work over two cores. It pays only where numpy, SciPy or a kernel lets go of the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# For fewer sites than this, threads cost more than they save.
_WORTH_THREADS = 20_000
_THREADS = 2


def in_parallel(work: Callable[[T], R], items: Iterable[T], *, sites: int, ahead: int = 4) -> Iterator[R]:
    """Like `map`, but in a large market it takes up to `ahead` items before it gives the first result.

    How far it reads ahead depends on neither the machine nor the timing, so no outcome can.
    """
    if sites < _WORTH_THREADS:
        yield from map(work, items)
        return
    begun: deque[Future[R]] = deque()
    with ThreadPoolExecutor(_THREADS) as threads:
        for item in items:
            begun.append(threads.submit(work, item))
            if len(begun) == ahead:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()
