"""A buyer's packages, from the first click to the result and the renewal, in a real browser."""

import re
from itertools import count
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.support.api import in_seconds, ok, unique
from tests.tahes_results.console.browsing import MARKUP, PHONE
from tests.tahes_results.console.packaging import Packages
from tests.tahes_results.console.sheets import Sheet
from tests.tahes_results.console.test_accessibility import Auditor

ASKS = {"c1": "100", "c2": "100", "c3": "120", "c4": "120"}
LOW, MIDDLE, HIGH = "3550\u20133570", "3560\u20133580", "3570\u20133590"
# Each market lies far from the last, so that no lease is in another test's way.
_LONGITUDES = count(100, 3)


@pytest.fixture
def town(api):
    """Four adjacent channels. Town conflicts with the port, and Ridge can use only the low two."""
    isp, port, college, acme = map(unique, ("isp", "port", "college", "acme"))
    lon = next(_LONGITUDES)

    def site(id_, buyer, north, **more):
        return {"id": id_, "name": id_.title(), "buyer": buyer, "lat": north - 30, "lon": lon, **more}

    market = {
        "currency": "USD",
        "mechanism": "packages",
        "channels": [
            {"id": id_, "seller": acme, "range_m": 1000, "frequency_mhz": 3555 + 10 * at, "bandwidth_mhz": 10}
            for at, id_ in enumerate(ASKS)
        ],
        "sites": [
            site("town", isp, 0, network="valley"),
            site("farm", isp, 0.1, network="valley"),
            site("ridge", isp, -0.1, channels=["c1", "c2"]),
            site("quay", port, 0.001),
            site("campus", college, 1),
        ],
    }

    def open_round(region, **term):
        round_id = api.open(region, **term)
        for channel, ask in ASKS.items():
            ok(api.participant(acme).put(f"/v1/rounds/{round_id}/asks/{channel}", json={"ask": ask}))
        return round_id

    return SimpleNamespace(market=market, isp=isp, port=port, college=college, acme=acme, open=open_round)


def _put(api, buyer, url, *packages, **more):
    rows = [
        dict(zip(("id", "sites", "bandwidth_mhz", "amount", "channels"), one, strict=False))
        for one in packages
    ]
    return ok(api.participant(buyer).put(url, json={"packages": rows, **more}))


def _audited(api, round_id):
    api.close_round(round_id)
    api.outcome(round_id)
    return ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))["market"]


