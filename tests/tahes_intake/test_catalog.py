from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import in_seconds, ok, small_market, unique

SITE = {"buyer": "north", "lat": 1, "lon": 1}
GRAPH_MARKET = {
    "currency": "USD",
    "conflict_graphs": {"g": [["a", "b"]]},
    "channels": [{"id": "c1", "seller": "acme", "conflict_graph": "g"}],
    "sites": [{"id": "a", "buyer": "north"}, {"id": "b", "buyer": "south"}],
}


def everything(api, region):
    return [ok(api.operator.get(f"/v1/regions/{region}{part}")) for part in ("", "/sites", "/channels")]


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("/sites/depot", SITE | {"lat": 91}, "lat: should be less than or equal to 90"),
        ("/sites/depot", SITE | {"lat": True}, "lat: should be a valid number"),
        ("/sites/depot", SITE | {"bids": {}}, "bids: unknown field"),
        ("/sites/depot", SITE | {"buyer": "nobody"}, "sites.depot.buyer: 'nobody' is not a participant"),
        ("/sites/depot", SITE | {"channels": ["c9"]}, "unknown channel 'c9'"),
        ("/sites/depot", {"buyer": "north"}, "needs lat and lon"),
        ("/sites/%2A", SITE, "site: an id cannot be"),
        ("/sites/%FF", SITE, "percent-encoded UTF-8"),
        ("/sites/" + "x" * 129, SITE, "at most 128"),
        ("/channels/c3", {"seller": "acme"}, "needs a conflict_graph"),
        ("/channels/c3", {"seller": "acme", "conflict_graph": "g"}, "unknown conflict graph 'g'"),
        ("/channels/c3", {"seller": "acme", "frequency_mhz": 700}, "`propagation`"),
        ("/channels/c3", {"seller": "acme", "range_m": 1, "guide_price": "0.001"}, "too precise"),
        ("/channels/c3", {"seller": "acme", "range_m": 1, "frequency_mhz": 3556}, "'c1' and 'c3' overlap"),
        ("", {"currency": "XYZ"}, "currency: not an ISO 4217"),
        ("", {"currency": "USD", "mechanism": "best"}, "unknown mechanism 'best'"),
        ("", {"currency": "USD", "mechanism_options": {"a": "b"}}, "unknown option"),
        ("", {"currency": "USD", "conflict_graphs": {"g": [["a", "a"]]}}, "conflict with itself"),
    ],
)
def test_a_bad_change_names_its_place_and_changes_nothing(api, region, path, body, words):
    before = everything(api, region)
    reply = api.operator.put(f"/v1/regions/{region}{path}", json=body)
    assert reply.status_code == 422
    assert words in reply.json()["detail"]
    assert everything(api, region) == before


def test_a_change_may_not_break_what_is_already_there(api):
    path = f"/v1/regions/{api.region(GRAPH_MARKET)}"
    without_graph = api.operator.put(path, json={"currency": "USD"})
    assert "channels.c1.conflict_graph: unknown conflict graph" in without_graph.json()["detail"]
    with_range = api.operator.put(f"{path}/channels/c2", json={"seller": "acme", "range_m": 5})
    assert "needs lat and lon to use channel 'c2'" in with_range.json()["detail"]


def test_sites_may_come_before_the_channels_that_they_list(api):
    path = f"/v1/regions/{api.region({**small_market(), 'channels': []})}"
    listing = SITE | {"channels": ["c1", "c2"]}
    ok(api.operator.put(f"{path}/sites/a", json=listing))
    ok(api.operator.put(f"{path}/channels/c1", json={"seller": "north", "range_m": 5}))
    assert ok(api.operator.put(f"{path}/sites/a", json=listing))["channels"] == ["c1", "c2"]


def test_rules_come_back_as_they_were_put(api):
    zone = {"name": "radar", "geometry": {"type": "Point", "coordinates": [1.5, 2.5], "radius_m": 300}}
    models = [
        {"model": "hata", "threshold_dbm": -90, "frequency_range_mhz": [150, 1500]},
        {"model": "uma", "threshold_dbm": -96, "frequency_range_mhz": [3000, 4000]},
    ]
    path = f"/v1/regions/{unique('region')}"
    first = ok(api.operator.put(path, json={"currency": "EUR", "propagation": models, "exclusions": [zone]}))
    assert first["exclusions"] == [zone]
    rules = {name: first[name] for name in ("currency", "propagation", "exclusions", "mechanism_options")}
    assert ok(api.operator.put(path, json=rules)) == first == ok(api.operator.get(path))


