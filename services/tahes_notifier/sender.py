"""One request to a stranger's server: to an address that has passed the rules, within one deadline.

It speaks HTTP through h11 on connections of its own, because the usual clients neither connect to
a given address nor bound all that they read. It follows no redirect and uses no reply's body.
"""

import asyncio
import base64
import os
import socket
import ssl
from collections.abc import Sequence
from contextlib import suppress
from http import HTTPStatus
from typing import NamedTuple, Self

import h11
import httpx

from tahes_api.models.webhooks import AttemptResult
from tahes_notifier.kept_connections import Connection, KeptConnections
from tahes_platform.config.settings import Settings
from tahes_platform.webhooks.addresses import NotAllowedError, Resolver, parse_url, permitted_addresses

MAX_REPLY_BYTES = 32 * 1024

_NEXT_ADDRESS_SECONDS = 3
_BODY_SECONDS = 0.25
_PORTS = {"http": 80, "https": 443}
_NO_ANSWER = "the connection was closed without an answer"

Headers = list[tuple[str, str]]


class Answer(NamedTuple):
    result: AttemptResult
    error: str | None = None
    status: int | None = None
    retry_after: str | None = None


class _ExchangeError(OSError):
    """The message gives the cause."""


class _Exchange:
    """One request, and at most MAX_REPLY_BYTES of its reply. The connection is dropped if it fails."""

    reply: h11.Response

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._http = h11.Connection(h11.CLIENT, max_incomplete_event_size=MAX_REPLY_BYTES)
        self._room = MAX_REPLY_BYTES

    async def ask(self, request: h11.Request, body: bytes = b"") -> Self:
        """Send the request, and read as far as the end of the reply's headers."""
        try:
            if self.connection.writer.is_closing():
                raise _ExchangeError(_NO_ANSWER)
            parts = (request, h11.Data(body), h11.EndOfMessage())
            self.connection.writer.write(b"".join(self._http.send(part) or b"" for part in parts))
            while not isinstance(event := await self._next_event(), h11.Response):
                pass  # An interim reply, such as 100 Continue.
        except BaseException:
            self.connection.drop()
            raise
        self.reply = event
        return self

    async def ends_cleanly(self) -> bool:
        """Whether another request can follow. A body that is long or slow is not worth the wait."""
        with suppress(OSError):
            async with asyncio.timeout(_BODY_SECONDS):
                while (self._http.our_state, self._http.their_state) == (h11.DONE, h11.SEND_BODY):
                    await self._next_event()
        return self._http.their_state is h11.DONE and not self._http.trailing_data[0]

    async def _next_event(self) -> object:
        try:
            while (event := self._http.next_event()) is h11.NEED_DATA:
                if not self._room:
                    raise _ExchangeError(f"the reply's headers run past {MAX_REPLY_BYTES // 1024} kB")
                if not (received := await self.connection.reader.read(self._room)):
                    raise _ExchangeError(_NO_ANSWER)
                self._room -= len(received)
                self._http.receive_data(received)
        except h11.RemoteProtocolError:
            raise _ExchangeError("the reply is not valid HTTP/1.1") from None
        return event


