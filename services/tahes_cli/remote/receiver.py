"""A webhook receiver on loopback, in a thread of its own."""

import re
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Self

import orjson
from standardwebhooks import Webhook, WebhookVerificationError

from tahes_api.models.events import Event

_MAX_BODY_BYTES = 2**20
_PATIENCE_SECONDS = 5
_is_secret = re.compile(r"whsec_[A-Za-z0-9+/]{43}=").fullmatch


class Receiver:
    """Verifies each request, and hands on each event once. It listens for as long as its `with` block runs.

        with Receiver(events.put) as receiver:
            receiver.trust(client.add_webhook(receiver.url).secret)

    The callbacks run one at a time, in the receiver's threads. Port 0 picks a free port.
    """

    def __init__(
        self,
        on_event: Callable[[Event], object],
        on_refusal: Callable[[str], object] = lambda _cause: None,
        port: int = 0,
        skip_repeats: bool = True,
    ) -> None:
        self._on_event, self._on_refusal, self._skip_repeats = on_event, on_refusal, skip_repeats
        self._verifier: Webhook | None = None
        self._has_secret, self._turn = threading.Event(), threading.Lock()
        self._seen: set[str] = set()
        self._server = _Server(("127.0.0.1", port), _Handler)
        self._server.receive = self._receive
        self.url = f"http://127.0.0.1:{self._server.server_address[1]}/"

    def trust(self, secret: str) -> None:
        if not _is_secret(secret):
            raise ValueError("a webhook's secret is whsec_ and 44 characters of Base64")
        self._verifier = Webhook(secret)
        self._has_secret.set()

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()

    def _receive(self, headers: dict[str, str], body: bytes) -> HTTPStatus:
        # A delivery can overtake the reply that holds its secret.
        self._has_secret.wait(_PATIENCE_SECONDS)
        if self._verifier is None:
            return HTTPStatus.SERVICE_UNAVAILABLE
        with self._turn:
            try:
                self._verifier.verify(body, headers)
                event = Event.model_validate({**orjson.loads(body), "id": headers["webhook-id"]})
            except WebhookVerificationError as error:
                self._on_refusal(str(error).lower())
                return HTTPStatus.UNAUTHORIZED
            except (ValueError, TypeError):
                self._on_refusal("it is not an event of TAHES")
                return HTTPStatus.BAD_REQUEST
            if not (self._skip_repeats and event.id in self._seen):
                self._on_event(event)
                self._seen.add(event.id)
        return HTTPStatus.NO_CONTENT


class _Server(ThreadingTCPServer):
    """Not `HTTPServer`, which looks up its own name first: that can take seconds."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = 128
    receive: Callable[[dict[str, str], bytes], HTTPStatus]


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = _PATIENCE_SECONDS

    def do_POST(self) -> None:
        length = self.headers.get("content-length", "")
        if not (length.isascii() and length.isdigit() and len(length) < 10):
            status = HTTPStatus.LENGTH_REQUIRED
        elif int(length) > _MAX_BODY_BYTES:
            status = HTTPStatus.REQUEST_ENTITY_TOO_LARGE
        else:
            headers = {name.lower(): value for name, value in self.headers.items()}
            status = self.server.receive(headers, self.rfile.read(int(length)))
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        """The callbacks say what came."""
