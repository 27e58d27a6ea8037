"""Fees, and the standing entries that stay out when the terms get worse."""

import random
from decimal import Decimal

import pytest

from tahes.proof.receipts import Receipt
from tahes.proof.terms import TRADE_TERMS, differences
from tahes.proof.verification import verify_bundle
from tahes_api.models.trade_terms import fee_minor
from tahes_platform.store.base import pieces
from tahes_platform.store.base.scripts import _text
from tests.support.api import ok
from tests.system.money.accounts import account, refusal
from tests.system.money.test_limits import bid, exposure, limit, live, stand, towns
from tests.system.money.trading import EVERYTHING, change, market, region_with, trade
from tests.system.packages import county
from tests.tahes_worker.ledger.markets import end_lease, hour, term


def lines(api, participant):
    return [(line["kind"], line["amount"]) for line in reversed(account(api, participant)["items"])]


def test_a_fee_is_its_own_line_and_the_statement_totals_it_apart(api, by_hand):
    trade(by_hand, region_with(api, **EVERYTHING))
    # Of 41.17 + 53.29. Taken lease by lease it would be 2.35.
    assert lines(api, "north") == [("round", "94.46"), ("fee", "2.36")]
    assert lines(api, "acme") == [("round", "-7.01"), ("fee", "0.08")]
    (total,) = ok(api.operator.get("/v1/statement"))["totals"]
    assert [total[name] for name in ("owes", "is_owed", "balance")] == ["161.89", "16.03", "145.86"]
    assert [total[name] for name in ("buyer_fees", "seller_fees", "fees")] == ["4.04", "0.19", "4.23"]
    header, row = api.participant("north").get("/v1/statement?format=csv").text.splitlines()
    assert (header.split(",")[-1], row.split(",")[-1]) == ("fees", "2.36")


def test_one_who_buys_and_sells_pays_each_fee_on_its_own_total(api, by_hand):
    both = market()
    both["channels"][1]["seller"] = "south"
    by_hand.outcome(api.play(both, api.region(both, mechanism="vickrey", **EVERYTHING), **term()))
    assert lines(api, "south") == [("round", "58.41"), ("fee", "1.68"), ("fee", "0.11")]
    assert account(api, "south")["balance"] == "60.20"


def test_redis_and_python_agree_on_every_fee(by_hand):
    draw = random.Random(1)
    cases = [
        (draw.randrange(10 ** draw.randrange(1, 23)), Decimal(draw.randrange(10**6)) / 10**4)
        for _ in range(2_000)
    ]
    cases += [(10**22 - 1, Decimal("99.9999")), (10**9, Decimal("0.0001")), (100, Decimal("0.29"))]
    source = (
        _text("fees", set())
        + """
        local fees = {}
        for i = 1, #ARGV, 2 do fees[#fees + 1] = money_text((fee_on(money(ARGV[i]), ARGV[i + 1]))) end
        return fees"""
    )
    found = by_hand.redis.eval(source, 0, *(str(part) for case in cases for part in case))
    assert list(map(int, found)) == [fee_minor(*case) for case in cases]


@pytest.mark.parametrize("percent", ["100", "-1", "0.00001", "2,5", True])
def test_a_percentage_that_makes_no_sense_is_refused(api, percent):
    reply = api.operator.put("/v1/regions/r", json={"currency": "USD", "seller_fee_percent": percent})
    assert reply.json()["errors"][0]["place"] == "seller_fee_percent"


def test_a_round_keeps_and_signs_the_terms_that_it_opened_with(api, by_hand):
    region = region_with(api, **EVERYTHING, lease_terms="No subletting.")
    round_id = api.open(region, **term())
    change(api, region, buyer_fee_percent="50", disclose_parties=None, lease_terms="Other words.")
    receipts = [Receipt(**one) for one in api.enter(round_id, market())]
    api.close_round(round_id)
    by_hand.outcome(round_id)
    assert lines(api, "north")[1] == ("fee", "2.36")
    assert (
        ok(api.participant("south").get(f"/v1/rounds/{round_id}/lease-terms"))["lease_terms"]
        == "No subletting."
    )

    terms, bundle = receipts[0].terms, ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))
    assert (terms["buyer_fee_percent"], terms["disclose_parties"]) == ("2.5", 1)
    assert verify_bundle(bundle, receipts=receipts[:1]).faults == []
    bundle["round"]["buyer_fee_percent"] = "50"
    assert any("buyer_fee_percent" in one for one in verify_bundle(bundle, receipts=receipts[:1]).faults)
    # A fee that was added afterwards is caught too.
    without = {name: value for name, value in terms.items() if name != "seller_fee_percent"}
    assert list(differences(without, terms, "the list")) == [
        'seller_fee_percent is null, but "1.25" in the list'
    ]


