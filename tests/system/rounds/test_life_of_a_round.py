import json

import pytest

import tahes
from tahes.research import synthetic
from tests.support.api import in_seconds, in_url, ok, small_market


def library_outcome(market, mechanism="tahes", **options):
    return tahes.clear(tahes.Market.model_validate(market), mechanism, options=options).model_dump(
        mode="json"
    )


@pytest.mark.parametrize("mechanism", ["tahes", "clock"])
@pytest.mark.parametrize(
    "market",
    [small_market(), synthetic.demo_market(), synthetic.broadcast(120, 8), synthetic.uniform(100, 6)],
    ids=["small", "demo", "graphs", "city"],
)
def test_the_services_give_the_librarys_outcome(api, market, mechanism):
    outcome = api.outcome(api.play(market, api.region(market, mechanism=mechanism)))
    assert outcome["leases"]
    assert outcome == library_outcome(market, mechanism)


def test_a_round_with_no_bids_clears_empty(api):
    round_id = api.open(api.region(small_market()), lease_ends_at=in_seconds(1000))
    api.close_round(round_id)
    assert api.outcome(round_id) == library_outcome({"currency": "USD"})


def test_the_scheduler_closes_a_round_at_its_deadline(api):
    round_id = api.open(api.region(small_market()), seconds=1)
    finished = api.finished(round_id)
    assert finished["state"] == "cleared"
    assert finished["closed_at"] >= finished["closes_at"]
    assert finished["commitments_digest"]


def test_only_those_that_bid_or_ask_take_part(api):
    market = synthetic.broadcast(60, 6)
    region = api.region(market)
    sites, channels = market["sites"][::2], market["channels"][:4]
    round_id = api.play({"sites": sites, "channels": channels}, region)

    site_ids, channel_ids = {site["id"] for site in sites}, {channel["id"] for channel in channels}
    outcome = api.outcome(round_id)
    assert {row["site"] for row in outcome["leases"] + outcome["losing_sites"]} == site_ids
    assert {row["channel"] for row in outcome["sales"] + outcome["unsold_channels"]} == channel_ids
    bundle = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))
    assert library_outcome(bundle["market"]) == outcome


def test_a_round_keeps_the_sites_and_rules_that_it_opened_with(api):
    market = small_market()
    region = api.region(market)
    round_id = api.open(region)
    ok(api.operator.put(f"/v1/regions/{region}", json={"currency": "JPY", "mechanism": "clock"}))
    ok(api.operator.put(f"/v1/regions/{region}/sites/depot", json={"buyer": "south", "lat": 0, "lon": 0}))
    ok(api.operator.put(f"/v1/regions/{region}/sites/late", json={"buyer": "south", "lat": 0, "lon": 0}))
    ok(api.operator.delete(f"/v1/regions/{region}/channels/c1"))

    late = api.participant("south").put(f"/v1/rounds/{round_id}/bids/late", json={"bids": {}})
    assert late.status_code == 404
    api.enter(round_id, market)
    api.close_round(round_id)
    assert api.outcome(round_id) == library_outcome(market)


def test_a_participant_gets_its_own_rows_and_no_others(api):
    market = small_market()
    round_id = api.play(market, api.region(market, mechanism="clock"))
    outcome = api.outcome(round_id)
    seen = []
    for id_ in ("north", "south", "acme", "bolt", "bystander"):
        result = ok(api.participant(id_).get(f"/v1/rounds/{round_id}/result"))
        own = {row["id"] for row in market["sites"] + market["channels"] if id_ in row.values()}
        rows = [row for value in result.values() if isinstance(value, list) for row in value]
        assert {row.get("site") or row["channel"] for row in rows} == own
        assert "surplus" not in result
        seen += rows
    every_row = [row for value in outcome.values() if isinstance(value, list) for row in value]
    assert sorted(map(json.dumps, seen)) == sorted(map(json.dumps, every_row))


@pytest.mark.parametrize("format_", ["csv", "geojson"])
def test_a_participants_download_leaves_out_the_others(api, format_):
    round_id = api.play(small_market())
    api.outcome(round_id)
    text = api.participant("north").get(f"/v1/rounds/{round_id}/result", params={"format": format_}).text
    assert "depot" in text
    assert "dock" not in text


@pytest.mark.parametrize(
    "id_", ["AT&T", "LinkNYC - Citybridge", "0E0", "a/b", "a%2Fb", "50%", "é ☃?#", "a:b", "-"]
)
def test_an_awkward_id_works_in_every_route(api, id_):
    market = small_market()
    market["sites"][0] |= {"id": id_, "buyer": id_}
    market["channels"][0] |= {"id": id_, "seller": id_}
    region, step = api.region(market), in_url(id_)
    owner = api.participant(id_)
    assert ok(owner.get(f"/v1/participants/{step}"))["id"] == id_
    for table in ("sites", "channels"):
        path = f"/v1/regions/{region}/{table}/{step}"
        facts = ok(owner.get(path))
        assert facts.pop("id") == id_
        assert ok(api.operator.put(path, json=facts))["id"] == id_
    round_id = api.open(region)
    for path, body in ((f"bids/{step}", {"bids": {id_: "1"}}), (f"asks/{step}", {"ask": "1"})):
        for whole in (f"/v1/rounds/{round_id}/{path}", f"/v1/regions/{region}/standing-{path}"):
            assert list(ok(owner.put(whole, json=body))["commitments"]) == [id_]
            assert ok(owner.get(whole))["id"] == id_
            assert ok(owner.delete(whole))["commitments"] == {id_: None}
    api.enter(round_id, market)
    api.close_round(round_id)
    assert api.outcome(round_id) == library_outcome(market)


def test_the_result_waits_for_clearing_and_a_cancelled_round_has_none(api):
    market = small_market()
    round_id = api.open(api.region(market))
    api.enter(round_id, market)
    assert api.operator.get(f"/v1/rounds/{round_id}/result").status_code == 409
    for _ in range(2):
        assert ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))["state"] == "cancelled"
    for path in ("result", "audit"):
        assert api.operator.get(f"/v1/rounds/{round_id}/{path}").status_code == 409
    for action in ("close", "retry"):
        assert api.operator.post(f"/v1/rounds/{round_id}/{action}").status_code == 409


def test_a_cleared_round_cannot_be_undone(api):
    round_id = api.play(small_market())
    outcome = api.outcome(round_id)
    assert api.close_round(round_id)["state"] == "cleared"
    for action in ("cancel", "retry"):
        assert api.operator.post(f"/v1/rounds/{round_id}/{action}").status_code == 409
    assert api.outcome(round_id) == outcome


def test_a_region_may_name_its_own_queue(api):
    market = small_market()
    round_id = api.play(market, api.region(market, queue="far-away"))
    assert api.outcome(round_id) == library_outcome(market)
    assert api.round(round_id)["queue"] == "far-away"


def test_rounds_are_listed_newest_first_by_cursor(api):
    region = api.region(small_market())
    opened = [api.open(region) for _ in range(5)]
    listed, cursor = [], ""
    while cursor is not None:
        page = ok(api.operator.get(f"/v1/regions/{region}/rounds", params={"limit": 2, "cursor": cursor}))
        listed += [round_["id"] for round_ in page["items"]]
        cursor = page["next_cursor"]
    assert listed == opened[::-1]
