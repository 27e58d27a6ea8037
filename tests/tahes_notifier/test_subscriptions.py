"""Making, changing and deleting webhooks, and their secrets."""

from datetime import UTC, datetime, timedelta

import pytest
from standardwebhooks import WebhookVerificationError

from tests.support.api import in_seconds, ok, unique
from tests.support.waiting import eventually
from tests.tahes_notifier.receivers import answers, hangs
from tests.tahes_notifier.subscribers import wait_until_spread

pytestmark = pytest.mark.usefixtures("notifier")


def test_a_webhook_is_read_back_changed_and_deleted(api, receivers, subscribe):
    text = 'Büro "2" / \\ \x00 🛰'
    subscriber = subscribe(events=["round.cleared"], description=text)
    found = subscriber.get()
    assert (found["events"], found["regions"], found["description"]) == (["round.cleared"], None, text)
    assert ok(subscriber.client.get("/v1/webhooks"))["items"] == [found]
    assert found in ok(api.operator.get("/v1/all-webhooks", params={"state": "active"}))["items"]
    assert "whsec" not in str(found)

    moved = receivers.add()
    assert subscriber.change(url=moved.url, events=None) == found | {"url": moved.url, "events": None}
    assert subscriber.change() == subscriber.get()
    subscriber.post("/test")
    assert moved.wait_for(1)[0].verified(subscriber.secret)["data"] == {"webhook": subscriber.id}

    ok(subscriber.client.delete(subscriber.path))
    assert subscriber.client.get(subscriber.path).status_code == 404
    assert ok(subscriber.client.get("/v1/webhooks"))["items"] == []


