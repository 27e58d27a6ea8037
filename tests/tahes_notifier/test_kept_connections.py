"""When a connection serves another message, and when it must not. Names are resolved by a stand-in."""

import asyncio
import resource
import socket
import struct

import pytest
import uvloop

from tahes_notifier import kept_connections
from tahes_notifier.kept_connections import KeptConnections
from tahes_notifier.main import room_for_connections
from tahes_notifier.sender import MAX_REPLY_BYTES, Sender
from tahes_platform.config.settings import Settings
from tests.support.waiting import eventually
from tests.tahes_notifier.receivers import Receivers, answers, head, repeats, sends


class Sending:
    """A sender whose loop runs during each call."""

    def __init__(self, runner):
        self.addresses, self._run, self.kept = ["127.0.0.1"], runner.run, KeptConnections(3)
        settings = Settings(webhook_allowed_networks="127.0.0.1/32,127.0.0.2/32", webhook_timeout_seconds=120)
        self._sender = Sender(settings, self._resolve, self.kept)

    async def _resolve(self, _host):
        return self.addresses

    def post(self, endpoint, host="hooks.example"):
        return self._run(self._sender.post(endpoint.url.replace("127.0.0.1", host), [], b"{}")).result

    def until(self, condition):
        self._run(asyncio.to_thread(eventually, condition))


@pytest.fixture
def sending(secure):
    with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
        yield (made := Sending(runner))
        made.kept.close()


@pytest.fixture(params=["http", "https"])
def server(request, secure):
    with Receivers() as plain:
        yield secure if request.param == "https" else plain


def in_order(*behaviours):
    remaining = list(behaviours)
    return lambda reader, writer: remaining.pop(0)(reader, writer)


async def resets(_reader, writer):
    writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    writer.transport.abort()


def test_one_connection_serves_message_after_message(sending, server, monkeypatch):
    async def body_comes_apart(_reader, writer):
        writer.write(head(200, content_length=2))
        await asyncio.sleep(0.01)
        writer.write(b"ok")
        return True

    monkeypatch.setattr("tahes_notifier.sender._BODY_SECONDS", 60)
    chunked = sends(head(200, transfer_encoding="chunked") + b"2\r\nok\r\n0\r\n\r\n", stays_open=True)
    endpoint = server.add(in_order(answers(204), body_comes_apart, chunked, answers(500), answers(200)))
    assert [sending.post(endpoint) for _ in range(5)] == ["delivered"] * 3 + ["rejected", "delivered"]
    assert (server.connections, len(endpoint.requests)) == (1, 5)


def test_a_connection_serves_no_other_host_or_path(sending, secure):
    first, second = secure.add(), secure.add()
    assert [sending.post(first), sending.post(second), secure.connections] == ["delivered", "delivered", 2]
    # The certificate is not for this name, though the address is the same.
    assert (sending.post(first, "other.example"), len(first.requests)) == ("unreachable", 1)


def test_a_connection_ends_when_its_name_leads_elsewhere(sending):
    with Receivers() as old, Receivers(address="127.0.0.2", port=old.port) as new:
        before, after = old.add(name="/hook"), new.add(name="/hook")
        sending.post(before)
        sending.addresses = ["127.0.0.2"]
        sending.post(before)
        sending.until(lambda: not old.open)

        sending.addresses = ["127.0.0.3"]
        assert sending.post(before) == "not_allowed"
        sending.until(lambda: not new.open)
        assert (len(before.requests), len(after.requests)) == (1, 1)


def test_a_connection_that_was_closed_while_idle_costs_no_attempt(sending, server):
    endpoint = server.add(sends(head(204)))
    for _ in range(3):
        assert sending.post(endpoint) == "delivered"
        eventually(lambda: not server.open)
    assert (server.connections, len(endpoint.requests)) == (3, 3)


@pytest.mark.parametrize("closes", [sends(b""), resets, sends(head(408, connection="close"))])
def test_nor_does_one_that_closes_as_the_request_arrives(sending, server, closes):
    endpoint = server.add(in_order(answers(204), closes, answers(204), closes, closes))
    assert [sending.post(endpoint), sending.post(endpoint)] == ["delivered"] * 2
    # On a new connection it is a failure.
    assert sending.post(endpoint) != "delivered"
    assert (server.connections, len(endpoint.requests)) == (3, 5)


@pytest.mark.parametrize(
    "behaviour",
    [
        answers(200, connection="close"),
        sends(head(204) + head(204), stays_open=True),
        sends(head(200, content_length=MAX_REPLY_BYTES) + b"z" * MAX_REPLY_BYTES, stays_open=True),
        sends(head(200, transfer_encoding="chunked") + b"nonsense\r\n", stays_open=True),
        repeats(head(200, content_length=9_999), b"z", 0.05),
    ],
)
def test_a_reply_that_does_not_end_cleanly_counts_and_ends_its_connection(sending, secure, behaviour):
    assert sending.post(secure.add(behaviour)) == "delivered"
    sending.until(lambda: not secure.open)


def test_what_arrives_unasked_is_not_taken_for_an_answer(sending, server):
    may_go_on = []

    async def answers_twice(_reader, writer):
        writer.write(head(204))
        await asyncio.to_thread(eventually, lambda: may_go_on)
        writer.write(head(204))
        return True

    endpoint = server.add(in_order(answers_twice, answers(500)))
    sending.post(endpoint)
    may_go_on.append(True)
    sending.until(lambda: not server.open)
    assert sending.post(endpoint) == "rejected"


def test_few_are_kept_and_the_longest_idle_goes_first(sending, secure):
    first, second, third, fourth = (secure.add() for _ in range(4))
    for endpoint in (first, second, third, first, fourth, first, third):
        sending.post(endpoint)
    sending.until(lambda: secure.open == 3)
    assert secure.connections == 4
    sending.post(second)
    assert secure.connections == 5


def test_an_idle_connection_is_dropped_in_time(sending, secure, monkeypatch):
    monkeypatch.setattr(kept_connections, "IDLE_SECONDS", 0.05)
    assert sending.post(secure.add()) == "delivered"
    sending.until(lambda: not secure.open)


@pytest.mark.parametrize(
    ("limits", "room", "raised_to"),
    [((1_024, 65_536), (5_000, 2_000), [7_100]), ((256, 800), (500, 200), [800]), ((64, 64), (1, 0), [64])],
)
def test_connections_fit_in_the_limit_on_open_files(monkeypatch, limits, room, raised_to):
    asked = []
    monkeypatch.setattr(resource, "getrlimit", lambda _: limits)
    monkeypatch.setattr(resource, "setrlimit", lambda _, wanted: asked.append(wanted[0]))
    assert (room_for_connections(), asked) == (room, raised_to)