def test_from_the_map_to_the_result_and_the_renewal(api, town, signed_in, new_tab):
    region = api.region(town.market, buyer_fee_percent="2.5", seller_fee_percent="1", disclose_parties=True)
    ends_at = in_seconds(7200)
    round_id = town.open(region, lease_ends_at=ends_at)
    url = f"/v1/rounds/{round_id}/packages"
    _put(api, town.port, url, ("harbour", ["quay"], 20, "800", ["c3", "c4"]))
    _put(api, town.college, url, ("halls", ["campus"], 20, "300"))
    tab = signed_in(town.isp, f"rounds/{round_id}")
    expect(tab.figure("Buyer's fee")).to_contain_text("worth 1,000.00 USD to you, bid 975.60 USD.")
    expect(tab.figure("Who learns your name")).to_contain_text("Each winning buyer and its sellers")
    expect(tab.figure("Seller's fee")).to_have_count(0)

    packages = Packages(tab)
    # Town lies halfway between the other two, and so in the middle of the map.
    tab.page.get_by_role("application").click()
    packages.could_get("Package 1", LOW, MIDDLE, HIGH)
    tab.page.get_by_label("Ridge").check()
    packages.could_get("Package 1", LOW)
    packages.offer("Package 1", "1500", mhz=40)
    expect(packages.row("Package 1")).to_contain_text("It can get no block. At site 'Ridge', no adjacent")
    auditor = Auditor(tab)
    auditor.check("choosing sites")
    tab.page.get_by_label("Ridge").uncheck()
    packages.choose_sites("Farm")
    packages.could_get("Package 1", "3550\u20133590")
    tab.sees("1,537.50 USD with the fee")
    tab.press("Add an alternative", "Review packages")
    expect(packages.amount("Package 2")).to_be_focused()
    tab.sees("Enter an amount.")
    packages.offer("Package 2", "$1,000")
    packages.row("Package 2").get_by_role("button", name="Accept only some").click()
    for band in ("3560\u20133570", "3570\u20133580"):
        tab.page.get_by_role("group", name="Frequencies").get_by_label(band).check()
    packages.could_get("Package 2", MIDDLE)
    tab.press("Undo", "Undo", "Undo")
    packages.could_get("Package 2", LOW, MIDDLE, HIGH)
    packages.row("Package 2").get_by_label("Name").fill(MARKUP)
    tab.press("Review packages")
    expect(tab.figure("You pay at most")).to_have_text("1,500.00 USD")
    expect(tab.figure("With the 2.5% fee")).to_have_text("1,537.50 USD")
    tab.press("Send")
    tab.sees("In force since")
    tab.page.reload()
    expect(packages.amount(MARKUP)).to_have_value("1,000.00")
    packages.could_get(MARKUP, LOW, MIDDLE, HIGH)

    api.close_round(round_id)
    tab.sees(f"You won {LOW} MHz at 2 sites")
    tab.sees(
        "You pay your share of the sellers' asks, plus the value that other buyers lost because you won."
    )
    expect(tab.figure("You pay")).to_have_text("180.00 USD")
    expect(tab.figure("With the 2.5% fee")).to_have_text("184.50 USD")
    account = ok(api.participant(town.isp).get(f"/v1/participants/{town.isp}/accounts/USD"))
    assert account["balance"] == "184.50"
    expect(tab.rows("Packages")).to_contain_text(
        [re.compile("Won.*1,000.00180.00"), re.compile("Lost1,500.00Another of your bids")]
    )
    expect(tab.rows("Sites")).to_contain_text([f"{LOW} MHz90.00"] * 2)
    expect(tab.page.get_by_role("list", name="Holders").get_by_role("listitem")).to_have_text(
        [f"You: {LOW} MHz 2 sites"]
    )
    tab.sees("The search finished")
    auditor.check("the result")
    assert auditor.faults == []
    tab.sees("All is as your receipts say: 1 package list counted.")
    assert town.port not in tab.page.content() and tab.page.locator("img").count() == 0

    operator = signed_in(None, f"rounds/{round_id}")
    expect(operator.rows("Packages")).to_have_count(4)
    operator.press("Download")
    downloaded, report = operator.download("Report"), new_tab()
    report.page.goto(downloaded.rename(downloaded.with_suffix(".html")).as_uri())
    for one in (operator, report):
        holders = one.page.get_by_role("list", name="Holders").get_by_role("listitem")
        expect(holders).to_have_count(3)
        expect(holders.filter(has_text=town.port)).to_have_text(f"{town.port}: {HIGH} MHz 1 site")

    later = town.open(region, lease_starts_at=ends_at, lease_ends_at=in_seconds(14400))
    tab.go(f"rounds/{later}")
    tab.sees(f"Your lease of {LOW} MHz at 2 sites (Farm, Town) ends")
    tab.page.get_by_role("button", name="Renew").click()
    packages.could_get("Same channels", LOW)
    packages.could_get("Any block", LOW, MIDDLE, HIGH)
    packages.offer("Same channels", "900")
    packages.offer("Any block", "700")
    packages.send()
    sent = {
        one["id"]: (one["sites"], one.get("channels"), one["amount"])
        for one in _audited(api, later)["packages"]
    }
    assert sent == {
        "Same channels": (["farm", "town"], ["c1", "c2"], "900.00"),
        "Any block": (["farm", "town"], None, "700.00"),
    }


def test_a_phone_with_limits_a_lost_reply_and_a_second_tab(api, town, signed_in):
    round_id = town.open(api.region(town.market), lease_ends_at=in_seconds(7200))
    ok(
        api.operator.put(
            f"/v1/participants/{town.isp}/limits/USD", json={"max_bid": "100", "credit_limit": "500"}
        )
    )
    at = f"rounds/{round_id}"
    tab = signed_in(town.isp, at, **PHONE)
    packages = Packages(tab)
    tab.press("Add a package")
    tab.page.get_by_role("button", name="Network valley").tap()
    tab.press("Done")
    packages.offer("Package 1", "800,01", mhz=40)
    tab.sees(
        "At most 800.00 USD: your highest bid allowed is 100.00 USD a lease, and this could win 8 leases."
    )
    packages.offer("Package 1", "300")
    tab.press("Review packages")
    tab.sees("you could win 8 leases. That needs 800.00 USD, and you have 500.00 USD left.")
    tab.press("Send")
    tab.sees("Nothing was sent")
    tab.press("Go back")
    packages.offer("Package 1", "300", mhz=20)
    tab.press("Add an alternative")
    packages.offer("Package 2", "150")
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390
    tab.page.route("**/changes", lambda route: (route.fetch(), route.abort()), times=1)
    packages.send()
    tab.sees("your change to your packages may or may not have counted")
    tab.press("Try now")
    tab.sees("Your change to your packages counted.")

    second = tab.another().sign_in(api.url, api.keys[town.isp], at)
    Packages(second).offer("Package 2", "160")
    second.page.get_by_label("Budget").fill("250")
    second.press("Review packages")
    second.sees("Package 1: its amount is above your budget")
    packages.offer("Package 1", "240")
    packages.send()
    second.press("Send")
    expect(second.dialog).to_contain_text("Your packages were changed elsewhere")
    second.press("Send")
    expect(second.dialog).to_have_count(0)
    second.page.close()
    market = _audited(api, round_id)
    tab.expect_failed_requests()
    assert [one["amount"] for one in market["packages"]] == ["240.00", "160.00"]
    assert market["budgets"] == {town.isp: "250.00"}


