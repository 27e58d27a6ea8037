"""An accounts clerk's day, and what the parties then see."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.support.api import ok
from tests.system.money.accounts import account, post
from tests.system.money.trading import EVERYTHING, documents, market, region_with
from tests.tahes_results.console.browsing import MARKUP, PHONE
from tests.tahes_worker.ledger.markets import end_lease, hour, term


@pytest.fixture
def api(by_hand):
    """Each test has the accounts to itself."""
    return by_hand.api


@pytest.fixture
def deployment(by_hand):
    return by_hand.deployment


@pytest.fixture
def traded(api, by_hand):
    """A function that clears a round. It uses a thread, since Playwright has this one's event loop."""
    region = region_with(api, **EVERYTHING)

    def trade():
        round_id = api.play(market(), region, **term())
        with ThreadPoolExecutor() as pool:
            pool.submit(by_hand.outcome, round_id).result()
        return round_id

    return trade


def payments(api):
    return [line["amount"] for line in account(api)["items"] if line["kind"] == "payment"]


def enter_a_payment(tab, amount, reference="Bank 17"):
    tab.press("Record a payment")
    tab.dialog.get_by_label("What it settles").select_option("None of these")
    tab.fill("Amount (USD)", amount)
    tab.fill("Reference", reference)


def test_a_payment_whose_reply_is_lost_counts_once_and_the_doubt_is_resolved(api, traded, signed_in):
    traded()
    tab = signed_in(None, "participants/north")

    def lose_the_reply(route):
        route.fetch()
        route.abort()

    def lose_all_after_it(route):
        tab.page.route("**/accounts/USD*", lambda read: read.abort())
        lose_the_reply(route)

    # The account shows that it counted.
    enter_a_payment(tab, "1")
    tab.page.route("**/postings", lose_the_reply, times=1)
    tab.press("Record it")
    expect(tab.figure("Owes")).to_have_text("95.82 USD")

    # It counted, nothing shows that, and the clerk reloads.
    enter_a_payment(tab, "2")
    tab.page.route("**/postings", lose_all_after_it, times=1)
    tab.press("Record it")
    tab.sees("may or may not be recorded")
    tab.press("Cancel")
    tab.sees("The payment of 2 USD for north got no answer")
    tab.page.goto("about:blank")
    tab.page.unroute("**/accounts/USD*")
    tab.page.go_back()
    tab.sees("The payment of 2 USD for north is recorded, once.")
    expect(tab.figure("Owes")).to_have_text("93.82 USD")

    # It is held up on its way, the clerk types it in again, and then the first one arrives.
    held = []
    enter_a_payment(tab, "3")
    tab.page.route(
        "**/postings", lambda route: (held.append(route.request.post_data_json), route.abort()), times=1
    )
    tab.press("Record it")
    tab.sees("may or may not be recorded")
    tab.press("Cancel")
    enter_a_payment(tab, "3.00")
    tab.press("Record it")
    expect(tab.figure("Owes")).to_have_text("90.82 USD")
    ok(api.operator.post("/v1/participants/north/postings", json=held[0]))
    assert payments(api) == ["-3.00", "-2.00", "-1.00"]
    expect(tab.button("Send it again")).to_have_count(0)

    # A colleague has entered the same one.
    enter_a_payment(tab, "4")
    ok(post(api, "payment", "4"))
    tab.press("Record it", "Do not record it")
    assert len(payments(api)) == 4
    tab.expect_failed_requests()


def test_an_invoice_is_settled_and_the_payment_undone(api, traded, signed_in):
    ok(api.operator.put("/v1/operator/details", json={"payment_days": 0}))
    traded()
    number = documents(api, "north")[0]["number"]
    tab = signed_in(None, "invoices")
    expect(tab.figure("Of that, overdue")).to_have_text("165.93 USD")
    expect(tab.figure("For you to pay out")).to_have_text("15.84 USD")
    assert "96.82 USD" in tab.download(f"Download: {number}").read_text()
    tab.press(f"Settle: {number}")
    tab.fill("Reference", MARKUP)
    tab.press("Record it")
    expect(tab.rows("Invoices").filter(has_text=number)).to_contain_text("Settled")

    tab.go("participants/north")
    tab.press("Undo: line 3")
    tab.fill("Reason", "It was south's.")
    tab.press("Undo it")
    expect(tab.rows("Lines in USD")).to_contain_text(["Undoes line 3", "Undone by line 4"])
    expect(tab.page.get_by_role("button", name="Undo")).to_have_count(0)
    assert [line["kind"] for line in account(api)["items"][:2]] == ["reversal", "payment"]
    assert documents(api, "north")[0]["status"] == "overdue"


def test_limits_set_in_two_tabs_do_not_undo_each_other(api, signed_in):
    region_with(api)
    ok(api.operator.put("/v1/participants/north/limits/USD", json={"max_bid": "10", "credit_limit": "100"}))
    first, second = signed_in(None, "accounts"), signed_in(None, "participants/north")

    def set_in_both(second_label, second_value):
        first.press("Set limits: north")
        second.press("Set limits")
        first.fill("Credit limit", f"{second_value}0")
        first.press("Save")
        expect(first.dialog).to_have_count(0)
        second.fill(second_label, second_value)
        second.press("Save")

    set_in_both("Highest bid", "20")
    expect(second.figure("Highest bid allowed")).to_have_text("20.00 USD")
    assert account(api)["credit_limit"] == "200.00"
    set_in_both("Credit limit", "30")
    second.sees("somebody changed the credit limit to")
    assert account(api)["credit_limit"] == "300.00"


def test_a_buyer_names_itself_and_its_seller_reads_the_contract_and_the_early_end(api, traded, signed_in):
    buyer = signed_in("north", "account", **PHONE)
    buyer.press("Edit details")
    buyer.fill("Legal name", MARKUP)
    buyer.press("Save")
    expect(buyer.figure("Legal name")).to_have_text(MARKUP)
    round_id = traded()
    ok(post(api, "payment", "96.82"))
    ok(end_lease(api, round_id, "north a", "Radar test", ends_at=hour(5), refund="pro_rata"))

    buyer.visit("leases")
    expect(buyer.rows("Leases").first).to_contain_text("Refunded: 20.59 USD")
    expect(buyer.figure("Your leases cost")).to_have_text("94.46 USD")
    expect(buyer.figure("Fees, besides")).to_have_text("2.36 USD")
    expect(buyer.figure("You owe")).to_have_count(0)
    buyer.visit("account")
    expect(buyer.figure("You are owed")).to_have_text("21.11 USD")

    seller = signed_in("acme", "leases")
    expect(seller.rows("Sales")).to_contain_text(["Radar test"])
    seller.go("contracts")
    expect(seller.rows("Contracts")).to_contain_text([MARKUP, "south"])
    seller.press("Open: north and acme")
    seller.sees("also needs the lessee's address")
    assert MARKUP in seller.download("CSV").read_text()
    agreement = seller.download("Agreement")
    seller.page.goto(agreement.rename(agreement.with_suffix(".html")).as_uri())
    seller.sees(MARKUP)
    # Its own policy lets its style sheet through.
    expect(seller.page.locator("table").first).to_have_css("border-collapse", "collapse")
