"""One attempt, against receivers on loopback. Names are resolved by a stand-in."""

import asyncio
import errno
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import uvloop

from tahes_notifier.kept_connections import KeptConnections
from tahes_notifier.retries import MAX_RETRY_AFTER_SECONDS, retry_seconds
from tahes_notifier.sender import Sender
from tahes_platform.config.settings import Settings
from tests.support.waiting import eventually
from tests.tahes_notifier.receivers import (
    Receivers,
    answers,
    hangs,
    head,
    repeats,
    sends,
    trickles,
)


async def to_loopback(_host):
    return ["127.0.0.1"]


def post(url, resolve=to_loopback, **changes):
    values = {"webhook_allowed_networks": "127.0.0.0/8", "webhook_timeout_seconds": 120, **changes}
    return uvloop.run(Sender(Settings(**values), resolve, KeptConnections(0)).post(url, [], b"{}"))


def named(endpoint, host="hooks.example"):
    return endpoint.url.replace("127.0.0.1", host)


@pytest.mark.parametrize(("status", "result"), [(200, "delivered"), (299, "delivered"), (404, "rejected")])
def test_only_2xx_is_success(receivers, status, result):
    answer = post(receivers.add(answers(status)).url)
    assert (answer.result, answer.status) == (result, status)


def test_the_url_is_sent_as_it_was_given(receivers):
    endpoint = receivers.add()
    post(named(endpoint, "me:p%40ss@bücher.example") + "?token=a%2Fb%3D&c=é#part")
    (request,) = endpoint.requests
    assert request.target.endswith("?token=a%2Fb%3D&c=%C3%A9")
    assert request.headers["host"] == f"xn--bcher-kva.example:{receivers.port}"
    assert request.headers["authorization"] == "Basic bWU6cEBzcw=="


def test_a_redirect_is_not_followed(receivers):
    elsewhere = receivers.add()
    answer = post(receivers.add(answers(307, location=elsewhere.url)).url)
    assert answer.error == "the receiver answered 307, and redirects are not followed"
    assert not elsewhere.requests


@pytest.mark.parametrize("behaviour", [hangs, trickles])
def test_one_deadline_covers_the_whole_attempt(receivers, behaviour):
    endpoint = receivers.add(behaviour)
    answer = post(endpoint.url, webhook_timeout_seconds=0.4)
    assert (answer.result, answer.error) == ("timed_out", "there was no answer within 0.4 s")
    eventually(lambda: not endpoint.open, what="the connection to be dropped")


def test_the_deadline_covers_the_look_up_too(receivers):
    answer = post(named(receivers.add()), lambda _: asyncio.Event().wait(), webhook_timeout_seconds=0.05)
    assert answer.result == "timed_out"


@pytest.mark.parametrize(
    ("behaviour", "error"),
    [
        (repeats(head(200), b"z" * 1_000, 0.01), None),
        (sends(head(100) + head(204)), None),
        (repeats(b"HTTP/1.1 200 OK\r\n", b"x: y\r\n" * 1_000, 0.001), "the reply's headers run past 32 kB"),
        (repeats(b"", head(100) * 1_000, 0.001), "the reply's headers run past 32 kB"),
        (sends(b"-ERR internal secret\r\n\r\n"), "the reply is not valid HTTP/1.1"),
        (sends(head(101, upgrade="other")), "the reply is not valid HTTP/1.1"),
        (sends(b""), "the connection was closed without an answer"),
    ],
)
def test_little_of_a_reply_is_read_and_none_is_repeated(receivers, behaviour, error):
    assert post(receivers.add(behaviour).url).error == error


def test_an_address_that_is_not_allowed_is_never_connected_to():
    with Receivers() as own:
        answer = post(named(own.add()), webhook_allowed_networks="")
        assert post(own.add().url).result == "delivered"
        assert (answer.result, own.connections) == ("not_allowed", 1)
    assert "TAHES_WEBHOOK_ALLOWED_NETWORKS" in answer.error


