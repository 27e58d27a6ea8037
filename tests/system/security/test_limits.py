import json

import pytest

from tahes.limits import MAX_CHANNELS
from tahes_api.models.entries import MAX_BATCH_AMOUNTS, MAX_BATCH_SITES
from tahes_platform.config.settings import Settings
from tahes_platform.http.bodies import PARTICIPANTS_LARGE_BODY
from tahes_platform.http.rate_limit import RateLimit
from tests.support.api import ok, small_market
from tests.support.deployment import Deployment


def test_a_key_past_its_rate_is_told_when_to_return_and_holds_up_no_other(tmp_path):
    with Deployment(tmp_path, rate_limit_per_second=0.01, rate_limit_burst=5) as deployment:
        api = deployment.start(services=()).api
        eager, patient = api.participant("eager"), api.participant("patient")
        replies = [eager.get("/v1/me") for _ in range(6)]
        assert [reply.status_code for reply in replies] == [200] * 5 + [429]
        assert 1 <= int(replies[-1].headers["retry-after"]) <= 100
        assert ok(patient.get("/v1/me"))
        assert api.new_key("eager", "viewer").get("/v1/me").status_code == 429


def test_thousands_of_requests_at_once_stay_under_the_default_rate():
    defaults = Settings.model_construct()
    limit = RateLimit(defaults.rate_limit_per_second, defaults.rate_limit_burst)
    assert not any(limit.wait_seconds("north") for _ in range(10_000))


@pytest.mark.parametrize("is_chunked", [False, True])
def test_a_body_past_the_limit_is_refused(api, is_chunked):
    round_id = api.open(api.region(small_market()))
    body = b'{"bids": {"*": "1"}}'.ljust(2**20 + 1)
    path, north = f"/v1/rounds/{round_id}/bids/depot", api.participant("north")
    refused = north.put(path, content=iter([body]) if is_chunked else body)
    assert (refused.status_code, "1,048,576 bytes" in refused.json()["detail"]) == (413, True)
    assert ok(north.put(path, content=body[:-1]))


def test_a_batch_past_the_limit_is_refused(api):
    round_id = api.open(api.region(small_market()))
    sites = {f"s{number}": {} for number in range(MAX_BATCH_SITES + 1)}
    refused = api.participant("north").post(f"/v1/rounds/{round_id}/bids", json={"sites": sites})
    assert refused.status_code == 422
    assert str(MAX_BATCH_SITES) in refused.json()["detail"].replace(",", "")


def rows_of(cell, count, width):
    return {"sites": {f"s{row}": {f"k{n}": cell for n in range(width)} for row in range(count)}}


@pytest.mark.parametrize(
    ("route", "make_body", "words"),
    [
        ("/v1/rounds/{}/bids", lambda: " " * (32 * 2**20 + 1), "33,554,432 bytes"),
        ("/v1/rounds/{}/bids", lambda: "[]," * 400_000, "1,100,000 commas"),
        ("/v1/console/rounds/{}/files/bids", lambda: "[]," * 400_000, "1,100,000 commas"),
        ("/v1/webhooks", lambda: json.dumps({"events": [1] * 30_000}), "20,000 commas"),
        ("/v1/rounds/{}/bids", lambda: json.dumps(dict.fromkeys(range(50_000))), "unknown fields"),
        ("/v1/rounds/{}/bids", lambda: json.dumps(rows_of("x", 1, 50_000)), "1,001 bids"),
        ("/v1/rounds/{}/bids", lambda: json.dumps(rows_of("x", 50, 1_000)), "and 997 more"),
        ("/v1/rounds/{}/bids", lambda: json.dumps(rows_of("1", 50, 1_000)), "and 997 more"),
    ],
)
def test_a_participants_body_is_refused_before_it_costs_the_others_much(api, route, make_body, words):
    sites = [{"id": f"s{n}", "buyer": "north", "lat": 0, "lon": 0} for n in range(50)]
    round_id = api.open(api.region({**small_market(), "sites": sites}))
    refused = api.participant("north").post(route.format(round_id), content=make_body())
    assert refused.status_code in (413, 422)
    assert words in refused.json()["detail"]


def test_the_largest_batch_fits_in_a_participants_body():
    body = json.dumps(rows_of("1234567.89", MAX_BATCH_SITES, MAX_BATCH_AMOUNTS // MAX_BATCH_SITES))
    assert len(body) <= PARTICIPANTS_LARGE_BODY.size
    assert sum(map(body.count, ",[]{}")) <= PARTICIPANTS_LARGE_BODY.marks


def test_a_region_takes_no_channel_past_the_limit(api):
    region = api.region(small_market())
    channels = {f"k{number}": {"seller": "acme", "range_m": 1} for number in range(MAX_CHANNELS - 2)}
    ok(api.operator.post(f"/v1/regions/{region}/import", json={"channels": channels}))
    refused = api.operator.put(f"/v1/regions/{region}/channels/more", json={"seller": "acme", "range_m": 1})
    assert (refused.status_code, f"{MAX_CHANNELS:,}" in refused.json()["detail"]) == (422, True)
