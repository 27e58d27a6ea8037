"""Whatever the network does, the client makes a change once, or says that it does not know."""

import json
import time
from datetime import timedelta
from types import SimpleNamespace

import pytest

from tahes_api.client import _connection
from tahes_cli import Client, ConflictError, InvalidError, UnavailableError, UncertainError
from tests.support.api import unique
from tests.support.proxy import Reply, do_then_refuse, lose_reply, lose_request, refuse


@pytest.fixture
def connect(proxy, deployment):
    clients = []

    def connect(who=None, **options):
        key = deployment.api.keys[who] if who else deployment.operator_key
        clients.append(Client(proxy.url, key, **options))
        return clients[-1]

    yield connect
    for client in clients:
        client.close()


@pytest.mark.parametrize("fault", [lose_reply, lose_request, refuse, do_then_refuse])
def test_a_bid_is_sent_again_unchanged(venue, proxy, connect, fault):
    desk = connect("north").in_round(venue.round)
    proxy.once("PUT", "/bids/", fault, fault)
    receipt = desk.bid("depot", {"*": "70.00"})
    assert [request.body for request in proxy.sent("PUT")] == [proxy.sent("PUT")[0].body] * 3
    assert desk.bid_of("depot").commitment == receipt.commitments["depot"]


def test_a_bid_whose_reply_is_too_slow_is_sent_again(venue, proxy, connect):
    def stall(request):
        reply = request.forward()
        proxy.closing.wait()
        return reply

    proxy.once("PUT", "/bids/", stall)
    receipt = connect("north", timeout_seconds=0.5).in_round(venue.round).bid("depot", {"*": 70})
    assert len(proxy.sent("PUT")) >= 2
    assert connect("north").in_round(venue.round).bid_of("depot").commitment == receipt.commitments["depot"]


@pytest.mark.parametrize("is_standing", [False, True])
@pytest.mark.parametrize(
    ("who", "method", "older", "newer"),
    [
        ("north", "PUT", ("bid", "depot", {"*": 1}), ("bid", "depot", {"*": 2})),
        ("north", "PUT", ("bid", "depot", {"*": 1}), ("withdraw_bid", "depot")),
        ("north", "POST", ("bid_many", {"depot": {"*": 1}, "hill": {"*": 1}}), ("bid", "hill", {"*": 2})),
        ("north", "DELETE", ("withdraw_bid", "depot"), ("bid", "depot", {"*": 2})),
        ("acme", "PUT", ("ask", "c1", 1), ("ask", "c1", 2)),
        ("acme", "DELETE", ("withdraw_ask", "c1"), ("ask", "c1", 2)),
    ],
)
def test_a_delayed_try_never_overwrites_what_is_newer(
    venue, proxy, connect, is_standing, who, method, older, newer
):
    def send(name, *arguments):
        client = connect(who)  # As from another run of a program.
        desk = client.standing(venue.region) if is_standing else client.in_round(venue.round)
        getattr(desk, name)(*arguments)
        return desk

    delayed = []
    proxy.once(method, "/v1/", delayed.append)
    send(*older)
    desk = send(*newer)
    in_force = [*desk.bids(), *desk.asks()]
    late = delayed[0].forward()
    # A batch that still stands for one of its sites is a repeat, and gets its receipt.
    assert late.status == (200 if method == "POST" else 409)
    assert [*desk.bids(), *desk.asks()] == in_force


def test_a_bid_that_counted_gets_its_receipt_after_the_close(venue, proxy, connect, operator):
    def lose_reply_and_close(request):
        request.forward()
        operator.close_round(venue.round)

    north = connect("north")
    proxy.once("PUT", "/bids/", lose_reply_and_close)
    receipt = north.in_round(venue.round).bid("depot", {"*": 70})
    assert north.commitments(venue.round).commitments == [receipt.commitments["depot"]]
    with pytest.raises(ConflictError):
        north.in_round(venue.round).bid("hill", {"*": 70})


def test_giving_up_says_whether_anything_may_have_changed(venue, proxy, connect):
    north = connect("north", retry_seconds=0.2)
    desk = north.in_round(venue.round)
    desk.bid("depot", {"*": 1})
    proxy.otherwise = refuse
    with pytest.raises(UncertainError, match=r"503.*may or may not"):
        desk.bid("depot", {"*": 2})
    with pytest.raises(UnavailableError, match="503"):
        north.round(venue.round)
    proxy.otherwise = lambda _: Reply(429, headers=[("Retry-After", "3600")])
    with pytest.raises(UnavailableError, match="429"):
        desk.bid("depot", {"*": 2})


