"""A cleared round's summed interference."""

import asyncio
from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from tahes.market.interference import DEFAULT_ADJACENT_DB, MAX_ADJACENT_DB, Interference
from tahes.market.outcome import Outcome, Result
from tahes.radio.interference.interference import HELD_LEASES, interference_of, own_part
from tahes_platform.http.calls import KeyCall
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.offload.aside import aside_if_large
from tahes_platform.http.routes import guarded_router, heavy, json_response
from tahes_platform.http.service import Service
from tahes_platform.store.rounds.round_record import StoredRound
from tahes_results.routes.outcomes import cleared_round

router = guarded_router("Results")

_REPORTS_KEPT = 8


@router.get("/v1/rounds/{round}/interference", response_model=Interference)
@heavy
async def get_interference(
    call: KeyCall,
    round: str,
    adjacent_db: Annotated[float, Query(ge=0, le=MAX_ADJACENT_DB)] = DEFAULT_ADJACENT_DB,
) -> Response:
    """What the other winners' signals add up to at each winner. A participant sees only its own sums."""
    report = await interference_seen_by(call, await cleared_round(call, round), adjacent_db)
    return json_response((await asyncio.to_thread(report.model_dump_json)).encode())


async def interference_seen_by(
    call: KeyCall, found: StoredRound, adjacent_db: float = DEFAULT_ADJACENT_DB
) -> Interference:
    """The whole report for the operator, and a participant's own part of it."""
    reports = call.service.part(_reports)
    # A participant is shown no neighbours, so its choice of figure must not have the work done again.
    less_db = adjacent_db if call.caller is None else DEFAULT_ADJACENT_DB
    if call.caller is not None:
        (stored,) = await call.store.results.own(found.public, [call.caller])
        own = await asyncio.to_thread(Result.model_validate_json, stored)
    whole = await reports.get(
        (found.public.id, less_db),
        lambda: aside_if_large(call.service, found.catalog, _whole, found, less_db),
    )
    return whole if call.caller is None else await asyncio.to_thread(own_part, whole, own.leases)


def _reports(_service: Service) -> LoadOnce[Interference]:
    return LoadOnce(_REPORTS_KEPT)


async def _whole(service: Service, found: StoredRound, adjacent_db: float) -> Interference:
    outcome = await asyncio.to_thread(
        Outcome.model_validate_json, await service.store.results.outcome(found.public)
    )
    sites = await service.store.catalogs.find(
        found.catalog, "sites", {lease.site for lease in outcome.leases}
    )
    geography = await service.store.catalogs.geography(found.catalog, sites)
    report = await asyncio.to_thread(interference_of, geography, outcome.leases, adjacent_db)
    # Only the sealed bundle says whether any lease was held, so this is always said.
    return report.model_copy(update={"not_judged": [*report.not_judged, HELD_LEASES]})
