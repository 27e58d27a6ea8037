import copy
import json

import pytest

from tahes.proof.bundle import geography_digest
from tahes.proof.receipts import CommitmentList, Receipt
from tahes.proof.verification import verify_bundle
from tests.support.api import ok
from tests.system.money.accounts import account, refusal
from tests.system.packages.county import PACKAGES, county_region, enter, fates, package, send, stand
from tests.tahes_worker.ledger.markets import east, every_item, term

FATES = {"wide": "alternative_won", "narrow": "180.00", "quay": "500.00", "campus": "100.00"}


def play(by_hand, region, buyers=tuple(PACKAGES), **plan):
    round_id = by_hand.api.open(region, **plan)
    receipts = enter(by_hand.api, round_id, buyers)
    by_hand.api.close_round(round_id)
    by_hand.outcome(round_id)
    return round_id, receipts


def test_each_learns_its_own_packages_fates_and_only_the_bundle_has_the_search(api, by_hand, region):
    api.participant("idle")
    ok(api.operator.put(f"/v1/regions/{region}/sites/idle", json={"buyer": "idle", **east(50_000)}))
    round_id, _ = play(by_hand, region, **term())
    whole = api.outcome(round_id)
    assert (fates(whole), whole["proven"], whole["surplus"]) == (FATES, True, "0.00")
    told = [whole, every_item(api.operator, "/v1/events")]
    for who, ids in {"isp": ["narrow", "wide"], "port": ["quay"], "acme": [], "idle": []}.items():
        own = ok(api.participant(who).get(f"/v1/rounds/{round_id}/result"))
        assert (fates(own), own["proven"]) == ({id_: FATES[id_] for id_ in ids}, True)
        told += [own, every_item(api.participant(who), "/v1/events")]
    for secret in ('"search"', '"gains"', "1560.00", "820.00", "1500.00"):
        assert secret not in json.dumps(told)
    search = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))["outcome"]["search"]
    assert (search["score"], search["gains"]["isp"]) == ("1560.00", "820.00")

    balances = {who: account(api, who)["balance"] for who in ("isp", "port", "college", "acme", "bolt")}
    assert balances == {
        "isp": "180.00",
        "port": "500.00",
        "college": "100.00",
        "acme": "-280.00",
        "bolt": "-500.00",
    }
    leases = every_item(api.participant("isp"), "/v1/leases")
    assert [(lease["package"], lease["price"]) for lease in leases] == [("narrow", "45.00")] * 4
    metrics = api.operator.get("/metrics").text
    assert 'tahes_packages_total{result="won"} 3' in metrics
    assert 'tahes_package_searches_total{result="proven"} 1' in metrics


def test_a_bundle_verifies_with_its_receipts_and_not_once_a_package_is_touched(api, by_hand, region):
    receipts = [ok(stand(api, region, "college"))]
    round_id = api.open(region)
    receipts += enter(api, round_id, ["port"])
    replaced = ok(send(api, round_id, packages=[package("early", "hill", 10, 5)]))
    receipts.append(ok(send(api, round_id, budget="1400")))
    receipts.append(
        ok(api.participant("isp").put(f"/v1/rounds/{round_id}/bids/hill", json={"bids": {"c1": "1"}}))
    )
    receipts.append(ok(api.participant("bolt").delete(f"/v1/rounds/{round_id}/asks/c4")))
    api.close_round(round_id)
    assert fates(by_hand.outcome(round_id))["quay"] == "no_block"
    bundle = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))
    listed = CommitmentList(**ok(api.operator.get(f"/v1/rounds/{round_id}/commitments")))

    def faults(document, held=receipts):
        return verify_bundle(document, receipts=[Receipt(**one) for one in held], commitments=listed).faults

    assert faults(bundle) == []
    assert "was not counted" in faults(bundle, [replaced])[0]
    # A digest that covered an amount would let anybody guess at it.
    bare = {name: value for name, value in bundle["market"].items() if name not in ("packages", "budgets")}
    assert geography_digest(bare) == bundle["geography_digest"]

    def raise_both(spoiled):
        spoiled["market"]["packages"][0]["amount"] = "301.00"
        spoiled["openings"]["packages"]["college"]["content"]["packages"][0]["amount"] = "301.00"

    for spoil, words in (
        (lambda spoiled: spoiled["market"]["packages"][0].update(amount="301.00"), "packages are not"),
        (lambda spoiled: spoiled["market"]["packages"].pop(), "packages are not"),
        (lambda spoiled: spoiled["market"].pop("budgets"), "budgets are not"),
        (raise_both, "of buyer 'college' is not the one"),
        (lambda spoiled: spoiled["openings"]["packages"].pop("port"), "fixed at the close"),
        (lambda spoiled: spoiled["market"]["sites"][0].update(bids={"*": "0.00"}), "has no commitment"),
        (lambda spoiled: spoiled["market"]["sites"][-1].update(lat=0.5), "facts of site 'town'"),
    ):
        spoil(spoiled := copy.deepcopy(bundle))
        assert words in " ".join(faults(spoiled))


