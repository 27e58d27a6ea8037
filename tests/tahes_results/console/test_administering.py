"""Invitations, keys, roles and accounts, in a real browser."""

from datetime import date, timedelta

from playwright.sync_api import expect

from tests.support.api import in_seconds, in_url, ok, small_market, unique
from tests.system.packages.county import county, enter
from tests.tahes_results.console.browsing import MARKUP

READING = {"Skip to the page", "Sign out", "Statement", "CSV", "Excel", "Download", "Previous", "Next"}
READING |= {"Open", "Payload", "Shortcuts", "Add receipts", "Show the map and lists"}


def with_own_buyer(api):
    """A binding round that has cleared, in which a new buyer with an awkward name has won `depot`."""
    market = small_market(mechanism="clock")
    market["sites"][0]["buyer"] = buyer = unique(f"A/B {MARKUP} 100%")
    for site in market["sites"]:
        site["lon"] = -int(buyer[-4:], 16) / 1000  # Away from the leases of other tests.
    term = {"lease_starts_at": in_seconds(3600), "lease_ends_at": in_seconds(7200)}
    round_id = api.play(market, **term)
    (lease,) = [one for one in api.outcome(round_id)["leases"] if one["site"] == "depot"]
    return buyer, round_id, lease


def test_an_invitation_gives_one_key_and_its_token_is_in_no_address(api, deployment, signed_in, new_tab):
    name = unique("buyer")
    operator = signed_in(None, "participants")
    operator.press("Add a participant")
    operator.fill("Name", name)
    operator.press("Add and invite")
    link = operator.dialog.locator("code").inner_text()

    ann = new_tab()
    ann.page.goto(link)
    ann.press("Accept the invitation")
    key = ann.page.locator("code").inner_text()
    assert ok(api.with_key(key).get("/v1/me"))["id"] == name
    ann.press("I have saved it: sign in")
    ann.page.get_by_role("link", name="Keys").click()
    ann.press("Invite somebody")
    ann.fill("Who will hold it", MARKUP)
    ann.press("Make the link")
    second = ann.dialog.locator("code").inner_text().rpartition("/")[2]

    bob = new_tab()
    bob.page.goto(link)
    bob.press("Accept the invitation")
    bob.sees("There is no such invitation")
    bob.expect_failed_requests()
    bob.press("I already have a key")
    bob.page.get_by_label("API key").fill(second)
    bob.press("Sign in", "Accept the invitation", "I have saved it: sign in")
    bob.sees(f"{name} (trader)")
    expect(bob.page.get_by_role("link", name="Keys")).to_have_count(0)
    seen = [*ann.requests, *bob.requests, ann.page.url, bob.page.url, deployment.log("http")]
    assert not [text for text in seen if "tahes_invitation_" in text]
    bob.page.close()  # Or its next poll would be refused, once its key is revoked.

    ann.press("Done", f"Replace: {name}", "Replace the key", "Done")
    assert api.with_key(key).get("/v1/me").status_code == 401
    ann.press(f"Revoke: {MARKUP}", "Revoke the key")
    expect(ann.rows("Keys").filter(has_text=MARKUP)).to_contain_text("Revoked")
    ann.press(f"Revoke: {name}")
    ann.sees("This is the last admin key.")


def test_revoking_a_key_names_what_it_left_behind(api, venue, signed_in):
    leaked = api.new_key("north", "admin", name := unique("leaked"))
    api.new_key("north", "trader", stray := unique("stray"), by=leaked)
    ok(leaked.put(f"/v1/rounds/{venue.round}/bids/depot", json={"bids": {"*": "1"}}))
    tab = signed_in(None, "participants/north")
    expect(tab.rows("Keys").first).to_be_visible()
    if (search := tab.page.get_by_label("Search keys")).is_visible():
        search.fill(name)
    tab.press(f"Revoke: {name}", "Revoke the key")
    expect(tab.dialog).to_contain_text(f"{venue.round}: 1, for depot")
    expect(tab.dialog).to_contain_text(stray)


def test_the_operator_settles_an_account(api, signed_in):
    buyer, round_id, lease = with_own_buyer(api)
    url = f"/v1/participants/{in_url(buyer)}"
    tab = signed_in(None, f"participants/{in_url(buyer)}")
    account = tab.page.locator(".card", has_text="Account in USD")

    def stored():
        return ok(api.operator.get(f"{url}/accounts/USD"))

    account.get_by_role("button", name="Record a payment").click()
    tab.fill("Amount (USD)", lease["price"])
    tab.fill("Reference", MARKUP)
    tab.press("Record it")
    tab.sees(f"Recorded. {buyer} is settled.")

    account.get_by_role("button", name="Set limits").click()
    tab.fill("Highest bid", "500")
    tab.fill("Credit limit", "2000.50")
    tab.press("Save", "Suspend")
    assert (stored()["max_bid"], stored()["credit_limit"]) == ("500.00", "2000.50")
    tab.fill("Reason", MARKUP)
    tab.press("Suspend")
    expect(tab.button("Resume")).to_be_visible()
    assert ok(api.operator.get(url))["suspension_reason"] == MARKUP
    tab.press("Resume", "Resume")
    expect(tab.button("Suspend")).to_be_visible()

    tab.go("leases")
    expect(tab.rows("Leases").first).to_be_visible()
    if (search := tab.page.get_by_label("Search leases")).is_visible():
        search.fill(round_id)
    row = tab.rows("Leases").filter(has_text=buyer)
    row.get_by_role("button", name="End: depot").click()
    tab.fill("Reason", "The mast fell.")
    tab.press("End the lease")
    expect(tab.dialog).to_have_count(0)
    expect(row).to_contain_text("No refund")
    row.get_by_role("button", name="Refund: depot").click()
    tab.sees(f"is credited with {lease['price']} USD")
    tab.press("Refund")
    expect(row).to_contain_text(f"Refunded: {lease['price']} USD")
    expect(row.get_by_role("button")).to_have_count(0)
    assert stored()["balance"] == f"-{lease['price']}"
    assert [line["kind"] for line in stored()["items"]] == ["refund", "payment", "round"]

    tab.go("log")
    expect(tab.rows("Log").first).to_contain_text("Refund a lease")


