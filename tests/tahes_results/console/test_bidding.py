"""A participant's pages, in a real browser."""

import re

from playwright.sync_api import expect

from tahes.proof.reading import read_kept_receipts
from tests.support.api import in_seconds, ok, small_market, unique
from tests.tahes_results.console.browsing import MARKUP
from tests.tahes_results.console.sheets import Sheet, audited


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
    sheet = Sheet(bidder)
    sheet.type(MARKUP, "*", "70\n")
    sheet.send()
    bidder.sees("1 of 1 site in force")

    operator = signed_in(None, f"rounds/{round_id}")
    expect(operator.figure("Sites with a bid")).to_have_text("4 of 4")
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
    bidder.sees("All is as your receipts say: 1 bid counted.")
    (receipt,) = read_kept_receipts(bidder.download("Receipts"))
    assert receipt.is_signed() and receipt.opens(MARKUP) and receipt.amounts == {MARKUP: {"*": "70.00"}}
    expect(bidder.page.get_by_text("binds nobody")).to_have_count(0)
    bidder.go("leases")
    expect(bidder.rows("Leases")).to_contain_text([MARKUP])
    expect(bidder.figure("Your leases cost")).to_have_text(f"{lease['price']} USD")
    for tab in (operator, bidder):
        assert tab.page.locator("img").count() == 0
        assert all(url.startswith((api.url, "blob:")) for url in tab.requests)


def test_a_round_that_binds_nobody_says_so_and_never_you_pay(api, venue, signed_in, new_tab):
    tab = signed_in("north", f"regions/{venue.region}")
    expect(tab.rows("Rounds")).to_contain_text(["Binds nobody"])
    tab.go(f"rounds/{venue.round}")
    tab.sees("This round binds nobody")
    Sheet(tab).type("depot", "*", "70\n")
    tab.press("Review bids")
    expect(tab.dialog).to_contain_text("This round binds nobody")
    expect(tab.dialog).not_to_contain_text("pay")
    api.enter(venue.round, small_market())
    api.close_round(venue.round)
    tab.sees("the changes that you had not sent do not count")
    expect(tab.dialog).to_have_count(0)
    tab.press("Download")
    downloaded = tab.download("Report")
    report = new_tab()
    report.page.goto(downloaded.rename(downloaded.with_suffix(".html")).as_uri())
    for one in (tab, report):
        one.sees("This round binds nobody")
        expect(one.figure("Sites that would win")).to_have_text("2 of 2")
        assert not re.search("You pay|pays", one.page.locator("main").inner_text())


def test_files_of_bids_and_asks(api, signed_in):
    market = small_market()
    market["sites"][0]["id"] = "=depot"
    for channel in market["channels"]:
        channel["seller"] = "north"
    round_id = api.open(api.region(market))
    ok(api.participant("north").put(f"/v1/rounds/{round_id}/bids/hill", json={"bids": {"c2": "7.00"}}))
    tab = signed_in("north", f"rounds/{round_id}")

    expect(tab.page.get_by_role("grid")).to_have_count(2)
    bids, asks = (grid.bounding_box() for grid in tab.page.get_by_role("grid").all())
    assert bids["y"] + bids["height"] < asks["y"]
    tab.press("Upload bids")
    blank = tab.download("Download a table to fill in").read_text(encoding="utf-8-sig")
    assert blank.splitlines() == ["site,*,c1,c2", "'=depot,,,", "hill,,,"]
    tab.upload(blank.encode())
    tab.sees("There are no bids in this table")
    tab.upload(b"site,bid\npier,5\n")
    expect(tab.dialog.get_by_role("alert")).to_contain_text("row 2")
    tab.expect_failed_requests()
    tab.upload(blank.replace("depot,,", "depot,50.10,70").encode())
    Sheet(tab).send()
    tab.press("Upload asks")
    tab.upload("id;ask\nc1;10,25\nc2;20,50\n".encode("utf-16"))
    tab.press("Review asks")
    expect(tab.figure("These asks come to")).to_have_text("30.75 USD")
    tab.press("Send")
    tab.sees("2 of 2 channels in force")
    assert audited(api, round_id) == {
        "=depot": {"*": "50.10", "c1": "70.00"},
        "hill": {"c2": "7.00"},
        "c1": "10.25",
        "c2": "20.50",
    }


