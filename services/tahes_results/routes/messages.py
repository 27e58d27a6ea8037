"""What a webhook has been sent, and sending it again."""

import secrets
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import Query
from starlette.responses import Response

from tahes_api.models.base import Page
from tahes_api.models.events import TEST_EVENT
from tahes_api.models.webhooks import Attempt, Message, MessageState, Replay, Replayed
from tahes_platform.http.calls import KeyCall
from tahes_platform.http.paging import Paging, page_of
from tahes_platform.http.routes import guarded_router, json_response
from tahes_platform.webhooks.payloads import payload
from tahes_results.routes.webhooks import own_webhook

router = guarded_router("Webhooks")


@router.post("/v1/webhooks/{webhook}/test", status_code=202)
async def send_test_event(call: KeyCall, webhook: str) -> Message:
    """Queue a `webhook.test` event. It is tried once."""
    await own_webhook(call, webhook)
    body = payload(TEST_EVENT, datetime.now(UTC), {"webhook": webhook})
    return await call.store.messages.add_test(webhook, f"msg_test_{secrets.token_hex(12)}", body)


@router.get("/v1/webhooks/{webhook}/attempts")
async def list_attempts(
    call: KeyCall,
    webhook: str,
    window: Paging,
    message: Annotated[str | None, Query(description="Only this message's attempts.")] = None,
) -> Page[Attempt]:
    """Newest first."""
    await own_webhook(call, webhook)
    return page_of(await call.store.messages.attempts(webhook, message, window))


@router.get("/v1/webhooks/{webhook}/messages")
async def list_messages(
    call: KeyCall, webhook: str, window: Paging, state: Annotated[MessageState | None, Query()] = None
) -> Page[Message]:
    """Newest first."""
    await own_webhook(call, webhook)
    return page_of(await call.store.messages.page(webhook, state, window))


@router.get("/v1/webhooks/{webhook}/messages/{message}")
async def get_message(call: KeyCall, webhook: str, message: str) -> Message:
    await own_webhook(call, webhook)
    return await call.store.messages.get(webhook, message)


@router.get("/v1/webhooks/{webhook}/messages/{message}/payload", response_model=dict[str, Any])
async def get_message_payload(call: KeyCall, webhook: str, message: str) -> Response:
    """The body that each attempt sends, byte for byte."""
    await own_webhook(call, webhook)
    return json_response(await call.store.messages.payload(webhook, message))


@router.post("/v1/webhooks/{webhook}/messages/{message}/replay", status_code=202)
async def replay_message(call: KeyCall, webhook: str, message: str) -> Message:
    """Send it again now, with the same `webhook-id` and a fresh schedule of retries."""
    await own_webhook(call, webhook)
    return await call.store.messages.replay(webhook, message)


@router.post("/v1/webhooks/{webhook}/replay", status_code=202)
async def replay_failed_messages(call: KeyCall, webhook: str, body: Replay) -> Replayed:
    """Send again each undelivered message that failed, or found the webhook disabled, since a time."""
    await own_webhook(call, webhook)
    return Replayed(messages=await call.store.messages.replay_since(webhook, body.since))
