"""Connections to Redis: by socket, by TCP or through Sentinel, with or without TLS."""

import asyncio
import re
from contextlib import suppress
from typing import Any

from redis.asyncio import ConnectionPool, Sentinel, SentinelConnectionPool
from redis.asyncio.connection import Connection, SSLConnection, UnixDomainSocketConnection
from redis.asyncio.retry import Retry
from redis.asyncio.sentinel import MasterNotFoundError, SentinelManagedConnection
from redis.backoff import NoBackoff

from tahes_platform.config.redis_address import RedisAddress

_WATCH_EVERY_SECONDS = 2


class _TlsConnection(SSLConnection):
    async def disconnect(self, *args: Any, **options: Any) -> None:
        # An orderly end of TLS waits for the server's goodbye, which a lost primary never sends.
        if self._writer is not None:
            self._writer.transport.abort()
        await super().disconnect(*args, **options)


class _SentinelTlsConnection(SentinelManagedConnection, _TlsConnection):
    pass


def pool_for(address: RedisAddress) -> ConnectionPool:
    common: dict[str, Any] = {"protocol": 2, "retry": Retry(NoBackoff(), 0)}
    options = {
        **common,
        "db": address.db,
        "username": address.username,
        "password": address.password,
        "socket_timeout": None,
        "max_connections": 2_000,
    }
    if address.socket_path:
        return ConnectionPool(
            connection_class=UnixDomainSocketConnection, path=address.socket_path, **options
        )
    options |= address.tls | address.keepalive
    if address.primary_name is None:
        host, port = address.hosts[0]
        kind = _TlsConnection if address.tls else Connection
        return ConnectionPool(connection_class=kind, host=host, port=port, **options)
    sentinels = Sentinel(address.hosts, sentinel_kwargs=common | address.sentinel_options)
    kind = _SentinelTlsConnection if address.tls else SentinelManagedConnection
    return SentinelConnectionPool(address.primary_name, sentinels, connection_class=kind, **options)  # type: ignore[no-untyped-call]


def watch_primary(
    pool: ConnectionPool, connection: Connection, deadline: asyncio.Timeout
) -> asyncio.Task[None] | None:
    """End a long wait once the Sentinels name another primary. One that has frozen gives no other sign."""
    if not isinstance(pool, SentinelConnectionPool):
        return None

    async def watch() -> None:
        primary = (connection.host, connection.port)
        while primary == (connection.host, connection.port):
            await asyncio.sleep(_WATCH_EVERY_SECONDS)
            with suppress(MasterNotFoundError):
                primary = await pool.sentinel_manager.discover_master(pool.service_name)
        if not deadline.expired():
            deadline.reschedule(0)

    return asyncio.create_task(watch())


async def close_pool(pool: ConnectionPool) -> None:
    await pool.disconnect()
    if isinstance(pool, SentinelConnectionPool):
        await pool.sentinel_manager.aclose()


def trouble(error: Exception) -> str:
    """What follows "Redis at ADDRESS" in a message."""
    text = str(error)
    if isinstance(error, TimeoutError):
        return "did not answer in time"
    if "CERTIFICATE_VERIFY_FAILED" in text:
        return "has a certificate that is expired, for another host, or not signed by TAHES_REDIS_CA_FILE"
    if isinstance(error, MasterNotFoundError):
        # The text lists every Sentinel's settings, each followed by " - " and its error.
        _, failed, last_error = text.rpartition(" - ")
        cause = (
            f" (a Sentinel failed with: {_first_sentence(last_error.partition(': ')[2])})" if failed else ""
        )
        return f"has no working primary of that name{cause}"
    return f"cannot be used: {_first_sentence(text)}"


def _first_sentence(text: str) -> str:
    """Without the server's address, since /readyz shows this to anyone."""
    return re.sub(r"(connecting to|reading from) .*", r"\1 it", text.partition(". ")[0].rstrip("."))
