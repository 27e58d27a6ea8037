"""Matching: from groups to channels. It opens the asks, and no bid."""

import asyncio

from tahes.auction.packing import pack, unpack_grouping, unpack_layout
from tahes.auction.stages import read_asks
from tahes.market.market import Channel
from tahes.proof.commitments import Scope
from tahes.sealing.boxes import Sealer
from tahes_platform.store.rounds.work import StageReply
from tahes_worker.job import Job
from tahes_worker.persistence import persistently
from tahes_worker.unsealing import Opener


async def run_matching(job: Job) -> StageReply:
    packed_layout, packed_grouping = await job.outputs("layout", "grouping")
    counted = await job.store.entries.counted(Scope("round", job.round.id), "ask")
    facts = await job.store.catalogs.find(job.claim.round.catalog, "channels", counted)
    sealed = await job.store.entries.sealed(job.round.id, "ask")

    def match() -> bytes:
        asks = Opener(job, "ask", counted, sealed, facts).open(facts.items()).amounts
        channels = [Channel(id=id_, ask=ask, **facts[id_]) for id_, ask in asks.items()]
        mechanism = job.mechanism()
        grouping = unpack_grouping(mechanism, packed_grouping)
        matching = mechanism.match(
            unpack_layout(packed_layout), grouping, read_asks(channels, job.round.currency)
        )
        # A matching can hold asks, so it is sealed as they are.
        return Sealer.to_holder_of(job.keyring.private("bid")[0]).seal(pack(matching))

    outputs = {"matching": await asyncio.to_thread(match)}
    return await persistently(lambda: job.store.work.finish(job.claim, outputs))
