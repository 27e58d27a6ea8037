"""Webhooks: where a key's events are sent."""

import asyncio
from typing import Annotated

from fastapi import Query

from tahes.errors import InputError, Problem
from tahes_api.models.base import Page
from tahes_api.models.webhooks import (
    CreatedWebhook,
    IssuedSecret,
    NewWebhook,
    Rotation,
    Webhook,
    WebhookChange,
    WebhookHealth,
    WebhookState,
)
from tahes_platform.http.calls import KeyCall, OperatorCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router
from tahes_platform.webhooks.addresses import NotAllowedError, parse_url, permitted_addresses
from tahes_platform.webhooks.resolver import resolve

router = guarded_router("Webhooks")

_RESOLVE_SECONDS = 3


async def own_webhook(call: KeyCall, id_: str) -> Webhook:
    found = await call.store.webhooks.get(id_)
    # No participant's id is empty.
    call.require_owner(found.owner or "", "This webhook")
    return found


@router.post("/v1/webhooks", status_code=201)
async def add_webhook(call: KeyCall, body: NewWebhook) -> CreatedWebhook:
    """Have your events sent to a URL, from now on. The secret that signs them is shown only here."""
    await _require_allowed(call, body.url)
    return await call.store.webhooks.add(call.caller, body)


@router.get("/v1/webhooks")
async def list_webhooks(call: KeyCall, window: Paging) -> Page[Webhook]:
    """Your own, newest first."""
    return page_of(await call.store.webhooks.page_of_owner(call.caller, window))


@router.get("/v1/webhooks/{webhook}")
async def get_webhook(call: KeyCall, webhook: str) -> Webhook:
    return await own_webhook(call, webhook)


@router.patch("/v1/webhooks/{webhook}")
async def change_webhook(call: KeyCall, webhook: str, body: WebhookChange) -> Webhook:
    """Change its URL, filters or description, or enable or disable it."""
    await own_webhook(call, webhook)
    if body.url is not None:
        await _require_allowed(call, body.url)
    return await call.store.webhooks.change(webhook, body)


@router.delete("/v1/webhooks/{webhook}", status_code=204)
async def delete_webhook(call: KeyCall, webhook: str) -> None:
    """Its pending messages and its history go with it."""
    await own_webhook(call, webhook)
    await call.store.webhooks.delete(webhook)


@router.post("/v1/webhooks/{webhook}/secret")
async def rotate_webhook_secret(call: KeyCall, webhook: str, body: Rotation | None = None) -> IssuedSecret:
    """Make a new secret. For 24 hours, each delivery is signed with the old one too."""
    await own_webhook(call, webhook)
    return await call.store.webhooks.rotate_secret(webhook, (body or Rotation()).overlap_seconds)


@router.get("/v1/all-webhooks")
async def list_all_webhooks(
    call: OperatorCall, window: Paging, state: Annotated[WebhookState | None, Query()] = None
) -> Page[Webhook]:
    """Everyone's, newest first."""
    return page_of(await call.store.webhooks.page(state, window))


@router.get("/v1/webhook-health")
async def get_webhook_health(call: OperatorCall) -> WebhookHealth:
    return await call.store.deliveries.health()


async def _require_allowed(call: KeyCall, text: str) -> None:
    """An early warning. What protects the network is the same check before each attempt."""
    try:
        url = parse_url(text)
        async with asyncio.timeout(_RESOLVE_SECONDS):
            await permitted_addresses(url, call.service.settings.webhook_allowed_networks, resolve)
    except NotAllowedError as error:
        raise InputError(Problem("url", str(error))) from None
    except OSError:
        # The name may yet come to exist. With http://, it is unlikely to be allowed when it does.
        if url.scheme == "http":
            cause = (
                "the host's name cannot be resolved, "
                "and http:// is allowed only within TAHES_WEBHOOK_ALLOWED_NETWORKS"
            )
            raise InputError(Problem("url", cause)) from None
