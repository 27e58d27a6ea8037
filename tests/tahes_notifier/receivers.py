"""Receivers on loopback that behave as a test tells them to. One port serves any number, a path each.

A behaviour that returns True leaves its connection open for another request.
"""

import asyncio
import json
import secrets
import ssl
import subprocess
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import uvloop
from standardwebhooks import Webhook

from tests.support.waiting import eventually


class Request(NamedTuple):
    target: str
    headers: dict
    body: bytes
    at: float

    @property
    def id(self):
        return self.headers["webhook-id"]

    def verified(self, secret):
        return Webhook(secret).verify(self.body, self.headers)

    def json(self):
        return json.loads(self.body)


def head(status, **headers):
    lines = [f"HTTP/1.1 {status} Status", *(f"{name.replace('_', '-')}: {headers[name]}" for name in headers)]
    return "\r\n".join([*lines, "", ""]).encode()


def sends(reply, stays_open=False):
    async def behave(_reader, writer):
        writer.write(reply)
        await writer.drain()
        return stays_open

    return behave


def answers(status, **headers):
    return sends(head(status, content_length=0, **headers), stays_open=True)


async def hangs(reader, _writer):
    await reader.read()


def repeats(start, piece, pause_seconds):
    """Until the sender hangs up, or for at most 100,000 pieces."""

    async def behave(_reader, writer):
        writer.write(start)
        for _ in range(100_000):
            writer.write(piece)
            await writer.drain()
            await asyncio.sleep(pause_seconds)

    return behave


trickles = repeats(b"HTTP/1.1 200 OK\r\nx-slow: ", b"z", 0.1)


class Endpoint:
    def __init__(self, url, behaviour):
        self.url, self.behaviour = url, behaviour
        self.requests, self.open = [], 0

    def wait_for(self, count):
        eventually(lambda: len(self.requests) >= count, what=f"{count} requests")
        return list(self.requests)


def make_certificate(openssl, folder):
    """Self-signed, for hooks.example and 127.0.0.1. Its key is beside it."""
    path = folder / "hooks.pem"
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", f"{path}.key"]
    name = ["-subj", "/CN=hooks.example", "-addext", "subjectAltName=DNS:hooks.example,IP:127.0.0.1"]
    subprocess.run([openssl, "req", "-x509", *key, *name, "-out", path], check=True, capture_output=True)
    return path


class Receivers:
    def __init__(self, certificate=None, address="127.0.0.1", port=0):
        tls = certificate and ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        if tls:
            tls.load_cert_chain(certificate, f"{certificate}.key")
        self._endpoints, self.connections, self.open = {}, 0, 0
        self._loop = uvloop.new_event_loop()
        listening = asyncio.start_server(self._serve, address, port, backlog=2_000, ssl=tls)
        self._server = self._loop.run_until_complete(listening)
        self.port = self._server.sockets[0].getsockname()[1]
        self._origin = f"{'https' if tls else 'http'}://{address}:{self.port}"
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def add(self, behaviour=None, name=None):
        name = name or f"/{secrets.token_hex(8)}"
        self._endpoints[name] = Endpoint(self._origin + name, behaviour or answers(204))
        return self._endpoints[name]

    async def _stop(self):
        self._server.close()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    async def _serve(self, reader, writer):
        self.connections += 1
        self.open += 1
        # uvloop raises RuntimeError for a write after the sender has hung up.
        with suppress(OSError, RuntimeError, asyncio.IncompleteReadError, asyncio.CancelledError):
            while await self._serve_request(reader, writer):
                pass
        writer.close()
        self.open -= 1

    async def _serve_request(self, reader, writer):
        first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        target, headers = first.split()[1], dict(line.split(": ", 1) for line in lines)
        body = await reader.readexactly(int(headers.get("content-length", 0)))
        endpoint = self._endpoints[target.partition("?")[0]]
        behaviour = endpoint.behaviour
        endpoint.open += 1
        endpoint.requests.append(Request(target, headers, body, time.time()))
        try:
            return await behaviour(reader, writer) and headers.get("connection") != "close"
        finally:
            endpoint.open -= 1
