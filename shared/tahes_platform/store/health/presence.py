"""Which processes are at work. Each says so from its own working loop, so a stuck one drops out."""

import os
import socket
from collections import Counter

from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.scripts import script

ANNOUNCE_EVERY_SECONDS = 2
GONE_AFTER_SECONDS = 7


class Presence:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def announce(self, service: str) -> None:
        call = script("announce_presence", process=_this_process(service), micros=GONE_AFTER_SECONDS * 1e6)
        await self._database.read(call)

    async def leave(self, service: str) -> None:
        await self._database.read(("ZREM", names.PRESENCE, _this_process(service)))

    async def forget_all(self) -> None:
        await self._database.read(("DEL", names.PRESENCE))

    async def counts(self, host: str | None = None) -> Counter[str]:
        """How many processes of each service there are, on one host or on all."""
        (seconds, micros), flat = await self._database.read(
            ("TIME",), ("ZRANGE", names.PRESENCE, 0, -1, "WITHSCORES")
        )
        now = int(seconds) * 1e6 + int(micros)
        alive = (process for process, until in zip(flat[::2], flat[1::2], strict=True) if float(until) > now)
        places = (process.decode().split(" ") for process in alive)
        return Counter(service for service, *place in places if host is None or host in place[:1])


def _this_process(service: str) -> str:
    return f"{service} {socket.gethostname()} {os.getpid()}"
