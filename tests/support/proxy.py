"""Stands between a client and the services on loopback, and loses, holds or alters what passes."""

import http.client
import json
import threading
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Reply(NamedTuple):
    status: int
    body: bytes = b""
    headers: tuple = ()


class Request(NamedTuple):
    port: int
    method: str
    path: str
    headers: dict
    body: bytes

    def forward(self):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=90)) as connection:
            connection.request(self.method, self.path, self.body, self.headers)
            response = connection.getresponse()
            return Reply(response.status, response.read())


def lose_reply(request):
    request.forward()


def lose_request(_request):
    return None


def refuse(_request):
    return Reply(503, b"<h1>Service Unavailable</h1>")


def do_then_refuse(request):
    request.forward()
    return refuse(request)


def altering(change):
    """`change` edits the reply's JSON in place."""

    def fault(request):
        document = json.loads(request.forward().body)
        change(document)
        return Reply(200, json.dumps(document).encode())

    return fault


class Proxy:
    """A fault takes a Request, and returns a Reply, or None to hang up."""

    def __init__(self, port):
        self.seen, self.otherwise, self.closing = [], Request.forward, threading.Event()
        self._faults, self._turn = [], threading.Lock()
        proxy = self

        class Handler(BaseHTTPRequestHandler):
            def relay(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                request = Request(port, self.command, self.path, dict(self.headers), body)
                if (reply := proxy._fault_for(request)(request)) is None:
                    return
                with suppress(ConnectionError):  # The client has stopped waiting.
                    self.send_response_only(reply.status)
                    for name, value in (*reply.headers, ("Content-Length", len(reply.body))):
                        self.send_header(name, value)
                    self.end_headers()
                    self.wfile.write(reply.body)

            do_GET = do_PUT = do_POST = do_PATCH = do_DELETE = relay  # noqa: N815

        class Server(ThreadingHTTPServer):
            request_queue_size = 64

        self._server = Server(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,)).start()

    def close(self):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def once(self, method, part_of_path, *faults):
        """The next such requests meet these faults, one each."""
        self._faults += [(method, part_of_path, fault) for fault in faults]

    def lose_every_first_reply(self):
        lost = set()

        def fault(request):
            reply, same = request.forward(), (request.method, request.path, request.body)
            with self._turn:
                lost.symmetric_difference_update([same])
                return None if same in lost and request.method != "GET" else reply

        self.otherwise = fault

    def sent(self, method):
        return [request for request in self.seen if request.method == method]

    def _fault_for(self, request):
        with self._turn:
            self.seen.append(request)
            for at, (method, part, _) in enumerate(self._faults):
                if method == request.method and part in request.path:
                    return self._faults.pop(at)[2]
        return self.otherwise
