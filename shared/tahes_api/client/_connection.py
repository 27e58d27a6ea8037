"""Sends a request until it is answered, if that is safe, and says what is known if it never is."""

import logging
import random
import ssl
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import httpx
from pydantic import ValidationError

from tahes.errors import Problem
from tahes_api.client._address import checked_url, is_loopback
from tahes_api.client._errors import ClientError, UnavailableError, UncertainError, invalid, refusal_of
from tahes_api.models.base import ProblemDocument

Query = Mapping[str, str | int | bool | list[str] | None]

_log = logging.getLogger("tahes_cli.client")

_CONNECT_SECONDS = 3
_BYTES_FOR_A_SECOND_MORE = 2**19
_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 2
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout, httpx.ProxyError)
_PASSING = frozenset({408, 429, 502, 503, 504})


class _Setback(NamedTuple):
    cause: str
    may_have_counted: bool
    is_passing: bool = True
    wait_seconds: float = 0


class Connection:
    """Holds no key, so that clients with different keys can share it, from any thread."""

    def __init__(self, url: str, timeout_seconds: float, retry_seconds: float) -> None:
        address = checked_url(url)
        self.url = str(address).rstrip("/")
        self.is_local = is_loopback(address)
        self._timeout_seconds, self._retry_seconds = timeout_seconds, retry_seconds
        # A service that has answered before is probably restarting. Otherwise the URL is in doubt.
        self.is_expected = False
        is_plain = address.scheme == "http"
        self._http = httpx.Client(
            # Loading the trusted certificates takes longer than most commands.
            verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT) if is_plain else httpx.create_ssl_context(),
            trust_env=not self.is_local,
        )

    def close(self) -> None:
        self._http.close()

    def send(
        self, key: str | None, method: str, path: str, body: bytes | None, query: Query, can_repeat: bool
    ) -> bytes:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        if body is not None:
            headers["Content-Type"] = "application/json"
        params = {name: value for name, value in query.items() if value is not None}
        for name, value in params.items():
            if not all(str(one).isprintable() for one in (value if isinstance(value, list) else [value])):
                raise invalid(Problem(name, "it must be printable text"))
        request = self._http.build_request(
            method,
            self.url + path,
            content=body,
            params=params or None,
            headers=headers,
            timeout=self._timeout(body),
        )
        give_up_at, pause, is_in_doubt = None, _FIRST_PAUSE_SECONDS, False
        while isinstance(found := self._try(request, is_in_doubt), _Setback):
            is_in_doubt |= found.may_have_counted and method != "GET"
            # Counted from the first setback, so that a request which timed out is still sent again.
            give_up_at = give_up_at or time.monotonic() + self._retry_seconds
            wait = max(found.wait_seconds, pause * random.uniform(0.5, 1))
            if (
                not found.is_passing
                or (is_in_doubt and not can_repeat)
                or time.monotonic() + wait > give_up_at
            ):
                raise _given_up(found.cause, is_in_doubt)
            if pause == _FIRST_PAUSE_SECONDS:
                _log.info("%s; trying again for up to %g s", found.cause, self._retry_seconds)
            time.sleep(wait)
            pause = min(pause * 2, _LONGEST_PAUSE_SECONDS)
        return found

    def _timeout(self, body: bytes | None) -> httpx.Timeout:
        """Giving up on a large import would only bring it again."""
        seconds = self._timeout_seconds + len(body or b"") // _BYTES_FOR_A_SECOND_MORE
        return httpx.Timeout(seconds, connect=min(self._timeout_seconds, _CONNECT_SECONDS))

    def _try(self, request: httpx.Request, is_in_doubt: bool) -> bytes | _Setback:
        try:
            response = self._http.send(request)
        except _NEVER_SENT as error:
            return _Setback(f"cannot reach {self.url}: {_cause_of(error)}", False, self.is_expected)
        except httpx.RequestError as error:
            self.is_expected = True
            return _Setback(f"no answer from {self.url}: {_cause_of(error)}", True)
        self.is_expected = True
        if response.is_success:
            return response.content
        status, problem = response.status_code, _problem_in(response)
        if problem and status < 500 and status not in _PASSING:
            refusal = refusal_of(problem)
            refusal.after_lost_reply = is_in_doubt
            raise refusal
        cause = f"{self.url} answered {status} {response.reason_phrase}".rstrip()
        if problem:
            cause += f" ({problem.detail.rstrip('.')})"
        elif response.has_redirect_location:
            cause += f", and points to {response.headers['location']}"
        asked = response.headers.get("retry-after", "")
        return _Setback(cause, status >= 500, status in _PASSING, float(asked) if asked.isdecimal() else 0)


def _given_up(cause: str, is_in_doubt: bool) -> ClientError:
    if is_in_doubt:
        return UncertainError(f"{cause}; the change may or may not have been made")
    return UnavailableError(cause)


def _problem_in(response: httpx.Response) -> ProblemDocument | None:
    with suppress(ValidationError):
        return ProblemDocument.model_validate_json(response.content)
    if response.status_code == 413:  # A proxy in front of the services has a limit of its own.
        return ProblemDocument(title="", status=413, code="too_large", detail="The request is too large.")
    return None


def _cause_of(error: httpx.RequestError) -> str:
    if isinstance(error, httpx.TimeoutException):
        return "timed out"
    text = str(error).rpartition("] ")[2].rstrip(".") or "the connection broke"
    return text[:1].lower() + text[1:]
