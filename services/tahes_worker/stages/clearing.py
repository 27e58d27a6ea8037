"""Clearing: opens the bids, picks winners and prices, checks them, and publishes."""

import asyncio
from typing import NamedTuple

import orjson

from tahes.auction.packing import unpack_grouping, unpack_layout, unpack_matching
from tahes.auction.stages import settle
from tahes.market.fields import EVERY_CHANNEL
from tahes.market.market import Market, geography_of
from tahes.market.outcome import Outcome
from tahes.proof.bundle import make_bundle
from tahes.proof.terms import facts_digest
from tahes.sealing.boxes import Unsealer
from tahes.sealing.bundles import seal_bundle
from tahes_platform.held.footprint import Footprint
from tahes_platform.held.held import Held, refresh_held
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.results import BUNDLE, OUTCOME, OWN_RESULTS
from tahes_platform.store.rounds.work import Outputs, Verdict
from tahes_worker.job import Job, OutdatedError
from tahes_worker.ledger.records import ledger_outputs
from tahes_worker.lineup import Lineup, read_lineup
from tahes_worker.own_results import split_by_participant
from tahes_worker.persistence import persistently
from tahes_worker.stages.grouping import require_fixed_commitments
from tahes_worker.unsealing import unseal_entries

_ROUND_FACTS = {
    "id",
    "region",
    "opens_at",
    "opened_at",
    "closes_at",
    "closed_at",
    "lease_starts_at",
    "lease_ends_at",
}


class _Inputs(NamedTuple):
    lineup: Lineup
    held: Held
    sealed_bids: dict[str, bytes]
    sealed_asks: dict[str, bytes]
    layout: bytes
    grouping: bytes
    matching: bytes
    every_channel: dict[str, Json]
    removed: dict[str, str]


async def run_clearing(job: Job) -> Verdict:
    layout, grouping, matching, held = await job.outputs("layout", "grouping", "matching", "held")
    lineup = await read_lineup(job.store, job.claim.round)
    await require_fixed_commitments(job, lineup)
    sealed_bids = await job.store.entries.sealed(job.round.id, "bid")
    sealed_asks = await job.store.entries.sealed(job.round.id, "ask")
    channels = await job.store.catalogs.rows(job.claim.round.catalog, "channels")
    removed = await job.store.entries.removed(job.round.id)
    inputs = _Inputs(
        lineup, orjson.loads(held), sealed_bids, sealed_asks, layout, grouping, matching, channels, removed
    )
    outcome, outputs = await asyncio.to_thread(_clear, job, inputs)
    await persistently(lambda: job.store.work.stage(job.claim, outputs))
    return await persistently(lambda: _publish(job, inputs, outcome, outputs))


def _clear(job: Job, inputs: _Inputs) -> tuple[Outcome, Outputs]:
    # Both are read before the work, so that a missing key wastes none.
    signer, _ = job.keyring.signer(), job.keyring.public("audit")
    lineup, mechanism = inputs.lineup, job.mechanism()
    bids = unseal_entries(job, "bid", lineup.bids, inputs.sealed_bids, lineup.sites)
    asks = unseal_entries(job, "ask", lineup.asks, inputs.sealed_asks, lineup.channels)
    absent_bids = _take_absent_bids(bids.amounts, {EVERY_CHANNEL, *lineup.channels})
    document = {
        **lineup.narrowed_rules(inputs.held["leases"]),
        "channels": [
            {"id": id_, **facts, "ask": asks.amounts[id_]} for id_, facts in lineup.channels.items()
        ],
        "sites": [{"id": id_, **facts, "bids": bids.amounts[id_]} for id_, facts in lineup.sites.items()],
        "held_leases": inputs.held["leases"],
    }
    market = Market.model_validate(document)
    grouping = unpack_grouping(mechanism, inputs.grouping)
    matching = unpack_matching(mechanism, Unsealer(job.keyring.private("bid"), "bid").unseal(inputs.matching))
    outcome = settle(market, mechanism, unpack_layout(inputs.layout), grouping, matching)

    published = outcome.model_dump(mode="json")
    round_facts = {name: value for name, value in job.claim.round.facts().items() if name in _ROUND_FACTS}
    openings = {"bids": bids.openings, "asks": asks.openings}
    absent = {
        id_: facts_digest(row) for id_, row in inputs.every_channel.items() if id_ not in lineup.channels
    }
    unoffered = {"channels": absent, "sites": lineup.unlisted}
    bundle = make_bundle(
        signer, round_facts, document, absent_bids, openings, published, unoffered, inputs.removed
    )
    outputs: dict[str, bytes | dict[str, bytes]] = {
        OUTCOME: orjson.dumps(published),
        BUNDLE: seal_bundle(job.keyring.public("audit")[0], orjson.dumps(bundle)),
    }
    if own_results := split_by_participant(published, lineup):
        outputs[OWN_RESULTS] = own_results
    recorded = ledger_outputs(geography_of(market), outcome) if job.round.lease_ends_at else {}
    return outcome, {**outputs, **recorded}


def _take_absent_bids(bids: dict[str, Json], offered: set[str]) -> dict[str, Json]:
    """Take out the bids on channels that nobody offered. The audit still needs them."""
    return {
        site: {channel: amounts.pop(channel) for channel in sorted(amounts.keys() - offered)}
        for site, amounts in bids.items()
        if not offered.issuperset(amounts)
    }


async def _publish(job: Job, inputs: _Inputs, outcome: Outcome, outputs: Outputs) -> Verdict:
    lineup, held = inputs.lineup, inputs.held
    parties = {lineup.sites[lease.site]["buyer"] for lease in outcome.leases}
    parties |= {lineup.channels[sale.channel]["seller"] for sale in outcome.sales}
    counts = {"lease_count": len(outcome.leases), "sale_count": len(outcome.sales)}
    while True:
        verdict = await job.store.work.publish(job.claim, outputs, held["ledger_version"], parties, **counts)
        if verdict != "behind":
            return verdict
        # The ledger has changed. That matters only if the leases in this round's way have.
        footprint = Footprint.model_validate_json(job.claim.round.footprint or "")
        held = await refresh_held(job.store, job.claim.round, footprint, lineup.sites, held)
        if held["leases"] != inputs.held["leases"]:
            raise OutdatedError