def test_retry_after_is_obeyed(proxy, connect, monkeypatch):
    pauses = []
    monkeypatch.setattr(_connection, "time", SimpleNamespace(monotonic=time.monotonic, sleep=pauses.append))
    proxy.once("GET", "/v1/me", lambda _: Reply(429, headers=[("Retry-After", "1")]))
    assert connect().identity().role == "operator"
    assert pauses == [1]


def test_a_refusal_is_not_sent_again(venue, proxy, connect):
    with pytest.raises(InvalidError) as raised:
        connect("north").in_round(venue.round).bid("depot", {"c9": 1})
    assert [problem.place for problem in raised.value.problems] == ["bids.c9"]
    assert len(proxy.sent("PUT")) == 1


def test_a_lost_key_is_reported_and_never_replaced_unasked(proxy, connect):
    client, name = connect(), unique("lost")
    proxy.lose_every_first_reply()
    with pytest.raises(UncertainError, match="rotate its key"):
        client.add_participant(name)
    with pytest.raises(UncertainError):
        client.rotate_key(name)
    assert len([request for request in proxy.seen if request.path.endswith("/key")]) == 1


def test_the_operators_changes_are_made_once_when_every_first_reply_is_lost(api, proxy, connect, operator):
    client, region, name, hour = connect(), unique("lossy"), unique("lossy"), timedelta(hours=1)
    operator.add_participant(name)
    proxy.lose_every_first_reply()
    client.put_region(region, currency="EUR")
    assert client.update_region(region, mechanism="clock").currency == "EUR"
    client.put_site(region, "s", {"buyer": name, "lat": 1, "lon": 2})
    client.import_catalog(region, channels={"c": {"seller": name, "range_m": 5}})
    client.put_schedule(region, cron="0 0 29 2 *", bidding_seconds=60)
    assert client.pause_schedule(region).paused
    assert not client.resume_schedule(region).paused
    client.remove_schedule(region)

    closed, cancelled = client.open_round(region, hour), client.open_round(region, hour)
    assert client.extend_round(closed.id, 2 * hour).closes_at > closed.closes_at
    assert client.close_round(closed.id).closed_at
    assert client.cancel_round(cancelled.id).state == "cancelled"
    assert {one.id for one in client.rounds(region)} == {closed.id, cancelled.id}
    assert client.wait_for_result(closed.id, 60).leases == []

    client.retire_site(region, "s")
    client.retire_channel(region, "c")
    client.revoke_key(name)
    client.retire_participant(name)
    client.retire_region(region)
    assert client.participant(name).retired_at
    restored = client.restore_region(region)
    assert (restored.mechanism, restored.site_count, restored.channel_count) == ("clock", 0, 0)


def test_a_command_says_that_it_is_trying_again(tahes, venue, proxy):
    proxy.once("PUT", "/bids/", refuse, refuse)
    done = tahes("bid", venue.round, "depot", "70", "--json", who="north", url=proxy.url)
    assert done.json()[0]["sequence"] == json.loads(proxy.sent("PUT")[0].body)["sequence"]
    assert done.err.count("503 Service Unavailable; trying again") == 1


def test_another_server_is_not_taken_for_tahes(proxy, connect):
    proxy.otherwise = lambda _: Reply(200, b"<html>Welcome</html>")
    with pytest.raises(UnavailableError, match="did not answer as TAHES does"):
        connect().identity()
    proxy.otherwise = lambda _: Reply(308, headers=[("Location", f"{proxy.url}/elsewhere")])
    with pytest.raises(UnavailableError, match=r"points to .*/elsewhere"):
        connect().identity()
    assert {request.path for request in proxy.seen} == {"/v1/me"}


def test_only_a_wait_for_readiness_tries_a_silent_address_again(dead_url, caplog):
    caplog.set_level("INFO", "tahes_cli.client")
    with Client(dead_url, retry_seconds=0.2) as client:
        with pytest.raises(UnavailableError, match="connection refused"):
            client.identity()
        assert not caplog.records
        with pytest.raises(UnavailableError, match="connection refused"):
            client.check_ready()
        assert "trying again" in caplog.text
