"""Invoices, remittance advices and credit notes, and the postings that settle them."""

from decimal import Decimal
from unittest.mock import AsyncMock

import pytest

from tahes_platform.store.upkeep.copying import copy_store
from tahes_platform.store.upkeep.restoring import replace_store
from tests.support.api import ok, small_market
from tests.system.money.accounts import account, post, refusal
from tests.system.money.trading import EVERYTHING, change, documents, market, region_with, trade
from tests.system.packages import county
from tests.tahes_worker.ledger.markets import backdated, east, end_lease, every_item, hour, term


@pytest.fixture
def region(api):
    return region_with(api, **EVERYTHING)


@pytest.fixture
def invoice(api, by_hand, region):
    """North's, for 96.82."""
    trade(by_hand, region)
    return documents(api, "north")[0]


def standing_of(api, number):
    found = ok(api.operator.get(f"/v1/invoices/{number}"))
    return found["status"], found["outstanding"]


def printed(api, number):
    return api.operator.get(f"/v1/invoices/{number}?format=html").content


def reverse(api, line, participant="north"):
    path = f"/v1/participants/{participant}/accounts/USD/lines/{line}/reverse"
    return api.operator.post(path, json={"reference": "Wrong account"})


def test_each_party_gets_one_that_equals_its_lines_and_numbers_have_no_gaps(api, by_hand, region):
    for hours in ((0, 10), (10, 20)):
        trade(by_hand, region, hours)
    by_hand.outcome(api.play(market(), region))
    change(api, region, issue_invoices=False)
    trade(by_hand, region, (20, 30))

    issued = documents(api, limit=3)
    for kind in ("invoice", "remittance"):
        assert [int(one["number"][-6:]) for one in issued if one["kind"] == kind] == [1, 2, 3, 4]
    totals = {"north": "96.82", "south": "69.11", "acme": "6.93", "bolt": "8.91"}
    assert {one["participant"]: one["total"] for one in issued} == totals
    for one in issued:
        lines = [
            line for line in account(api, one["participant"])["items"] if line.get("invoice") == one["number"]
        ]
        assert abs(sum(Decimal(line["amount"]) for line in lines)) == Decimal(one["total"])
        assert sum(Decimal(line["amount"]) for line in one["lines"]) == Decimal(one["subtotal"])
    assert documents(api, "loser") == []
    assert len(documents(api, "acme", round=issued[0]["round"], kind="remittance")) == 1


def test_payments_settle_it_and_a_reversal_opens_it_again(api, invoice):
    number = invoice["number"]
    ok(post(api, "payment", "90", invoice=number))
    assert standing_of(api, number) == ("open", "6.82")
    for _ in range(2):
        last = ok(post(api, "payment", "6.82", invoice=number, request_id="rest"))
    assert standing_of(api, number) == ("paid", "0.00")
    assert refusal(post(api, "payment", "6.82", request_id="rest")) == (409, "request_id_reused")
    assert documents(api, "north", status="open") == []

    reversal = ok(reverse(api, last["number"]))
    assert ok(reverse(api, last["number"])) == reversal
    assert (reversal["kind"], reversal["reverses"], reversal["balance"]) == (
        "reversal",
        last["number"],
        "6.82",
    )
    assert account(api)["items"][1]["reversed_by"] == reversal["number"]
    assert standing_of(api, number) == ("open", "6.82")
    assert [reverse(api, line).status_code for line in (1, reversal["number"], 99)] == [409, 409, 404]


def test_a_posting_that_cannot_settle_it_is_refused_whole(api, invoice):
    remittance = documents(api, "acme")[0]["number"]
    for place, reply in [
        ("amount", post(api, "payment", "96.83", invoice=invoice["number"])),
        ("kind", post(api, "payout", "1", invoice=invoice["number"])),
        ("kind", post(api, "payment", "1", "acme", invoice=remittance)),
        ("invoice", post(api, "payment", "1", "south", invoice=invoice["number"])),
        ("invoice", post(api, "payment", "1", currency="EUR", invoice=invoice["number"])),
        ("invoice", post(api, "payment", "1", invoice="INV-1")),
    ]:
        assert reply.json()["errors"][0]["place"] == place
    assert account(api)["balance"] == "96.82"
    paid_out = ok(post(api, "payout", "6.93", "acme", invoice=remittance))
    assert standing_of(api, remittance) == ("paid", "0.00")
    ok(reverse(api, paid_out["number"], "acme"))
    assert standing_of(api, remittance) == ("open", "6.93")


def test_a_credit_note_lowers_its_invoice_and_any_rest_is_owed_back(api, invoice):
    ok(post(api, "payment", "90", invoice=invoice["number"]))
    for _ in range(2):
        ok(end_lease(api, invoice["round"], "north a", ends_at=hour(5), refund="pro_rata"))
    _, note = documents(api, "north")
    assert (note["kind"], note["total"], note["credits"]) == ("credit_note", "21.11", invoice["number"])
    assert standing_of(api, invoice["number"]) == ("paid", "0.00")
    assert (note["outstanding"], account(api)["balance"]) == ("14.29", "-14.29")


