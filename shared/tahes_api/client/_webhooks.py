"""Webhooks, and the messages that they are sent."""

from collections.abc import Iterator, Sequence
from typing import TypedDict, Unpack

from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, When, document, time_of
from tahes_api.client._errors import UncertainError
from tahes_api.models.base import Page
from tahes_api.models.webhooks import (
    Attempt,
    CreatedWebhook,
    IssuedSecret,
    Message,
    MessageState,
    NewWebhook,
    Replay,
    Replayed,
    Rotation,
    Webhook,
    WebhookChange,
    WebhookHealth,
    WebhookState,
)

_WEBHOOK = "/v1/webhooks/{}"
_MESSAGE = _WEBHOOK + "/messages/{}"


class Changes(TypedDict, total=False):
    url: str
    events: Sequence[str] | None
    regions: Sequence[str] | None
    description: str
    enabled: bool


class WebhookCalls(Calls):
    def add_webhook(
        self,
        url: str,
        *,
        events: Sequence[str] | None = None,
        regions: Sequence[str] | None = None,
        description: str = "",
    ) -> CreatedWebhook:
        """The secret is shown only here. Never repeated, because that could add a second webhook."""
        body = document(NewWebhook, url=url, events=events, regions=regions, description=description)
        try:
            return self._call(CreatedWebhook, "POST", "/v1/webhooks", body, can_repeat=False)
        except UncertainError as error:
            raise UncertainError(f"{error}: if the webhook is listed, rotate its secret to get one") from None

    def webhooks(self) -> Iterator[Webhook]:
        """Your own, newest first."""
        return self._list(Page[Webhook], "/v1/webhooks")

    def all_webhooks(self, state: WebhookState | None = None) -> Iterator[Webhook]:
        """Everyone's, for the operator."""
        return self._list(Page[Webhook], "/v1/all-webhooks", {"state": state})

    def webhook_health(self) -> WebhookHealth:
        """Counts of webhooks, attempts and waiting messages, for the operator."""
        return self._call(WebhookHealth, "GET", "/v1/webhook-health")

    def webhook(self, webhook: str) -> Webhook:
        """Its settings and state, without its secret."""
        return self._call(Webhook, "GET", path_of(_WEBHOOK, webhook))

    def update_webhook(self, webhook: str, **changes: Unpack[Changes]) -> Webhook:
        """None takes a filter away."""
        body = document(WebhookChange, **changes).model_dump(mode="json", exclude_unset=True)
        return self._call(Webhook, "PATCH", path_of(_WEBHOOK, webhook), body)

    def delete_webhook(self, webhook: str) -> None:
        """Drop it, with its pending messages and its history."""
        self._delete(path_of(_WEBHOOK, webhook))

    def rotate_webhook_secret(self, webhook: str, *, overlap_seconds: int | None = None) -> IssuedSecret:
        """The old secret signs too, for a day unless you say. Never repeated, as with an API key."""
        body = None if overlap_seconds is None else document(Rotation, overlap_seconds=overlap_seconds)
        return self._call(
            IssuedSecret, "POST", path_of(_WEBHOOK + "/secret", webhook), body, can_repeat=False
        )

    def send_test_event(self, webhook: str) -> Message:
        """Send `webhook.test`, which passes any filter and is tried once."""
        return self._call(Message, "POST", path_of(_WEBHOOK + "/test", webhook), can_repeat=False)

    def attempts(self, webhook: str, message: str | None = None) -> Iterator[Attempt]:
        """Newest first."""
        return self._list(Page[Attempt], path_of(_WEBHOOK + "/attempts", webhook), {"message": message})

    def messages(self, webhook: str, state: MessageState | None = None) -> Iterator[Message]:
        """Newest first."""
        return self._list(Page[Message], path_of(_WEBHOOK + "/messages", webhook), {"state": state})

    def message(self, webhook: str, message: str) -> Message:
        """How far one event's delivery has got."""
        return self._call(Message, "GET", path_of(_MESSAGE, webhook, message))

    def message_payload(self, webhook: str, message: str) -> bytes:
        """The body that was signed, byte for byte."""
        return self._send("GET", path_of(_MESSAGE + "/payload", webhook, message))

    def replay_message(self, webhook: str, message: str) -> Message:
        """Send it again, with the same `webhook-id`."""
        return self._call(Message, "POST", path_of(_MESSAGE + "/replay", webhook, message))

    def replay_failed_messages(self, webhook: str, since: When) -> int:
        """Returns how many will be sent again."""
        body = document(Replay, since=time_of(since))
        return self._call(Replayed, "POST", path_of(_WEBHOOK + "/replay", webhook), body).messages
