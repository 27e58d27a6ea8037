"""Applying, the inbox and e-mail, in a real browser and with a real mail server."""

import pytest
from playwright.sync_api import expect

from tests.support.api import ok, small_market
from tests.support.mailing import new_address
from tests.tahes_results.console.browsing import MARKUP, PHONE
from tests.tahes_results.console.sheets import Sheet
from tests.tahes_results.console.test_accessibility import Auditor
from tests.tahes_results.public.test_routes import public_region, two_counties


@pytest.fixture
def deployment(mailing):
    return mailing.by_hand.deployment


@pytest.fixture
def worker(deployment):
    deployment.serve("worker")
    yield
    deployment.kill("worker")


def follow(tab, link, *buttons):
    tab.page.goto(link)
    tab.press(*buttons)


@pytest.mark.usefixtures("worker")
def test_a_stranger_gets_from_the_public_page_to_its_result_with_only_a_browser_and_a_mailbox(
    mailing, signed_in, new_tab
):
    api, server, address = mailing.api, mailing.server, new_address()
    market = two_counties()
    region, staff = public_region(api, market), mailing.subscribe(api.operator)
    auditor = Auditor(tab := new_tab())
    page = tab.page
    page.goto(f"{api.url}/public/{region}")
    page.get_by_label("Coordinates").fill("50.5, 9.5")
    tab.press("Check")
    tab.sees("All 4 channels are available here")
    page.get_by_role("link", name="Apply to join").click()
    for label, text in {"Your name": MARKUP, "Your e-mail": "ann@example", "Legal name": "Lee Radio"}.items():
        page.get_by_label(label).fill(text)
    tab.press("Send the application")
    expect(page.get_by_label("Your e-mail")).to_have_attribute("aria-invalid", "true")
    auditor.check("the form")
    page.get_by_label("Your e-mail").fill(address)
    tab.press("Send the application")
    tab.sees(f"A link is on its way to {address}")

    page.goto(server.wait_for(address, "Confirm your application").link("application"))
    expect(tab.button("Confirm my application")).to_be_visible()
    assert ok(api.operator.get("/v1/applications"))["items"] == []
    tab.press("Confirm my application")
    tab.sees("Your application is with the operator")

    operator = signed_in(None)
    operator.page.goto(server.wait_for(staff, "An application waits").link("inbox"))
    operator.press(f"Review: {MARKUP}")
    expect(operator.dialog.get_by_label("Name in the market")).to_have_value("lee-radio")
    operator.dialog.get_by_label("Highest bid", exact=True).fill("500")
    operator.dialog.get_by_label("No credit limit").check()
    (other := Auditor(operator)).check("an approval")
    operator.press("Approve and invite")
    expect(operator.rows("Applications")).to_contain_text(["Approved"])

    follow(tab, server.wait_for(address, "approved").link("invitation"), "Accept the invitation")
    tab.press("I have saved it: sign in")
    page.get_by_role("link", name=f"Add your sites: {region}").click()
    tab.press("Upload sites")
    tab.upload(b"id,Latitude,Longitude\nmast,50.5,9.5\nroof,50.8,9.2\n")
    tab.press("Send to the operator", "Done")
    server.wait_for(staff, "A proposal waits")
    operator.page.reload()
    operator.press("Review: lee-radio", "Approve")
    assert "the round that opens next" in server.wait_for(address, "Your proposal was approved").text

    operator.visit(f"regions/{region}")
    operator.press("Open a round", "Open the round")
    page.goto(server.wait_for(address, "A round is open").link("rounds"))
    round_id = page.url.rpartition("/")[2]
    api.enter(round_id, market)
    sheet = Sheet(tab)
    sheet.paste("mast", "*", "432.10\n321.09")
    sheet.send()
    operator.press("Close now", "Close the round")

    result = server.wait_for(address, "Your result")
    assert "You won 2 leases." in result.text and "432.10" not in result.text
    page.goto("about:blank")
    page.goto(result.link("rounds"))
    expect(tab.figure("You pay")).to_be_visible()
    tab.expect_failed_requests()
    assert auditor.faults == other.faults == []


def test_an_address_is_added_confirmed_chosen_for_and_left(mailing, signed_in, new_tab):
    api, address, tab = mailing.api, new_address(), signed_in("north", "mail")
    auditor = Auditor(tab)
    tab.press("Add an address")
    tab.fill("E-mail address", address)
    tab.press("Send the link")
    tab.sees("Not yet confirmed")
    auditor.check("an address that is not confirmed")
    link, phone = mailing.server.wait_for(address).link("address"), new_tab(**PHONE)
    follow(phone, link, "Confirm my address")
    phone.sees("Your address is confirmed")
    phone.page.reload()
    phone.press("Confirm my address")
    phone.sees("This link has been used")
    phone.page.get_by_role("link", name="Your e-mail page").click()
    expect(phone.page.get_by_label("API key")).to_be_visible()

    tab.page.get_by_label("A round opens").uncheck()
    tab.sees("Your choices are saved")
    api.open(api.region(small_market()))
    ok(api.operator.post("/v1/participants/north/suspend", json={"reason": "unpaid"}))
    assert "suspended" in mailing.told(address) and "A round is open" not in mailing.told(address)

    phone.page.goto(mailing.server.to(address)[-1].headers["List-Unsubscribe"].strip("<>"))
    phone.sees("Stop all e-mail?")
    assert mailing.health()["addresses"] == 1
    phone.press("Stop all e-mail")
    phone.sees("You will get no more e-mail")
    assert mailing.health()["addresses"] == 0
    phone.expect_failed_requests()
    assert auditor.faults == []


def test_the_operator_sees_mail_that_is_refused_and_sends_it_again(mailing, signed_in):
    address, tab = new_address(), signed_in(None, "participants")
    mailing.server.refusals[address] = f"550 {MARKUP}"
    tab.press("Add a participant")
    tab.fill("Name", "lee")
    tab.fill("E-mail address", address)
    tab.press("Add and invite")
    tab.sees("The invitation is being mailed")
    tab.visit("mail")
    expect(tab.rows("Messages not yet sent")).to_contain_text([MARKUP])
    tab.press("Send a test")
    tab.fill("Send it to", address)
    tab.press("Send")
    expect(tab.dialog.get_by_role("alert")).to_contain_text("It was not sent: the server refused it: 550")
    tab.press("Cancel")
    auditor = Auditor(tab)
    auditor.check("outgoing mail")
    mailing.server.refusals.clear()
    tab.press("Try all again now")
    assert mailing.server.wait_for(address, "invited to act for lee")
    assert auditor.faults == []
