"""What a browser keeps of its bids, and that it takes nobody's word for them."""

import json
from pathlib import Path

from playwright.sync_api import expect

from tahes.proof.commitments import commitments_digest
from tahes.proof.receipts import sign_commitments
from tahes_platform.keys.keyring import Keyring
from tests.support.api import ok, small_market
from tests.tahes_results.console.sheets import Sheet

_ALTER_WHAT_IS_KEPT = """async () => {
  const { keepReceipts, keptReceipts } = await import("/console/receipts/store.js");
  const [{ receipt }] = await keptReceipts();
  receipt.amounts.depot["*"] = "7.00";
  await keepReceipts([receipt], false);
}"""


def _add(tab, content):
    file = {"name": "kept.json", "mimeType": "application/json", "buffer": content.encode()}
    tab.dialog.get_by_label("Files").set_input_files(file)
    tab.press("Add")


def _altering(change):
    def reply(route):
        document = route.fetch().json()
        route.fulfill(json=change(document))

    return reply


def test_amounts_outlast_the_session_and_are_checked_on_loading(api, venue, signed_in):
    at = f"rounds/{venue.round}"
    tab = signed_in("north", at)
    sheet = Sheet(tab)
    sheet.paste("depot", "*", "70\n60")
    sheet.send()

    def come_back(*choices):
        tab.press("Sign out")
        tab.sees("You have not downloaded 1 receipt")
        for choice in choices:
            tab.dialog.get_by_label(choice).check()
        tab.press("Sign out")
        expect(tab.page.get_by_label("API key")).to_be_focused()
        assert not any(map(json.loads, tab.page.evaluate("Object.values(sessionStorage)")))
        tab.page.reload()
        tab.sign_in(api.url, api.keys["north"], at)

    come_back()
    sheet.shows("depot", *["70.00"] * 3)
    tab.page.evaluate(_ALTER_WHAT_IS_KEPT)
    tab.page.reload()
    sheet.shows("hill", *["60.00"] * 3)
    sheet.shows("depot", *["sealed"] * 3)
    come_back("Remove them")
    sheet.shows("hill", *["sealed"] * 3)


def test_the_console_and_the_command_read_each_others_receipts(tahes, api, signed_in):
    market = small_market(currency="KWD")
    # JavaScript and Python would sort these two differently.
    market["channels"][0]["id"], market["channels"][1]["id"] = first, second = "\uff5e", '\U0001f4e1"'
    round_id = api.open(api.region(market))
    tahes("bid", round_id, "depot", f"{first}=7.5", f"{second}=8", who="north").ok()
    (file,) = Path().rglob("*.json")
    tab = signed_in("north", "receipts")
    tab.press("Add receipts")
    for (true, false), why in {
        ("7.500", "9.500"): "the amounts for depot are not the ones that were sent",
        ('"kind": "bid"', '"kind": "ask"'): "the operator did not sign this",
        ('"north"', '"south"'): "another participant's receipt",
        ("{", "<"): "this is not a receipt",
    }.items():
        _add(tab, file.read_text().replace(true, false))
        expect(tab.dialog.get_by_role("alert")).to_contain_text(why)
    _add(tab, file.read_text())
    tab.sees("Added 1 receipt")
    tab.go(f"rounds/{round_id}")
    sheet = Sheet(tab)
    expect(sheet.row("depot")).to_contain_text("7.500")
    sheet.type("hill", "*", "6\n")
    sheet.send()
    tab.go("receipts")
    saved = tab.download("Download all")
    bids = tahes("entries", round_id, "--receipts", saved, "--json", who="north").json()["bids"]
    assert [bid["amounts"] for bid in bids] == [{first: "7.500", second: "8.000"}, {"*": "6.000"}]


def test_a_receipt_for_other_amounts_is_not_taken_for_success(venue, signed_in):
    tab = signed_in("north", f"rounds/{venue.round}")
    tab.page.route("**/changes", lambda route: route.continue_(post_data='{"bids": {"depot": {"*": "7"}}}'))
    Sheet(tab).type("depot", "*", "70\n")
    tab.press("Review bids", "Send")
    tab.sees("The server's receipt is not for what you sent")


def test_the_check_after_the_close_catches_a_dishonest_operator(deployment, api, venue, signed_in):
    tab = signed_in("north", f"rounds/{venue.round}")
    sheet = Sheet(tab)
    sheet.paste("depot", "*", "70\n60")
    sheet.send()
    withdrawn = ok(api.participant("north").get(f"/v1/rounds/{venue.round}/bids/hill"))["commitment"]
    sheet.click("hill", None)
    sheet.press("Delete")
    sheet.send()
    api.close_round(venue.round)
    api.outcome(venue.round)
    tab.sees("All is as your receipts say: 1 bid counted.")
    signer = Keyring(deployment.folder / "keys").signer()

    def signed(listed):
        digest = commitments_digest(venue.round, listed["commitments"])
        return sign_commitments(
            signer, venue.round, digest, listed["commitments"], listed["terms"]
        ).model_dump()

    for change, why in [
        (lambda listed: signed(listed | {"commitments": []}), "Does not count"),
        (lambda listed: signed(listed | {"commitments": [withdrawn]}), "Counts, though withdrawn"),
        (
            lambda listed: signed(listed | {"terms": listed["terms"] | {"radio_digest": "0"}}),
            "the radio model",
        ),
        (lambda listed: listed | {"commitments": [*listed["commitments"], "0" * 64]}, "is not signed"),
        (lambda listed: listed | {"removed": {withdrawn: "suspended"}}, "is not signed"),
    ]:
        tab.visit("receipts")
        tab.page.route("**/commitments", _altering(change))
        tab.visit(f"rounds/{venue.round}")
        tab.sees(why)
        expect(tab.page.get_by_text("All is as your receipts say")).to_have_count(0)
        tab.page.unroute("**/commitments")

    signed_in("north", f"rounds/{venue.round}").sees("This browser has no receipt for 1 of your 1")
