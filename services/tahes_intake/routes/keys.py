"""The API keys of participants and of the operator's staff, and invitations."""

from typing import Annotated

from fastapi import Query

from tahes.market.fields import Id
from tahes_api.models.base import Page
from tahes_api.models.entries import OpenEntry
from tahes_api.models.keys import (
    Acceptance,
    ApiKey,
    CreatedKey,
    Invitation,
    NewInvitation,
    NewKey,
    NewStaffKey,
)
from tahes_api.models.participants import IssuedKey
from tahes_intake.read_back import entries_of_revoked_keys
from tahes_platform.http.calls import AdminCall, KeyCall, OpenCall, OperatorAdminCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.rate_limit import RateLimit, rate_limited
from tahes_platform.http.routes import guarded_router
from tahes_platform.http.service import Service
from tahes_platform.store.base.paging import Window, slice_of
from tahes_platform.store.base.times import to_micros

router = guarded_router("API keys")

_PARTICIPANT, _STAFF = "/v1/participants/{participant}", "/v1/operator/keys"

WithEnded = Annotated[bool, Query(alias="all", description="With invitations, and keys that have ended.")]


def _failed_acceptances(_service: Service) -> RateLimit:
    return RateLimit(per_second=0.2, burst=10)


async def _page(call: KeyCall, owner: str | None, window: Window, with_ended: bool) -> Page[ApiKey]:
    keys = [key for key in await call.store.api_keys.of(owner) if with_ended or key.state == "active"]
    return page_of(slice_of(keys, window, lambda key: f"{to_micros(key.created_at):017d} {key.id}"))


async def _note_holder(call: KeyCall, owner: str | None, id_: str) -> None:
    """So that the operator's log can say whose key it was."""
    for key in await call.store.api_keys.of(owner) if call.is_by_operator else ():
        if key.id == id_:
            call.notes = {"name": key.name, "role": key.role}


@router.post(_PARTICIPANT + "/keys", status_code=201)
async def add_key(call: AdminCall, participant: Id, body: NewKey) -> CreatedKey:
    """Make a key. It is shown only here."""
    call.require_owner(participant, "This record")
    return await call.store.api_keys.issue(participant, body, call.key)


@router.get(_PARTICIPANT + "/keys")
async def list_keys(
    call: AdminCall, participant: Id, window: Paging, with_ended: WithEnded = False
) -> Page[ApiKey]:
    """Oldest first, with who made each, and without their secrets."""
    call.require_owner(participant, "This record")
    await call.store.participants.get(participant)
    return await _page(call, participant, window, with_ended)


@router.post(_PARTICIPANT + "/keys/{key}/rotate")
async def rotate_named_key(call: AdminCall, participant: Id, key: Id) -> CreatedKey:
    """Replace a key with one of the same name and role. Its entries and webhooks stay."""
    call.require_owner(participant, "This key")
    await _note_holder(call, participant, key)
    return await call.store.api_keys.replace(participant, key, call.key)


@router.delete(_PARTICIPANT + "/keys/{key}", status_code=204)
async def revoke_named_key(
    call: AdminCall,
    participant: Id,
    key: Id,
    force: Annotated[bool, Query(description="Even if it is the last admin key.")] = False,
) -> None:
    """Stop a key or an invitation at once, with the key's standing entries, webhooks and invitations."""
    call.require_owner(participant, "This key")
    await _note_holder(call, participant, key)
    await call.store.api_keys.revoke(participant, key, force=force)


@router.post(_PARTICIPANT + "/key")
async def rotate_key(call: AdminCall, participant: Id) -> IssuedKey:
    """Replace the key that makes this call, or for the operator the participant's main key."""
    call.require_owner(participant, "This key")
    created = await call.store.api_keys.replace(participant, call.caller and call.key.id, call.key)
    return IssuedKey(id=participant, api_key=created.api_key)


@router.delete(_PARTICIPANT + "/key", status_code=204)
async def revoke_key(call: AdminCall, participant: Id) -> None:
    """Revoke all of the participant's keys and invitations. The operator can make a new one."""
    call.require_owner(participant, "This key")
    await call.store.api_keys.revoke_all(participant)


@router.get(_PARTICIPANT + "/entries-of-revoked-keys")
async def list_entries_of_revoked_keys(call: KeyCall, participant: Id, window: Paging) -> Page[OpenEntry]:
    """The bids, asks and packages in open rounds that revoked keys made. They count until withdrawn."""
    call.require_owner(participant, "This record")
    await call.store.participants.get(participant)
    found = await entries_of_revoked_keys(call, participant)
    return page_of(
        slice_of(found, window, lambda one: f"{one.round} {one.kind} {one.id} {one.is_packages:d}")
    )


@router.post(_PARTICIPANT + "/invitations", status_code=201)
async def invite(call: AdminCall, participant: Id, body: NewInvitation) -> Invitation:
    """Make a token that its holder can exchange for a key, once."""
    call.require_owner(participant, "This record")
    return await call.store.api_keys.invite(participant, body, call.key)


@router.post("/v1/invitations/accept", status_code=201)
async def accept_invitation(call: OpenCall, body: Acceptance) -> CreatedKey:
    """Exchange a token for a key, which is shown only here."""
    limit = call.service.part(_failed_acceptances)
    if seconds := limit.wait_seconds(call.address):
        raise rate_limited("Too many tokens from this address were not valid.", seconds)
    created = await call.store.api_keys.accept(body.token)
    limit.give_back(call.address)
    return created


@router.post(_STAFF, status_code=201)
async def add_staff_key(call: OperatorAdminCall, body: NewStaffKey) -> CreatedKey:
    """Make a key for one of the operator's staff. It is shown only here."""
    return await call.store.api_keys.issue(None, body, call.key)


@router.get(_STAFF)
async def list_staff_keys(
    call: OperatorAdminCall, window: Paging, with_ended: WithEnded = False
) -> Page[ApiKey]:
    """Oldest first. `TAHES_OPERATOR_KEY` is not among them."""
    return await _page(call, None, window, with_ended)


@router.delete(_STAFF + "/{key}", status_code=204)
async def revoke_staff_key(call: OperatorAdminCall, key: Id) -> None:
    """Stop a key at once, with its invitations and the webhooks that it added or changed."""
    await _note_holder(call, None, key)
    await call.store.api_keys.revoke(None, key)


@router.get(_STAFF + "/{key}/keys-made")
async def list_keys_made(call: OperatorAdminCall, key: Id, window: Paging) -> Page[ApiKey]:
    """The working keys, of staff and of participants, that a staff key made or invited. They outlive it."""
    return page_of(slice_of(await call.store.api_keys.made_by(key), window, lambda one: one.id))
