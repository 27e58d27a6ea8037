"""Runs the hot loops: interpreted while that is quicker, and compiled by numba once it pays.

A kernel is a plain function of integers and arrays, and gives the same result either way. It calls
no other function of ours, because numba notices a change only in the kernel's own file. It has no `:=`,
whose type numba may fail to infer.
"""

import threading
import typing
from collections.abc import Callable
from typing import Annotated, Any, Generic, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from tahes.auction import jit_cache
from tahes.radio.layout import Layout

# A kernel's annotations are its compiled signature: element type, dimensions, and whether it writes.
Ints = Annotated[NDArray[np.int32], "int32", 1, False]
IntsOut = Annotated[NDArray[np.int32], "int32", 1, True]
IntTable = Annotated[NDArray[np.int32], "int32", 2, False]
Longs = Annotated[NDArray[np.int64], "int64", 1, False]
LongsOut = Annotated[NDArray[np.int64], "int64", 1, True]
Flags = Annotated[NDArray[np.bool_], "boolean", 1, False]
FlagsOut = Annotated[NDArray[np.bool_], "boolean", 1, True]
FlagTable = Annotated[NDArray[np.bool_], "boolean", 2, False]

# The work, in the units of `expect`, that takes about as long to interpret as the kernels take
# to load from their cache, and to compile.
_WORK_OF_LOADING = 1_500_000
_WORK_OF_COMPILING = 12_000_000

P = ParamSpec("P")
R = TypeVar("R")

_kernels: list["Kernel[..., Any]"] = []
_compiling = threading.Lock()
_work_so_far = 0


class Kernel(Generic[P, R]):
    """Decorates a hot loop."""

    def __init__(self, function: Callable[P, R]) -> None:
        self.function: Callable[..., R] = function
        self.compiled: Callable[..., R] | None = None
        _kernels.append(self)

    def __call__(self, *args: P.args, **_: P.kwargs) -> R:
        if self.compiled is not None:
            return self.compiled(*args)
        # A memoryview yields Python's own integers, which are several times quicker than numpy's.
        return self.function(*[arg.data if isinstance(arg, np.ndarray) else arg for arg in args])


def expect(layout: Layout) -> None:
    """Announce a stage. The kernels are compiled once interpreting has cost, or would cost, more."""

    def work() -> int:
        conflicts = sum(int((graph.ends - graph.starts).sum()) for graph in layout.graphs)
        return conflicts + layout.closed_by.size * len(layout.graphs)

    expect_work(work)


def expect_work(steps: Callable[[], int]) -> None:
    """Announce a stage whose cost the layout does not tell. `steps` is not called once all is compiled."""
    global _work_so_far
    if all(kernel.compiled for kernel in _kernels):
        return
    _work_so_far += steps()
    if _work_so_far > _WORK_OF_COMPILING or (_work_so_far > _WORK_OF_LOADING and is_cached()):
        compile_kernels()


def is_cached() -> bool:
    """Whether `compile_kernels` would only have to load what an earlier process compiled."""
    return all(jit_cache.holds(kernel.function) for kernel in _kernels)


def compile_kernels() -> None:
    """Compile or load every kernel that has been imported, and use it from now on."""
    with _compiling:
        for kernel in _kernels:
            if kernel.compiled is None:
                kernel.compiled = jit_cache.compiled(kernel.function, _signature(kernel.function))


def _signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    import numba

    hints = typing.get_type_hints(function, include_extras=True)
    del hints["return"]

    def array(element: str, dimensions: int, writes: bool) -> Any:
        return numba.types.Array(getattr(numba, element), dimensions, "C", readonly=not writes)

    return tuple(numba.int64 if hint is int else array(*hint.__metadata__) for hint in hints.values())
