"""What a quote says, what an order leases, and all that it leaves behind."""

import json

import pytest

from tests.support.api import ok
from tests.system.orders.shop import Shop, day, market, refusal


def test_a_quote_gives_the_cheapest_block_and_reserves_nothing(shop):
    shop.change(buyer_fee_percent="2.6")
    quote = shop.quote("stadium", "gate", days=(0, 2.01))
    assert {
        name: quote[name] for name in ("channels", "low_mhz", "high_mhz", "days", "price", "fee", "total")
    } == {
        "channels": ["c3", "c4"],
        "low_mhz": 3570,
        "high_mhz": 3590,
        "days": 3,
        "price": "48.00",
        "fee": "1.24",
        "total": "49.24",
    }
    assert shop.quote("port")["channels"] == ["c3", "c4"]
    assert shop.quote("port", mhz=10)["channels"] == ["c3"]
    assert shop.listed("leases") == []


def test_an_order_leaves_all_that_a_round_leaves(shop, by_hand):
    api = shop.api
    shop.change(buyer_fee_percent="10", seller_fee_percent="5", issue_invoices=True, disclose_parties=True)
    order = ok(shop.order("stadium", "gate", mhz=30, max_price="72.00"))
    assert (order["channels"], order["price"], order["total"]) == (["c2", "c3", "c4"], "72.00", "79.20")
    assert [
        (one["round"], one["site"], one["channel"], one["price"]) for one in shop.listed("leases", "north")
    ] == [
        (order["id"], site, channel, price)
        for site in ("gate", "stadium")
        for channel, price in (("c2", "20.00"), ("c3", "8.00"), ("c4", "8.00"))
    ]
    balances = {one["participant"]: one["balance"] for one in ok(api.operator.get("/v1/accounts"))["items"]}
    assert balances == {"north": "79.20", "acme": "-38.00", "bolt": "-30.40"}
    assert {(one["participant"], one["kind"], one["total"]) for one in shop.listed("invoices")} == {
        ("north", "invoice", "79.20"),
        ("acme", "remittance", "38.00"),
        ("bolt", "remittance", "30.40"),
    }
    (contract,) = shop.listed("contracts", "acme")
    assert (contract["buyer"]["id"], len(contract["leases"])) == ("north", 2)
    assert ok(api.participant("north").get(f"/v1/orders/{order['id']}")) == order
    assert ok(api.operator.get(f"{shop.url}/orders"))["items"] == [order]
    assert "tahes_orders_total 1.0" in api.anyone.get("/metrics").text


def test_a_whole_order_is_ended_as_a_package_with_one_credit_note(shop):
    shop.change(buyer_fee_percent="10", issue_invoices=True)
    order = ok(shop.order("stadium", "gate", days=(1, 3)))
    [package] = {one["package"] for one in shop.listed("leases")}
    url = f"/v1/rounds/{order['id']}/won-packages/north/{package}/end"
    ended = ok(shop.api.operator.post(url, json={"reason": "The match is off.", "refund": "pro_rata"}))
    assert len(ended["leases"]) == 4
    assert [one["total"] for one in shop.listed("invoices") if one["kind"] == "credit_note"] == [
        order["total"]
    ]


def test_only_its_parties_hear_of_an_order_and_a_seller_not_who_bought(shop):
    api = shop.api
    shop.change(publish_prices=True)
    id_ = ok(shop.order())["id"]

    def heard(who):
        return [one["data"] for one in ok(who.get("/v1/events", params={"type": "order.filled"}))["items"]]

    told = {
        "subject": id_,
        "region": shop.region,
        "channels": ["c3", "c4"],
        "starts_at": day(0),
        "ends_at": day(2),
    }
    assert heard(api.participant("north")) == heard(api.operator) == [told | {"buyer": "north"}]
    assert [one | {"buyer": None} for one in heard(api.participant("bolt"))] == [told | {"buyer": None}]
    assert "north" not in json.dumps([heard(api.participant("bolt")), shop.listed("sales", "bolt")])
    for who in map(api.participant, ("south", "acme")):
        assert heard(who) == []
    for who in map(api.participant, ("south", "acme", "bolt")):
        assert who.get(f"/v1/orders/{id_}").status_code == 404
        assert ok(who.get(f"{shop.url}/orders"))["items"] == []
    for who in api.operator, api.participant("north"):
        for path in "/v1/rounds", f"{shop.url}/rounds", f"{shop.url}/prices", "/v1/events":
            assert ok(who.get(path))["items"] == []
        for part in "", "/result", "/commitments", "/availability":
            assert who.get(f"/v1/rounds/{id_}{part}").status_code == 404


