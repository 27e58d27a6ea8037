"""A bidder with two tabs, a bad connection, a credit limit or a phone is never told what is not so."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.api import in_seconds, ok, small_market, unique
from tests.tahes_results.console.browsing import PHONE
from tests.tahes_results.console.sheets import Sheet, audited

_OLD_IPHONE = """
const descriptor = Object.getOwnPropertyDescriptor(PointerEvent.prototype, "pointerType");
Object.defineProperty(PointerEvent.prototype, "pointerType", {
  get() { return this.type === "click" ? "mouse" : descriptor.get.call(this); },
});
navigator.storage.persist = async () => (window.askedToPersist = true);
"""


@pytest.fixture
def own_market():
    """The small market, with `depot` and `hill` owned by a new buyer. Its leases are in nobody's way."""
    market, buyer = small_market(), unique("buyer")
    market["sites"][0]["buyer"] = market["sites"][2]["buyer"] = buyer
    for channel in market["channels"]:
        del channel["frequency_mhz"], channel["bandwidth_mhz"]
    return market, buyer


def _lose_reply(route):
    route.fetch()
    route.abort()


def test_a_second_tab_changes_only_its_own_cells(api, venue, signed_in):
    at = f"rounds/{venue.round}"
    first = signed_in("north", at)
    Sheet(first).type("depot", "*", "50\t51\t52\n")
    Sheet(first).send()
    second = first.another().sign_in(api.url, api.keys["north"], at)
    Sheet(second).type("depot", "c2", "62\n")
    second.press("Review bids")
    Sheet(first).type("depot", "c1", "71\n")
    Sheet(first).send()
    # Its review is stale now, so the server refuses it, and the page asks again.
    second.press("Send")
    expect(second.dialog).to_contain_text("depot: changed elsewhere while you were editing")
    expect(second.rows("Changes")).to_have_text([re.compile("c2.*52.00.*62.00")])
    second.press("Send")
    Sheet(second).shows("depot", "50.00", "71.00", "62.00")
    second.expect_failed_requests()
    assert second.errors == []
    second.page.close()
    for seller, channel in (("acme", "c1"), ("bolt", "c2")):
        ok(api.participant(seller).put(f"/v1/rounds/{venue.round}/asks/{channel}", json={"ask": "1"}))
    assert audited(api, venue.round)["depot"] == {"*": "50.00", "c1": "71.00", "c2": "62.00"}


@pytest.mark.parametrize("did_arrive", [True, False])
def test_a_lost_reply_is_settled_even_after_a_reload_and_the_close(api, venue, signed_in, did_arrive):
    tab = signed_in("north", f"rounds/{venue.round}")
    tab.page.route("**/changes", _lose_reply if did_arrive else lambda route: route.abort())
    sheet = Sheet(tab)
    sheet.type("depot", "*", "70\n")
    sheet.send()
    tab.sees("your change to the bid for depot may or may not have counted")
    sheet.type("hill", "*", "5\n")
    sheet.shows("hill", "", "", "")
    api.close_round(venue.round)
    tab.page.reload()
    tab.errors.remove("a dialog: beforeunload")
    tab.sees("Your receipts")
    tab.sees("may or may not have counted")
    expect(tab.page.get_by_text(re.compile("do(es)? not count"))).to_have_count(0)
    tab.page.unroute_all(behavior="wait")
    tab.page.evaluate("import('/console/participant/sending.js').then((sending) => sending.settleDoubts())")
    if did_arrive:
        tab.sees("Your change to the bid for depot counted.")
        tab.sees("All is as your receipts say: 1 bid counted.")
    else:
        tab.sees("Your change to the bid for depot does not count. The round has closed.")
    tab.page.reload()
    tab.press("Dismiss")
    expect(tab.page.get_by_text("our change to")).to_have_count(0)
    tab.expect_failed_requests()


def test_credit_is_worked_out_and_what_is_left_out_is_said(api, own_market, signed_in):
    market, buyer = own_market
    region, limits = api.region(market), f"/v1/participants/{buyer}/limits/USD"
    ok(api.operator.put(limits, json={"max_bid": "100", "credit_limit": "150"}))
    tab = signed_in(buyer, f"standing/{region}")
    Sheet(tab, "Your standing bids").paste("depot", "*", "70\n30")
    tab.press("Review bids")
    tab.sees("Each bid holds 100.00 USD of your credit")
    tab.sees("These 2 need 200.00 USD, and you have 150.00 USD left. What does not fit")
    tab.press("Send")
    tab.sees("2 of 2 sites in force")

    round_id = api.open(region, lease_ends_at=in_seconds(7200))
    ok(api.operator.delete(f"/v1/rounds/{round_id}/channels/c2"))
    Sheet(tab, "Your standing bids").click("depot", "c1")
    tab.press("Clear row", "Review bids")
    tab.sees("A round that is already open keeps what you withdraw here.")
    tab.press("Go back", "Discard")
    tab.go(f"rounds/{round_id}")
    sheet = Sheet(tab)
    tab.sees("Site hill: Left out, because it would have passed the credit limit.")
    expect(sheet.row("hill")).to_contain_text("Left out")
    operator = signed_in(None, f"rounds/{round_id}")
    expect(operator.rows("Left out")).to_contain_text(
        ["Site hillIt would have passed", "Channel c2The operator took"]
    )
    signed_in("bolt", f"rounds/{round_id}").sees("Channel c2: Left out, because the operator took it out")

    sheet.type("hill", "*", "120\n")
    tab.sees("This is too high")
    ok(api.operator.put(limits, json={"max_bid": "125", "credit_limit": "224.99"}))
    tab.page.evaluate("dispatchEvent(new Event('focus'))")
    tab.sees("Your highest bid allowed is 125.00 USD")
    tab.press("Review bids", "Send")
    expect(tab.dialog).to_contain_text("This one needs 125.00 USD, and you have 124.99 USD left.")
    tab.sees("Nothing was sent")
    ok(api.operator.put(limits, json={"max_bid": "125", "credit_limit": "225"}))
    tab.press("Send")
    tab.sees("2 of 2 sites in force")
    expect(tab.page.get_by_text("Left out, because")).to_have_count(0)
    tab.expect_failed_requests()
    ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))