def test_it_is_overdue_after_the_operators_days_to_pay(api, by_hand, region, invoice):
    ok(api.operator.put("/v1/operator/details", json={"payment_days": 0}))
    trade(by_hand, region, (10, 20))
    assert [one["status"] for one in documents(api, "north", status="open")] == ["open", "overdue"]
    assert len(documents(api, status="overdue")) == 4


def test_it_never_changes_and_outlives_archiving_and_a_restore_uses_no_number_twice(api, by_hand, region):
    def restore():
        by_hand.with_store(lambda store: replace_store(store.database, backup))

    def name_all(name):
        for owner in ("operator", "participants/north"):
            ok(api.operator.put(f"/v1/{owner}/details", json={"legal_name": f"{name} <b>{owner}"}))

    name_all("Old")
    round_id = trade(by_hand, region)
    number = documents(api, "north")[0]["number"]
    page = printed(api, number)
    assert b"Old &lt;b&gt;operator" in page
    assert b"Old &lt;b&gt;participants/north" in page
    name_all("New")
    ok(post(api, "payment", "1", invoice=number))
    backdated(by_hand, round_id)
    by_hand.redis.delete("tahes:events")
    assert by_hand.with_store(lambda store: store.retention.remove(round_id)) == "ok"
    assert by_hand.redis.keys(f"*{round_id}*") == []

    backup, later = by_hand.with_store(lambda _: copy_store(by_hand.deployment.settings())), []
    for _ in range(3):
        trade(by_hand, region)
        later += [one["number"] for one in documents(api)[4:]]
        restore()
    assert len(set(later)) == 12
    assert (printed(api, number), standing_of(api, number)) == (page, ("open", "95.82"))


def test_only_its_participant_and_the_operator_hear_of_it(api, invoice):
    (event,) = ok(api.participant("north").get("/v1/events?type=invoice.issued"))["items"]
    assert (event["data"]["subject"], event["data"]["total"]) == (invoice["number"], "96.82")
    assert len(ok(api.operator.get("/v1/events?type=invoice.issued"))["items"]) == 4


def test_a_round_with_many_parties_is_booked_in_steps_that_nobody_sees(api, by_hand, region, monkeypatch):
    buyers = [f"buyer {number:03}" for number in range(120)]
    for made in ok(api.operator.post("/v1/participant-batches", json={"ids": buyers}))["keys"]:
        api.keys[made["id"]] = made["api_key"]
    crowd = market()
    # Pairs of rivals, far apart. The second of each wins, at the first one's bid.
    crowd["sites"] = [
        {"id": id_, "buyer": id_, "channels": ["c1"], "bids": {"*": str(8 + at % 2)}, **east(at // 2 * 9_000)}
        for at, id_ in enumerate(buyers)
    ]
    for id_ in (buyers[0], *buyers[1::2]):
        ok(api.operator.put(f"/v1/participants/{id_}/limits/USD", json={"max_bid": "10"}))
    round_id = api.play(crowd, api.region(crowd, mechanism="vickrey", **EVERYTHING), **term())
    # The worker takes one short step, and dies.
    monkeypatch.setattr("tahes_platform.store.base.pieces.FIELDS_AT_ONCE", 100)
    monkeypatch.setattr("tahes_platform.store.rounds.work.finish_booking", AsyncMock())
    assert by_hand.work(round_id)["state"] == "cleared"
    unbooked = by_hand.redis.hkeys(f"tahes:round:{round_id}:unbooked")
    assert len(unbooked) == 11
    for id_ in buyers[1::2]:
        assert (by_hand.redis.hget(f"tahes:limits:USD:{id_}", "exposure") != b"0") == (
            id_.encode() in unbooked
        )

    assert [int(one["number"][-6:]) for one in documents(api, kind="invoice")] == list(range(1, 61))
    accounts = {one["participant"]: one for one in every_item(api.operator, "/v1/accounts")}
    assert {accounts[id_]["balance"] for id_ in buyers[1::2]} == {"8.20"}
    assert {one["exposure"] for one in accounts.values()} == {"0.00"}


@pytest.mark.parametrize("mechanism", ["tahes", "clock", "packages"])
def test_every_auction_leaves_invoices_and_contracts_that_match_its_outcome(api, by_hand, mechanism):
    if mechanism == "packages":
        round_id = api.open(county.county_region(api, **EVERYTHING), **term())
        county.enter(api, round_id)
        api.close_round(round_id)
    else:
        round_id = api.play(small_market(mechanism=mechanism, **EVERYTHING), **term())
    leases = by_hand.outcome(round_id)["leases"]
    prices = sum(Decimal(lease["price"]) for lease in leases)
    assert sum(Decimal(one["subtotal"]) for one in documents(api, kind="invoice")) == prices > 0
    contracts = every_item(api.operator, "/v1/contracts")
    contracted = [(one["site"], one["channel"], one["price"]) for each in contracts for one in each["leases"]]
    assert sorted(contracted) == [(one["site"], one["channel"], one["price"]) for one in leases]
