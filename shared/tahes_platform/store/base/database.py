"""Round trips to Redis: each is one pipeline, with one deadline and no hidden retry."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime
from typing import Any

import hiredis
from redis.exceptions import RedisError, ResponseError

from tahes_platform.config.redis_address import redis_address
from tahes_platform.config.settings import Settings
from tahes_platform.store.base import names
from tahes_platform.store.base.connections import close_pool, pool_for, trouble, watch_primary
from tahes_platform.store.base.errors import KeyEndedError, StoreUnavailableError
from tahes_platform.store.base.times import from_micros

Command = tuple[str | bytes | int | float, ...]

# For replies that can run to hundreds of megabytes.
BULK_SECONDS = 30

_SLOWEST_BYTES_PER_SECOND = 5_000_000
_PROBE_WAIT_SECONDS = 0.1
# Redis's answers when it cannot work for now, as opposed to a bug in a command.
_PASSING_TROUBLE = ("BUSY ", "MISCONF", "NOREPLICAS", "NOPERM", "UNBLOCKED")

_confirms_reads = ContextVar("confirms_reads", default=False)


@contextmanager
def confirmed_reads() -> Iterator[None]:
    """In here every `read` is a `commit`, so nothing that a failover could undo is shown or built on."""
    token = _confirms_reads.set(True)
    try:
        yield
    finally:
        _confirms_reads.reset(token)


def even_when_full(*command: str | bytes | int) -> Command:
    """A small write that Redis takes at `maxmemory` too, because reading or freeing memory needs it."""
    return ("EVAL", "#!lua flags=allow-oom\nreturn redis.call(unpack(ARGV))", 0, *command)


class Database:
    def __init__(self, settings: Settings) -> None:
        self.address = redis_address(settings)
        self._seconds = settings.redis_timeout_seconds
        self._pool = pool_for(self.address)
        self.chore_turn = asyncio.Lock()
        self._is_silent = False
        self._probe: asyncio.Task[None] | None = None
        self._replicas = settings.redis_replicas
        if self._replicas is None:
            self._replicas = 1 if self.address.primary_name else 0

    async def read(self, *commands: Command, extra_seconds: float = 0) -> list[Any]:
        """Run commands whose answers need not survive a failover, except under `confirmed_reads`."""
        run = self.commit if _confirms_reads.get() else self._run
        return await run(*commands, extra_seconds=extra_seconds)

    async def _run(self, *commands: Command, extra_seconds: float = 0) -> list[Any]:
        if not commands:
            return []
        if self._is_silent:
            await self._require_an_answer()
        return await self._send(*commands, extra_seconds=extra_seconds)

    async def _require_an_answer(self) -> None:
        """After a time-out, one PING waits for Redis in place of every caller."""
        if self._probe is None or self._probe.done():
            self._probe = asyncio.create_task(self._ping())
        await asyncio.wait([self._probe], timeout=_PROBE_WAIT_SECONDS)
        if self._is_silent:
            raise StoreUnavailableError(f"Redis at {self.address} did not answer in time")

    async def _ping(self) -> None:
        with suppress(StoreUnavailableError):
            await self._send(("PING",))

    async def _send(self, *commands: Command, extra_seconds: float = 0) -> list[Any]:
        packed = b"".join(map(hiredis.pack_command, commands))  # type: ignore[arg-type]
        try:
            async with asyncio.timeout(
                self._seconds + extra_seconds + len(packed) / _SLOWEST_BYTES_PER_SECOND
            ) as deadline:
                replies = await self._exchange(packed, len(commands), deadline if extra_seconds else None)
        except (RedisError, OSError) as error:
            self._is_silent = isinstance(error, TimeoutError)
            if type(error) is ResponseError and str(error).startswith("KEYENDED"):
                raise KeyEndedError from None
            if type(error) is ResponseError and not str(error).startswith(_PASSING_TROUBLE):
                raise
            # The idle connections lead to the same server, and would each cost a time-out.
            with suppress(RedisError, OSError):
                await self._pool.disconnect(inuse_connections=False)
            raise StoreUnavailableError(f"Redis at {self.address} {trouble(error)}") from None
        self._is_silent = False
        return replies

    async def commit(self, *commands: Command, extra_seconds: float = 0) -> list[Any]:
        """Run commands, and return once all that they wrote or saw is on a replica, if there are any."""
        if not self._replicas:
            return await self._run(*commands, extra_seconds=extra_seconds)
        # WAIT covers only this connection's writes, so make one that follows all that was seen.
        wait = ("WAIT", self._replicas, int((self._seconds * 0.8 + extra_seconds / 4) * 1000))
        *replies, _, holders = await self._run(
            *commands, even_when_full("INCR", names.BARRIER), wait, extra_seconds=extra_seconds
        )
        if holders < self._replicas:
            await self._pool.disconnect(inuse_connections=False)
            raise StoreUnavailableError(f"Redis at {self.address} has too few replicas that keep up")
        return replies

    async def now(self) -> datetime:
        """By Redis's clock, which decides every deadline."""
        ((seconds, micros),) = await self.read(("TIME",))
        return from_micros(int(seconds) * 1_000_000 + int(micros))

    async def _exchange(self, packed: bytes, count: int, long_deadline: asyncio.Timeout | None) -> list[Any]:
        connection = await self._pool.get_connection()  # type: ignore[no-untyped-call]
        watch = watch_primary(self._pool, connection, long_deadline) if long_deadline else None
        try:
            await connection.send_packed_command(packed, check_health=False)
            return [await connection.read_response() for _ in range(count)]
        except BaseException:
            # Replies may still be on their way, and must not reach the next caller.
            await connection.disconnect(nowait=True)
            raise
        finally:
            if watch:
                watch.cancel()
            await self._pool.release(connection)

    async def close(self) -> None:
        if self._probe and self._probe.cancel():
            await asyncio.wait([self._probe])
        await close_pool(self._pool)


def fields_of(pairs: list[bytes]) -> dict[str, bytes]:
    """Read the flat reply of HGETALL."""
    return dict(zip(map(bytes.decode, pairs[::2]), pairs[1::2], strict=True))