def test_a_quote_with_no_block_says_why_and_what_would_do(shop):
    ok(shop.order("port", days=(0, 5)))
    quote = shop.quote(mhz=40, days=(1, 3))
    assert (quote["channels"], quote["price"], quote["code"]) == ([], None, "leased")
    assert (quote["widest_free_mhz"], quote["free_from"]) == (20, day(5))
    assert shop.quote(mhz=25)["code"] == "no_block"
    assert refusal(shop.order(mhz=40, days=(1, 3))) == (409, "no_free_block")
    assert ok(shop.order(mhz=40, days=(5, 7)))
    assert ok(shop.order("farm", mhz=40, days=(0, 7)))


def test_an_order_respects_another_regions_leases_until_they_end(shop):
    other = Shop(shop.api)
    first = ok(other.order("port", mhz=40))
    assert shop.quote(mhz=10)["code"] == "leased"
    ok(
        shop.api.operator.post(
            f"/v1/rounds/{first['id']}/leases/port/end?channel=c1", json={"reason": "Given up."}
        )
    )
    assert shop.quote(mhz=10)["channels"] == ["c1"]


def test_a_later_round_respects_an_order(shop, by_hand):
    ok(shop.order("port", mhz=40))
    shop.change(mechanism="packages")
    round_id = shop.api.open(shop.region, lease_starts_at=day(1), lease_ends_at=day(9))
    free = ok(shop.api.operator.get(f"/v1/rounds/{round_id}/availability"))["items"]
    assert {one["site"] for one in free if one["channels"]} == {"farm"}


def test_an_order_obeys_conflict_graphs(by_hand):
    shop = Shop(by_hand.api, market(conflict_graph="g") | {"conflict_graphs": {"g": [["stadium", "farm"]]}})
    ok(shop.order("farm", mhz=40))
    assert shop.quote()["code"] == "leased"
    assert shop.quote("port", "farm", days=(3, 4))["channels"] == ["c3", "c4"]


def test_an_order_obeys_the_sum_of_signals_that_are_each_too_weak_to_conflict(by_hand):
    ring = [(0.01, 0), (-0.01, 0), (0, 0.01), (0, -0.01)]
    sites = [{"id": f"s{n}", "buyer": f"b{n}", "lat": lat, "lon": lon} for n, (lat, lon) in enumerate(ring)]
    made = market(["1.00"], range_m=None) | {
        "sites": [*sites, {"id": "mid", "buyer": "north", "lat": 0, "lon": 0}]
    }
    # Each arrives at the middle with -74.4 dBm, which is 0.36 of the threshold.
    shop = Shop(by_hand.api, made, propagation={"model": "free_space", "threshold_dbm": -70})
    for site in "mid", "s0", "s1":
        ok(shop.order(site, mhz=10))
    assert shop.quote("s2", mhz=10)["code"] == "disturbs_held_lease"


@pytest.mark.parametrize("area", [{}, {"area": "Kent"}])
def test_an_order_obeys_the_limit_for_an_area(by_hand, area):
    shop = Shop(
        by_hand.api, market(**area), mechanism="packages", mechanism_options={"max_mhz_per_area": "30"}
    )
    ok(shop.order("port"))
    ok(shop.post_price(shop.api.operator, "c3", None))
    assert shop.quote("farm")["code"] == "over_area_limit"
    assert shop.quote("farm", days=(2, 3))["channels"] == shop.quote("stadium")["channels"] == ["c1", "c2"]


def test_an_order_counts_against_the_limits_at_its_real_price(shop):
    def limit(who=shop.api.operator, **limits):
        ok(who.put("/v1/participants/north/limits/USD", json=limits))

    shop.change(buyer_fee_percent="10")
    limit(max_bid="7.99")
    assert refusal(shop.order()) == (409, "over_max_bid")
    limit(max_bid="8.00", credit_limit="17.59")
    assert refusal(shop.order()) == (409, "over_credit_limit")
    assert refusal(shop.order(max_price="15.99")) == (409, "over_max_price")
    limit(max_bid="8.00", credit_limit="17.60")
    limit(shop.api.participant("north"), max_bid="7.99")
    assert refusal(shop.order()) == (409, "over_max_bid")
    assert shop.listed("leases") == []
    limit(shop.api.participant("north"))
    assert ok(shop.order(max_price="16.00"))["total"] == "17.60"
    assert refusal(shop.order(days=(3, 4))) == (409, "over_credit_limit")


def test_nobody_trades_while_suspended(shop):
    ok(shop.api.operator.post("/v1/participants/bolt/suspend", json={"reason": "Unpaid."}))
    assert shop.quote()["channels"] == ["c1", "c2"]
    assert shop.post_price(shop.api.participant("bolt"), "c3", "1").status_code == 403
    ok(shop.api.operator.post("/v1/participants/north/suspend", json={"reason": "Unpaid."}))
    assert shop.order().status_code == 403


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"sites": ["stadium", "port"]}, "sites[1]"),
        ({"sites": ["stadium", "nowhere"]}, "sites[1]"),
        ({"sites": ["stadium", "stadium"]}, "sites[1]"),
        ({"starts_at": day(-2)}, "starts_at"),
        ({"ends_at": day(0)}, "ends_at"),
        ({"ends_at": day(90)}, "ends_at"),
    ],
)
def test_a_bad_request_names_its_place(shop, change, place):
    refused = shop.order(**change)
    assert (refused.status_code, [one["place"] for one in refused.json()["errors"]]) == (422, [place])


