"""Tells each buyer, once, that the leases which it won in a round are about to end."""

import asyncio
from collections.abc import Container
from typing import Any

import orjson

from tahes_platform.store.base import names
from tahes_platform.store.base.database import BULK_SECONDS, Database
from tahes_platform.store.base.pieces import read_hash
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import to_micros
from tahes_platform.store.ledger.ledger import ACCOUNTS, ENDED, lease_ids, site_of
from tahes_platform.store.rounds.results import OWN_RESULTS

_BUYERS_AT_ONCE = 20
_SITES_NAMED = 50


class LeaseNotices:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def give_due(self) -> None:
        """Any number of schedulers may run this, and one may stop half-way."""
        now = to_micros(await self._database.now())
        (due,) = await self._database.read(("ZRANGE", names.LEASE_NOTICES, "-inf", now, "BYSCORE"))
        for round_id in map(bytes.decode, due):
            await self._give(round_id)

    async def _give(self, round_id: str) -> None:
        accounts = await read_hash(self._database, names.round_(round_id, ACCOUNTS))
        buyers = sorted(party for party, account in accounts.items() if orjson.loads(account)["leases"])
        ended = await read_hash(self._database, names.round_(round_id, ENDED))
        for start in range(0, len(buyers), _BUYERS_AT_ONCE):
            some = buyers[start : start + _BUYERS_AT_ONCE]
            command = ("HMGET", names.round_(round_id, OWN_RESULTS), *some)
            (results,) = await self._database.read(command, extra_seconds=BULK_SECONDS)
            notices = await asyncio.to_thread(_notices, dict(zip(some, results, strict=True)), ended)
            await self._database.commit(script("give_lease_notices", id=round_id, notices=notices))
        await self._database.commit(script("give_lease_notices", id=round_id, is_last=True))


def _notices(results: dict[str, bytes | None], ended: Container[str]) -> list[dict[str, Any]]:
    """A lease that was ended early is left out: its buyer has been told of that end."""
    notices = []
    for buyer, result in results.items():
        won = orjson.loads(result)["leases"] if result else []
        running = [id_ for id_ in lease_ids((one["site"], one["channel"]) for one in won) if id_ not in ended]
        if sites := list(dict.fromkeys(map(site_of, running))):
            counts = {"site_count": len(sites), "lease_count": len(running)}
            notices.append({"buyer": buyer, "sites": sites[:_SITES_NAMED], **counts})
    return notices