def test_a_statement_covers_whole_days_of_the_browsers_zone(api, signed_in):
    buyer, round_id, lease = with_own_buyer(api)
    # A zone in which the date is not UTC's.
    cleared = api.round(round_id)["finished_at"]
    ahead = 1 if cleared[11:13] >= "11" else -1
    today = date.fromisoformat(cleared[:10]) + timedelta(days=ahead)
    tab = signed_in(buyer, "leases", timezone_id="Etc/GMT-14" if ahead > 0 else "Etc/GMT+12")
    tab.page.get_by_label("Period").select_option("Chosen days")
    tab.page.get_by_label("Last day").fill(str(today - timedelta(days=1)))
    tab.sees("Nothing was traded in this period")
    assert round_id not in tab.download("Statement").read_text()
    for label in ("Last day", "First day"):
        tab.page.get_by_label(label).fill(str(today))
    expect(tab.figure("Your leases cost")).to_contain_text(lease["price"])
    assert round_id in tab.download("Statement").read_text()


def test_a_key_that_only_reads_sees_no_control(api, deployment, signed_in, new_tab):
    buyer, cleared, _ = with_own_buyer(api)
    region = api.round(cleared)["region"]
    ok(api.operator.put(f"/v1/regions/{region}/schedule", json={"cron": "0 9 29 2 *", "bidding_seconds": 9}))
    hook = ok(
        api.participant(buyer).post("/v1/webhooks", json={"url": f"http://127.0.0.1:{deployment.port}/"})
    )
    ok(api.participant(buyer).patch(f"/v1/webhooks/{hook['id']}", json={"enabled": False}))
    shared = [
        "",
        f"regions/{region}",
        f"rounds/{api.open(region)}",
        "leases",
        "invoices",
        "contracts",
        "webhooks",
        f"webhooks/{hook['id']}",
    ]
    admin = signed_in(None, "keys")
    admin.press("Make a key")
    admin.fill("Who will hold it", unique("reader"))
    admin.press("Make the key")
    staff = admin.dialog.locator("code").inner_text()
    viewer = ok(
        api.operator.post(f"/v1/participants/{in_url(buyer)}/keys", json={"name": "v", "role": "viewer"})
    )
    own_pages = {
        staff: ["participants", f"participants/{in_url(buyer)}", "accounts", "log", "keys"],
        viewer["api_key"]: ["account", "keys"],
    }
    for key, pages in own_pages.items():
        tab = new_tab().sign_in(deployment.url, key, f"rounds/{cleared}")
        tab.press("Download")
        expect(tab.button("CSV").last).to_be_visible()
        expect(tab.button("Audit bundle")).to_have_count(0)
        for at in [*shared, *pages]:
            tab.visit(at)
            # Headings sort, and links and the map's buttons only show things.
            buttons = tab.page.locator("button:not(.plain, .link, .square)").filter(visible=True)
            assert set(buttons.all_inner_texts()) - READING == set(), at


def test_ending_a_lease_of_a_package_ends_all_of_it_unless_told_otherwise(api, signed_in):
    market = county()
    for site in market["sites"]:
        site["lat"] = -35.0  # Away from the leases of other tests.
    round_id = api.open(api.region(market, mechanism="packages"), lease_ends_at=in_seconds(3_600))
    enter(api, round_id, ["isp", "port"])
    api.close_round(round_id)
    api.outcome(round_id)
    tab = signed_in(None)
    tab.go("leases")
    expect(tab.rows("Leases").first).to_be_visible()
    if (search := tab.page.get_by_label("Search leases")).is_visible():
        search.fill(round_id)
    for lease, is_alone, ended in (("hill on c1", True, 1), ("town on c2", False, 4)):
        tab.page.get_by_role("button", name=f"End: {lease}").first.click()
        tab.fill("Reason", "The mast fell.")
        tab.page.get_by_label("End only the lease").set_checked(is_alone)
        tab.press("End early")
        expect(tab.dialog).to_have_count(0)
        leases = ok(api.operator.get("/v1/leases", params={"round": round_id}))["items"]
        assert [one["buyer"] for one in leases if one["early_end"]] == ["isp"] * ended