def test_a_suspension_is_shown_and_its_end_unlocks_the_page(api, own_market, new_tab):
    market, buyer = own_market
    round_id = api.open(api.region(market))
    tab = new_tab()
    tab.page.clock.install()
    tab.sign_in(api.url, api.keys[buyer], f"rounds/{round_id}")
    Sheet(tab).type("depot", "*", "70\n")
    ok(api.operator.post(f"/v1/participants/{buyer}/suspend", json={"reason": "Invoice 7 is unpaid"}))
    tab.page.clock.fast_forward(10_000)
    tab.sees("The reason given: Invoice 7 is unpaid")
    tab.sees("0 of 2 sites in force")
    expect(tab.button("Review bids")).to_have_count(0)
    ok(api.operator.post(f"/v1/participants/{buyer}/resume"))
    tab.page.clock.fast_forward(10_000)
    Sheet(tab).send()
    tab.sees("1 of 2 sites in force")
    expect(tab.page.get_by_text("suspended")).to_have_count(0)


def test_a_standing_bid_that_ended_elsewhere_raises_no_alarm(tahes, api, own_market, signed_in):
    market, buyer = own_market
    region = api.region(market)
    tab = signed_in(buyer, f"standing/{region}")
    sheet = Sheet(tab, "Your standing bids")
    sheet.paste("depot", "*", "70\n30")
    sheet.send()
    saved = tab.download("Download a copy")
    expect(tab.button("Download a copy")).to_have_count(0)
    ok(api.participant(buyer).delete(f"/v1/regions/{region}/standing-bids/depot"))
    ok(api.operator.delete(f"/v1/regions/{region}/sites/hill"))
    round_id = api.open(region)
    tab.go(f"rounds/{round_id}")
    expect(tab.page.get_by_label("Progress")).to_have_text("BiddingChoosing the winnersResult")
    api.close_round(round_id)
    api.outcome(round_id)
    tab.sees("You took no part")
    tab.sees("All is as your receipts say: nothing counted.")
    expect(tab.rows("Your receipts")).to_contain_text(["No longer stands"] * 2)
    assert not re.search(r"Group|Match|\d ms|leared in", tab.page.locator("main").inner_text())
    assert "for hill no longer stands" in tahes("receipts", round_id, "--receipts", saved, who=buyer).ok()


def test_a_send_that_comes_too_late_stays_on_the_page(api, venue, signed_in):
    tab = signed_in("north", f"rounds/{venue.round}")
    tab.page.route("**/changes", lambda route: (api.close_round(venue.round), route.continue_()))
    Sheet(tab).type("depot", "*", "70\n")
    Sheet(tab).send()
    tab.visit("receipts")
    expect(tab.page.get_by_role("alert")).to_contain_text(
        "the bid for depot does not count. The round has closed."
    )
    tab.expect_failed_requests()


def test_an_old_iphone_tells_long_ids_apart_and_withdraws_a_sealed_bid(api, own_market, new_tab):
    market, buyer = own_market
    first, second = (f"northern-district-water-tower-{n}-east-sector" for n in (17, 18))
    market["sites"][0]["id"], market["sites"][2]["id"] = first, second
    round_id = api.open(api.region(market))
    ok(api.participant(buyer).put(f"/v1/rounds/{round_id}/bids/{first}", json={"bids": {"*": "7"}}))
    invited = ok(
        api.operator.post(f"/v1/participants/{buyer}/invitations", json={"name": "Phone", "role": "trader"})
    )
    tab = new_tab(**PHONE)
    tab.page.add_init_script(_OLD_IPHONE)
    tab.page.goto(f"{api.url}/#/invitation/{invited['token']}")
    tab.sees("You are invited")
    tab.page.reload()
    tab.press("Accept the invitation", "I have saved it: sign in")
    tab.page.get_by_role("link", name="Take part").tap()
    sheet = Sheet(tab)
    name, unlike = (
        sheet.row(first).get_by_role("rowheader"),
        tab.page.get_by_text("17-east-sector", exact=True),
    )
    assert unlike.bounding_box()["x"] + 30 < name.bounding_box()["x"] + name.bounding_box()["width"]
    sheet.row(first).get_by_role("gridcell").first.tap()
    expect(tab.page.get_by_label("Amount")).to_be_focused()
    for step in ("Clear row", "Review bids", "Send"):
        tab.button(step).tap()
    tab.sees("0 of 2 sites in force")
    assert tab.page.evaluate("window.askedToPersist")
