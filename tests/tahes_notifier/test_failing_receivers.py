"""Retries, disabling and replay, and that one receiver's trouble is its own."""

from datetime import datetime, timedelta

import pytest

from tests.support.api import in_seconds, ok
from tests.support.waiting import eventually
from tests.tahes_notifier.receivers import answers, hangs, trickles
from tests.tahes_notifier.subscribers import private_market

pytestmark = pytest.mark.usefixtures("notifier")


def test_a_message_is_retried_with_the_same_id_until_the_schedule_ends(api, region, subscribe):
    subscriber = subscribe(answers(500))
    api.open(region)
    (message,) = subscriber.wait_for(1, "failed")
    requests = subscriber.endpoint.requests
    assert {(one.id, one.body) for one in requests} == {(message["id"], requests[0].body)}
    assert all(one.verified(subscriber.secret) for one in requests)
    assert (
        subscriber.client.get(f"{subscriber.path}/messages/{message['id']}/payload").content
        == requests[0].body
    )
    assert [
        (one["number"], one["result"], one["status"], one["error"]) for one in subscriber.items("/attempts")
    ] == [(number, "rejected", 500, "the receiver answered 500") for number in (3, 2, 1)]
    found = subscriber.get()
    assert (found["state"], found["pending"], found["failed"]) == ("failing", 0, 1)

    subscriber.endpoint.behaviour = answers(200)
    subscriber.post(f"/messages/{message['id']}/replay")
    assert subscriber.wait_for(1, "delivered")[0]["attempts"] == 4
    assert requests[-1].id == message["id"]
    found = subscriber.get()
    assert (found["state"], found["failed"], found["last_error"]) == ("active", 0, None)
    assert subscriber.client.post(f"{subscriber.path}/messages/msg_1/replay").status_code == 404


def test_attempts_are_paged_and_can_be_narrowed_to_a_message(api, region, subscribe):
    subscriber = subscribe(answers(500))
    api.open(region)
    test = subscriber.post("/test")
    subscriber.wait_for(2, "failed")
    first = subscriber.get("/attempts", limit=3)
    last = subscriber.get("/attempts", limit=3, cursor=first["next_cursor"])
    assert (first["items"] + last["items"], last["next_cursor"]) == (subscriber.items("/attempts"), None)
    assert [one["type"] for one in subscriber.items("/attempts", message=test["id"])] == ["webhook.test"]


def test_retry_after_is_honoured_and_a_replay_cuts_it_short(api, region, subscribe):
    subscriber = subscribe(answers(429, retry_after=600))
    api.open(region)
    (attempt,) = eventually(lambda: subscriber.items("/attempts"))
    (message,) = subscriber.items("/messages", state="pending")
    wait = datetime.fromisoformat(message["next_attempt_at"]) - datetime.fromisoformat(attempt["at"])
    assert wait == timedelta(seconds=600)

    subscriber.endpoint.behaviour = answers(200)
    assert subscriber.post("/replay", since=in_seconds(60)) == {"messages": 0}
    assert subscriber.post("/replay", since=attempt["at"]) == {"messages": 1}
    assert subscriber.wait_for(1, "delivered")[0]["id"] == message["id"]


def test_410_disables_a_webhook_and_what_it_missed_can_be_replayed(api, region, subscribe):
    subscriber, since = subscribe(), in_seconds(0)
    rounds = [api.open(region)]
    subscriber.wait_for(1, "delivered")
    subscriber.endpoint.behaviour = answers(410)
    rounds.append(api.open(region))
    subscriber.wait_for(1, "failed")
    assert (subscriber.get()["state"], subscriber.get()["disabled_reason"]) == ("disabled", "gone")

    rounds.append(api.open(region))
    assert subscriber.wait_for(2, "failed")[0]["attempts"] == 0
    for part, body in (("/test", None), ("/replay", {"since": since})):
        assert subscriber.client.post(subscriber.path + part, json=body).json()["code"] == "webhook_disabled"

    subscriber.endpoint.behaviour = answers(200)
    assert subscriber.change(enabled=True)["state"] == "active"
    assert subscriber.post("/replay", since=since) == {"messages": 2}
    subscriber.wait_for(3, "delivered")
    assert [event["data"]["round"]["id"] for event in subscriber.events(3)] == rounds
    assert len(subscriber.endpoint.requests) == 4


def test_disabling_sets_pending_messages_aside(api, region, subscribe):
    subscriber = subscribe(answers(503, retry_after=3_600))
    api.open(region)
    eventually(lambda: subscriber.items("/attempts"))
    assert subscriber.change(enabled=False)["disabled_reason"] == "requested"
    assert subscriber.wait_for(1, "failed")[0]["last_error"] == "the receiver answered 503"
    assert ok(api.operator.get("/v1/webhook-health"))["backlog"]["messages"] == 0


def test_a_healthy_receiver_gets_its_result_while_others_hang(api, by_hand, receivers, subscribe):
    market = private_market()
    region = api.region(market)
    stuck = [subscribe(behaviour) for behaviour in (hangs, trickles) * 5]
    failing = [subscribe(answers(500)), subscribe(answers(302, location=receivers.add().url))]
    healthy = subscribe(client=api.participant(market["sites"][0]["buyer"]), events=["round.cleared"])
    for _ in range(5):
        api.open(region)
    eventually(lambda: all(one.endpoint.open >= 4 for one in stuck))

    by_hand.outcome(api.play(market, region))
    assert healthy.events(1)[0]["data"]["result"]["leases"]
    assert all(one.wait_for(8, "failed") for one in failing)
    # Not one of their attempts has ended, and none has more than four under way.
    assert all((one.get()["pending"], one.items("/attempts")) == (8, []) for one in stuck)
    eventually(lambda: all(one.endpoint.open == 4 for one in stuck))
    assert ok(api.operator.get("/v1/webhook-health"))["backlog"]["messages"] == 80
