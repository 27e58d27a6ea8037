"""Participants, their API keys, and the operator's log."""

from tahes.market.fields import Id
from tahes_api.models.base import Page
from tahes_api.models.participants import Identity, IssuedKey, NewParticipant, OperatorAction, Participant
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router

router = guarded_router("Participants")


@router.post("/v1/participants", status_code=201)
async def add_participant(call: OperatorCall, body: NewParticipant) -> IssuedKey:
    """Add a participant. Its key is shown only here; if this reply is lost, rotate the key."""
    return IssuedKey(id=body.id, api_key=await call.store.participants.add(body.id))


@router.get("/v1/participants")
async def list_participants(call: OperatorCall, window: Paging) -> Page[Participant]:
    return page_of(await call.store.participants.page(window))


@router.get("/v1/participants/{participant}")
async def get_participant(call: KeyCall, participant: Id) -> Participant:
    call.require_owner(participant, "This record")
    return await call.store.participants.get(participant)


@router.delete("/v1/participants/{participant}", status_code=204)
async def retire_participant(call: OperatorCall, participant: Id) -> None:
    """Revoke its key and drop its standing entries, for good. Its bids in open rounds still count."""
    await call.store.participants.retire(participant)


@router.post("/v1/participants/{participant}/key")
async def rotate_key(call: KeyCall, participant: Id) -> IssuedKey:
    """Make a new key. The old one stops working at once."""
    call.require_owner(participant, "This key")
    return IssuedKey(id=participant, api_key=await call.store.participants.rotate_key(participant))


@router.delete("/v1/participants/{participant}/key", status_code=204)
async def revoke_key(call: KeyCall, participant: Id) -> None:
    """Stop the key at once, and disable the participant's webhooks. The operator can make a new one."""
    call.require_owner(participant, "This key")
    await call.store.participants.revoke_key(participant)


@router.get("/v1/me")
async def get_identity(call: KeyCall) -> Identity:
    if call.caller is None:
        return Identity(role="operator", id=None, regions=[])
    regions = await call.store.participants.regions_of(call.caller)
    return Identity(role="participant", id=call.caller, regions=regions)


@router.get("/v1/operator-log")
async def list_operator_actions(call: OperatorCall, window: Paging) -> Page[OperatorAction]:
    """Every request other than GET that was made with the operator's key, newest first."""
    return page_of(await call.store.operator_log.page(window))
