"""E-mail: each API key's own address, the links that are mailed, and the operator's view of the queue."""

from starlette.responses import RedirectResponse, Response

from tahes.errors import InputError, Problem
from tahes.market.fields import Id
from tahes_api.models.base import Page
from tahes_api.models.keys import ApiKey
from tahes_api.models.mail import (
    Addressee,
    LinkToken,
    MailAddress,
    MailChoices,
    MailedInvitation,
    MailHealth,
    MailMessage,
)
from tahes_api.models.webhooks import Replayed
from tahes_platform.http.calls import AdminCall, KeyCall, OpenCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router
from tahes_platform.http.strangers import PublicCall
from tahes_platform.keys.api_keys import is_token, new_token
from tahes_platform.mail import letters
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.base.outgoing import Asker
from tahes_platform.store.mail.addresses import topics_for

router = guarded_router("E-mail")

# How many addresses that nobody has confirmed one participant can have mail sent to.
_REQUESTS_A_DAY = 100


class OwnKeyCall(KeyCall):
    """About the API key that makes it, so any role may."""

    writers = ("admin", "trader", "viewer", "auditor")


class LinkCall(PublicCall):
    """From somebody who follows a mailed link."""


def require_mail(call: OpenCall) -> None:
    if not call.service.settings.sends_mail:
        raise ConflictError("mail_off", "This market sends no e-mail: its operator has set no mail server.")


def _asker(call: KeyCall) -> Asker:
    return Asker(f"participant {call.caller or ''}", _REQUESTS_A_DAY)


@router.get("/v1/mail/address")
async def get_mail_address(call: OwnKeyCall) -> MailAddress:
    """Where this API key's mail goes, and what it hears of."""
    return await call.store.mail_addresses.of(call.key)


@router.put("/v1/mail/address")
async def put_mail_address(call: OwnKeyCall, body: Addressee) -> MailAddress:
    """Replace this API key's address. The new one is sent a link, and gets nothing else until it confirms."""
    require_mail(call)
    token = new_token("address")
    request = letters.address_confirmation(call.service.keyring, body.email, call.caller, token, _asker(call))
    await call.store.mail_addresses.set(call.key, token, request)
    return await get_mail_address(call)


@router.patch("/v1/mail/address")
async def choose_mail_topics(call: OwnKeyCall, body: MailChoices) -> MailAddress:
    """Choose what this API key's address hears of."""
    offered = topics_for(call.caller)
    if others := [topic for topic in body.topics if topic not in offered]:
        raise InputError(
            Problem("topics", f"'{others[0]}' is not among yours, which are {', '.join(offered)}")
        )
    await call.store.mail_addresses.choose(call.key, body.topics)
    return await get_mail_address(call)


@router.delete("/v1/mail/address", status_code=204)
async def delete_mail_address(call: OwnKeyCall) -> None:
    """Stop all mail for this API key."""
    await call.store.mail_addresses.remove(call.key)


@router.post("/v1/public/mail/confirm", status_code=204)
async def confirm_mail_address(call: LinkCall, body: LinkToken) -> None:
    """Confirm an address, with the token that was mailed to it."""
    await call.store.mail_addresses.confirm(body.token.strip())


@router.post("/v1/public/mail/leave/{token}", response_class=Response)
async def leave_mail(call: LinkCall, token: str) -> Response:
    """Stop all mail to the address that got this token. Mail programs call it, as RFC 8058 describes."""
    await call.store.mail_addresses.leave(token)
    return Response()


@router.get("/v1/public/mail/leave/{token}", include_in_schema=False)
async def offer_to_leave_mail(call: LinkCall, token: str) -> Response:
    """Mail scanners fetch links, so this only leads to a page with a button."""
    return RedirectResponse(f"/#/leave/{token if is_token('leave', token) else ''}", 303)


@router.post("/v1/participants/{participant}/mailed-invitations", status_code=201)
async def invite_by_mail(call: AdminCall, participant: Id, body: MailedInvitation) -> ApiKey:
    """Mail an invitation. Its token goes only to that address, which accepting it confirms."""
    call.require_owner(participant, "This record")
    require_mail(call)
    token, asker = new_token("invitation"), None if call.is_by_operator else _asker(call)
    mail = letters.invitation(call.service.keyring, participant, body, token, asker)
    return await call.store.api_keys.invite_by_mail(participant, body, call.key, token, mail)


@router.get("/v1/mail/health")
async def get_mail_health(call: OperatorCall) -> MailHealth:
    return await call.store.mail.health()


@router.post("/v1/mail/test", status_code=202)
async def send_test_mail(call: OperatorCall, body: Addressee) -> MailMessage:
    """Queue a test, which is tried once. For an hour, `GET /v1/mail/messages/{mail}` says how it went."""
    require_mail(call)
    return await call.store.mail.add_test(letters.trial(body.email))


@router.get("/v1/mail/messages")
async def list_mail(call: OperatorCall, window: Paging) -> Page[MailMessage]:
    """The messages that wait or have failed, newest first. One that is sent is erased."""
    return page_of(await call.store.mail.page(window))


@router.get("/v1/mail/messages/{mail}")
async def get_mail(call: OperatorCall, mail: str) -> MailMessage:
    return await call.store.mail.get(mail)


@router.delete("/v1/mail/messages/{mail}", status_code=204)
async def drop_mail(call: OperatorCall, mail: str) -> None:
    """Erase a message without sending it."""
    await call.store.mail.drop(mail)


@router.post("/v1/mail/retry", status_code=202)
async def retry_mail(call: OperatorCall) -> Replayed:
    """Try every waiting or failed message now, with a fresh schedule of retries."""
    return Replayed(messages=await call.store.mail.retry())
