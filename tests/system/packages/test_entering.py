import pytest

from tahes.proof.receipts import KeptReceipt
from tahes.proof.verification import verify_bundle
from tahes_api.client import Client
from tests.support.api import ok, small_market
from tests.system.money.accounts import account, refusal
from tests.system.packages.county import PACKAGES, county, county_region, enter, fates, package, send, stand
from tests.tahes_worker.ledger.markets import east, every_item, term


def entry(api, round_id, buyer="isp"):
    return api.participant(buyer).get(f"/v1/rounds/{round_id}/packages")


def limit(api, **limits):
    ok(api.operator.put("/v1/participants/isp/limits/USD", json=limits))


def exposure(api):
    return account(api, "isp")["exposure"]


def test_one_receipt_covers_all_of_a_buyers_packages_and_each_request_replaces_them(api, region):
    round_id = api.open(region)
    first = ok(send(api, round_id, budget="900", sequence=1))
    assert (first["kind"], list(first["commitments"]), list(first["facts"])) == (
        "packages",
        ["isp"],
        ["hill", "town"],
    )
    assert ok(send(api, round_id, budget="900", sequence=1)) == first
    assert ok(entry(api, round_id))["widths"] == {"hill": 40, "town": 40}

    second = ok(send(api, round_id, packages=[package("one", "hill", 10, "7.5")], sequence=2))
    sent = {"id": "one", "sites": ["hill"], "bandwidth_mhz": 10, "amount": "7.50", "channels": None}
    assert KeptReceipt(**second, amounts={"isp": {"packages": [sent], "budget": None}}).opens("isp")
    assert refusal(send(api, round_id, sequence=2)) == (409, "old_sequence")
    found = ok(entry(api, round_id))
    assert (found["commitment"], found["widths"]) == (second["commitments"]["isp"], {"hill": 10})
    turnout = {row["participant"]: row for row in every_item(api.operator, f"/v1/rounds/{round_id}/turnout")}
    assert (turnout["isp"]["sites_bidding"], turnout["isp"]["sites_in_packages"]) == (1, 1)

    assert ok(api.participant("isp").delete(f"/v1/rounds/{round_id}/packages"))["commitments"] == {
        "isp": None
    }
    assert entry(api, round_id).status_code == 404


@pytest.mark.parametrize(
    ("packages", "more", "place", "cause"),
    [
        ([package("a", "town quay", 20, 1)], {}, "packages[0].sites[1]", "has no site 'quay'"),
        ([package("a", "town nowhere", 20, 1)], {}, "packages[0].sites[1]", "has no site 'nowhere'"),
        ([package("a", "town town", 20, 1)], {}, "packages[0].sites[1]", "named twice"),
        ([package("a", "town", 20, 1, channels=["c9"])], {}, "packages[0].channels", "c9"),
        ([package("a", "town", 20, 1, channels=[])], {}, "packages[0].channels", "at least one"),
        ([package("a", "town", 25, 1)], {}, "packages[0].bandwidth_mhz", "choose from 10, 20, 30, 40"),
        ([package("a", "town", 20, "1.001")], {}, "packages[0].amount", "decimal"),
        ([package("a", "town", 20, 1)] * 2, {}, "packages[1].id", "duplicate"),
        ([package("a", "town", 20, 1)], {"budget": "0.001"}, "budget", "decimal"),
    ],
)
def test_a_bad_package_is_refused_by_its_place_and_the_earlier_ones_stay(
    api, region, packages, more, place, cause
):
    round_id = api.open(region)
    receipt = ok(send(api, round_id))
    for route in ("packages", "package-trials"):
        (problem,) = send(api, round_id, packages=packages, route=route, **more).json()["errors"]
        assert problem["place"].startswith(place) and cause in problem["cause"]
    assert ok(entry(api, round_id))["commitment"] == receipt["commitments"]["isp"]


def test_nobody_enters_packages_for_another_or_where_the_auction_takes_none(api, region):
    changes = {"packages": {"isp": {"packages": PACKAGES["isp"]}}}
    path = f"/v1/console/rounds/{api.open(region)}/changes"
    assert refusal(api.participant("port").post(path, json=changes)) == (403, "not_yours")
    assert list(ok(api.participant("isp").post(path, json=changes))["commitments"]) == ["isp"]
    other = api.open(api.region(small_market()))
    assert refusal(send(api, other, "north", [package("a", "depot", 10, 1)])) == (409, "no_packages")


