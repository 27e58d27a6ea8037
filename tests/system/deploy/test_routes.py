"""The real nginx set-up, in front of two servers that only say who they are and what they were sent."""

import json
import os
import re
import resource
import socket
import ssl
import threading
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import cycle

import httpx
import pytest

import tahes_intake.app
import tahes_results.app
from tahes_api.models.base import ProblemDocument
from tests.support.api import in_url
from tests.system.deploy.proxied_api import ProxiedApi
from tests.system.deploy.stack import Stack

# Each would be misrouted by a proxy that decodes the path, or that looks for a word anywhere in it.
_IDS = ["plain", "result", "leases", "availability", "a/../../result", "a//b?c#d %2F é"]


class Echo(ThreadingHTTPServer):
    def __init__(self, name, address, port):
        super().__init__((address, port), _Handler)
        self.name, self.paths = name, []
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        size = len(self.rfile.read(int(self.headers.get("content-length", 0))))
        self.server.paths.append(self.path)
        if self.path.endswith("/hang-up"):
            return
        told = {"name": self.server.name, "path": self.path, "size": size}
        self.send_response(200)
        self.send_header("Told", json.dumps({**told, "from": self.headers["x-forwarded-for"]}))
        self.end_headers()

    do_GET = do_HEAD = do_PUT = do_POST = do_PATCH = do_DELETE = answer  # noqa: N815

    def log_message(self, *_):
        pass


class Proxy:
    """Its `getent` reads the addresses of `intake` from a file, as a container's would ask DNS."""

    def __init__(self, stack):
        self.stack, self.client = stack, ProxiedApi(stack, sends_again=False).anyone
        self.intakes = [one.address for one in stack.all_of("intake")]
        fake = stack.folder / "getent"
        fake.write_text(f'#!/bin/sh\ncat "{stack.folder}/$2.addresses"\n')
        fake.chmod(0o755)
        self.resolve("intake", *self.intakes)
        self.resolve("results", stack["results-1"].address)
        path = os.pathsep.join([str(stack.folder), os.environ["PATH"], "/usr/sbin"])
        # As few open files as Docker 29 gives a container.
        usual = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (1_024, usual[1]))
        try:
            stack["nginx"].start(PATH=path, INTAKE_HOSTS="intake", RESULTS_HOSTS="results")
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(usual[0], min(usual[1], 16_384)), usual[1]))

    def resolve(self, name, *addresses):
        (self.stack.folder / f"{name}.addresses").write_text("".join(f"{one} STREAM\n" for one in addresses))

    def told(self, method, path, **options):
        return json.loads(self.client.request(method, path, **options).headers.get("told", "{}"))

    def wait_for(self, name):
        def is_there():
            with suppress(httpx.TransportError):
                return self.told("GET", "/healthz").get("name") == name

        self.stack.wait(is_there, name)


@pytest.fixture(scope="module")
def proxy(tmp_path_factory, network):
    with Stack(tmp_path_factory.mktemp("proxy"), network) as stack:
        made = Proxy(stack)
        with (
            Echo("intake", made.intakes[0], 8401) as first,
            Echo("intake", made.intakes[1], 8401) as second,
            Echo("results", stack["results-1"].address, 8402),
        ):
            made.echoes = first, second
            made.wait_for("intake")
            yield made


def routes_of(app):
    return {(method, route.path) for route in app.create_app().routes for method in route.methods}


def test_every_route_reaches_its_own_service_with_its_path_unchanged(proxy):
    intake, results = routes_of(tahes_intake.app), routes_of(tahes_results.app)
    assert {path for _, path in intake & results} == {"/healthz", "/readyz", "/metrics", "/openapi.json"}
    wrong = set()
    for name, routes in (("intake", intake - results), ("results", results - intake)):
        # The proxy goes by the path alone, so a route's methods take turns.
        for route in {route for _, route in routes}:
            methods = cycle(sorted(method for method, its in routes if its == route))
            for path in {re.sub(r"\{.*?\}", in_url(id_), route) for id_ in _IDS}:
                for sent, method in zip((path, f"{path}?next=/v1/rounds/r/result"), methods, strict=False):
                    told = proxy.told(method, sent)
                    if (told.get("name"), told.get("path")) != (name, sent):
                        wrong.add(f"{method} {route} belongs to {name}")
    assert not wrong, "see the map in deploy/nginx/nginx.conf"


@pytest.mark.parametrize("path", ["/metrics", "/metrics?a=b", "/%6Detrics"])
def test_metrics_are_not_public(proxy, path):
    refused = proxy.client.get(path)
    assert ProblemDocument.model_validate_json(refused.content).status == refused.status_code == 404


def test_a_large_body_passes_and_the_callers_address_is_the_proxys_word(proxy):
    headers = {"X-Forwarded-For": "made-up"}
    told = proxy.told("POST", "/v1/rounds/r/bids", content=bytes(5_000_000), headers=headers)
    assert told["size"] == 5_000_000
    assert told["from"].startswith("127.")


def test_a_bid_that_got_no_answer_is_not_sent_again_and_the_caller_is_told_to(proxy):
    path = "/v1/rounds/r/bids/hang-up"
    refused = proxy.client.put(path, json={})
    assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
    assert refused.headers["content-type"] == "application/problem+json"
    assert ProblemDocument.model_validate_json(refused.content).status == 503
    assert sum(echo.paths.count(path) for echo in proxy.echoes) == 1


def test_a_flood_from_strangers_is_refused_and_a_bid_passes_meanwhile(proxy):
    address = proxy.client.base_url
    request = b"GET /v1/public/x HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n"
    tls = ssl.create_default_context()
    tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
    with ExitStack() as stack:
        connections = [
            stack.enter_context(tls.wrap_socket(socket.create_connection((address.host, address.port), 30)))
            for _ in range(400)
        ]
        for connection in connections:
            connection.sendall(request)
        assert proxy.told("PUT", "/v1/rounds/r/bids/s", json={})["name"] == "intake"
        replies = (connection.makefile("rb").read() for connection in reversed(connections))
        head, body = next(one for one in replies if one.startswith(b"HTTP/1.1 429")).split(b"\r\n\r\n")
    assert b"Retry-After" in head
    assert ProblemDocument.model_validate_json(body).code == "rate_limited"


def test_idle_connections_leave_room_for_a_request(proxy):
    with ExitStack() as idle:
        for _ in range(1_100 * min(os.cpu_count(), 6)):
            idle.enter_context(socket.create_connection((proxy.stack.public_address, 8443), timeout=10))
        fresh = ProxiedApi(proxy.stack, sends_again=False).anyone
        assert fresh.get("/healthz", timeout=10).status_code == 200


def test_it_follows_a_service_to_a_new_address(proxy):
    address = f"{proxy.stack.network.prefix}.199"
    with Echo("moved", address, 8401):
        proxy.resolve("intake", address)
        proxy.wait_for("moved")
    proxy.resolve("intake")
    upstreams = proxy.stack["nginx"].path("/run/nginx/upstreams.conf")
    proxy.stack.wait(lambda: address not in upstreams.read_text(), "the address to be dropped")
    assert (
        proxy.stack["nginx"].run("nginx", "-e", "stderr", "-tc", "/etc/tahes/nginx/nginx.conf").returncode
        == 0
    )
    proxy.resolve("intake", *proxy.intakes)
    proxy.wait_for("intake")
