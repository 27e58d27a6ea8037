"""A participant's pages, in a real browser."""

import json

from playwright.sync_api import expect

from tahes.proof.reading import read_receipts
from tests.support.api import in_seconds, ok, small_market, unique
from tests.tahes_results.console.browsing import MARKUP


def _audited(api, round_id):
    """Every bid and ask that counted."""
    api.close_round(round_id)
    api.outcome(round_id)
    market = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))["market"]
    return {row["id"]: row.get("bids", row.get("ask")) for row in market["sites"] + market["channels"]}


def test_sign_in_bid_close_and_read_the_result(api, signed_in):
    market = small_market()
    for channel in market["channels"]:
        # Its lease must not be in the way of any other test's.
        del channel["frequency_mhz"], channel["bandwidth_mhz"]
    buyer = unique(MARKUP)
    market["sites"][0] |= {"id": MARKUP, "buyer": buyer}
    round_id = api.open(api.region(market), lease_ends_at=in_seconds(7200))
    api.enter(round_id, {**market, "sites": market["sites"][1:]})

    bidder = signed_in(buyer)
    bidder.page.get_by_role("link", name="Take part").click()
    bidder.press(f"Bid: {MARKUP}")
    bidder.fill("Bid on any channel", "70.00")
    bidder.press("Place the bid")
    (receipt,) = read_receipts(bidder.download("Download the receipt"))
    assert receipt.is_signed() and list(receipt.commitments) == list(receipt.facts) == [MARKUP]
    assert receipt.terms["currency"] == "USD"
    bidder.press("Done")
    expect(bidder.rows("Your sites")).to_contain_text(["Sealed"])

    operator = signed_in(None, f"rounds/{round_id}")
    expect(operator.figure("Sites with a bid")).to_have_text("4")
    operator.press("Close now", "Close the round")
    outcome = api.outcome(round_id)
    (lease,) = [lease for lease in outcome["leases"] if lease["site"] == MARKUP]
    expect(operator.figure("Surplus")).to_have_text(f"{outcome['surplus']} USD")
    expect(operator.rows("Sites")).to_have_count(4)

    expect(bidder.figure("You pay")).to_have_text(f"{lease['price']} USD")
    expect(bidder.rows("Sites").get_by_role("cell").first).to_have_text(MARKUP)
    expect(bidder.rows("Sites")).to_have_count(1)
    for tab in (operator, bidder):
        tab.press(MARKUP)
        expect(tab.page.get_by_role("heading", name=MARKUP, exact=True)).to_be_focused()
    bidder.go("leases")
    expect(bidder.rows("Leases")).to_contain_text([MARKUP])
    expect(bidder.figure("You owe")).to_have_text(f"{lease['price']} USD")
    for tab in (operator, bidder):
        assert tab.page.locator("img").count() == 0
        assert all(url.startswith((api.url, "blob:")) for url in tab.requests)


def test_a_bid_that_leaves_out_a_usable_channel_gets_a_warning(venue, signed_in):
    tab = signed_in("north", f"rounds/{venue.round}")
    tab.press("Upload bids")
    tab.upload(b"site,c1\ndepot,5\nhill,5\n")
    tab.sees("depot has no bid on c2, which it can use; so it is with 1 more site.")
    tab.press("Cancel", "Bid: hill")
    tab.dialog.get_by_text("Bid by channel").click()
    tab.fill("c2", "5")
    tab.press("Place the bid")
    tab.sees("hill has no bid on c1, which it can use.")


def test_the_form_works_by_keyboard_and_keeps_what_was_typed(api, signed_in):
    market = small_market()
    market["sites"][0]["id"] = site = "a/b?c#d%2F"
    round_id = api.open(api.region(market))
    tab = signed_in("north", f"rounds/{round_id}")
    keyboard = tab.page.keyboard
    expect(tab.rows("Your sites")).to_have_count(2)
    for _ in range(20):
        keyboard.press("Tab")
        if tab.page.evaluate("document.activeElement.ariaLabel") == f"Bid: {site}":
            break
    keyboard.press("Enter")
    keyboard.press("Escape")
    expect(tab.button(f"Bid: {site}")).to_be_focused()
    keyboard.press("Enter")
    keyboard.type("1,250\n")
    assert not tab.dialog.get_by_label("Bid on any").evaluate("(input) => input.validity.valid")
    tab.fill("Bid on any", "9999999999.999")
    keyboard.press("Enter")
    expect(tab.dialog.get_by_role("alert")).to_contain_text("places")
    tab.expect_failed_requests()
    for key in ("End", "Backspace", "Tab", "Enter", "Tab", "0", "Enter"):
        keyboard.press(key)
    expect(tab.figure("Any other channel")).to_have_text("9,999,999,999.99 USD")
    keyboard.press("Enter")

    tab.press("Bid: hill")
    keyboard.type("5\n")
    tab.press("Done", "Withdraw: hill", "Withdraw")
    tab.sees("1 of 2 taking part")
    ok(api.participant("acme").put(f"/v1/rounds/{round_id}/asks/c1", json={"ask": "1.00"}))
    assert _audited(api, round_id) == {site: {"*": "9999999999.99", "c1": "0.00"}, "c1": "1.00"}


