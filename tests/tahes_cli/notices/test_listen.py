"""The receivers that users run: `tahes listen`, `Receiver`, and the one in the docs."""

import json
import re
import signal
import socket
import sys
from datetime import UTC, datetime, timedelta

import httpx
import psutil
import pytest
from standardwebhooks import Webhook

from tahes_api.client import Client
from tahes_cli.commands.notices.listen import _own_webhook
from tahes_cli.output.terminal import CommandError
from tahes_cli.remote.access import Access
from tahes_cli.remote.receiver import Receiver
from tests.support.api import ok, unique
from tests.support.deployment import TAHES, free_port
from tests.support.project import PROJECT
from tests.support.waiting import eventually
from tests.tahes_notifier.receivers import Endpoint
from tests.tahes_notifier.subscribers import Subscriber, private_market

DOCS = PROJECT / "docs/how-to/webhooks.md"
SECRET, OTHER_SECRET = (f"whsec_{letter * 43}=" for letter in "AQ")
PROBE = json.dumps({"type": "webhook.test", "timestamp": "2030-01-01T00:00:00Z", "data": {"webhook": "wh_1"}})


def post(api, url, secret=SECRET, body=PROBE, id_="msg_1", age_seconds=0):
    at = datetime.now(UTC) - timedelta(seconds=age_seconds)
    headers = {"webhook-id": id_, "webhook-timestamp": str(int(at.timestamp()))}
    headers["webhook-signature"] = Webhook(secret).sign(id_, at, body)
    return api.anyone.post(url, content=body, headers=headers).status_code


@pytest.fixture
def start(deployment):
    """Runs a command, and gives its process and a function that waits for a pattern in its output."""
    names = []

    def start(*command, **settings):
        names.append(name := unique("program"))
        process = deployment.spawn(name, command, **settings)

        def prints(pattern):
            def probe():
                has_ended, output = process.poll() is not None, deployment.log(name)
                found = re.search(pattern, output, re.MULTILINE)
                assert found or not has_ended, output
                return found

            return eventually(probe, what=pattern)

        return process, prints

    yield start
    for name in names:
        deployment.kill(name)


def test_listen_prints_a_result_and_takes_its_webhook_away(api, start):
    market = private_market()
    region, buyer = api.region(market), market["sites"][0]["buyer"]
    filters = ["--event", "round.cleared", "--region", region]
    process, prints = start(*TAHES, "listen", "--json", *filters, url=api.url, api_key=api.keys[buyer])
    url = prints(r"Listening at (\S+)\. ")[1]
    client = api.participant(buyer)
    (webhook,) = ok(client.get("/v1/webhooks"))["items"]
    assert (webhook["url"], webhook["events"], webhook["regions"]) == (url, ["round.cleared"], [region])

    round_id = api.play(market, region)
    api.outcome(round_id)
    event = json.loads(prints(r"^(\{.*\})\n")[1])
    assert event["data"]["result"] == ok(client.get(f"/v1/rounds/{round_id}/result"))
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 0
    assert ok(client.get("/v1/webhooks"))["items"] == []


def test_listen_with_a_secret_needs_no_services_and_shows_repeats_and_refusals(api, start):
    process, prints = start(*TAHES, "listen", url=api.url, webhook_secret=SECRET)
    url = prints(r"Listening at (\S+)\. ")[1]
    assert [post(api, url, secret) for secret in (OTHER_SECRET, SECRET, SECRET)] == [401, 204, 204]
    output = prints(r"(^2030-01-01T00:00:00Z  webhook.test\n){2}").string
    assert "Refused a request: no matching signature found." in output
    assert "Added" not in output
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0


def test_listen_names_a_bad_secret_and_a_port_in_use(api, deployment, start):
    bad_secret = start(*TAHES, "listen", url=api.url, webhook_secret="hunter2")
    in_use = start(*TAHES, "listen", "--port", str(deployment.port), url=api.url)
    assert "hunter2" not in bad_secret[1]("^error: TAHES_WEBHOOK_SECRET: .*whsec_").string
    in_use[1](r"^error: Cannot listen on port \d+ \(address already in use\)")
    assert (bad_secret[0].wait(60), in_use[0].wait(60)) == (2, 1)


