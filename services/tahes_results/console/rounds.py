"""What the console shows of rounds. These routes are private: they change with its pages."""

import asyncio

import orjson
from starlette.responses import Response

from tahes.market.fields import Id
from tahes.market.geography import Geography
from tahes.market.interference import Interference
from tahes.market.outcome import Outcome, Result
from tahes_api.models.base import Reply
from tahes_api.models.regions import RegionSummary
from tahes_api.models.rounds import Round
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.routes import guarded_router, heavy, json_response
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.paging import Window
from tahes_platform.store.rounds.round_record import StoredRound
from tahes_results.console.report import report_html
from tahes_results.console.rivals_view import rivals_on
from tahes_results.console.round_view import round_view, shown_geography, sites_in
from tahes_results.routes.interference import interference_seen_by
from tahes_results.routes.outcomes import cleared_round

router = guarded_router("Console")

_MAX_REGIONS = 2_000
_RECENT_PER_REGION = 5
# Each open page asks for the overview every few seconds, so with many regions each gets fewer rounds.
_RECENT_IN_ALL = 500
_OVER = ("cleared", "cancelled")


class Overview(Reply):
    regions: list[RegionSummary]
    has_more_regions: bool
    rounds: list[Round]


@router.get("/v1/console/overview", include_in_schema=False)
async def get_overview(call: KeyCall) -> Overview:
    """The caller's regions, with their unfinished and their latest rounds.

    A retired region is among them while it has an unfinished round, which can still grant leases.
    """
    if call.caller is None:
        regions, more = await call.store.regions.page(Window(None, _MAX_REGIONS))
    else:
        own = await call.store.regions.find(await call.store.participants.regions_of(call.caller))
        regions, more = [region.summary for region in own], None
    count = max(1, min(_RECENT_PER_REGION, _RECENT_IN_ALL // (len(regions) or 1)))
    rounds = await call.store.rounds.unfinished_and_latest([region.id for region in regions], count)
    retired = await _retired_regions(call)
    unfinished = [
        one for one in await call.store.rounds.unfinished_and_latest(retired, 1) if one.state not in _OVER
    ]
    regions += [
        one.summary for one in await call.store.regions.find(sorted({one.region for one in unfinished}))
    ]
    rounds += unfinished
    rounds = [round_.seen_by(call.caller) for round_ in rounds]
    return Overview(regions=regions, has_more_regions=more is not None, rounds=rounds)


async def _retired_regions(call: KeyCall) -> list[str]:
    ids = await call.store.regions.retired_ids()
    if ids and call.caller is not None:
        return sorted((await call.store.participants.regions_ever_of(call.caller)).intersection(ids))
    return ids


@router.get("/v1/console/rounds/{round}/zones", include_in_schema=False)
@heavy
async def get_round_zones(call: OperatorCall, round: str) -> Response:
    """The exclusion zones that the round fixed."""
    rules = await call.store.catalogs.rules((await call.store.rounds.get(round)).catalog)
    return json_response(orjson.dumps(rules.get("exclusions", [])))


@router.get("/v1/console/rounds/{round}/view", include_in_schema=False)
@heavy
async def get_round_view(call: KeyCall, round: str) -> Response:
    seen = await _as_seen_by_caller(call, round)
    view = await asyncio.to_thread(lambda: round_view(*seen).model_dump_json())
    return json_response(view.encode())


@router.get("/v1/console/rounds/{round}/rivals", include_in_schema=False)
@heavy
async def get_round_rivals(call: KeyCall, round: str, channel: Id) -> Response:
    result, geography = await _own_part(call, await cleared_round(call, round))
    if channel not in shown_geography(result, geography).channels:
        raise NotFoundError(f"The round has no channel '{channel}'.")
    rivals = await asyncio.to_thread(rivals_on, result, geography, channel)
    return json_response(rivals.model_dump_json().encode())


@router.get("/v1/console/rounds/{round}/report", include_in_schema=False)
@heavy
async def get_round_report(call: KeyCall, round: str) -> Response:
    seen = await _as_seen_by_caller(call, round)
    report = await asyncio.to_thread(report_html, *seen, (await call.store.rounds.get(round)).public)
    headers = {"Content-Disposition": f'attachment; filename="{round}.html"'}
    return Response(report, media_type="text/html", headers=headers)


async def _as_seen_by_caller(call: KeyCall, round_id: str) -> tuple[Result, Geography, Interference, bool]:
    found = await cleared_round(call, round_id)
    result, geography = await _own_part(call, found)
    return result, geography, await interference_seen_by(call, found), found.public.lease_ends_at is None


async def _own_part(call: KeyCall, found: StoredRound) -> tuple[Result, Geography]:
    """A participant gets only its own rows, and the facts of only its own sites."""
    if call.caller is None:
        stored = await call.store.results.outcome(found.public)
    else:
        (stored,) = await call.store.results.own(found.public, [call.caller])
    result = await asyncio.to_thread((Outcome if call.caller is None else Result).model_validate_json, stored)
    sites = await call.store.catalogs.find(found.catalog, "sites", sites_in(result))
    return result, await call.store.catalogs.geography(found.catalog, sites)
