"""What each recipient is told, by webhook and by `GET /v1/events`."""

from decimal import Decimal
from typing import get_args

import jsonschema_rs
import pytest

from tahes_api.models.events import EVENT_TYPES, OPT_IN_EVENTS, TEST_EVENT, EventPage, EventType
from tahes_api.models.rounds import Round
from tests.support.api import in_seconds, ok, unique
from tests.tahes_notifier.subscribers import private_market, wait_until_spread

pytestmark = pytest.mark.usefixtures("notifier")


def feed(client, **query):
    return ok(client.get("/v1/events", params=query))


def without_ids(page):
    return [{name: item[name] for name in ("type", "timestamp", "data")} for item in page["items"]]


def test_each_party_hears_of_a_round_and_of_its_own_result_alone(api, by_hand, subscribe):
    market = private_market()
    region = api.region(market)
    parties = [*{row["buyer"] for row in market["sites"]}, *(row["seller"] for row in market["channels"])]
    clients = [api.operator, *map(api.participant, [*parties, unique("bystander")])]
    subscribers = [subscribe(client=client, regions=[region]) for client in clients]
    round_id = api.play(market, region)
    outcome = by_hand.outcome(round_id)
    digest = ok(api.operator.get(f"/v1/rounds/{round_id}/commitments"))["digest"]

    results = []
    for subscriber in subscribers:
        opened, closed, cleared = events = subscriber.events(3)
        assert [(one["type"], one["data"]["round"]["state"]) for one in events] == [
            ("round.opened", "open"),
            ("round.closed", "closed"),
            ("round.cleared", "cleared"),
        ]
        fields = {name for name, field in Round.model_fields.items() if not field.exclude_if} - {"warnings"}
        assert [one["data"]["round"].keys() for one in events] == [fields] * 3
        assert opened["data"]["round"]["commitments_digest"] is None
        assert closed["data"]["round"]["commitments_digest"] == digest
        assert cleared["data"]["round"] == api.round(round_id)
        assert cleared["data"]["result"] == ok(subscriber.client.get(f"/v1/rounds/{round_id}/result"))
        results.append(cleared["data"]["result"])

        page = feed(subscriber.client, region=region)
        assert without_ids(page) == events
        assert {item["id"] for item in page["items"]} == {one.id for one in subscriber.endpoint.requests}
        assert EventPage.model_validate(page).items[2].data.totals.leases == len(results[-1]["leases"])

    assert outcome["leases"]
    assert results[0] == outcome
    for rows in ("leases", "sales", "losing_sites", "unsold_channels"):
        shared_out = [row for result in results[1:] for row in result[rows]]
        assert sorted(shared_out, key=str) == sorted(outcome[rows], key=str)
    assert not any("surplus" in result for result in results[1:])
    assert len({one.id for subscriber in subscribers for one in subscriber.endpoint.requests}) == 18


def test_a_large_result_gives_way_to_totals_and_a_link(api, by_hand, subscribe):
    market = private_market()
    big, small = (row["buyer"] for row in market["sites"][:2])
    market["sites"] += [
        {"id": f"mast-{n}", "buyer": big, "lat": 10 + n / 10, "lon": 5.0, "bids": {"*": "50.01"}}
        for n in range(200)
    ]
    region = api.region(market)
    clients = [api.operator, api.participant(big), api.participant(small)]
    *large, other = [subscribe(client=one, regions=[region], events=["round.cleared"]) for one in clients]
    round_id = api.play(market, region)
    by_hand.outcome(round_id)

    assert other.events(1)[0]["data"]["result"] is not None
    for subscriber in large:
        data = subscriber.events(1)[0]["data"]
        assert (data["result"], data["result_omitted"]) == (None, "too_large")
        assert data["result_url"] == f"https://market.example/v1/rounds/{round_id}/result"
        result = ok(subscriber.client.get(f"/v1/rounds/{round_id}/result"))
        assert data["totals"]["leases"] == len(result["leases"]) > 50
        assert data["totals"]["prices"] == str(sum(Decimal(row["price"]) for row in result["leases"]))
        assert Decimal(data["totals"]["payments"]) == sum(Decimal(row["payment"]) for row in result["sales"])


