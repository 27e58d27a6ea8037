"""Sends the chain again for each round that has stopped moving."""

import math
import time

from tahes_platform.config.logs import log
from tahes_platform.config.settings import Settings
from tahes_platform.running.chain import Chains
from tahes_platform.store.store import Store


class Stalls:
    def __init__(self, store: Store, chains: Chains, settings: Settings) -> None:
        self._store, self._chains = store, chains
        self._grace_seconds = settings.claim_seconds / 2
        self._last_look = -math.inf

    async def restart(self) -> None:
        last_look, self._last_look = self._last_look, -math.inf
        # While this process could not reach Redis, healthy workers may not have been able to either.
        if time.monotonic() - last_look > self._grace_seconds:
            await self._store.work.spare_claims(self._grace_seconds)
        looked_at = time.monotonic()
        stalled = await self._store.rounds.take_stalled()
        self._last_look = looked_at
        for round_ in stalled:
            log.debug("round sent to the workers again", round=round_.id, state=round_.state)
        await self._chains.start(stalled)
