"""The three-county example, as the tutorial tells it: from spreadsheets to invoices, with only a browser."""

import csv
import json
from decimal import Decimal
from functools import cache

import pytest
from playwright.sync_api import expect

from tahes.proof.reading import read_bundle, read_commitments, read_receipts
from tahes.proof.verification import verify_bundle
from tahes_cli import Client
from tahes_cli.demo.example_files import THREE_COUNTIES
from tahes_cli.demo.exchange import three_counties
from tahes_cli.remote.submission import enter_all
from tests.support.deployment import Deployment
from tests.support.project import PROJECT
from tests.tahes_results.console.packaging import Packages
from tests.tahes_results.console.sheets import Sheet


@pytest.fixture
def exchange(tmp_path):
    """The example names its participants and holds leases, so it shares services with no other test."""
    with Deployment(tmp_path) as started:
        yield started.start(("worker", "scheduler")).without_flushing()


def _rows(name):
    return list(csv.DictReader((THREE_COUNTIES / name).read_text(encoding="utf-8").splitlines()))


def _set_up_region(operator):
    operator.press("Add a region")
    operator.fill("Name", "counties")
    operator.dialog.get_by_label("packages", exact=True).check()
    operator.fill("Most for one buyer in an area (MHz)", "40")
    operator.dialog.get_by_label("Path-loss model").select_option("rma")
    for section in "What others can see", "Fees and contracts":
        operator.dialog.get_by_text(section).click()
    for switch in (
        "Give the region a public page",
        "Tell buyers and sellers who they traded with",
        "Issue invoices",
    ):
        operator.dialog.get_by_label(switch).check()
    operator.fill("Buyer's fee", "2")
    operator.press("Add the region", "Upload channels")
    operator.dialog.get_by_label("Boundaries").set_input_files(THREE_COUNTIES / "counties.geojson")
    operator.upload((THREE_COUNTIES / "channels.csv").read_bytes(), "channels.csv")
    operator.press("Correct the columns")
    operator.dialog.get_by_label("Licence").select_option("licence")
    operator.dialog.get_by_label("Posted price").select_option("posted_price")
    operator.press("Read the file", "Load the channels")
    expect(operator.page.locator("[aria-current=step]")).to_contain_text("Upload sites")
    operator.press("Upload sites")
    operator.upload((THREE_COUNTIES / "sites.csv").read_bytes(), "sites.csv")
    operator.press("Correct the columns")
    operator.dialog.get_by_label("Network", exact=True).select_option("network")
    operator.press("Read the file", "Load the sites")
    expect(operator.page.locator("[aria-current=step]")).to_contain_text("Invite participants")


@pytest.mark.timeout(400)  # Twelve people take their turns, on what may be a busy machine.
def _enter_for_the_others(exchange, round_id, by_hand):
    """They would take the same steps in the browser as the three who do."""
    market = three_counties()
    theirs = market.model_copy(
        update={
            "sites": [],
            "channels": [one for one in market.channels if one.seller not in by_hand],
            "packages": [one for one in market.packages if one.buyer not in by_hand],
        }
    )
    with Client(exchange.url, exchange.operator_key) as operator:
        desk_of = cache(
            lambda who: operator.with_key(
                exchange.api.new_key(who, "trader").headers["Authorization"][7:]
            ).in_round(round_id)
        )
        enter_all(theirs, desk_of)


