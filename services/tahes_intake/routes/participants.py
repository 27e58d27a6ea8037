"""Participants, and the operator's log."""

from tahes.market.fields import Id
from tahes_api.models.base import Page
from tahes_api.models.participants import (
    Identity,
    IssuedKey,
    IssuedKeys,
    NewParticipant,
    OperatorAction,
    Participant,
    ParticipantBatch,
    Resumption,
    Retirements,
    Suspension,
)
from tahes_platform.config.logs import log
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router

router = guarded_router("Participants")


@router.post("/v1/participants", status_code=201)
async def add_participant(call: OperatorCall, body: NewParticipant) -> IssuedKey | Participant:
    """Add a participant. Its key is shown only here; if this reply is lost, rotate the key."""
    if body.with_key is False:
        await call.store.participants.add_without_key(body.id)
        return await call.store.participants.get(body.id)
    (api_key,) = await call.store.participants.add([body.id], call.key)
    return IssuedKey(id=body.id, api_key=api_key)


@router.post("/v1/participant-batches", status_code=201)
async def add_participants(call: OperatorCall, body: ParticipantBatch) -> IssuedKeys:
    """Add many participants: all or none. Their keys are shown only here."""
    made = zip(body.ids, await call.store.participants.add(body.ids, call.key), strict=True)
    return IssuedKeys(keys=[IssuedKey(id=id_, api_key=api_key) for id_, api_key in made])


@router.post("/v1/participant-batches/retire")
async def retire_participants(call: OperatorCall, body: ParticipantBatch) -> Retirements:
    """Retire many participants, for good. After a failure some may be retired, and a repeat is safe."""
    known = await call.store.participants.find(body.ids)
    # The operator's log holds no bodies.
    log.info("retiring participants", participants=list(known))
    await call.store.participants.retire(*known)
    return Retirements(unknown=[id_ for id_ in body.ids if id_ not in known])


@router.get("/v1/participants")
async def list_participants(call: OperatorCall, window: Paging) -> Page[Participant]:
    return page_of(await call.store.participants.page(window))


@router.get("/v1/participants/{participant}")
async def get_participant(call: KeyCall, participant: Id) -> Participant:
    call.require_owner(participant, "This record")
    return await call.store.participants.get(participant)


@router.delete("/v1/participants/{participant}", status_code=204)
async def retire_participant(call: OperatorCall, participant: Id) -> None:
    """Revoke its keys, and withdraw its standing entries and those in open rounds, for good."""
    await call.store.participants.retire(participant)


@router.post("/v1/participants/{participant}/suspend")
async def suspend_participant(call: OperatorCall, participant: Id, body: Suspension) -> Participant:
    """Refuse its bids and asks, and withdraw its standing ones and those in open rounds."""
    await call.store.participants.suspend(participant, body.reason)
    log.info("participant suspended", participant=participant, reason=body.reason)
    return await call.store.participants.get(participant)


@router.post("/v1/participants/{participant}/resume")
async def resume_participant(
    call: OperatorCall, participant: Id, body: Resumption | None = None
) -> Participant:
    """Let it bid and ask again. No entry comes back."""
    await call.store.participants.resume(participant)
    log.info("participant resumed", participant=participant, reason=body and body.reason)
    return await call.store.participants.get(participant)


@router.get("/v1/me")
async def get_identity(call: KeyCall) -> Identity:
    """Whose key this is, and its role."""
    key = {"key": call.key.id, "key_name": call.key.name, "key_role": call.key.role}
    if call.caller is None:
        return Identity.model_validate({"role": "operator", "id": None, "regions": [], **key})
    record = dict(await call.store.participants.get(call.caller))
    regions = await call.store.participants.regions_of(call.caller)
    return Identity.model_validate({**record, "role": "participant", "regions": regions, **key})


@router.get("/v1/operator-log")
async def list_operator_actions(call: OperatorCall, window: Paging) -> Page[OperatorAction]:
    """Every request other than GET that was made with a key of the operator's, newest first."""
    return page_of(await call.store.operator_log.page(window))
