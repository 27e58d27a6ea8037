"""Connections that wait for a URL's next message, which then needs no handshake.

Each serves one URL, so no subscriber's request follows another's. It is handed out only while
its address is among those that have just passed the rules.
"""

import asyncio
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

# Routers forget a silent connection after a few minutes, and tell neither side.
IDLE_SECONDS = 60


@dataclass(frozen=True, eq=False)
class Connection:
    address: str
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    def drop(self) -> None:
        """A polite close would wait for the other side."""
        self.writer.transport.abort()


class KeptConnections:
    def __init__(self, limit: int) -> None:
        self._limit = limit
        # Both have the longest idle first.
        self._watched: dict[Connection, tuple[str, asyncio.Task[None]]] = {}
        self._by_url: dict[str, list[Connection]] = {}

    def keep(self, url: str, connection: Connection) -> None:
        """Past the limit, the connection that has been idle longest is dropped."""
        self._watched[connection] = url, asyncio.create_task(self._watch(connection))
        self._by_url.setdefault(url, []).append(connection)
        if len(self._watched) > self._limit:
            self._drop(next(iter(self._watched)))

    async def take(self, url: str, addresses: Collection[str]) -> Connection | None:
        """The URL's newest connection to one of these addresses. Those to others are dropped."""
        self.drop_unless_at(url, addresses)
        if url not in self._by_url:
            return None
        connection = self._by_url[url][-1]
        try:
            # A stream takes one reader at a time.
            await asyncio.wait([self._forget(connection)])
        except asyncio.CancelledError:
            connection.drop()
            raise
        return connection

    def drop_unless_at(self, url: str, addresses: Collection[str]) -> None:
        """Drop the URL's connections to any other address."""
        for stray in [one for one in self._by_url.get(url, ()) if one.address not in addresses]:
            self._drop(stray)

    def close(self) -> None:
        """Drop them all."""
        for connection in list(self._watched):
            self._drop(connection)

    async def _watch(self, connection: Connection) -> None:
        """Whatever arrives unasked ends the connection, or it would pass for the next message's answer."""
        with suppress(OSError):
            async with asyncio.timeout(IDLE_SECONDS):
                await connection.reader.read(1)
        self._drop(connection)

    def _drop(self, connection: Connection) -> None:
        self._forget(connection)
        connection.drop()

    def _forget(self, connection: Connection) -> asyncio.Task[None]:
        url, watch = self._watched.pop(connection)
        self._by_url[url].remove(connection)
        if not self._by_url[url]:
            del self._by_url[url]
        watch.cancel()
        return watch