def test_an_ended_lease_is_told_to_its_parties_and_the_seller_learns_no_buyer(api, by_hand, subscribe):
    market = private_market()
    round_id = api.play(market, lease_ends_at=in_seconds(3_600))
    lease = by_hand.outcome(round_id)["leases"][0]
    buyer = next(row["buyer"] for row in market["sites"] if row["id"] == lease["site"])
    seller = next(row["seller"] for row in market["channels"] if row["id"] == lease["channel"])
    clients = [api.operator, *map(api.participant, (buyer, seller, unique("rival")))]
    to_operator, to_buyer, to_seller, to_rival = (subscribe(client=client) for client in clients)
    ended = ok(
        api.operator.post(f"/v1/rounds/{round_id}/leases/{lease['site']}/end", json={"reason": "radar"})
    )

    told = {"round": api.round(round_id), "channel": lease["channel"], "seller": seller, "reason": "radar"}
    told["ends_at"] = ended["ends_at"]
    assert to_seller.events(1)[0]["data"] == told
    assert to_buyer.events(1) == to_operator.events(1)
    assert to_buyer.events(1)[0]["data"] == told | {"buyer": buyer, "site": lease["site"]}
    wait_until_spread(api)
    assert to_rival.items("/messages") == feed(to_rival.client, type="lease.ended")["items"] == []
    assert without_ids(feed(to_seller.client, type="lease.ended")) == to_seller.events(1)


def test_the_openapi_document_describes_every_event_as_it_is_sent(api, by_hand, subscribe):
    market = private_market()
    market["sites"] = [site | {"lon": 20.0} for site in market["sites"]]
    region = api.region(market)
    subscriber = subscribe(client=api.operator, regions=[region])
    subscriber.post("/test")
    cleared = api.play(market, region, lease_ends_at=in_seconds(3_600))
    site = by_hand.outcome(cleared)["leases"][0]["site"]
    ok(api.operator.post(f"/v1/rounds/{cleared}/leases/{site}/end", json={"reason": "radar"}))
    failed = api.open(region)
    ok(api.operator.post(f"/v1/rounds/{failed}/extend", json={"closes_at": in_seconds(900)}))
    api.enter(failed, market)
    api.close_round(failed)
    by_hand.redis.delete(f"tahes:round:{failed}:bid:sealed")
    assert by_hand.work(failed)["state"] == "failed"
    ok(api.operator.post(f"/v1/rounds/{failed}/cancel"))
    buyer, site = market["sites"][0]["buyer"], market["sites"][0]["id"]
    limits = {"max_bid": "100", "credit_limit": "0"}
    ok(api.operator.put(f"/v1/participants/{buyer}/limits/USD", json=limits))
    ok(api.participant(buyer).put(f"/v1/regions/{region}/standing-bids/{site}", json={"bids": {"*": "1"}}))
    channel = market["channels"][0]
    standing_ask = f"/v1/regions/{region}/standing-asks/{channel['id']}"
    ok(api.participant(channel["seller"]).put(standing_ask, json={"ask": "1"}))
    ok(api.operator.patch(f"/v1/regions/{region}", json={"seller_fee_percent": "1"}))
    api.open(region, lease_ends_at=in_seconds(3_600))

    document, events = ok(api.anyone.get("/openapi.json")), subscriber.events(13)
    assert {event["type"] for event in events} == {*EVENT_TYPES, TEST_EVENT}
    assert document["webhooks"].keys() == {*get_args(EventType), TEST_EVENT}
    ok(api.operator.post(f"/v1/participants/{buyer}/suspend", json={"reason": "unpaid"}))
    ok(api.operator.post(f"/v1/participants/{buyer}/resume"))
    for event in events + feed(api.operator, type=list(OPT_IN_EVENTS))["items"]:
        body = document["webhooks"][event["type"]]["post"]["requestBody"]["content"]["application/json"]
        validator = jsonschema_rs.validator_for(body["schema"] | {"components": document["components"]})
        validator.validate(event)
        assert not validator.is_valid(event | {"data": {}})


