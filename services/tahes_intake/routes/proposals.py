"""Participants' proposals for their own sites and channels, and the participants whom the operator trusts."""

from tahes.market.fields import Id
from tahes_api.models.base import Page, Slug
from tahes_api.models.proposals import (
    Approval,
    NewProposal,
    Proposal,
    ProposalReview,
    ProposalState,
    ProposalSummary,
    ProposalTrial,
    Refusal,
    Trust,
    TrustLimits,
)
from tahes_intake.proposals.desk import ProposalDesk, decided
from tahes_platform.http.calls import KeyCall, OperatorCall, ParticipantCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, heavy
from tahes_platform.store.base.paging import slice_of

router = guarded_router("Proposals")

_ALL = "/v1/regions/{region}/proposals"
_ONE, _TRUSTED = _ALL + "/{proposal}", "/v1/regions/{region}/trusted"


class ProposerCall(ParticipantCall):
    """A trader's key only bids and asks."""

    writers = ("admin",)


@router.post(_ALL, status_code=201)
async def propose(call: ProposerCall, region: Slug, body: NewProposal) -> Proposal:
    """Ask to add, change or retire your own sites and channels. It waits, unless the operator trusts you."""
    return await call.service.part(ProposalDesk).submit(region, call.participant, body)


@router.post("/v1/regions/{region}/proposal-trials")
async def try_proposal(call: ProposerCall, region: Slug, body: NewProposal) -> ProposalTrial:
    """Check a proposal, and show what it would change. Nothing is stored."""
    return await call.service.part(ProposalDesk).trial(region, call.participant, body)


@router.get("/v1/proposals")
async def list_proposals(
    call: KeyCall, window: Paging, state: ProposalState | None = None
) -> Page[ProposalSummary]:
    """Of every region, newest first. A participant sees only its own."""
    return page_of(await call.store.proposals.page(call.caller, None, state, window))


@router.get(_ALL)
async def list_region_proposals(
    call: KeyCall, region: Slug, window: Paging, state: ProposalState | None = None
) -> Page[ProposalSummary]:
    """Newest first. A participant sees only its own."""
    await call.store.regions.get(region)
    return page_of(await call.store.proposals.page(call.caller, region, state, window))


@router.get(_ONE)
async def get_proposal(call: KeyCall, region: Slug, proposal: Id) -> Proposal:
    return await call.store.proposals.get(region, proposal, call.caller)


@router.delete(_ONE, status_code=204)
async def withdraw_proposal(call: ProposerCall, region: Slug, proposal: Id) -> None:
    """Take back a proposal that still waits."""
    await _end(call, region, proposal, "withdrawn")


@router.get(_ONE + "/review")
@heavy
async def review_proposal(call: OperatorCall, region: Slug, proposal: Id) -> ProposalReview:
    """What approving it would change in the region as it is now, or why it cannot be approved."""
    return await call.service.part(ProposalDesk).review(region, proposal)


@router.post(_ONE + "/approve")
@heavy
async def approve_proposal(
    call: OperatorCall, region: Slug, proposal: Id, body: Approval | None = None
) -> Proposal:
    """Make its changes, all or none. They count from the next round that opens."""
    call.notes = {"participant": (await call.store.proposals.get(region, proposal)).participant}
    return await call.service.part(ProposalDesk).approve(
        region, proposal, body.expected_preview if body else None
    )


@router.post(_ONE + "/refuse")
async def refuse_proposal(call: OperatorCall, region: Slug, proposal: Id, body: Refusal) -> Proposal:
    return await _end(call, region, proposal, "refused", body.reason)


async def _end(
    call: KeyCall, region: str, id_: str, state: ProposalState, reason: str | None = None
) -> Proposal:
    call.notes = {"participant": (await call.store.proposals.get(region, id_, call.caller)).participant}
    await call.store.proposals.end(id_, state, reason)
    if (found := await call.store.proposals.get(region, id_)).state != state:
        raise decided(found)
    return found


@router.get(_TRUSTED)
async def list_trusted(call: KeyCall, region: Slug, window: Paging) -> Page[Trust]:
    """The participants whose new sites are approved at once. A participant sees only itself."""
    await call.store.regions.get(region)
    found = (
        one for one in await call.store.proposals.trusted(region) if call.caller in (None, one.participant)
    )
    return page_of(slice_of(found, window, lambda one: one.participant))


@router.put(_TRUSTED + "/{participant}")
async def trust_participant(call: OperatorCall, region: Slug, participant: Id, body: TrustLimits) -> Trust:
    """Approve its new sites at once, within these limits. Proposals that already wait go on waiting."""
    await call.store.regions.get_in_use(region)
    await call.store.participants.get(participant)
    return await call.store.proposals.trust(region, participant, body)


@router.delete(_TRUSTED + "/{participant}", status_code=204)
async def stop_trusting(call: OperatorCall, region: Slug, participant: Id) -> None:
    """Its later proposals wait. Its sites stay."""
    await call.store.regions.get(region)
    await call.store.proposals.stop_trusting(region, participant)
