"""Claims, disabling and retention, with the test in the notifier's place."""

import asyncio
from types import SimpleNamespace

import pytest

from tahes_notifier import courier, webhook_transport
from tahes_notifier.fan_out import FanOut
from tahes_platform.config.settings import Settings
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.webhooks.deliveries import Report
from tahes_platform.webhooks.payloads import Payloads
from tests.support.api import ok
from tests.support.waiting import eventually
from tests.tahes_notifier.subscribers import private_market

pytestmark = pytest.mark.usefixtures("no_notifier")

SECOND_IN_DAYS = 1 / 86_400
NO_RETENTION = {"event_retention_days": 1e-10}


async def spread(store, settings):
    fan_out = FanOut(store, Payloads(store, settings), lambda: None)
    while (await store.events.unfinished())[0]:
        await fan_out.take_abandoned()
        await fan_out.take_new()


async def claim(store, _settings=None):
    return await store.deliveries.claim(100, turns=100)


def success(delivery):
    return Report(delivery, "delivered", 200, None, 0.01, None)


def failure(delivery, status=500, retry_seconds=0):
    return Report(delivery, "rejected", status, "no", 0.01, retry_seconds)


def record(*reports):
    return lambda store, _: store.deliveries.record(reports)


def test_a_lapsed_claim_is_taken_over_and_its_holder_can_change_nothing(subscribe, with_store):
    subscriber = subscribe()
    subscriber.post("/test")
    (lapsed,) = with_store(claim, claim_seconds=0.5)
    (taken,) = eventually(lambda: with_store(claim, claim_seconds=600))
    assert (taken.id, with_store(claim)) == (lapsed.id, [])
    assert with_store(lambda store, _: store.deliveries.renew([lapsed, taken])) == [lapsed]

    with_store(record(failure(lapsed, 410), success(taken), success(taken)))
    assert [attempt["result"] for attempt in subscriber.items("/attempts")] == ["delivered"]
    assert subscriber.get()["state"] == "active"


def test_failing_and_busy_webhooks_take_turns_behind_the_others(subscribe, with_store):
    def claimed(limit, turns):
        return with_store(lambda store, _: store.deliveries.claim(limit, turns), claim_seconds=600)

    failing, busy, healthy = subscribe(), subscribe(), subscribe()
    failing.post("/test")
    with_store(record(failure(*claimed(9, 0), retry_seconds=None)))
    busy.post("/test")
    (under_way,) = claimed(9, 0)
    for subscriber in (failing, busy) * 3 + (healthy,):
        subscriber.post("/test")

    assert [one.webhook for one in claimed(1, 9)] == [healthy.id]
    assert claimed(9, 0) == []
    assert with_store(lambda store, _: store.deliveries.backlog()).overdue_seconds == 0
    first_turns = claimed(9, 2)
    assert [one.webhook for one in first_turns] == [failing.id, busy.id]

    # An answer ends the wait, for a failing webhook too.
    with_store(record(*map(success, [under_way, *first_turns])))
    assert sorted(one.webhook for one in claimed(9, 0)) == sorted([failing.id, busy.id])
    ok(busy.client.delete(busy.path))
    assert [one.webhook for one in claimed(9, 9)] == [failing.id]


def test_a_notifier_gives_turns_at_a_fixed_rate(monkeypatch):
    offered, now = [], 1_000.0

    async def claim(_limit, turns):
        offered.append(turns)
        sending.wake()
        return []

    async def ask_often():
        nonlocal now
        for _ in range(257):
            await sending.start_due()
            now += 1 / 256

    monkeypatch.setattr(webhook_transport, "time", SimpleNamespace(monotonic=lambda: now))
    transport = webhook_transport.WebhookTransport(SimpleNamespace(claim=claim), None, Settings())
    sending = courier.Courier(transport, 100)
    asyncio.run(ask_often())
    assert (offered[0], sum(offered[1:])) == (10, webhook_transport.TURNS_PER_SECOND)


def test_an_answer_from_the_old_url_does_not_disable_the_new(receivers, subscribe, with_store):
    subscriber = subscribe()
    subscriber.post("/test")
    (delivery,) = with_store(claim)
    subscriber.change(url=receivers.add().url)
    with_store(record(failure(delivery, 410, None)))
    assert subscriber.get()["state"] == "active"


