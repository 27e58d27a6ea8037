"""Clearing: opens the bids, picks winners and prices, checks them, and publishes."""

import asyncio
from collections.abc import Mapping
from functools import partial
from operator import itemgetter
from threading import Event
from typing import NamedTuple

import orjson

from tahes.auction.packing import unpack_grouping, unpack_layout, unpack_matching
from tahes.auction.stages import settle
from tahes.market.fields import EVERY_CHANNEL
from tahes.market.market import Market, geography_of
from tahes.market.site_columns import column_of
from tahes.market.site_reader import SiteReader
from tahes.proof.bundle import BundleWriter
from tahes.proof.terms import TRADE_TERMS, facts_digest
from tahes.sealing.boxes import Unsealer
from tahes.sealing.bundles import BundleSealer
from tahes_api.models.events import MAX_PAYLOAD_BYTES
from tahes_platform.billing.own_results import split_by_participant
from tahes_platform.billing.records import ledger_outputs
from tahes_platform.held.footprint import Footprint
from tahes_platform.held.held import Held, refresh_held
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.results import BUNDLE, OUTCOME, OWN_RESULTS, TOTALS
from tahes_platform.store.rounds.work import Outputs, StageReply
from tahes_platform.webhooks.payloads import totals_of
from tahes_worker.job import Job, OutdatedError
from tahes_worker.lineup import Lineup, add_sites, read_lineup
from tahes_worker.packages import OpenedPackages, open_packages, search_counts
from tahes_worker.persistence import persistently
from tahes_worker.searching import search
from tahes_worker.stages.grouping import require_fixed_commitments
from tahes_worker.unsealing import Opener

_ROUND_FACTS = {
    "id",
    "region",
    "opens_at",
    "opened_at",
    "closes_at",
    "closed_at",
    "lease_starts_at",
    "lease_ends_at",
    *TRADE_TERMS,
}


class _Inputs(NamedTuple):
    lineup: Lineup
    held: Held
    sealed_bids: dict[str, bytes]
    sealed_asks: dict[str, bytes]
    sealed_packages: dict[str, bytes]
    layout: bytes
    grouping: bytes
    matching: bytes
    every_channel: dict[str, Json]


class _Cleared(NamedTuple):
    outputs: Outputs
    counts: dict[str, int]


async def run_clearing(job: Job) -> StageReply:
    layout, grouping, matching, held = await job.outputs("layout", "grouping", "matching", "held")
    # Together, so that Redis works on one while the other is taken in.
    lineup, sealed_bids = await asyncio.gather(
        read_lineup(job.store, job.claim.round), job.store.entries.sealed(job.round.id, "bid")
    )
    await require_fixed_commitments(job, lineup)
    sealed_asks = await job.store.entries.sealed(job.round.id, "ask")
    sealed_packages = (
        await job.store.entries.sealed(job.round.id, "packages") if lineup.package_widths else {}
    )
    channels = await job.store.catalogs.rows(job.claim.round.catalog, "channels")
    inputs = _Inputs(
        lineup,
        orjson.loads(held),
        sealed_bids,
        sealed_asks,
        sealed_packages,
        layout,
        grouping,
        matching,
        channels,
    )
    clear = partial(_clear, job, inputs)
    cleared = await (search(job, clear) if job.mechanism().takes_packages else asyncio.to_thread(clear))
    await persistently(lambda: job.store.work.stage(job.claim, cleared.outputs))
    return await persistently(lambda: _publish(job, inputs, cleared))


