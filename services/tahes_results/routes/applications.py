"""Applications: a stranger applies and confirms its address, and the operator decides."""

from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from tahes_api.models.applications import (
    Application,
    ApplicationRefusal,
    ApplicationState,
    Approval,
    FrontDoor,
    NewApplication,
)
from tahes_api.models.base import Page
from tahes_api.models.mail import LinkToken, MailedInvitation
from tahes_platform.http.calls import OpenCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, json_response
from tahes_platform.http.strangers import PublicCall
from tahes_platform.keys.api_keys import new_token
from tahes_platform.mail import letters
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.outgoing import Asker
from tahes_results.routes.accounts import check_sum
from tahes_results.routes.mail import LinkCall, require_mail

router = guarded_router("Applications")

# From one network address.
_APPLICATIONS_A_DAY = 20


class ApplicantCall(PublicCall):
    """Each sends a message, so its rate is lower."""

    share = 0.1


async def _takes_applications(call: OpenCall) -> bool:
    return call.service.settings.sends_mail and bool(await call.store.regions.public())


@router.get("/v1/public/front-door")
async def get_front_door(call: PublicCall) -> FrontDoor:
    """Whether one can apply, and whether e-mail is going out."""
    mail = (await call.store.mail.health()).state
    return FrontDoor(takes_applications=await _takes_applications(call), mail=mail)


@router.post("/v1/applications", status_code=202, response_model=dict[str, str])
async def apply(call: ApplicantCall, body: NewApplication) -> Response:
    """Apply to join, and be mailed a link that confirms it. The answer is the same for any address."""
    if not await _takes_applications(call):
        raise NotFoundError("This market takes no applications.")
    token, asker = new_token("application"), Asker(f"network {call.network}", _APPLICATIONS_A_DAY)
    request = letters.application_confirmation(call.service.keyring, body.email, token, asker)
    await call.store.applications.add(body, token, request)
    return json_response(b'{"detail":"Follow the link that is being mailed to you."}', 202)


@router.post("/v1/public/applications/confirm", status_code=204)
async def confirm_application(call: LinkCall, body: LinkToken) -> None:
    """Pass an application on to the operator, with the token that was mailed for it."""
    await call.store.applications.confirm(body.token.strip())


@router.get("/v1/applications")
async def list_applications(
    call: OperatorCall, window: Paging, state: Annotated[ApplicationState | None, Query()] = None
) -> Page[Application]:
    """Those that are confirmed, newest first."""
    return page_of(await call.store.applications.page(state, window))


@router.get("/v1/applications/{application}")
async def get_application(call: OperatorCall, application: str) -> Application:
    return await call.store.applications.get(application)


@router.post("/v1/applications/{application}/approve")
async def approve_application(call: OperatorCall, application: str, body: Approval) -> Application:
    """Make the participant, with its details and limits, and mail it an invitation for an admin's key."""
    if body.currency:
        check_sum("max_bid", body.max_bid, body.currency)
        check_sum("credit_limit", body.credit_limit, body.currency)
    found = await call.store.applications.get(application)
    require_mail(call)
    plan, token = MailedInvitation(name=found.name, role="admin", email=found.email), new_token("invitation")
    mail = letters.approval(call.service.keyring, body.participant, plan, token)
    return await call.store.applications.approve(application, body, call.key, plan, token, mail)


@router.post("/v1/applications/{application}/refuse")
async def refuse_application(call: OperatorCall, application: str, body: ApplicationRefusal) -> Application:
    """The applicant is mailed the reason."""
    mail = letters.refusal((await call.store.applications.get(application)).email, body.reason)
    require_mail(call)
    return await call.store.applications.refuse(application, body.reason, call.key, mail)