def test_standing_bids_and_withdrawing_all(api, signed_in):
    region = api.region(small_market())
    tab = signed_in("north", f"regions/{region}")
    tab.page.get_by_role("link", name="Standing bids and asks").click()
    sheet = Sheet(tab, "Your standing bids")
    sheet.paste("depot", "*", "Site\tBid\ndepot\t12\nhill\t13\n")
    sheet.shows("hill", "13.00", "13.00", "13.00")
    tab.press("Review bids")
    tab.sees("The operator sees their amounts")
    tab.press("Send")
    tab.sees("2 of 2 sites in force")
    first = api.open(region)
    tab.press("Withdraw all", "Withdraw all")
    sheet.shows("hill", "", "", "")
    assert ok(api.participant("north").get(f"/v1/regions/{region}/standing-bids"))["items"] == []

    tab.go(f"rounds/{first}")
    tab.page.reload()
    Sheet(tab).shows("depot", "12.00", "12.00", "12.00")
    tab.press("Withdraw all", "Withdraw all")
    tab.sees("0 of 2 sites in force")
    api.close_round(first)
    tab.sees("All is as your receipts say: nothing counted.")


def test_a_viewer_can_look_and_change_nothing(api, venue, new_tab):
    made = ok(api.operator.post("/v1/participants/north/keys", json={"name": "Onlooker", "role": "viewer"}))
    tab = new_tab().sign_in(api.url, made["api_key"], f"rounds/{venue.round}")
    sheet = Sheet(tab)
    sheet.type("depot", "*", "70\n")
    sheet.paste("depot", "*", "70")
    sheet.shows("depot", "", "", "")
    for page, words in {"webhooks": "Your webhooks", "account": "Account in USD", "": "Your regions"}.items():
        expect(
            tab.page.get_by_role("button", name=re.compile("Review|Withdraw|Upload|Add|Set"))
        ).to_have_count(0)
        tab.go(page)
        tab.sees(words)


def test_the_account_its_limit_and_the_price_history(api, signed_in):
    market, buyer = small_market(), unique("buyer")
    market["sites"][0]["buyer"] = buyer
    for channel in market["channels"]:
        del channel["frequency_mhz"], channel["bandwidth_mhz"]
    region = api.region(market)
    leases = api.outcome(api.play(market, region, lease_ends_at=in_seconds(7200)))["leases"]
    (price,) = [lease["price"] for lease in leases if lease["site"] == "depot"]
    tab = signed_in(buyer, "account")
    expect(tab.figure("You owe")).to_have_text(f"{price} USD")
    assert price in tab.download("CSV").read_text()
    tab.press("Set your highest bid")
    tab.fill("Highest bid", "100")
    tab.press("Save")
    expect(tab.figure("Highest bid allowed")).to_have_text("100.00 USD")
    tab.go(f"standing/{region}")
    Sheet(tab, "Your standing bids").type("depot", "*", "100.01\n")
    tab.sees("This is too high. Your highest bid allowed is 100.00 USD.")
    tab.press("Discard")
    tab.go(f"regions/{region}")
    tab.sees("No prices yet")

    operator = signed_in(None, f"regions/{region}")
    expect(operator.page.get_by_role("img", name="The middle price of a lease")).to_be_visible()
    operator.page.get_by_text("Show the numbers").click()
    row, *_ = ok(api.operator.get(f"/v1/regions/{region}/prices"))["items"]
    expect(operator.rows("Prices").first).to_contain_text(row["median_price"])


def test_empty_pages_a_lost_connection_and_a_revoked_key(api, signed_in):
    newcomer = unique("newcomer")
    tab = signed_in(newcomer)
    tab.sees("You have no sites or channels yet")
    tab.page.route("**/v1/**", lambda route: route.abort())
    tab.sees("This is as of")
    tab.go("leases")
    expect(tab.page.get_by_role("alert").last).to_contain_text("The server did not answer.Try again")
    tab.page.unroute("**/v1/**")
    tab.press("Try again")
    tab.sees("No leases or sales yet")
    for at, words in {
        "receipts": "No receipts in this browser",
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
    tab.press("Payload: webhook.test")
    expect(tab.dialog.get_by_label("Payload")).to_contain_text('"type": "webhook.test"')
    tab.press("Send it again")
    expect(tab.rows("Attempts")).to_have_count(2)
    tab.press("Disable")
    tab.sees("It was disabled on request")
    tab.press("Delete", "Delete")
    tab.sees("No webhooks yet")
    # A load that was under way at the moment of deletion is refused.
    tab.expect_failed_requests()