def test_a_webhook_that_keeps_failing_is_disabled(subscribe, with_store):
    subscriber = subscribe()
    subscriber.post("/test")

    async def fail_once(store, _):
        await store.deliveries.record([failure(delivery) for delivery in await claim(store)])
        return await store.webhooks.get(subscriber.id)

    async def fail_until_disabled(store, settings):
        await fail_once(store, settings)
        await asyncio.sleep(0.4)
        # Two failures with a long silence between them are not enough.
        found = await fail_once(store, settings)
        assert found.state == "failing"
        while found.state == "failing":
            await asyncio.sleep(0.02)
            found = await fail_once(store, settings)
        return found

    found = with_store(fail_until_disabled, webhook_disable_after_days=0.3 * SECOND_IN_DAYS)
    assert (found.disabled_reason, found.pending, found.failed) == ("kept_failing", 0, 1)
    assert (found.disabled_at - found.failing_since).total_seconds() >= 0.3


def test_nothing_is_announced_until_a_replica_has_it(subscribe, with_store):
    subscribe().post("/test")
    for announce in (claim, lambda store, _: store.events.after(None, 1)):
        with pytest.raises(StoreUnavailableError):
            with_store(announce, redis_replicas=1, redis_timeout_seconds=0.3)


def test_the_stream_keeps_what_the_notifiers_are_not_done_with(api, region, with_store):
    def trim_and_list():
        with_store(lambda store, _: store.events.trim(), **NO_RETENTION)
        return [item["data"]["round"]["id"] for item in ok(api.operator.get("/v1/events"))["items"]]

    api.open(region)
    old_cursor = ok(api.operator.get("/v1/events", params={"limit": 1}))["resume_cursor"]
    api.open(region)
    with_store(spread)
    with_store(lambda store, _: store.events.trim())
    assert len(ok(api.operator.get("/v1/events", params={"region": region}))["items"]) == 2

    claimed = api.open(region)
    taken = with_store(lambda store, _: store.events.take_new(10, 0.01))
    unread = api.open(region)
    assert trim_and_list() == [claimed, unread]
    assert with_store(lambda store, _: store.deliveries.backlog()).events == 2
    with_store(lambda store, _: store.events.finish(taken))
    assert trim_and_list() == [unread]

    cursor = ok(api.operator.get("/v1/events"))["resume_cursor"]
    with_store(spread)
    eventually(lambda: not trim_and_list())
    assert ok(api.operator.get("/v1/events", params={"cursor": cursor}))["items"] == []
    refusal = api.operator.get("/v1/events", params={"cursor": old_cursor})
    assert (refusal.status_code, refusal.json()["code"]) == (410, "cursor_expired")


def test_history_expires_but_a_pending_message_never_does(api, region, subscribe, with_store):
    subscriber = subscribe()
    for _ in range(3):
        api.open(region)
    with_store(spread)
    delivered, failed, retried = with_store(claim)
    with_store(record(success(delivered), failure(failed, retry_seconds=None), failure(retried)))
    with_store(lambda store, _: store.deliveries.prune())
    assert len(subscriber.items("/messages")) == len(subscriber.items("/attempts")) == 3

    with_store(lambda store, _: store.deliveries.prune(), **NO_RETENTION)
    assert [message["id"] for message in subscriber.items("/messages")] == [retried.id]
    assert subscriber.items("/attempts") == []
    assert [delivery.body for delivery in with_store(claim)] == [retried.body]


def test_tests_and_a_long_disabled_webhook_do_not_fill_the_store(api, region, subscribe, with_store):
    subscriber = subscribe()
    sent = [subscriber.post("/test")["id"] for _ in range(23)]
    subscriber.change(enabled=False)
    api.open(region)
    with_store(spread, **NO_RETENTION)
    assert [message["id"] for message in subscriber.items("/messages")] == sent[:2:-1]


def test_a_queued_result_outlives_its_round_and_a_lost_one_is_not_taken_for_a_loss(
    api, by_hand, subscribe, with_store
):
    market = private_market()
    region = api.region(market)
    winner = api.participant(market["sites"][0]["buyer"])
    subscribers = [subscribe(client=one, events=["round.cleared"]) for one in (winner, api.operator)]
    queued = api.play(market, region)
    by_hand.outcome(queued)
    with_store(spread)
    unqueued = api.play(market, region)
    by_hand.outcome(unqueued)
    for id_ in (queued, unqueued):
        by_hand.redis.delete(*by_hand.redis.keys(f"tahes:round:{id_}*"))
    with_store(spread)

    for subscriber in subscribers:
        late, early = (
            subscriber.get(f"/messages/{one['id']}/payload") for one in subscriber.items("/messages")
        )
        assert early["data"]["result"]["leases"]
        assert [late["data"][name] for name in ("result", "result_omitted", "totals")] == [
            None,
            "archived",
            None,
        ]
        listed = ok(subscriber.client.get("/v1/events", params={"region": region}))["items"]
        assert [item["data"].get("result_omitted") for item in listed] == [None, None, "archived"] * 2