def test_standing_entries_stay_out_after_a_fee_rises_until_they_are_sent_again(api, town, signed_in):
    for channel in town.market["channels"]:
        channel["seller"] = town.isp
    region = api.region(town.market)
    _put(api, town.isp, f"/v1/regions/{region}/standing-packages", ("old", ["town"], 30, "5"))
    tab = signed_in(town.isp, f"standing/{region}")
    tab.sees("They ask for up to 30 MHz at 1 site (Town)")
    packages = Packages(tab)
    tab.press("Add a package")
    packages.choose_sites("Farm")
    packages.offer("Package 1", "500")
    tab.press("Review packages")
    tab.sees("This replaces all the packages that were sent from elsewhere")
    tab.press("Send")
    asks = Sheet(tab, "Your standing asks")
    asks.type("c1", "Ask", "200\n")
    asks.send()

    ok(
        api.operator.patch(
            f"/v1/regions/{region}", json={"buyer_fee_percent": "3", "seller_fee_percent": "4"}
        )
    )
    # The page is stale, and must not accept the new fee on its user's behalf.
    packages.offer("Package 1", "600")
    tab.press("Review packages", "Send", "Show the new terms")
    expect(tab.figure("Buyer's fee")).to_contain_text("3% is added")
    packages.offer("Package 1", "500")
    round_id = api.open(region, lease_ends_at=in_seconds(7200))
    for page in (f"rounds/{round_id}", f"standing/{region}"):
        tab.visit(page)
        tab.sees("Your packages: Left out, because a fee rose")
        tab.sees("Channel c1: Left out, because a fee rose")
        tab.press("Fill in what was left out", "Review asks")
        expect(tab.figure("After the 4% fee")).to_have_text("192.00 USD")
        tab.press("Send")
        tab.sees("1 of 4 channels in force")
        if page.startswith("rounds"):
            tab.press("Fill in what was left out")
        packages.send()
        expect(tab.page.get_by_text("Left out, because")).to_have_count(0)
    ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    market = _audited(api, api.open(region))
    assert (market["packages"][0]["amount"], market["channels"][0]["ask"]) == ("500.00", "200.00")


def test_a_bad_file_a_lost_site_and_withdrawing(api, town, signed_in):
    region = api.region(town.market)
    url = f"/v1/regions/{region}/standing-packages"
    tab = signed_in(town.isp, f"standing/{region}")
    packages = Packages(tab)
    tab.press("Upload packages")
    tab.upload(b"name,sites,MHz,amount\nwide,quay,40,900\n")
    expect(tab.dialog.get_by_role("alert")).to_contain_text("row 2")
    tab.expect_failed_requests()
    tab.upload(b"name,sites,MHz,amount\nwide,valley,40,900\nsmall,ridge,10,100\n")
    tab.press("Review packages")
    expect(tab.figure("You pay at most, each round")).to_have_text("1,000.00 USD")
    tab.press("Send")
    tab.sees("Standing since")

    ok(api.operator.delete(f"/v1/regions/{region}/sites/farm"))
    tab.page.reload()
    tab.sees("You have no site here called farm. Take it off.")
    packages.row("wide").get_by_role("button", name="Remove").click()
    tab.press("Review packages")
    expect(tab.rows("Packages")).to_contain_text(["smallAs it was", "wideWithdrawn"])
    tab.press("Send")
    expect(tab.dialog).to_have_count(0)
    assert ok(api.participant(town.isp).get(url))["widths"] == {"ridge": 10}

    _put(api, town.isp, url, ("elsewhere", ["town"], 30, "5"))
    tab.page.evaluate("dispatchEvent(new Event('focus'))")
    tab.sees("are sealed here")
    tab.press("Withdraw")
    packages.send()
    tab.sees("No packages")
    assert api.participant(town.isp).get(url).status_code == 404


def test_a_search_that_was_cut_short_is_said_in_plain_words(api, town, signed_in):
    round_id = town.open(api.region(town.market))
    _put(api, town.college, f"/v1/rounds/{round_id}/packages", ("halls", ["campus"], 20, "150"))
    api.close_round(round_id)
    api.outcome(round_id)
    tab = signed_in(town.college)
    tab.page.route("**/view", lambda route: route.fulfill(json=route.fetch().json() | {"proven": False}))
    tab.go(f"rounds/{round_id}")
    tab.sees("The search ran out of time")
    tab.sees("None of your packages would win")
    expect(tab.rows("Packages")).to_contain_text(["worth less than the asks"])
    expect(tab.page.get_by_text("The search finished")).to_have_count(0)
