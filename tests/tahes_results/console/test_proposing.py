"""A participant proposes sites, and the operator decides in its inbox, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.support.api import ok, small_market, unique
from tests.tahes_results.console.browsing import MARKUP


def review(operator, participant):
    operator.visit("participants")
    operator.visit("inbox")
    if (search := operator.page.get_by_label("Search proposals")).is_visible():
        search.fill(participant)
    operator.press(f"Review: {participant}")


def test_by_upload_by_the_map_and_by_trust(api, signed_in):
    region, name = api.region(small_market()), unique("wisp")
    tab, operator = signed_in(name, f"regions/{region}"), signed_in(None)
    tab.press("Upload sites")
    tab.upload(b"id,Latitude,Longitude\ndock,40.1,-74\n")
    expect(tab.dialog.get_by_role("alert")).to_have_text("Site dock: this id is taken; choose another.")
    tab.upload(b"id,Latitude,Longitude\nt1,40.1,-74\nt2,40.2,-74\n")
    tab.fill("Note", MARKUP)
    tab.press("Send to the operator", "Done")
    expect(tab.rows("Proposals")).to_contain_text(["2 sites"])

    review(operator, name)
    operator.sees(MARKUP)
    expect(operator.rows("Changes")).to_contain_text(["t1", "t2"])
    expect(operator.dialog.locator("canvas")).to_be_visible()
    operator.press("Approve")
    expect(tab.rows("Sites")).to_contain_text(["t1", "t2"])

    tab.press("Change: t1")
    tab.dialog.get_by_role("application").click()
    tab.press("Review")
    tab.sees("It moves 5.")
    tab.press("Send to the operator", "Done")
    review(operator, name)
    operator.press("Refuse…")
    operator.fill("Reason", "That is a lake")
    operator.press("Refuse")
    tab.sees("That is a lake")

    operator.visit(f"regions/{region}")
    operator.press("Trust a participant")
    operator.fill("Participant", name)
    operator.press("Save")
    expect(operator.rows("Trusted")).to_contain_text([name])
    tab.press("Add a site")
    tab.dialog.get_by_label("Id", exact=True).fill("t3")
    tab.dialog.get_by_role("application").click()
    tab.press("Review", "Make the changes")
    tab.sees("It counts from the first round that opens after this approval.")
    sites = ok(api.participant(name).get(f"/v1/regions/{region}/sites"))["items"]
    assert [site["lat"] for site in sites] == pytest.approx([40.1, 40.2, 40.15], abs=0.002)
    tab.expect_failed_requests()
