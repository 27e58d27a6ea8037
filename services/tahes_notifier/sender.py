"""One request to a stranger's server: to an address that has passed the rules, within one deadline.

It speaks HTTP through h11 on a connection of its own, because the usual clients neither connect to
a given address nor bound all that they read. It follows no redirect and reads no reply's body.
"""

import asyncio
import base64
import os
import socket
import ssl
from collections.abc import Sequence
from typing import NamedTuple

import h11
import httpx

from tahes_api.models.webhooks import AttemptResult
from tahes_platform.config.settings import Settings
from tahes_platform.webhooks.addresses import NotAllowedError, Resolver, parse_url, permitted_addresses

MAX_REPLY_BYTES = 32 * 1024

_NEXT_ADDRESS_SECONDS = 3
_PORTS = {"http": 80, "https": 443}

Headers = list[tuple[str, str]]
Streams = tuple[asyncio.StreamReader, asyncio.StreamWriter]


class Answer(NamedTuple):
    result: AttemptResult
    error: str | None = None
    status: int | None = None
    retry_after: str | None = None


class _ExchangeError(OSError):
    """The message gives the cause."""


class Sender:
    def __init__(self, settings: Settings, resolve: Resolver) -> None:
        self._allowed = settings.webhook_allowed_networks
        self._seconds = settings.webhook_timeout_seconds
        self._proxy = httpx.URL(str(settings.webhook_proxy)) if settings.webhook_proxy else None
        self._resolve = resolve
        self._tls = httpx.create_ssl_context()

    async def post(self, url: str, headers: Headers, body: bytes) -> Answer:
        try:
            async with asyncio.timeout(self._seconds):
                reply = await self._post(parse_url(url), headers, body)
        except NotAllowedError as error:
            return Answer("not_allowed", str(error))
        except TimeoutError:
            return Answer("timed_out", f"there was no answer within {self._seconds:g} s")
        except OSError as error:
            return Answer("unreachable", _cause_of(error))
        status = reply.status_code
        if 200 <= status < 300:
            return Answer("delivered", status=status)
        note = ", and redirects are not followed" if 300 <= status < 400 else ""
        retry_after = dict(reply.headers).get(b"retry-after", b"").decode("latin-1")
        return Answer("rejected", f"the receiver answered {status}{note}", status, retry_after or None)

    async def _post(self, url: httpx.URL, headers: Headers, body: bytes) -> h11.Response:
        addresses = await permitted_addresses(url, self._allowed, self._resolve)
        _, writer = streams = await self._connect_to_any(addresses, url.port or _PORTS[url.scheme])
        try:
            if url.scheme == "https":
                await writer.start_tls(self._tls, server_hostname=url.raw_host.decode().rstrip("."))
            framing: Headers = [("content-length", str(len(body))), ("connection", "close")]
            headers = [("host", url.netloc.decode()), *framing, *_credentials("authorization", url), *headers]
            return await _exchange(
                streams, h11.Request(method="POST", target=url.raw_path, headers=headers), body
            )
        finally:
            # A polite close would wait for the other side.
            writer.transport.abort()

    async def _connect_to_any(self, addresses: Sequence[str], port: int) -> Streams:
        for address in addresses[:-1]:
            try:
                async with asyncio.timeout(_NEXT_ADDRESS_SECONDS):
                    return await self._connect(address, port)
            except OSError:
                continue
        return await self._connect(addresses[-1], port)

    async def _connect(self, address: str, port: int) -> Streams:
        if (proxy := self._proxy) is None:
            return await asyncio.open_connection(address, port)
        # The proxy is given the address, not the name, which might resolve otherwise there.
        target = f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
        headers = [("host", target), *_credentials("proxy-authorization", proxy)]
        try:
            streams = await asyncio.open_connection(proxy.host, proxy.port or _PORTS["http"])
        except OSError:
            raise _ExchangeError("the proxy in TAHES_WEBHOOK_PROXY cannot be reached") from None
        try:
            reply = await _exchange(streams, h11.Request(method="CONNECT", target=target, headers=headers))
            if not 200 <= reply.status_code < 300:
                raise _ExchangeError(f"the proxy in TAHES_WEBHOOK_PROXY answered {reply.status_code}")
        except BaseException:
            streams[1].transport.abort()
            raise
        return streams


async def _exchange(streams: Streams, request: h11.Request, body: bytes = b"") -> h11.Response:
    """Send the request, and read as far as the end of the reply's headers."""
    reader, writer = streams
    http = h11.Connection(h11.CLIENT, max_incomplete_event_size=MAX_REPLY_BYTES)
    writer.write(b"".join(http.send(part) or b"" for part in (request, h11.Data(body), h11.EndOfMessage())))
    room = MAX_REPLY_BYTES
    try:
        while not isinstance(event := http.next_event(), h11.Response):
            if event is not h11.NEED_DATA:
                continue  # An interim reply, such as 100 Continue.
            if not room:
                raise _ExchangeError(f"the reply's headers run past {MAX_REPLY_BYTES // 1024} kB")
            if not (received := await reader.read(room)):
                raise _ExchangeError("the connection was closed without an answer")
            room -= len(received)
            http.receive_data(received)
    except h11.RemoteProtocolError:
        raise _ExchangeError("the reply is not valid HTTP/1.1") from None
    return event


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