def test_an_event_with_no_round_goes_only_to_its_audience_and_only_if_asked_for(api, subscribe):
    id_, wanted = unique("debtor"), ["participant.suspended"]
    asking = subscribe(client=api.participant(id_), events=wanted, regions=["elsewhere"])
    operator = subscribe(client=api.operator, events=wanted)
    not_asking, rival = subscribe(client=api.participant(id_)), subscribe(events=wanted)
    since = in_seconds(0)
    for _ in range(2):
        ok(api.operator.post(f"/v1/participants/{id_}/suspend", json={"reason": "unpaid"}))

    assert asking.events(1) == operator.events(1)
    assert asking.events(1)[0]["data"] == {"subject": id_, "region": None, "reason": "unpaid"}
    wait_until_spread(api)
    assert not_asking.items("/messages") == rival.items("/messages") == []
    assert feed(asking.client, since=since)["items"] == feed(rival.client, type=wanted)["items"] == []
    page = feed(asking.client, type=wanted)
    assert without_ids(page) == asking.events(1)
    (event,) = EventPage.model_validate(page).items
    assert (type(event.data).__name__, event.model_dump()["data"]["reason"]) == ("SuspensionData", "unpaid")


def test_an_announcement_gives_its_times_as_text(api, with_store):
    id_, data = unique("buyer"), {"due_at": "1800000000000000"}
    with_store(lambda store, _: store.events.announce("participant.resumed", "x", audience=[id_], data=data))
    (event,) = feed(api.participant(id_), type="participant.resumed")["items"]
    assert event["data"] == {"subject": "x", "region": None, "due_at": "2027-01-15T08:00:00Z"}


def test_filters_choose_the_events(api, region, subscribe):
    by_type = subscribe(events=["round.cancelled"])
    elsewhere = subscribe(regions=["elsewhere"])
    ok(api.operator.post(f"/v1/rounds/{api.open(region)}/cancel"))
    wait_until_spread(api)
    assert [message["type"] for message in by_type.items("/messages")] == ["round.cancelled"]
    assert elsewhere.items("/messages") == []

    elsewhere.change(regions=None)
    api.open(region)
    assert elsewhere.events(1)[0]["type"] == "round.opened"


def test_the_feed_is_paged_and_can_be_resumed(api, region):
    client = api.participant(unique("poller"))
    rounds = [api.open(region) for _ in range(5)]
    since = api.round(rounds[1])["opens_at"]
    for query in ({"since": since}, {"since": since, "region": region}):
        pages = [feed(client, limit=3, **query)]
        while pages[-1]["next_cursor"]:
            pages.append(feed(client, limit=3, cursor=pages[-1]["next_cursor"], **query))
        assert [item["data"]["round"]["id"] for page in pages for item in page["items"]] == rounds[1:]

    idle = feed(client, cursor=pages[-1]["resume_cursor"])
    assert idle == {"items": [], "next_cursor": None, "resume_cursor": pages[-1]["resume_cursor"]}
    later = api.open(region)
    assert [item["data"]["round"]["id"] for item in feed(client, cursor=idle["resume_cursor"])["items"]] == [
        later
    ]


@pytest.mark.parametrize(
    "query", [{"cursor": "eA"}, {"type": "round.won"}, {"since": "now"}, {"region": "A B"}]
)
def test_a_bad_query_is_named(api, query):
    refusal = api.operator.get("/v1/events", params=query)
    assert refusal.status_code == 422
    assert refusal.json()["errors"][0]["place"].startswith(*query)