@pytest.mark.parametrize(("buyers", "words"), [(50, "can send 37 packages"), (200, "vickrey")])
def test_buyers_share_the_rounds_limits_so_that_none_can_make_it_fail(api, region, buyers, words):
    sites = {f"s{n}": {"buyer": f"b{n}", **east(0)} for n in range(buyers)}
    ok(api.operator.post("/v1/participant-batches", json={"ids": [one["buyer"] for one in sites.values()]}))
    ok(api.operator.post(f"/v1/regions/{region}/import", json={"sites": sites}))
    round_id = api.open(region)
    refused = send(api, round_id, packages=[package(f"p{n}", "town", 10, 1) for n in range(38)])
    assert refusal(refused) == (409, "too_many_packages") and words in refused.text
    assert ("vickrey" in str(api.round(round_id).get("warnings"))) == (buyers == 200)


def test_what_is_stored_has_one_length_whatever_the_amounts_and_the_budget(api, by_hand, region):
    round_id = api.open(region)

    def stored(count, amount, **budget):
        ok(
            send(
                api, round_id, packages=[package(f"p{n}", "town", 20, amount) for n in range(count)], **budget
            )
        )
        return by_hand.redis.hget(f"tahes:round:{round_id}:packages:sealed", "isp")

    for count in (1, 30):
        small, large = stored(count, 0), stored(count, "98765432109.87", budget="98765432109.87")
        assert len(small) == len(large) and b"98765" not in large
        assert small.partition(b"\n")[0] == large.partition(b"\n")[0] == b'2 {"town":20.0}'


def test_max_bid_is_for_each_lease_and_exposure_counts_each_site_at_its_widest(api, region):
    limit(api, max_bid="100", credit_limit="650")
    round_id = api.open(region, **term())
    refused = send(api, round_id, packages=[package("a", "town hill", 20, "400.01")])
    assert refusal(refused) == (422, "over_max_bid") and "400.00 USD" in refused.text
    packages = [package("a", "town hill", 20, 400), package("b", "town", 40, 1)]
    ok(send(api, round_id, packages=packages, route="package-trials"))
    assert exposure(api) == "0.00"
    ok(send(api, round_id, packages=packages, budget="1"))
    assert exposure(api) == "600.00"
    assert refusal(send(api, round_id, packages=[package("a", "town hill", 40, 1)])) == (
        409,
        "over_credit_limit",
    )
    ok(send(api, round_id, packages=[package("a", "hill", 30, 1)]))
    assert exposure(api) == "300.00"


def test_exposure_has_the_buyers_fee_and_respects_max_channels(api):
    market = county()
    market["sites"][1]["max_channels"] = 1
    round_id = api.open(api.region(market, mechanism="packages", buyer_fee_percent="2.5"), **term())
    ok(send(api, round_id, packages=[package("a", "town", 40, 1), package("b", "hill", 20, 1)]))
    limit(api, max_bid="100")
    assert exposure(api) == "512.50"


@pytest.mark.parametrize("way", ["withdraw", "withdraw all", "suspend", "cancel", "clear"])
def test_packages_that_can_no_longer_win_count_no_more(api, by_hand, region, way):
    limit(api, max_bid="300")
    ok(stand(api, region))
    round_id, isp = api.open(region, **term()), api.participant("isp")
    assert exposure(api) == "2400.00"
    if way.startswith("withdraw"):
        ok(isp.delete(f"/v1/rounds/{round_id}/{'packages' if way == 'withdraw' else 'entries'}"))
    elif way == "suspend":
        ok(api.operator.post("/v1/participants/isp/suspend", json={"reason": "Unpaid."}))
    elif way == "cancel":
        ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    else:
        api.close_round(round_id)
        by_hand.outcome(round_id)
    assert exposure(api) == "0.00"
    assert entry(api, round_id).is_success == (way in ("cancel", "clear"))
    assert isp.get(f"/v1/regions/{region}/standing-packages").is_success == (way != "suspend")
    assert way.startswith("withdraw") or not by_hand.redis.keys("tahes:round:*:packages:sealed")


def test_standing_packages_past_the_credit_limit_stay_out_whole(api, region):
    limit(api, max_bid="300", credit_limit="2399.99")
    receipt = ok(stand(api, region))
    round_id = api.open(region, **term())
    assert (entry(api, round_id).status_code, exposure(api)) == (404, "0.00")
    events = every_item(api.participant("isp"), "/v1/events")
    assert [event["data"]["sites"] for event in events if event["type"] == "bid.left_out"] == [
        ["hill", "town"]
    ]
    api.close_round(round_id)
    listed = ok(api.operator.get(f"/v1/rounds/{round_id}/commitments"))
    assert listed["removed"] == {receipt["commitments"]["isp"]: "over_credit_limit"}


