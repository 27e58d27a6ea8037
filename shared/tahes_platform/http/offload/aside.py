"""Work on a large region, done in a process of its own.

A thread would not do: parsing, sorting or freeing millions of objects holds up all the others.
Run as a module, this reads one job from standard input, and writes what came of it to standard output.
"""

import asyncio
import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from threading import Thread
from typing import IO, Any, TypeVar, TypeVarTuple, cast

from tahes_platform.config.logs import log, set_up_logs
from tahes_platform.http.problems import RefusalError, refusal_for
from tahes_platform.http.service import Service
from tahes_platform.store.base.database import confirmed_reads
from tahes_platform.store.regions.catalogs import Catalog

ResultT = TypeVar("ResultT")
Arguments = TypeVarTuple("Arguments")

# Below this, starting a process would take longer than the work.
LARGE_SITES = 10_000
# Each may need gigabytes.
_AT_ONCE = 2


async def is_large(service: Service, catalog: Catalog) -> bool:
    return (await service.store.catalogs.counts(catalog))[0] > LARGE_SITES


async def aside_if_large(
    service: Service,
    catalog: Catalog,
    job: Callable[[Service, *Arguments], Awaitable[ResultT]],
    *arguments: *Arguments,
) -> ResultT:
    if service.is_aside or not await is_large(service, catalog):
        return await job(service, *arguments)
    return await aside(service, job, *arguments)


async def aside(
    service: Service, job: Callable[[Service, *Arguments], Awaitable[ResultT]], *arguments: *Arguments
) -> ResultT:
    """`job` is a module's own function. It gets a new Service, and its errors come back as refusals."""
    async with service.part(_turns):
        command = [sys.executable, "-P", "-m", __name__]
        child = await asyncio.to_thread(
            subprocess.Popen, command, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        try:
            result, refusal = await asyncio.to_thread(_exchange, child, (service.settings, job, arguments))
        except (OSError, EOFError, pickle.UnpicklingError):
            log.error("the process for a large request died, perhaps for want of memory")
            detail = "This large request failed, and may or may not have counted: send it again."
            raise RefusalError(500, "internal_error", detail) from None
        finally:
            child.kill()
    if refusal:
        raise RefusalError(*refusal)
    return cast(ResultT, result)


def _turns(_service: Service) -> asyncio.Semaphore:
    return asyncio.Semaphore(_AT_ONCE)


def _exchange(child: "subprocess.Popen[Any]", order: object) -> Any:
    with child:
        return exchange(child, order)


def exchange(child: "subprocess.Popen[Any]", order: object) -> Any:
    requests, replies = cast(IO[bytes], child.stdin), cast(IO[bytes], child.stdout)
    pickle.dump(order, requests)
    requests.flush()
    return pickle.load(replies)


def refusal_fields(error: Exception) -> tuple[object, ...]:
    """The arguments from which the parent makes the RefusalError again."""
    found = refusal_for(error)
    return found.status, found.code, str(found), found.headers, found.problems


async def _serve() -> None:
    gc.disable()
    settings, job, arguments = pickle.load(sys.stdin.buffer)
    Thread(target=_end_with_parent, daemon=True).start()
    set_up_logs("aside", settings)
    answer: tuple[object, object]
    try:
        with confirmed_reads():
            answer = (await job(Service(settings, is_aside=True), *arguments), None)
    except Exception as error:
        answer = (None, refusal_fields(error))
    with suppress(BrokenPipeError):
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    os._exit(0)


def _end_with_parent() -> None:
    """Or a change could land long after its request had been given up."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    asyncio.run(_serve())
