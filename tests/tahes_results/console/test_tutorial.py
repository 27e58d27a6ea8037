"""The tutorial's round, with no command line after `tahes up`."""

import re

from playwright.sync_api import expect

from tests.support.project import PROJECT
from tests.tahes_results.console.sheets import Sheet


def test_the_first_round_needs_only_a_browser(up, new_tab):
    tutorial = (PROJECT / "docs/tutorial/first-round.md").read_text()
    sites, channels, bids = re.findall(r"```csv\n(.*?)```", tutorial, re.DOTALL)
    url = up.start().url
    operator = new_tab().sign_in(url, (up.folder / "operator.key").read_text().strip())

    operator.press("Add a region")
    operator.fill("Name", "bay")
    operator.press("Add the region")
    for kind, table in (("channels", channels), ("sites", sites)):
        expect(operator.page.locator("[aria-current=step]")).to_contain_text(f"Upload {kind}")
        operator.press(f"Upload {kind}")
        operator.upload(table.encode(), f"{kind}.csv")
        operator.press(f"Load the {kind}")
    expect(operator.page.locator("[aria-current=step]")).to_contain_text("Invite participants")
    operator.press("Invite participants", "Make the links")
    words = operator.download("Download all").read_text().split()
    links = dict(zip(words[::2], words[1::2], strict=True))
    operator.press("Done", "Open a round", "Open the round")
    expect(operator.button("Close now")).to_be_visible()

    def take_part(name):
        tab = new_tab()
        tab.page.goto(links[name])
        tab.press("Accept the invitation", "I have saved it: sign in")
        tab.page.get_by_role("link", name="Take part").click()
        return tab

    east = take_part("east")
    Sheet(east).paste("depot", "*", bids.replace(",", "\t"))
    east.press("Review bids")
    expect(east.figure("The most that you could pay")).to_have_text("100.00 USD")
    east.press("Send")
    east.sees("2 of 2 sites in force")
    west = Sheet(take_part("west"))
    west.paste("mill", "c1", "45.00\r\n50.00\r\n")
    west.send()
    coast = Sheet(take_part("coast"), "Your asks")
    coast.type("c1", "Ask", "20\n")
    coast.send()

    operator.press("Close now", "Close the round")
    expect(operator.figure("Buyers pay")).to_have_text("80.00 USD")
    expect(coast.tab.figure("You receive")).to_have_text("80.00 USD")
    expect(west.tab.figure("You pay")).to_have_text("30.00 USD")
    expect(east.figure("You pay")).to_have_text("50.00 USD")
    east.sees("All is as your receipts say: 2 bids counted.")
    expect(east.rows("Your receipts")).to_contain_text(["70.00", "30.00"])
    east.page.get_by_role("link", name="Account", exact=True).click()
    expect(east.figure("You owe")).to_have_text("50.00 USD")

    operator.page.get_by_role("link", name="Accounts").click()
    operator.press("Record a payment: east")
    operator.fill("Amount (USD)", "50")
    operator.fill("Reference", "Transfer 1")
    operator.press("Record it")
    operator.sees("east is settled")
    east.page.reload()
    expect(east.figure("Balance")).to_have_text("0.00 USD")
    expect(east.rows("Lines in USD")).to_contain_text(["Transfer 1", "Round"])
