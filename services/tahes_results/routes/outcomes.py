"""A cleared round's outcome and its audit bundle."""

import asyncio
from typing import Any, Literal

from starlette.responses import Response

from tahes.files import outcome_csv, outcome_geojson, outcome_xlsx
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes.market.outcome import Outcome, Result
from tahes.sealing.bundles import unseal_bundle
from tahes_platform.http.calls import AuditCall, KeyCall
from tahes_platform.http.routes import guarded_router, heavy, json_response
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.rounds.round_record import StoredRound

router = guarded_router("Results")

Format = Literal["json", "csv", "xlsx", "geojson"]

_MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
}


async def cleared_round(call: KeyCall, id_: str) -> StoredRound:
    found = await call.store.rounds.get(id_)
    if (state := found.public.state) != "cleared":
        raise ConflictError("not_cleared", f"The round has not cleared: its state is {state}.")
    return found


@router.get(
    "/v1/rounds/{round}/result",
    response_model=Outcome | Result,
    responses={200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}},
)
@heavy
async def get_result(call: KeyCall, round: str, format: Format = "json") -> Response:
    """The whole outcome for the operator, and only its own rows for a participant."""
    found = await cleared_round(call, round)
    if call.caller is None:
        stored = await call.store.results.outcome(found.public)
    else:
        (stored,) = await call.store.results.own(found.public, [call.caller])
    if format == "json":
        return json_response(stored)
    result = await asyncio.to_thread((Outcome if call.caller is None else Result).model_validate_json, stored)
    content = await _exported(call, found, result, format)
    return Response(content, media_type=_MEDIA_TYPES[format], headers=_saved_as(f"{round}.{format}"))


async def _exported(call: KeyCall, found: StoredRound, result: Result, format_: Format) -> bytes:
    ids = {lease.site for lease in result.leases} | {loser.site for loser in result.losing_sites}
    rows = await call.store.catalogs.find(found.catalog, "sites", ids)
    channels = await call.store.catalogs.rows(found.catalog, "channels")

    def written() -> bytes:
        sites = {id_: SiteFacts(**row) for id_, row in rows.items()}
        if format_ == "geojson":
            return outcome_geojson(result, sites, {id_: ChannelFacts(**row) for id_, row in channels.items()})
        return outcome_csv(result, sites) if format_ == "csv" else outcome_xlsx(result, sites)

    return await asyncio.to_thread(written)


@router.get("/v1/rounds/{round}/audit", response_model=dict[str, Any])
@heavy
async def get_audit_bundle(call: AuditCall, round: str) -> Response:
    """Everything that `tahes verify` needs to clear the round again. It holds every bid and ask."""
    sealed = await call.store.results.sealed_bundle((await cleared_round(call, round)).public)
    response = json_response(
        await asyncio.to_thread(unseal_bundle, call.service.keyring.private("audit"), sealed)
    )
    response.headers.update({**_saved_as(f"{round}.audit.json"), "Cache-Control": "no-store"})
    return response


def _saved_as(file_name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{file_name}"'}