def test_files_of_bids_and_asks(api, signed_in):
    market = small_market()
    market["sites"][0]["id"] = "=depot"
    for channel in market["channels"]:
        channel["seller"] = "north"
    round_id = api.open(api.region(market))
    ok(api.participant("north").put(f"/v1/rounds/{round_id}/bids/hill", json={"bids": {"c2": "7.00"}}))
    tab = signed_in("north", f"rounds/{round_id}")

    tab.press("Upload bids")
    blank = tab.download("Download a table to fill in").read_text(encoding="utf-8-sig")
    assert blank.splitlines() == ["site,*,c1,c2", "'=depot,,,", "hill,,,"]
    tab.upload(blank.encode())
    tab.sees("There are no bids in this file")
    tab.upload(b"site,bid\npier,5\n")
    expect(tab.dialog.get_by_role("alert")).to_contain_text("row 2")
    tab.expect_failed_requests()
    tab.upload(blank.replace("depot,,", "depot,50.10,70").encode())
    expect(tab.rows("Bids")).to_have_count(2)
    tab.press("Place the bids", "Done", "Upload asks")
    tab.upload("id;ask\nc1;10,25\nc2;20,50\n".encode("utf-16"))
    tab.press("Place the asks", "Done")

    tab.press("Sign out")
    tab.sees("You have not downloaded 3 receipts")
    tab.press("Go back")
    tab.go("receipts")
    assert [receipt.is_signed() for receipt in read_receipts(tab.download("Download all"))] == [True] * 3
    tab.press("Sign out")
    expect(tab.page.get_by_label("API key")).to_be_focused()
    kept = tab.page.evaluate("[...Object.values(sessionStorage), ...Object.values(localStorage)]")
    assert not any(map(json.loads, kept))
    assert _audited(api, round_id) == {
        "=depot": {"*": "50.10", "c1": "70.00"},
        "hill": {"c2": "7.00"},
        "c1": "10.25",
        "c2": "20.50",
    }


def test_empty_pages_a_lost_connection_and_a_revoked_key(api, signed_in):
    newcomer = unique("newcomer")
    tab = signed_in(newcomer)
    tab.sees("You have no sites or channels yet")
    tab.page.route("**/v1/**", lambda route: route.abort())
    tab.sees("This is as of")
    tab.go("leases")
    expect(tab.page.get_by_role("alert")).to_contain_text("The server did not answer")
    tab.page.unroute("**/v1/**")
    tab.press("Try again")
    tab.sees("No leases or sales yet")
    for at, words in {
        "receipts": "No receipts in this tab",
        "webhooks": "No webhooks yet",
        "participants": "No such page",
        "rounds/gone": "There is no round 'gone'",
    }.items():
        tab.go(at)
        tab.sees(words)
    ok(api.operator.delete(f"/v1/participants/{newcomer}/key"))
    tab.go("leases")
    tab.sees("The API key is not known")
    expect(tab.page.get_by_label("API key")).to_be_visible()
    tab.expect_failed_requests()


def test_a_webhook_and_its_attempts(api, signed_in):
    tab = signed_in(unique("listener"), "webhooks")
    tab.press("Add a webhook")
    tab.fill("Address", f"{api.url}/no-receiver")
    tab.fill("Description", MARKUP)
    tab.press("Add")
    expect(tab.dialog.locator("code")).to_contain_text("whsec_")
    tab.press("Done")
    tab.rows("Webhooks").get_by_role("link").click()
    tab.sees(MARKUP)
    tab.press("Send a test")
    expect(tab.rows("Attempts").filter(has_text="webhook.test")).to_contain_text(["Rejected"])
    tab.press("Disable")
    tab.sees("It was disabled on request")
    tab.press("Delete", "Delete")
    tab.sees("No webhooks yet")
    # A load that was under way at the moment of deletion is refused.
    tab.expect_failed_requests()