def test_deleting_a_webhook_ends_its_attempts_and_leaves_nothing(api, deployment, region, subscribe):
    subscriber = subscribe(hangs)
    for _ in range(6):
        api.open(region)
    subscriber.endpoint.wait_for(4)
    ok(subscriber.client.delete(subscriber.path))
    eventually(lambda: not subscriber.endpoint.open, what="the attempts to end")
    assert deployment.redis.keys(f"*{subscriber.id}*") == []
    assert ok(api.operator.get("/v1/webhook-health"))["backlog"]["messages"] == 0


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"url": "receiver"}, "url"),
        ({"url": None}, "url"),
        ({"events": ["round.won"]}, "events[0]"),
        ({"events": []}, "events"),
        ({"regions": ["New York"]}, "regions[0]"),
        ({"secret": "mine"}, "secret"),
        ({"enabled": "no"}, "enabled"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(subscribe, change, place):
    subscriber = subscribe()
    client, before = subscriber.client, subscriber.get()
    for refusal in (
        client.post("/v1/webhooks", json={"url": subscriber.endpoint.url} | change),
        client.patch(subscriber.path, json=change),
    ):
        assert (refusal.status_code, refusal.json()["errors"][0]["place"]) == (422, place)
    assert ok(client.get("/v1/webhooks"))["items"] == [before]


def test_a_key_has_a_limited_number_of_webhooks(subscribe):
    first = subscribe()
    for _ in range(19):
        subscribe(client=first.client)
    refusal = first.client.post("/v1/webhooks", json={"url": first.endpoint.url})
    assert (refusal.status_code, refusal.json()["code"]) == (409, "too_many_webhooks")
    ok(first.client.delete(first.path))
    assert subscribe(client=first.client).get()["state"] == "active"


def test_no_route_lets_a_participant_at_anothers_webhook(api, subscribe):
    stranger, paths = api.participant(unique("stranger")), ok(api.anyone.get("/openapi.json"))["paths"]
    routes = [(method, path) for path in paths if "{webhook}" in path for method in paths[path]]
    assert len(routes) >= 11
    for subscriber in (subscribe(), subscribe(client=api.operator)):
        message = subscriber.post("/test")["id"]
        for method, path in routes:
            body = {"since": in_seconds(0)} if path.endswith("{webhook}/replay") else {}
            reply = stranger.request(method, path.format(webhook=subscriber.id, message=message), json=body)
            assert reply.status_code == 403, (method, path)
    assert ok(stranger.get("/v1/webhooks"))["items"] == []
    assert (
        stranger.get("/v1/all-webhooks").status_code == stranger.get("/v1/webhook-health").status_code == 403
    )


def test_old_and_new_secrets_both_verify_during_a_rotation(subscribe):
    subscriber = subscribe()

    def verifying(*secrets):
        id_ = subscriber.post("/test")["id"]
        request = eventually(
            lambda: next((one for one in subscriber.endpoint.requests if one.id == id_), None)
        )
        return [verifies(request, secret) for secret in secrets]

    def verifies(request, secret):
        try:
            return bool(request.verified(secret))
        except WebhookVerificationError:
            return False

    first, rotation = subscriber.secret, subscriber.post("/secret")
    overlap = datetime.fromisoformat(rotation["overlap_ends_at"]) - datetime.now(UTC)
    assert timedelta(hours=23, minutes=55) < overlap <= timedelta(hours=24)
    second = rotation["secret"]
    assert verifying(first, second, subscribe().secret) == [True, True, False]
    third = subscriber.post("/secret")["secret"]
    assert verifying(first, second, third) == [True, True, True]

    for _ in range(3):
        subscriber.post("/secret")
    assert subscriber.client.post(f"{subscriber.path}/secret").json()["code"] == "too_many_secrets"
    after_leak = subscriber.post("/secret", overlap_seconds=0)["secret"]
    assert verifying(first, third, after_leak) == [False, False, True]

    rotation = subscriber.post("/secret", overlap_seconds=1)
    eventually(lambda: datetime.now(UTC) > datetime.fromisoformat(rotation["overlap_ends_at"]))
    assert verifying(after_leak, rotation["secret"]) == [False, True]


def test_a_retired_participant_gets_nothing_more(api, region, subscribe):
    owner = unique("leaver")
    subscriber = subscribe(answers(503, retry_after=3_600), api.participant(owner))
    api.open(region)
    eventually(lambda: subscriber.items("/attempts"))
    ok(api.operator.delete(f"/v1/participants/{owner}"))
    subscriber.client = api.operator
    api.open(region)
    wait_until_spread(api)

    subscriber.wait_for(1, "failed")
    assert len(subscriber.items("/messages")) == len(subscriber.endpoint.requests) == 1
    assert subscriber.get()["disabled_reason"] == "retired"
    assert api.operator.patch(subscriber.path, json={"enabled": True}).status_code == 409


def test_revoking_a_key_stops_its_webhooks_and_loses_nothing(api, region, subscribe):
    owner, since = unique("robbed"), in_seconds(0)
    own, planted = (subscribe(client=api.participant(owner)) for _ in range(2))
    neighbour, key_path = subscribe(), f"/v1/participants/{owner}/key"
    own.client = api.with_key(ok(own.client.post(key_path))["api_key"])
    assert own.get()["state"] == "active"

    ok(api.operator.delete(key_path))
    round_id = api.open(region)
    own.client = planted.client = api.with_key(ok(api.operator.post(key_path))["api_key"])
    assert own.wait_for(1, "failed")[0]["id"] == planted.wait_for(1, "failed")[0]["id"]
    assert planted.get()["disabled_reason"] == "key_revoked"
    own.change(enabled=True)
    own.post("/replay", since=since)
    assert own.events(1) == neighbour.events(1)
    assert own.events(1)[0]["data"]["round"]["id"] == round_id
    assert not planted.endpoint.requests


def test_urls_and_secrets_stay_out_of_the_logs(api, deployment, subscribe):
    subscriber = subscribe(answers(500), api.operator)
    subscriber.change(url=f"{subscriber.endpoint.url}?token=hunter2")
    subscriber.post("/test")
    subscriber.wait_for(1, "failed")
    logs = deployment.log("notifier") + deployment.log("http") + api.operator.get("/v1/operator-log").text
    assert subscriber.id in deployment.log("notifier")
    for private in ("hunter2", "whsec_", subscriber.endpoint.url.rpartition("/")[2]):
        assert private not in logs