def test_the_address_that_was_judged_is_the_one_that_is_used(receivers):
    asked = []

    async def counting(host):
        asked.append(host)
        return await to_loopback(host)

    assert post(named(receivers.add()), counting).result == "delivered"
    assert asked == ["hooks.example"]


def test_a_refused_connection_and_an_unknown_name_are_told_apart(receivers, monkeypatch):
    async def unknown(_host):
        raise socket.gaierror

    async def refuses(address, port):
        raise ConnectionRefusedError(errno.ECONNREFUSED, f"Connect call failed ({address}, {port})")

    monkeypatch.setattr(asyncio, "open_connection", refuses)
    url = named(receivers.add())
    assert post(url).error == "connection refused"
    assert post(url, unknown).error == "the host's name cannot be resolved"


def test_a_certificate_must_be_trusted_and_for_the_name(secure, monkeypatch):
    endpoint = secure.add()
    assert post(named(endpoint)).result == "delivered"
    assert post(named(endpoint, "other.example")).error == "the certificate is not trusted: hostname mismatch"
    monkeypatch.delenv("SSL_CERT_FILE")
    assert post(named(endpoint)).error.startswith("the certificate is not trusted: self")
    assert len(endpoint.requests) == 1


def test_a_receiver_that_hangs_up_or_stalls_in_the_handshake_is_a_plain_failure():
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        url = f"https://hooks.example:{listener.getsockname()[1]}/"
        pool.submit(lambda: listener.accept()[0].close())
        assert post(url).result == "unreachable"
        assert post(url, webhook_timeout_seconds=0.2).result == "timed_out"


def test_a_proxy_is_used_only_when_the_setting_names_it(secure, monkeypatch):
    async def tunnels(reader, writer):
        async def copy(source, sink):
            while data := await source.read(4_096):
                sink.write(data)
            sink.close()

        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", secure.port)
        writer.write(head(200))
        await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer))

    url = named(secure.add())
    with Receivers() as proxy:
        tunnel = proxy.add(tunnels, name=f"127.0.0.1:{secure.port}")
        address = f"http://me:word@127.0.0.1:{proxy.port}"
        for name in ("HTTPS_PROXY", "https_proxy", "ALL_PROXY"):
            monkeypatch.setenv(name, address)
        assert post(url).result == "delivered"
        assert post(url, webhook_proxy=address, webhook_allowed_networks="").result == "not_allowed"
        assert not proxy.connections

        assert post(url, webhook_proxy=address).result == "delivered"
        assert [one.headers["proxy-authorization"] for one in tunnel.requests] == ["Basic bWU6d29yZA=="]
        tunnel.behaviour = answers(410)
        assert post(url, webhook_proxy=address)[:3] == (
            "unreachable",
            "the proxy in TAHES_WEBHOOK_PROXY answered 410",
            None,
        )


def test_retries_follow_the_schedule_with_jitter_and_then_stop():
    schedule = Settings().webhook_retry_seconds
    hours = [5 / 3_600, 5 / 60, 0.5, 2, 5, 10, 14, 20, 24]
    for failures, planned in enumerate(hours):
        waits = {retry_seconds(schedule, failures, None) / 3_600 for _ in range(20)}
        assert len(waits) > 1
        assert all(wait == pytest.approx(planned, rel=0.101) for wait in waits)
    assert retry_seconds(schedule, len(hours), "5") is None


def test_retry_after_lengthens_a_wait_within_a_cap():
    in_an_hour = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    assert retry_seconds([5], 0, "120") == 120
    assert 3_000 < retry_seconds([5], 0, in_an_hour) <= 3_600
    assert retry_seconds([5], 0, "9" * 5_000) == MAX_RETRY_AFTER_SECONDS
    for ignored in ("0", "-9", "soon", "nan", "²", "Sun, 06 Nov 1994 08:49:37 GMT", "1 Jan 99999999999 0:0"):
        assert 4.5 <= retry_seconds([5], 0, ignored) <= 5.5