def test_standing_packages_do_not_outlast_a_change_of_auction(api, by_hand, region):
    ok(stand(api, region))
    assert refusal(api.operator.patch(f"/v1/regions/{region}", json={"currency": "EUR"}))[0] == 409
    ok(api.operator.patch(f"/v1/regions/{region}", json={"mechanism": "vickrey"}))
    round_id = api.open(region)
    enter(api, round_id, buyers=())
    api.close_round(round_id)
    assert "packages" not in by_hand.outcome(round_id)
    assert list(ok(api.operator.get(f"/v1/rounds/{round_id}/commitments"))["removed"].values()) == [
        "auction_changed"
    ]


@pytest.mark.parametrize("loss", ["taken out", "sold", "retired"])
def test_a_package_that_has_lost_a_site_takes_no_part_and_is_told_why(api, by_hand, region, loss):
    packages = [package("both", "town hill", 20, 900), package("one", "town", 10, 200)]
    ok(stand(api, region, packages=packages))
    if loss == "sold":
        ok(api.operator.put(f"/v1/regions/{region}/sites/hill", json={"buyer": "port", **east(9_000)}))
        ok(stand(api, region, "port", [package("theirs", "hill", 10, 0)]))
    elif loss == "retired":
        ok(api.operator.delete(f"/v1/regions/{region}/sites/hill"))
    round_id = api.open(region)
    if loss == "taken out":
        ok(api.operator.delete(f"/v1/rounds/{round_id}/sites/hill"))
        assert refusal(send(api, round_id)) == (409, "taken_out")
    enter(api, round_id, buyers=())
    api.close_round(round_id)
    by_hand.outcome(round_id)
    with Client(api.url, api.keys["isp"]) as client:
        assert fates(client.result(round_id).model_dump(mode="json")) == {
            "both": "site_not_in_round",
            "one": "100.00",
        }
    verdict = verify_bundle(ok(api.operator.get(f"/v1/rounds/{round_id}/audit")))
    assert verdict.faults == [] and "Package 'both' of 'isp' took no part" in verdict.notes[0]


def test_a_preview_shows_the_blocks_that_earlier_leases_and_the_area_limit_leave(api, by_hand):
    region = county_region(api, mechanism_options={"max_mhz_per_area": "30"})
    earlier = api.open(region, **term())
    enter(api, earlier, ["port"])
    api.close_round(earlier)
    by_hand.outcome(earlier)
    plans = [
        {"id": f"{mhz}", "sites": [site], "bandwidth_mhz": mhz}
        for site, mhz in (("town", 20), ("hill", 40), ("hill", 25))
    ]

    def preview(path):
        return ok(api.participant("isp").post(f"/v1/{path}/package-previews", json={"packages": plans}))[
            "packages"
        ]

    round_id = api.open(region, **term())
    narrow, wide, odd = preview(f"rounds/{round_id}")
    assert narrow["blocks"] == [{"low_mhz": 3550, "high_mhz": 3570, "channels": ["c1", "c2"]}]
    assert [block["code"] for block in narrow["closed_blocks"]] == ["leased", "leased"]
    assert [(one["code"], one["most_leases"]) for one in (narrow, wide, odd)] == [
        (None, 2),
        ("over_area_limit", 4),
        ("no_block", 0),
    ]
    assert len(preview(f"regions/{region}")[0]["blocks"]) == 3
    ok(api.operator.delete(f"/v1/rounds/{round_id}/channels/c1"))
    assert preview(f"rounds/{round_id}")[0]["code"] == "leased"
    assert refusal(
        api.participant("port").post(f"/v1/rounds/{round_id}/package-previews", json={"packages": plans})
    ) == (422, "invalid")


def test_withdrawing_everything_gives_a_reply_that_a_released_client_can_read(api, region):
    round_id = api.open(region)
    reply = ok(api.participant("isp").delete(f"/v1/rounds/{round_id}/entries"))
    assert [receipt["kind"] for receipt in reply["receipts"]] == ["bid"]
    with Client(api.url, api.keys["isp"]) as client:
        assert [receipt.kind for receipt in client.in_round(round_id).withdraw_all()] == ["bid", "packages"]


def test_a_revoked_keys_packages_are_listed_under_a_kind_that_released_clients_know(api, region):
    round_id = api.open(region)
    ok(send(api, round_id))
    ok(api.operator.delete("/v1/participants/isp/key"))
    [found] = every_item(api.operator, "/v1/participants/isp/entries-of-revoked-keys")
    assert (found["id"], found["kind"], found["is_packages"]) == ("isp", "bid", True)