def test_three_counties_from_spreadsheets_to_a_verified_binding_result(exchange, new_tab):
    operator = new_tab().sign_in(exchange.url, exchange.operator_key)
    _set_up_region(operator)
    operator.press("Invite participants", "Make the links")
    words = operator.download("Download all").read_text().split()
    links = dict(zip(words[::2], words[1::2], strict=True))
    operator.press("Done", "Open a round", "Open the round")
    expect(operator.button("Close now")).to_be_visible()

    # One browser serves them all in turn, and keeps each one's receipts apart.
    tab, keys = new_tab(), {}
    round_page = operator.page.url.split("#/")[1]

    def join(name):
        tab.page.goto(links[name])
        tab.press("Accept the invitation")
        keys[name] = tab.page.locator(".secret code").inner_text()
        tab.press("I have saved it: sign in")
        tab.page.get_by_role("link", name="Take part").click()

    def come_back(name):
        tab.press("Sign out")
        tab.dialog.get_by_role("button", name="Sign out").click()
        tab.sign_in(exchange.url, keys[name], round_page)

    channels, packages = _rows("channels.csv"), Packages(tab)
    _enter_for_the_others(exchange, round_page.split("/")[1], by_hand={"gridco", "ridgenet", "stadium"})
    join("gridco")
    own = [row for row in channels if row["seller"] == "gridco"]
    sheet = Sheet(tab, "Your asks")
    sheet.paste(own[0]["id"], "Ask", "\n".join(f"{row['id']}\t{row['ask']}" for row in own))
    sheet.send()
    for buyer in "ridgenet", "stadium":
        join(buyer)
        tab.press("Upload packages")
        tab.upload((THREE_COUNTIES / "packages.csv").read_bytes(), "packages.csv")
        # The file holds every buyer's rows, and the page says that it left out the others'.
        tab.press("Done")
        if buyer == "ridgenet":
            packages.could_get("wide", *(f"{low}\u2013{low + 40}" for low in range(3550, 3590, 10)))
        packages.send()

    expect(operator.figure("Sites with a bid")).to_have_text("16 of 16")
    operator.press("Close now", "Close the round")
    expect(operator.rows("Packages")).to_have_count(12)
    operator.press("Download")
    bundle_file = operator.download("Audit bundle")
    outcome = json.loads(bundle_file.read_text())["outcome"]
    won = {one["buyer"]: one for one in outcome["packages"] if one["won"]}
    assert outcome["proven"] and len(won) == 7 and won["ridgenet"]["id"] == "narrow"
    block = f"{won['ridgenet']['low_mhz']:g}\u2013{won['ridgenet']['high_mhz']:g} MHz"
    # Its network crosses a county line, and has the same frequencies on both sides.
    for county in ("Alder", "Birch"):
        expect(operator.page.get_by_role("list", name=f"Holders in {county}")).to_contain_text(
            f"ridgenet: {block} 2 sites"
        )

    come_back("stadium")
    tab.sees("None of your packages won, and you pay nothing")
    expect(tab.rows("Packages")).to_contain_text(["It was worth less than the asks"])
    come_back("gridco")
    owners = {row["id"]: row["seller"] for row in channels}
    paid = sum(Decimal(sale["payment"]) for sale in outcome["sales"] if owners[sale["channel"]] == "gridco")
    expect(tab.figure("You receive")).to_have_text(f"{paid:,} USD")
    tab.sees("Band plan")
    # It is told who leases its own channels, and of nobody else.
    shown = tab.page.locator("main").inner_html()
    assert [buyer for buyer in ("hospital", "sawmill", "stadium", "townlink") if buyer in shown] == [
        "sawmill"
    ]
    come_back("ridgenet")
    price = f"{Decimal(won['ridgenet']['price']):,} USD"
    tab.sees(f"You won {block} at 4 sites")
    tab.sees(won["ridgenet"]["reason"])
    expect(tab.figure("You pay")).to_have_text(price)
    tab.sees("All is as your receipts say: 1 package list counted.")
    held = {
        "receipts": read_receipts(tab.download("Receipts")),
        "commitments": read_commitments(tab.download("Signed list")),
    }
    verdict = verify_bundle(read_bundle(bundle_file), **held)
    assert (verdict.faults, verdict.receipts_counted) == ([], 1)
    tab.go("account")
    expect(tab.figure("You owe")).to_have_text("4,998.00 USD")
    assert price == "4,900.00 USD"
    tab.go("invoices")
    number = tab.rows("Invoices").get_by_role("button").get_attribute("aria-label")
    assert "4,998.00" in tab.download(number).read_text()
    tab.go("contracts")
    expect(tab.rows("Contracts")).to_have_count(3)

    come_back("stadium")
    tab.go("lease/counties")
    tab.page.get_by_label("Width").fill("40")
    tab.press("Show the price")
    expect(tab.figure("Total")).to_have_text("158.10 USD")
    tab.press("Order it", "Lease it")
    tab.sees("Download the signed order")
    operator.go("invoices")
    expect(operator.rows("Invoices").filter(has_text="stadium")).to_contain_text(["158.10 USD"])
    tutorial = (PROJECT / "docs/tutorial/three-counties.md").read_text()
    assert [figure for figure in ("4,900.00", "4,998.00", "158.10") if figure not in tutorial] == []