@pytest.mark.parametrize("change", ["outline", "another's"])
def test_a_round_fails_if_stored_packages_were_changed(api, by_hand, region, change):
    round_id = api.open(region)
    enter(api, round_id)
    key = f"tahes:round:{round_id}:packages:sealed"
    stored = by_hand.redis.hget(key, "isp" if change == "outline" else "port")
    by_hand.redis.hset(key, "isp", stored.replace(b'"hill":40.0,', b""))
    api.close_round(round_id)
    assert "changed" in by_hand.work(round_id)["failure"]


@pytest.mark.parametrize("discloses", [False, True])
def test_the_band_plan_names_holders_only_to_those_who_may_know(api, by_hand, discloses):
    region = county_region(api)
    play(by_hand, region, ["port"], **term())
    ok(api.operator.patch(f"/v1/regions/{region}", json={"disclose_parties": discloses}))
    round_id, _ = play(by_hand, region, ["isp"], **term())

    def plan(client):
        (area,) = ok(client.get(f"/v1/rounds/{round_id}/band-plan"))["areas"]
        assert [one["low_mhz"] for one in area["channels"]] == [3550, 3560, 3570, 3580]
        return [
            [(holder["buyer"], holder["sites"], holder["is_new"]) for holder in one["holders"]]
            or one["has_others"]
            for one in area["channels"][1:3]
        ]

    isp, port = [("isp", 2, True)], [("port", 1, False)]
    assert plan(api.operator) == [isp, port]
    assert plan(api.participant("isp")) == [isp, False]
    assert plan(api.participant("college")) == [False, False]
    assert plan(api.participant("acme")) == [isp if discloses else True, False]
    assert plan(api.participant("bolt")) == [False, True]


def test_ending_a_package_ends_all_its_leases_unless_some_are_named(api, by_hand):
    round_id, _ = play(by_hand, county_region(api, issue_invoices=True), **term(1, 2))

    def end(package_id="narrow", **more):
        body = {"reason": "Interference.", "refund": "pro_rata", **more}
        return api.operator.post(f"/v1/rounds/{round_id}/won-packages/isp/{package_id}/end", json=body)

    def ended():
        return [
            (one["site"], one["channel"])
            for one in every_item(api.operator, "/v1/leases")
            if one["early_end"]
        ]

    assert refusal(end("wide")) == refusal(end("campus")) == (404, "not_found")
    assert refusal(end(sites=["hill", "campus"])) == refusal(end(sites=[])) == (422, "invalid")
    assert ended() == []
    ok(end(sites=["hill"], channels=["c2"]))
    assert (ended(), account(api, "isp")["balance"]) == ([("hill", "c2")], "135.00")
    for _ in range(2):
        assert [lease["refunded"] for lease in ok(end())["leases"]] == ["45.00"] * 4
    assert ended() == [("hill", "c1"), ("hill", "c2"), ("town", "c1"), ("town", "c2")]
    assert (account(api, "isp")["balance"], len(by_hand.events("lease.ended"))) == ("0.00", 4)
    notes = [
        one for one in every_item(api.participant("isp"), "/v1/invoices") if one["kind"] == "credit_note"
    ]
    assert sorted(note["total"] for note in notes) == ["135.00", "45.00"]