def _clear(job: Job, inputs: _Inputs, stop: Event | None = None) -> _Cleared:
    # Both are read before the work, so that a missing key wastes none.
    signer, sealer = job.keyring.signer(), BundleSealer(job.keyring.public("audit")[0])
    lineup, mechanism = inputs.lineup, job.mechanism()
    packages = open_packages(job, lineup, inputs.sealed_packages)
    market, bundle = _open_market(job, inputs, packages, sealer)
    grouping = unpack_grouping(mechanism, inputs.grouping)
    matching = unpack_matching(mechanism, Unsealer(job.keyring.private("bid"), "bid").unseal(inputs.matching))
    outcome = settle(
        market, mechanism, unpack_layout(inputs.layout), grouping, matching, stop=stop
    ).model_dump(mode="json")

    round_facts = {name: value for name, value in job.claim.round.facts().items() if name in _ROUND_FACTS}
    absent = {
        id_: facts_digest(row) for id_, row in inputs.every_channel.items() if id_ not in lineup.channels
    }
    unoffered = {"channels": absent, "sites": lineup.sites.unlisted}
    outputs: dict[str, bytes | Mapping[str, bytes]] = {
        OUTCOME: bundle.finish(signer, round_facts, outcome, unoffered, lineup.entries.removed)
    }
    # With a price, the search's gains would give away amounts. So only the bundle has them.
    if outcome.pop("search", None) or packages.stranded:
        if rows := [*outcome.get("packages", ()), *packages.stranded]:
            outcome["packages"] = sorted(rows, key=itemgetter("buyer", "id"))
        outputs[OUTCOME] = orjson.dumps(outcome)
    if len(outputs[OUTCOME]) > MAX_PAYLOAD_BYTES:
        outputs[TOTALS] = orjson.dumps(totals_of(outcome))
    geography = geography_of(market)
    buyers = dict(zip(geography.sites, column_of(geography.sites, "buyer"), strict=True))
    sellers = {id_: channel.seller for id_, channel in geography.channels.items()}
    if own_results := split_by_participant(outcome, buyers, sellers):
        outputs[OWN_RESULTS] = own_results
    if job.round.lease_ends_at:
        outputs |= ledger_outputs(geography, outcome, job.round.issue_invoices)
    outputs[BUNDLE] = sealer.sealed()
    leases, sales = outcome["leases"], outcome["sales"]
    return _Cleared(outputs, {"lease_count": len(leases), "sale_count": len(sales)} | search_counts(outcome))


def _open_market(
    job: Job, inputs: _Inputs, packages: OpenedPackages, sealer: BundleSealer
) -> tuple[Market, BundleWriter]:
    """Each block of sites goes into the market's columns and into the bundle, and is then let go."""
    lineup, leases = inputs.lineup, inputs.held["leases"]
    counted = lineup.entries.by_kind
    bid_opener = Opener(job, "bid", counted["bid"], inputs.sealed_bids, lineup.sites)
    ask_opener = Opener(job, "ask", counted["ask"], inputs.sealed_asks, lineup.channels)
    asks = ask_opener.open(lineup.channels.items())
    channels = [{"id": id_, **facts, "ask": asks.amounts[id_]} for id_, facts in lineup.channels.items()]
    document = {**lineup.narrowed_rules(leases), "channels": channels, "held_leases": leases}
    document |= packages.market_fields
    bundle, reader, absent_bids = BundleWriter(sealer.write, document), SiteReader(), dict[str, Json]()
    for sites in lineup.sites.blocks():
        bids = bid_opener.open((site["id"], site) for site in sites if site["id"] in counted["bid"])
        absent_bids |= _take_absent_bids(bids.amounts, {EVERY_CHANNEL, *lineup.channels})
        bundle.add_sites(sites, (bids.amounts.get(site["id"], {}) for site in sites), bids.openings)
        add_sites(reader, sites)
    bundle.end_market(absent_bids, asks.openings, packages.openings)
    return Market.model_validate({**document, "sites": reader.finish()}), bundle


def _take_absent_bids(bids: dict[str, Json], offered: set[str]) -> dict[str, Json]:
    """Take out the bids on channels that nobody offered. The audit still needs them."""
    return {
        site: {channel: amounts.pop(channel) for channel in sorted(amounts.keys() - offered)}
        for site, amounts in bids.items()
        if not offered.issuperset(amounts)
    }


async def _publish(job: Job, inputs: _Inputs, cleared: _Cleared) -> StageReply:
    lineup, held, (outputs, counts) = inputs.lineup, inputs.held, cleared
    while True:
        verdict = await job.store.work.publish(job.claim, outputs, held["ledger_version"], **counts)
        if verdict != "behind":
            return verdict
        # The ledger has changed. That matters only if the leases in this round's way have.
        footprint = Footprint.model_validate_json(job.claim.round.footprint or "")
        held = await refresh_held(job.store, job.claim.round, footprint, lineup.sites, held)
        if held["leases"] != inputs.held["leases"]:
            raise OutdatedError
