"""Opening, reading and steering rounds."""

from tahes_api.models.base import Page, Slug
from tahes_api.models.rounds import Cancellation, Extension, NewRound, Round
from tahes_intake.round_warnings import RoundWarnings
from tahes_platform.config.logs import log
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.offload.aside import aside_if_large
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router
from tahes_platform.http.service import Service
from tahes_platform.running.chain import Chains
from tahes_platform.store.base.paging import Slice, Window

router = guarded_router("Rounds")


def _chains(service: Service) -> Chains:
    return Chains(service.settings)


async def _page(call: KeyCall, region: str | None, window: Window) -> Page[Round]:
    rounds, position = await call.store.rounds.page(region, window)
    known = [round_.seen_by(call.caller) for round_ in rounds if await call.may_know_of(round_.region)]
    return page_of(Slice(known, position))


@router.post("/v1/regions/{region}/rounds", status_code=201)
async def open_round(call: OperatorCall, region: Slug, body: NewRound) -> Round:
    """Open a round. It fixes the region's sites, channels and rules as they are now."""
    opened = await call.store.rounds.open(region, body)
    log.info("round opened", round=opened.id)
    return await call.service.part(RoundWarnings).added_to(opened)


@router.get("/v1/regions/{region}/rounds")
async def list_region_rounds(call: KeyCall, region: Slug, window: Paging) -> Page[Round]:
    """A region's rounds, newest first."""
    await call.store.regions.get(region)
    return await _page(call, region, window)


@router.get("/v1/rounds")
async def list_rounds(call: KeyCall, window: Paging) -> Page[Round]:
    """Every region's rounds, newest first."""
    return await _page(call, None, window)


@router.get("/v1/rounds/{round}")
async def get_round(call: KeyCall, round: str) -> Round:
    found = (await call.store.rounds.get(round)).public.seen_by(call.caller)
    return await call.service.part(RoundWarnings).added_to(found) if call.is_by_operator else found


@router.post("/v1/rounds/{round}/close")
async def close_round(call: OperatorCall, round: str) -> Round:
    """Close a round before its deadline. Closing it again changes nothing."""
    closed, has_changed = await call.store.rounds.steer(round, "close")
    if has_changed:
        log.info("round closed", round=round)
        await call.service.part(_chains).start([closed])
    catalog = (await call.store.rounds.get(round)).catalog
    digest = closed.commitments_digest or await aside_if_large(call.service, catalog, _fix_digest, round)
    return closed.model_copy(update={"commitments_digest": digest})


async def _fix_digest(service: Service, round_id: str) -> str:
    return await service.store.rounds.fix_digest(round_id)


@router.post("/v1/rounds/{round}/cancel")
async def cancel_round(call: OperatorCall, round: str, body: Cancellation | None = None) -> Round:
    """End a round that has not cleared, with no trade. Its sealed amounts are deleted."""
    cancelled, _ = await call.store.rounds.steer(round, "cancel", reason=body.reason if body else None)
    log.info("round cancelled", round=round)
    return cancelled


@router.post("/v1/rounds/{round}/retry")
async def retry_round(call: OperatorCall, round: str) -> Round:
    """Start a failed round again from grouping, with the same bids and asks."""
    retried, _ = await call.store.rounds.steer(round, "retry")
    log.info("round retried", round=round)
    return retried


@router.post("/v1/rounds/{round}/extend")
async def extend_round(call: OperatorCall, round: str, body: Extension) -> Round:
    """Move an open round's deadline later. Its lease term stays as it is."""
    extended, _ = await call.store.rounds.steer(round, "extend", body.closes_at)
    return await call.service.part(RoundWarnings).added_to(extended)
