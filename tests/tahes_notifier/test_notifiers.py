"""Notifiers that are down, killed or several."""

import signal

import pytest

from tests.support.api import ok, unique
from tests.support.waiting import eventually
from tests.tahes_notifier.receivers import answers, hangs
from tests.tahes_notifier.subscribers import wait_until_spread

pytestmark = pytest.mark.usefixtures("no_notifier")


def health(api):
    return ok(api.operator.get("/v1/webhook-health"))


def test_every_one_of_1000_deliveries_arrives_though_the_notifier_is_killed(
    api, deployment, region, subscribe
):
    answered, is_killed = set(), False

    def answers_the_first_half(index):
        async def behave(reader, writer):
            if len(answered) >= 500 and not is_killed:
                await hangs(reader, writer)
            else:
                answered.add((index, subscribers[index].endpoint.requests[-1].id))
                await answers(200)(reader, writer)

        return behave

    clients = [api.participant(unique("buyer")) for _ in range(5)]
    subscribers = [subscribe(answers_the_first_half(index), clients[index % 5]) for index in range(50)]
    rounds = [api.open(region) for _ in range(20)]
    backlog = health(api)["backlog"]
    assert backlog["events"] >= 20
    assert backlog["overdue_seconds"] > 0
    latecomer = subscribe()

    deployment.serve("notifier")
    eventually(lambda: len(answered) == 500 and any(one.endpoint.open for one in subscribers))
    deployment.kill("notifier")
    is_killed = True
    for name in ("notifier", "second-notifier"):
        deployment.serve("notifier", name=name)
    try:
        eventually(lambda: health(api)["backlog"] == {"events": 0, "messages": 0, "overdue_seconds": 0}, 120)
        assert len(answered) == 1_000
        for subscriber in subscribers:
            assert [event["data"]["round"]["id"] for event in subscriber.events(20)] == rounds
        assert latecomer.items("/messages") == []

        eventually(lambda: health(api)["notifiers"] == 2)
        deployment.signal("second-notifier", signal.SIGTERM)
        assert deployment.processes["second-notifier"].wait(60) == 0
    finally:
        deployment.kill("second-notifier")


def test_an_event_survives_its_notifier_a_broken_neighbour_and_redis(
    api, deployment, region, subscribe, with_store
):
    subscriber = subscribe()
    fields = {"type": "round.opened", "at": 4 * 10**15, "region": region, "round": "{}", "data": "{}"}
    broken = deployment.redis.xadd("tahes:events", fields)
    rounds = [api.open(region)]
    # As a notifier that read them, and died.
    assert with_store(lambda store, _: store.events.take_new(10_000, 0.01))

    deployment.serve("notifier")
    subscriber.wait_for(1, "delivered")
    eventually(lambda: health(api)["backlog"]["events"] == 1)
    assert "an event cannot be turned into messages" in deployment.log("notifier")
    deployment.redis.xdel("tahes:events", broken)

    deployment.kill("redis")
    deployment.start_redis()
    eventually(lambda: api.operator.get("/v1/webhook-health").is_success)
    rounds.append(api.open(region))
    assert [event["data"]["round"]["id"] for event in subscriber.events(2)] == rounds
    wait_until_spread(api)