def test_a_channels_dates_and_the_regions_horizon_bound_an_order(by_hand):
    shop = Shop(by_hand.api, market(available_from=day(3), available_until=day(200)), order_horizon_days=365)
    assert (shop.quote()["code"], shop.quote()["free_from"]) == ("not_posted", day(3))
    assert shop.quote(days=(199, 201))["code"] == "not_posted"
    assert ok(shop.order(days=(198, 200)))


def test_a_seller_sets_and_lifts_its_own_price_which_lapses_when_the_channel_changes_hands(shop):
    api, path = shop.api, f"{shop.url}/channels/c1"
    assert shop.post_price(api.participant("bolt"), "c1", "1").status_code == 403
    assert (
        shop.post_price(api.participant("acme"), "c1", "1.001").json()["errors"][0]["place"] == "posted_price"
    )
    ok(shop.post_price(api.participant("acme"), "c1", "0.50"))
    assert shop.quote(mhz=10)["price"] == "1.00"
    assert refusal(api.operator.patch(shop.url, json={"currency": "EUR"})) == (409, "posted_prices")
    row = {
        name: value for name, value in ok(api.operator.get(path)).items() if name not in ("id", "open_rounds")
    }
    assert ok(api.operator.put(path, json=row))["posted_price"] == "0.50"
    assert "posted_price" not in ok(api.operator.put(path, json=row | {"seller": "bolt"}))
    ok(shop.post_price(api.participant("bolt"), "c3", None))
    ok(api.participant("bolt").delete(f"{shop.url}/channels/c4/posted-price"))
    assert shop.quote(mhz=10)["channels"] == ["c2"]


def test_a_posted_price_is_no_part_of_a_round(shop, by_hand):
    api, made = shop.api, market()
    for site in made["sites"]:
        site["bids"] = {"*": "50"}
    round_id = api.open(shop.region)
    receipts = api.enter(round_id, made)
    api.close_round(round_id)
    by_hand.outcome(round_id)
    seen = [
        receipts,
        *(ok(api.operator.get(f"/v1/rounds/{round_id}/{part}")) for part in ("channels", "audit")),
    ]
    assert "posted_price" not in json.dumps(seen)


def test_the_commands_go_from_a_posted_price_to_a_verified_order_and_its_archive(
    shop, by_hand, run_tahes, tmp_path
):
    def tahes(line, who="north"):
        access = {"TAHES_URL": shop.api.url, "TAHES_API_KEY": shop.api.keys.get(who, who)}
        return run_tahes(line.split(), access)

    assert "2.50" in tahes(f"post-price {shop.region} c3 2.50", "bolt").out
    wish = f"{shop.region} --site stadium --mhz 20 --from {day(0)} --for 2d"
    assert "13.00" in tahes(f"quote {wish}").out
    placed = tahes(f"orders place {wish} --max-price 13 --json").out
    order, saved = json.loads(placed), tmp_path / "order.json"
    assert order["id"] in tahes(f"orders list {shop.region}").out
    none = tahes(f"quote {shop.region} --site port --mhz 40 --from {day(0)} --for 1d", "south")
    assert (none.code, "20 MHz is free for this term" in none.err) == (1, True)
    for changes, code in ({}, 0), ({"price": "1.00"}, 1), ({"buyer": "south"}, 1):
        saved.write_text(json.dumps(order | changes))
        assert tahes(f"verify {saved} --key {order['public_key']}").code == code

    operator = by_hand.deployment.operator_key
    for channel in order["channels"]:
        ended = tahes(
            f"leases end {order['id']} stadium --channel {channel} --reason Rain --refund", operator
        )
        assert ended.code == 0, ended.err
    assert ok(shop.api.operator.get("/v1/participants/north/accounts/USD"))["balance"] == "0.00"

    async def announce(store):
        while events := await store.events.take_new(1_000, 0.001):
            await store.events.finish(events)

    by_hand.with_store(announce)
    archived = run_tahes(["archive", str(tmp_path)], by_hand.deployment.environment(round_retention_days=0))
    assert archived.out.split() == [order["id"]]
    assert tahes(f"verify {tmp_path / shop.region / order['id'] / 'order.json'}").code == 0
    assert [
        key for key in by_hand.redis.scan_iter() if b"snapshot" in key or order["id"].encode() in key
    ] == []
    assert refusal(shop.order(request_id=order["request_id"], max_price="13")) == (409, "request_id_reused")
