"""Grouping: from the map to groups of sites. It opens nothing that is sealed."""

import asyncio

import orjson

from tahes.auction.packing import pack, pack_layout
from tahes.market.geography import Geography
from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes.proof.commitments import commitments_digest
from tahes_platform.held.footprint import footprint_of
from tahes_platform.held.held import Held, find_held
from tahes_platform.store.rounds.work import Outputs, StageReply
from tahes_worker.job import Job, TamperedError
from tahes_worker.ledger.turn import require_turn
from tahes_worker.lineup import Lineup, read_lineup
from tahes_worker.persistence import persistently


async def run_grouping(job: Job) -> StageReply:
    lineup = await read_lineup(job.store, job.claim.round)
    await require_fixed_commitments(job, lineup)
    geography = await asyncio.to_thread(lineup.geography)
    held = await _leases_to_respect(job, lineup, geography)

    def group() -> Outputs:
        layout = job.mechanism().lay_out(lineup.completed(geography, held["leases"]))
        grouping = job.mechanism().group(layout)
        stamped = orjson.dumps({**held, "round_rules_version": ROUND_RULES_VERSION})
        return {"layout": pack_layout(layout), "grouping": pack(grouping), "held": stamped}

    outputs = await asyncio.to_thread(group)
    return await persistently(lambda: job.store.work.finish(job.claim, outputs))


async def require_fixed_commitments(job: Job, lineup: Lineup) -> None:
    commitments = lineup.entries.commitments()
    fixed = job.round.commitments_digest or await job.store.rounds.fix_digest(job.round.id, commitments)
    if fixed != commitments_digest(job.round.id, commitments):
        raise TamperedError("The stored bids and asks are not the ones that were fixed at the close.")


async def _leases_to_respect(job: Job, lineup: Lineup, geography: Geography) -> Held:
    if job.round.lease_ends_at is None:
        return Held(ledger_version=0, leases=[])
    footprint = await asyncio.to_thread(footprint_of, job.round, geography)
    if job.claim.round.footprint is None:
        await job.store.ledger.keep_footprint(job.round.id, footprint.model_dump_json())
    await require_turn(job.store, job.claim.round, geography, footprint)
    return await find_held(job.store, job.claim.round, footprint, lineup.sites)
