"""Takes webhooks on loopback. Now and then it fails, and it can keep a sender waiting for a fault."""

import random
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks import Webhook, WebhookVerificationError

from tests.system.chaos.history import Delivery

# Less than the notifier's time-out.
_LONGEST_HOLD_SECONDS = 1.5
_FAILING_SHARE = 0.05


class Receiver(ThreadingHTTPServer):
    request_queue_size = 256

    def __init__(self, history, seed):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.history, self.chance = history, random.Random(seed)
        # By recipient, which is also the path of its webhook.
        self.secrets = {}
        # The senders' ends of the deliveries that are not yet answered.
        self.open_ports = set()
        self.may_answer = threading.Event()
        self.may_answer.set()
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def do_POST(self):
        server, recipient, length = self.server, self.path[1:], int(self.headers.get("content-length", -1))
        body = self.rfile.read(length)
        if len(body) != length:
            return
        server.open_ports.add(self.client_address[1])
        server.may_answer.wait(_LONGEST_HOLD_SECONDS)
        server.open_ports.discard(self.client_address[1])
        is_taken = server.chance.random() > _FAILING_SHARE and self._take(recipient, body)
        self.send_response(200 if is_taken else 500)
        self.end_headers()

    def _take(self, recipient, body):
        history = self.server.history
        try:
            event = Webhook(self.server.secrets[recipient]).verify(body, dict(self.headers))
        except WebhookVerificationError:
            history.misbehaviour.append(f"a message to {recipient} had a false signature")
            return False
        round_id, result = event["data"]["round"]["id"], event["data"].get("result")
        history.deliveries.append(
            Delivery(recipient, self.headers["webhook-id"], event["type"], round_id, result)
        )
        return True

    def log_message(self, *_):
        pass
