"""A deployment with no worker and no scheduler. The test takes their steps, in the order that it chooses."""

import asyncio

from tahes_api.models.rounds import STAGES
from tahes_platform.store.store import Store
from tahes_scheduler.opening import open_due_rounds
from tahes_worker.runner import Runner


class ByHand:
    def __init__(self, deployment):
        self.deployment, self.api, self.redis = deployment, deployment.api, deployment.redis
        self._runner = Runner(deployment.settings())

    def emptied(self):
        self.redis.flushall()
        self.api.keys.clear()
        return self

    def with_store(self, use):
        async def run():
            store = Store(self.deployment.settings())
            try:
                return await use(store)
            finally:
                await store.close()

        return asyncio.run(run())

    def tick(self):
        self.with_store(lambda store: open_due_rounds(store.schedules))

    def work(self, round_id, *stages):
        """Run these stages, or all, as a chain would. Returns the round as it then is."""
        all(self._runner.run(stage, round_id) for stage in stages or STAGES)
        return self.api.round(round_id)

    def outcome(self, round_id):
        found = self.work(round_id)
        if found["state"] == "closed":
            # It starts again from grouping, for which the scheduler would send a new chain.
            found = self.work(round_id)
        assert found["state"] == "cleared", found
        return self.api.outcome(round_id)

    def events(self, type_):
        entries = self.redis.xrange("tahes:events")
        return [fields for _, fields in entries if fields[b"type"] == type_.encode()]
