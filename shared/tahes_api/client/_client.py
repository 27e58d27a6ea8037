"""The client, put together from its groups of calls."""

import re
from copy import copy
from typing import Self

from tahes.errors import Problem
from tahes_api.client._accounts import AccountCalls
from tahes_api.client._applications import ApplicationCalls
from tahes_api.client._connection import Connection
from tahes_api.client._documents import DocumentCalls
from tahes_api.client._entries import EntryCalls
from tahes_api.client._errors import invalid
from tahes_api.client._events import EventCalls
from tahes_api.client._keys import KeyCalls
from tahes_api.client._ledger import LedgerCalls
from tahes_api.client._mail import MailCalls
from tahes_api.client._orders import OrderCalls
from tahes_api.client._participants import ParticipantCalls
from tahes_api.client._proposals import ProposalCalls
from tahes_api.client._public import PublicCalls
from tahes_api.client._regions import RegionCalls
from tahes_api.client._rounds import RoundCalls
from tahes_api.client._schedules import ScheduleCalls
from tahes_api.client._webhooks import WebhookCalls
from tahes_api.models.activity import Activity


class Client(
    ParticipantCalls,
    KeyCalls,
    RegionCalls,
    PublicCalls,
    ProposalCalls,
    ScheduleCalls,
    RoundCalls,
    EntryCalls,
    LedgerCalls,
    AccountCalls,
    DocumentCalls,
    OrderCalls,
    WebhookCalls,
    EventCalls,
    MailCalls,
    ApplicationCalls,
):
    """Calls the services at `url` with one API key. Threads can share it.

    A request that gets no answer within `timeout_seconds`, and 2 more for each MiB of its body, or a
    passing failure, is sent again for up to `retry_seconds`, where that is safe. `signing_key` pins the
    public key that must sign receipts, or several, with commas between them.
    """

    def __init__(
        self,
        url: str,
        key: str | None = None,
        *,
        timeout_seconds: float = 60,
        retry_seconds: float = 30,
        signing_key: str | None = None,
    ) -> None:
        self._key = _checked(key)
        self._connection = Connection(url, timeout_seconds, retry_seconds)
        self._is_pinned = signing_key is not None
        self._trusted_keys = set() if signing_key is None else _pinned(signing_key)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    @property
    def url(self) -> str:
        """The address of the services."""
        return self._connection.url

    @property
    def is_local(self) -> bool:
        """Whether the URL is a loopback address, which no proxy variable applies to."""
        return self._connection.is_local

    def with_key(self, key: str) -> Self:
        """A client for another key. It shares this one's connections, and is closed with it."""
        other = copy(self)
        other._key = _checked(key)
        return other

    def close(self) -> None:
        """Close the connections, also for the clients that `with_key` made."""
        self._connection.close()

    def check_alive(self) -> None:
        """Raises UnavailableError unless the services answer. Redis may still be away."""
        self._send("GET", "/healthz")

    def check_ready(self) -> None:
        """Raises UnavailableError, with the cause, if the services are not ready within `retry_seconds`."""
        self._connection.is_expected = True
        self._send("GET", "/readyz")

    def activity(self, minutes: int = 60) -> Activity:
        """Bids, requests, trades and stage times, minute by minute, for the operator."""
        return self._call(Activity, "GET", "/v1/activity", query={"minutes": minutes})

    def metrics(self) -> str:
        """In Prometheus's text format."""
        return self._send("GET", "/metrics").decode()


def _pinned(text: str) -> set[str]:
    keys = {key.strip() for key in text.split(",")}
    if not all(re.fullmatch("[A-Za-z0-9+/]{43}=", key) for key in keys):
        raise invalid(Problem("signing key", "a public key is 44 characters of base64"))
    return keys


def _checked(key: str | None) -> str | None:
    if key is not None and not ((key := key.strip()).isascii() and key.isprintable()):
        raise invalid(Problem("key", "an API key is one line of ASCII text"))
    return key
