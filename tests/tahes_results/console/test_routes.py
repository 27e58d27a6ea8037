"""What the console is served, and the routes that say what a site can use."""

import re
import zlib
from array import array
from base64 import b64decode

import pytest

from tahes import InputError
from tahes_platform.config.settings import load_settings
from tahes_results.console.assets import STATIC
from tests.support.api import in_seconds, ok, small_market, unique


def _all_pages(client, url):
    items, query = [], {"limit": 1}
    while True:
        page = ok(client.get(url, params=query))
        items += page["items"]
        if page["next_cursor"] is None:
            return items
        query["cursor"] = page["next_cursor"]


def test_every_file_is_served_under_the_policy(api):
    files = [path for path in STATIC.rglob("*.*") if path.suffix != ".html"]
    for url in ["/", *(f"/console/{path.relative_to(STATIC).as_posix()}" for path in files)]:
        reply = api.anyone.get(url)
        policy = reply.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert not re.search("unsafe|http|data:|[*]", policy)
        assert api.anyone.get(url, headers={"If-None-Match": reply.headers["ETag"]}).status_code == 304
    for name in ("missing.js", "base", "..%2Fpages.py", "index.html"):
        assert api.anyone.get(f"/console/{name}").status_code == 404
    assert not [path for path in ok(api.anyone.get("/openapi.json"))["paths"] if "console" in path]


@pytest.mark.parametrize(
    "url", ["https://{s}.tiles.example/{z}/{x}/{y}", "https://a;b/{z}/{x}/{y}", "https://tiles.example/map"]
)
def test_a_bad_address_for_tiles_is_refused(monkeypatch, url):
    monkeypatch.setenv("TAHES_MAP_TILES_URL", url)
    with pytest.raises(InputError, match="TAHES_MAP_TILES_URL"):
        load_settings()


def test_a_participant_is_shown_nothing_of_the_others(api):
    market = small_market(conflict_graphs={"uhf": [["depot", "dock"], ["depot", "hill"]]})
    market["channels"][1]["conflict_graph"] = "uhf"
    region = api.region(market)
    cleared, north = api.play(market, region), api.participant("north")
    api.outcome(cleared)
    for url in (
        f"/v1/console/rounds/{cleared}/view",
        f"/v1/console/rounds/{cleared}/report",
        f"/v1/regions/{region}/availability",
        f"/v1/rounds/{api.open(region)}/availability",
    ):
        others = ('"dock"', '"pier"', '"south"', "40.001", "41.001")
        assert all(word in api.operator.get(url).text for word in others), url
        own = north.get(url).text
        assert '"depot"' in own and not any(word in own for word in others), url
    view = ok(north.get(f"/v1/console/rounds/{cleared}/view"))
    assert view["surplus"] is None
    for caller, counts in (north, [1, 0]), (api.operator, [2, 0, 0, 0]):
        rivals = ok(caller.get(f"/v1/console/rounds/{cleared}/rivals?channel=c2"))
        assert array("i", zlib.decompress(b64decode(rivals["counts"]))).tolist() == counts
    assert north.get(f"/v1/console/rounds/{cleared}/rivals?channel=none").status_code == 404
    assert [(channel["payment"], channel["reason"]) for channel in view["channels"]] == [(None, None)] * 2


def test_the_overview_keeps_an_old_round_that_is_still_open(api):
    market = small_market()
    market["sites"][0]["buyer"] = buyer = unique("buyer")
    region = api.region(market)
    api.open(api.region(small_market()))
    oldest, *later = [api.open(region) for _ in range(8)]
    for round_id in later:
        ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    overview = ok(api.participant(buyer).get("/v1/console/overview"))
    assert [one["id"] for one in overview["regions"]] == [region]
    assert {one["id"] for one in overview["rounds"]} == {oldest, *later[-5:]}


def test_a_round_says_what_its_own_sites_can_use_beside_the_leases(by_hand):
    api, market = by_hand.api, small_market()
    market["sites"].append({"id": "vale", "buyer": "south", "lat": 45.0, "lon": -74.0, "channels": ["c2"]})
    region, term = api.region(market), {"lease_ends_at": in_seconds(7200)}
    first = api.play({**market, "sites": market["sites"][:4]}, region, **term)
    assert {lease["channel"] for lease in by_hand.outcome(first)["leases"]} == {"c1"}
    second = api.open(region, **term)
    ok(api.operator.delete(f"/v1/regions/{region}/sites/dock"))
    ok(api.operator.put(f"/v1/regions/{region}/channels/c3", json={"seller": "acme", "range_m": 5}))

    def closed(caller, url):
        sites = _all_pages(caller, f"{url}/availability")
        return {site["site"]: (site["channels"], [one["code"] for one in site["closed"]]) for site in sites}

    south = api.participant("south")
    assert closed(south, f"/v1/regions/{region}") == {
        "pier": (["c1", "c2", "c3"], []),
        "vale": (["c2"], ["not_listed"]),
    }
    assert closed(south, f"/v1/rounds/{second}") == {
        "dock": (["c2"], ["leased"]),
        "pier": (["c2"], ["leased"]),
        "vale": (["c2"], ["not_listed"]),
    }
    assert closed(api.participant("acme"), f"/v1/rounds/{second}") == {}
    assert [channel["id"] for channel in _all_pages(south, f"/v1/rounds/{second}/channels")] == ["c1", "c2"]

    told = {site["site"]: site["closed"] for site in _all_pages(south, f"/v1/rounds/{second}/availability")}
    api.enter(second, market)
    api.close_round(second)
    (ignored,) = [row for row in by_hand.outcome(second)["ignored_bids"] if row.pop("site") == "dock"]
    assert told["dock"] == [ignored]
    assert south.get(f"/v1/rounds/{second}/availability").status_code == 409