def test_a_participant_sees_its_own_sites_and_every_channel(api, north):
    path = f"/v1/regions/{api.region(GRAPH_MARKET)}"
    assert [site["id"] for site in ok(north.get(f"{path}/sites"))["items"]] == ["a"]
    assert [channel["id"] for channel in ok(north.get(f"{path}/channels"))["items"]] == ["c1"]
    assert ok(north.get(path))["conflict_graphs"] == {}
    ok(api.operator.put(f"{path}/sites/a", json={"buyer": "south"}))
    assert ok(north.get(f"{path}/sites"))["items"] == []


def test_an_import_is_all_or_none_and_a_dry_run_is_none(api, region):
    path, before = f"/v1/regions/{region}/import", everything(api, region)
    good = {"sites": {"depot": SITE, "new": SITE}}
    bad = {"sites": {**good["sites"], "x": SITE | {"buyer": "nobody"}, "y": {"buyer": "north"}}}
    assert [error["place"] for error in api.operator.post(path, json=bad).json()["errors"]] == [
        "sites.x.buyer",
        "sites.y.lat",
    ]
    report = ok(api.operator.post(path, json=good, params={"dry_run": True}))
    assert (report["sites_added"], report["sites_replaced"]) == (1, 1)
    assert everything(api, region) == before
    assert ok(api.operator.post(path, json=good)) == report | {"dry_run": False}
    assert everything(api, region)[0]["site_count"] == 5


def test_of_two_clashing_channels_put_at_once_only_one_is_taken(api, region):
    def put(number):
        channel = {"seller": "acme", "range_m": 5, "frequency_mhz": 700, "bandwidth_mhz": 6}
        return api.operator.put(f"/v1/regions/{region}/channels/k{number}", json=channel).status_code

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(put, range(8))) == [200] + [422] * 7


def test_a_retired_region_opens_no_round_until_it_is_put_again(api, region):
    ok(api.operator.delete(f"/v1/regions/{region}"))
    plan = {"closes_at": in_seconds(60)}
    assert api.operator.post(f"/v1/regions/{region}/rounds", json=plan).json()["code"] == "region_retired"
    assert ok(api.operator.put(f"/v1/regions/{region}", json={"currency": "USD"}))["site_count"] == 4
    assert api.operator.post(f"/v1/regions/{region}/rounds", json=plan).status_code == 201


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"closes_at": "2001-01-01T00:00:00Z"}, "closes_at: this time has passed"),
        ({"closes_at": "2100-01-01T00:00:00"}, "closes_at"),
        ({"closes_at": 4102444800}, "RFC 3339"),
        ({"closes_at": "2100-01-01T00:00:00Z", "lease_starts_at": "2100-01-02T00:00:00Z"}, "needs an end"),
        (
            {"closes_at": "2100-01-02T00:00:00Z", "lease_ends_at": "2100-01-01T00:00:00Z"},
            "end after it starts",
        ),
    ],
)
def test_a_bad_plan_opens_no_round(api, region, plan, words):
    assert words in api.operator.post(f"/v1/regions/{region}/rounds", json=plan).json()["detail"]
    assert ok(api.operator.get(f"/v1/regions/{region}/rounds"))["items"] == []


@pytest.mark.parametrize("cursor", ["!", "_w", "YWJj", "OTk5OTk5OTk5OTk5OTk5OTk5OTk5OQ"])
def test_a_made_up_cursor_is_refused(api, cursor):
    for path in ("/v1/rounds", "/v1/operator-log"):
        assert "cursor" in api.operator.get(path, params={"cursor": cursor}).json()["detail"]


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
def test_a_new_currency_cannot_reinterpret_a_guide_price(api, method):
    market = small_market()
    market["channels"][1]["guide_price"] = "3.00"
    path = f"/v1/regions/{api.region(market)}"
    refused = api.operator.request(method, path, json={"currency": "JPY"})
    assert (refused.status_code, refused.json().get("code")) == (409, "guide_prices")
    assert "'c2'" in refused.json()["detail"]
    assert ok(api.operator.request(method, path, json={"currency": "USD"}))["currency"] == "USD"
    ok(api.operator.put(f"{path}/channels/c2", json={"seller": "bolt", "range_m": 500}))
    assert ok(api.operator.request(method, path, json={"currency": "JPY"}))["currency"] == "JPY"