def test_listen_says_what_to_do_when_the_services_will_not_reach_it(
    api, deployment, dead_url, start, monkeypatch
):
    port = free_port()
    results, _ = start(*TAHES, "serve", "results", "--port", str(port), webhook_allowed_networks="")
    eventually(lambda: any(one.status == "LISTEN" for one in psutil.Process(results.pid).net_connections()))
    monkeypatch.setenv("TAHES_API_KEY", deployment.operator_key)
    access = Access(f"http://127.0.0.1:{port}")
    with pytest.raises(CommandError, match=r"TAHES_WEBHOOK_ALLOWED_NETWORKS=127\.0\.0\.1/32"):
        _own_webhook(access, dead_url, None, None).__enter__()
    monkeypatch.setattr(Client, "is_local", False)
    with pytest.raises(CommandError, match=r"tunnel.*TAHES_WEBHOOK_SECRET"):
        _own_webhook(access, dead_url, None, None).__enter__()
    assert dead_url not in api.operator.get("/v1/all-webhooks").text


def test_a_receiver_hands_on_each_verified_event_once(api):
    events, refusals = [], []
    with Receiver(events.append, refusals.append) as receiver:
        receiver.trust(SECRET)
        assert [post(api, receiver.url, id_=id_) for id_ in ("msg_1", "msg_1", "msg_2")] == [204] * 3
        assert post(api, receiver.url, OTHER_SECRET, id_="msg_3") == 401
        assert post(api, receiver.url, id_="msg_4", age_seconds=600) == 401
        assert api.anyone.post(receiver.url, content=PROBE).status_code == 401
        assert [post(api, receiver.url, body=body) for body in ("", "[]", "{}")] == [400] * 3
        for length, status in ((b"-1", b"411"), (b"2000000", b"413")):
            with socket.create_connection(("127.0.0.1", httpx.URL(receiver.url).port)) as connection:
                connection.sendall(b"POST / HTTP/1.1\r\ncontent-length: %s\r\n\r\n" % length)
                assert connection.recv(100).split()[1] == status
    assert [(event.id, event.data.webhook) for event in events] == [("msg_1", "wh_1"), ("msg_2", "wh_1")]
    assert len(refusals) == 6


def test_the_receiver_in_the_docs_works_when_pasted(api, start, tmp_path, monkeypatch):
    (code,) = re.findall(r"```python\n(.*?)```", DOCS.read_text(), re.DOTALL)
    (tmp_path / "receiver.py").write_text(code)
    market, port = private_market(), free_port()
    region, url = api.region(market), f"http://127.0.0.1:{port}/"
    buyer = api.participant(market["sites"][0]["buyer"])
    # No event passes the filter until the receiver is there.
    subscriber = Subscriber(buyer, Endpoint(url, None), regions=[region])
    try:
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("PORT", str(port))
        _, prints = start(sys.executable, "receiver.py", webhook_secret=subscriber.secret)
        prints("^listening")
        subscriber.post("/test")
        round_id = api.play(market, region)
        api.outcome(round_id)
        messages = subscriber.wait_for(4, "delivered")
        assert post(api, url, subscriber.secret, id_=messages[0]["id"]) == 204
        assert post(api, url, OTHER_SECRET) == 401

        leases = ok(buyer.get(f"/v1/rounds/{round_id}/result"))["leases"]
        assert leases
        for lease in leases:
            prints(f"^  {lease['site']} leases {lease['channel']} for {lease['price']}$")
        output = prints("^listening").string
        assert sorted(re.findall(r"msg_\w+", output)) == sorted(message["id"] for message in messages)
    finally:
        buyer.delete(subscriber.path)