def test_signed_terms_hold_only_values_that_a_released_client_reads_unchanged(api):
    round_id = api.open(region_with(api, **EVERYTHING, lease_terms="No subletting."), **term())
    receipt = api.enter(round_id, market())[0]
    api.close_round(round_id)
    listed = ok(api.operator.get(f"/v1/rounds/{round_id}/commitments"))
    for terms in (receipt["terms"], listed["terms"]):
        assert terms.keys() >= set(TRADE_TERMS)
        assert set(map(type, terms.values())) <= {str, int, dict, type(None)}


def test_exposure_counts_the_buyers_fee(api):
    region = api.region(towns(), buyer_fee_percent="2.5")
    ok(limit(api, max_bid="10.01", credit_limit="30.80"))
    ok(stand(api, region, "s0"))
    round_id = api.open(region, **term())
    ok(bid(api, round_id, "s1"))
    assert exposure(api) == "20.54"
    assert refusal(bid(api, round_id, "s2")) == (409, "over_credit_limit")


def test_refunds_return_the_fee_and_never_more(api, by_hand):
    round_id = trade(by_hand, region_with(api, **EVERYTHING))
    ok(end_lease(api, round_id, "north a", ends_at=hour(5), refund="pro_rata"))
    assert lines(api, "north")[2:] == [("refund", "-20.59"), ("fee_refund", "-0.52")]
    for site in ("north b", "north a", "north a"):
        ok(end_lease(api, round_id, site, refund="pro_rata"))
    assert account(api)["balance"] == "0.00"


@pytest.mark.parametrize(
    ("changes", "bids_stay_out", "asks_stay_out"),
    [
        ({"buyer_fee_percent": "10"}, True, False),
        ({"seller_fee_percent": "0.1"}, False, True),
        ({"disclose_parties": True}, True, True),
        ({"buyer_fee_percent": "1", "issue_invoices": True}, False, False),
    ],
)
def test_standing_entries_from_before_worse_terms_stay_out(api, changes, bids_stay_out, asks_stay_out):
    region, north, acme = api.region(towns(), buyer_fee_percent="2"), *map(api.participant, ("north", "acme"))
    ok(limit(api, max_bid="10"))
    ok(stand(api, region, "s0", "s1"))
    ok(acme.put(f"/v1/regions/{region}/standing-asks/c1", json={"ask": "1"}))
    change(api, region, **changes)
    ok(stand(api, region, "s1"))
    standing = ok(north.get(f"/v1/regions/{region}/standing-bids"))["items"]
    assert [one.get("needs_renewing", False) for one in standing] == [bids_stay_out, False]

    round_id = api.open(region, **term())
    assert live(api, round_id) == (["s1"] if bids_stay_out else ["s0", "s1"])
    assert Decimal(exposure(api)) // 10 == 2 - bids_stay_out
    assert bool(ok(acme.get(f"/v1/rounds/{round_id}/asks"))["items"]) != asks_stay_out

    def told(caller):
        events = ok(caller.get("/v1/events?type=bid.left_out&type=ask.left_out"))["items"]
        return [(one["data"]["cause"], one["data"].get("sites") or one["data"]["channels"]) for one in events]

    assert told(north) == [("terms_changed", ["s0"])] * bids_stay_out
    assert told(acme) == [("terms_changed", ["c1"])] * asks_stay_out


def test_they_stay_out_of_a_round_that_takes_many_steps_to_open(api, by_hand):
    sites = towns(pieces.FIELDS_AT_ONCE + 5)
    region = api.region(sites)
    receipt = ok(stand(api, region, *(site["id"] for site in sites["sites"])))
    change(api, region, buyer_fee_percent="1")
    round_id = api.open(region)
    api.close_round(round_id)
    listed = ok(api.operator.get(f"/v1/rounds/{round_id}/commitments"))
    assert listed["commitments"] == []
    assert listed["removed"] == dict.fromkeys(receipt["commitments"].values(), "terms_changed")


def test_standing_packages_stay_out_too(api):
    region, isp = county.county_region(api), api.participant("isp")
    ok(county.stand(api, region))
    change(api, region, buyer_fee_percent="1")
    assert ok(isp.get(f"/v1/regions/{region}/standing-packages"))["needs_renewing"]
    assert isp.get(f"/v1/rounds/{api.open(region, **term())}/packages").status_code == 404
    (event,) = ok(isp.get("/v1/events?type=bid.left_out"))["items"]
    assert (event["data"]["cause"], event["data"]["sites"]) == ("terms_changed", ["hill", "town"])
