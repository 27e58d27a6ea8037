"""The scheduler's jobs, each in a loop of its own so that none delays another."""

import asyncio
from contextlib import suppress

from tahes_api.models.rounds import Round
from tahes_platform.config.logs import log
from tahes_platform.config.settings import Settings
from tahes_platform.running.chain import Chains
from tahes_platform.running.looping import repeat, until_stopped
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.health.presence import ANNOUNCE_EVERY_SECONDS
from tahes_platform.store.store import Store
from tahes_scheduler.opening import open_due_rounds
from tahes_scheduler.stalls import Stalls

_TICK_SECONDS = 0.1
_NOTICE_SECONDS = 1


def run(settings: Settings) -> None:
    asyncio.run(_run(settings))


async def _run(settings: Settings) -> None:
    store, chains = Store(settings), Chains(settings)
    unsent: asyncio.Queue[list[Round]] = asyncio.Queue()
    without_digest: asyncio.Queue[str] = asyncio.Queue()

    async def close_due_rounds() -> None:
        while closed := await store.rounds.close_due():
            unsent.put_nowait(closed)
            for round_ in closed:
                log.info("round closed", round=round_.id)
                without_digest.put_nowait(round_.id)

    async def send_chains() -> None:
        await chains.start(await unsent.get())

    async def publish_digest() -> None:
        await store.rounds.fix_digest(await without_digest.get())

    await until_stopped(
        repeat(lambda: open_due_rounds(store.schedules), _TICK_SECONDS),
        repeat(store.finish_chores, _TICK_SECONDS),
        repeat(close_due_rounds, _TICK_SECONDS),
        repeat(send_chains, 0),
        repeat(store.lease_notices.give_due, _NOTICE_SECONDS),
        repeat(publish_digest, 0),
        repeat(Stalls(store, chains, settings).restart, _TICK_SECONDS),
        repeat(lambda: store.presence.announce("scheduler"), ANNOUNCE_EVERY_SECONDS),
    )
    with suppress(StoreUnavailableError):
        await store.presence.leave("scheduler")
    await store.close()