class Sender:
    def __init__(self, settings: Settings, resolve: Resolver, kept: KeptConnections) -> None:
        self._allowed = settings.webhook_allowed_networks
        self._seconds = settings.webhook_timeout_seconds
        self._proxy = httpx.URL(str(settings.webhook_proxy)) if settings.webhook_proxy else None
        self._resolve, self._kept = resolve, kept
        self._tls = httpx.create_ssl_context()

    async def post(self, url: str, headers: Headers, body: bytes) -> Answer:
        try:
            async with asyncio.timeout(self._seconds):
                exchange = await self._post(url, headers, body)
        except NotAllowedError as error:
            return Answer("not_allowed", str(error))
        except TimeoutError:
            return Answer("timed_out", f"there was no answer within {self._seconds:g} s")
        except OSError as error:
            return Answer("unreachable", _cause_of(error))
        # The answer stands whatever becomes of its body, so this is outside the deadline.
        await self._keep_or_drop(url, exchange)
        reply = exchange.reply
        status = reply.status_code
        if 200 <= status < 300:
            return Answer("delivered", status=status)
        note = ", and redirects are not followed" if 300 <= status < 400 else ""
        retry_after = dict(reply.headers).get(b"retry-after", b"").decode("latin-1")
        return Answer("rejected", f"the receiver answered {status}{note}", status, retry_after or None)

    async def _post(self, text: str, headers: Headers, body: bytes) -> _Exchange:
        url = parse_url(text)
        try:
            addresses = await permitted_addresses(url, self._allowed, self._resolve)
        except NotAllowedError:
            self._kept.drop_unless_at(text, ())
            raise
        framing = [("host", url.netloc.decode()), ("content-length", str(len(body)))]
        headers = [*framing, *_credentials("authorization", url), *headers]
        request = h11.Request(method="POST", target=url.raw_path, headers=headers)
        if kept := await self._kept.take(text, addresses):
            # The receiver may be closing it just now, silently or with 408. That is no failure of its own.
            with suppress(OSError):
                exchange = await _Exchange(kept).ask(request, body)
                if exchange.reply.status_code != HTTPStatus.REQUEST_TIMEOUT:
                    return exchange
                kept.drop()
        connection = await self._connect_to_any(addresses, url.port or _PORTS[url.scheme])
        try:
            if url.scheme == "https":
                name = url.raw_host.decode().rstrip(".")
                await connection.writer.start_tls(self._tls, server_hostname=name)
        except BaseException:
            connection.drop()
            raise
        return await _Exchange(connection).ask(request, body)

    async def _keep_or_drop(self, url: str, exchange: _Exchange) -> None:
        is_reusable = False
        try:
            is_reusable = await exchange.ends_cleanly()
        finally:
            if is_reusable:
                self._kept.keep(url, exchange.connection)
            else:
                exchange.connection.drop()

    async def _connect_to_any(self, addresses: Sequence[str], port: int) -> Connection:
        for address in addresses[:-1]:
            try:
                async with asyncio.timeout(_NEXT_ADDRESS_SECONDS):
                    return await self._connect(address, port)
            except OSError:
                continue
        return await self._connect(addresses[-1], port)

    async def _connect(self, address: str, port: int) -> Connection:
        if (proxy := self._proxy) is None:
            return Connection(address, *await asyncio.open_connection(address, port))
        # The proxy is given the address, not the name, which might resolve otherwise there.
        target = f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
        headers = [("host", target), *_credentials("proxy-authorization", proxy)]
        request = h11.Request(method="CONNECT", target=target, headers=headers)
        try:
            streams = await asyncio.open_connection(proxy.host, proxy.port or _PORTS["http"])
        except OSError:
            raise _ExchangeError("the proxy in TAHES_WEBHOOK_PROXY cannot be reached") from None
        tunnel = Connection(address, *streams)
        status = (await _Exchange(tunnel).ask(request)).reply.status_code
        if not 200 <= status < 300:
            tunnel.drop()
            raise _ExchangeError(f"the proxy in TAHES_WEBHOOK_PROXY answered {status}")
        return tunnel


def _credentials(header: str, url: httpx.URL) -> Headers:
    pair = f"{url.username}:{url.password}".encode()
    return [(header, f"Basic {base64.b64encode(pair).decode()}")] if url.userinfo else []


def _cause_of(error: OSError) -> str:
    """In our own words, because the system's would give the address."""
    match error:
        case _ExchangeError():
            return str(error)
        case socket.gaierror():
            return "the host's name cannot be resolved"
        case ssl.SSLCertVerificationError():
            reason = error.verify_message.partition(",")[0].rstrip(".").lower()
            return f"the certificate is not trusted: {reason}"
        case ssl.SSLError():
            return "the TLS handshake failed"
    return os.strerror(error.errno).lower() if error.errno else "the connection was lost"
