"""axe-core finds nothing serious on any page or dialog, in light or dark."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tahes_platform.store.base import names
from tests.support.api import in_seconds, ok, small_market, unique
from tests.tahes_results.console.browsing import Tab
from tests.tahes_results.console.sheets import Sheet

ZONE = {"type": "Polygon", "coordinates": [[[-75, 44], [-73, 44], [-73, 45], [-75, 45], [-75, 44]]]}
# These act at once, or only turn a page.
NOT_PRESSED = {
    "Retry",
    "Pause",
    "Previous",
    "Next",
    "Statement",
    "CSV",
    "Excel",
    "Try again",
    "Disable",
    "Fill down",
    "Clear row",
}

_RUN = """async (options) => {
  const found = await axe.run(document.querySelector("dialog") ?? document, { preload: false, ...options });
  const serious = found.violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  return serious.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`);
}"""
# Only colours differ in the dark.
_OPTIONS = {"dark": {"runOnly": ["color-contrast", "link-in-text-block"]}, "light": {}}


class Auditor:
    def __init__(self, tab: Tab):
        self.tab, self.page, self.faults, self.pressed, self.dialogs = tab, tab.page, [], set(), set()

    def check(self, what):
        if not self.page.evaluate("() => 'axe' in window"):
            self.page.evaluate(Axe().axe_script)
        for scheme, options in _OPTIONS.items():
            self.page.emulate_media(color_scheme=scheme)
            for fault in self.page.evaluate(_RUN, {"resultTypes": ["violations"], **options}):
                self.faults.append(f"{what}, {scheme}: {fault}")

    def step(self, text):
        """Check a dialog's later step, once it shows this text."""
        expect(self.tab.dialog).to_contain_text(text)
        self.check(text)

    def tour(self, *pages):
        """Check each page, and the dialog behind each button whose words are new."""
        for at in pages:
            self.tab.visit(at)
            self.check(f"#/{at}")
            buttons = self.page.locator("main button:not(.plain, .square, .link, .side *):enabled:visible")
            for words in dict.fromkeys(buttons.all_inner_texts()):
                button = buttons.get_by_text(words, exact=True).first
                if words not in NOT_PRESSED | self.pressed and button.count() and button.is_enabled():
                    self._press(button, words)

    def _press(self, button, words):
        self.pressed.add(words)
        button.click()
        expect(self.page.locator("dialog, main:not(:has([aria-disabled=true]:focus))").first).to_be_visible()
        if self.tab.dialog.count():
            self.dialogs.add(words)
            self.check(words)
            self.page.keyboard.press("Escape")
            expect(self.tab.dialog).to_have_count(0)


def test_the_auditor_finds_what_is_wrong_only_in_the_dark(api, new_tab):
    auditor = Auditor(new_tab())
    auditor.page.goto(api.url)
    auditor.page.locator("h1").evaluate("(title) => { title.style.color = 'black'; }")
    auditor.check("sign-in")
    (fault,) = auditor.faults
    assert fault.startswith("sign-in, dark: color-contrast: <h1")


def test_a_first_visit(by_hand, new_tab):
    api = by_hand.api
    auditor = Auditor(tab := new_tab())
    tab.page.goto(f"{api.url}/#/invitation/tahes_invitation_0")
    tab.press("Accept the invitation")
    tab.sees("There is no such invitation")
    auditor.check("invitation")
    tab.press("I already have a key")
    auditor.check("sign-in")
    tab.expect_failed_requests()
    tab.sign_in(api.url, by_hand.deployment.operator_key, "log")
    auditor.tour("accounts", "participants", "leases", "")

    tab.press("Add a region")
    tab.fill("Name", "bay")
    tab.press("Add the region")
    for kind, table in {
        "channels": "id,seller,frequency_mhz\nc1,coast,3555",
        "sites": "id,buyer,lat,lon\na,east,40,-74",
    }.items():
        expect(tab.page.locator("[aria-current=step]")).to_contain_text(f"Upload {kind}")
        tab.page.locator("[aria-current=step]").get_by_role("button").click()
        tab.upload(table.encode())
        auditor.step(f"New {kind}")
        tab.press(f"Load the {kind}")
    expect(tab.page.locator("[aria-current=step]")).to_contain_text("Invite participants")
    auditor.check("first steps")
    tab.press("Invite participants", "Make the links")
    auditor.step("Pass on each link yourself")
    link = tab.dialog.locator("code").first.inner_text()
    tab.press("Done", "Open a round", "Open the round")
    expect(tab.rows("Turnout")).to_have_count(2)
    tab.press("Close now", "Close the round")
    tab.sees("Closed")
    auditor.check("a round that is clearing")

    tab.page.goto(link)
    tab.press("Accept the invitation")
    tab.sees("Save your key")
    auditor.check("a new key")
    tab.press("I have saved it: sign in")
    tab.sees("Your regions")
    tab.page.route("**/v1/**", lambda route: route.abort())
    auditor.tour("leases")
    tab.expect_failed_requests()
    assert not auditor.faults, "\n".join(auditor.faults)


@pytest.mark.timeout(400)  # Some 150 runs of axe-core, on what may be a busy machine.
@pytest.mark.long
def test_every_page_and_dialog_of_a_market_in_use(api, deployment, signed_in):
    market = small_market(mechanism="vickrey", exclusions=[{"name": "Observatory", "geometry": ZONE}])
    market["sites"][0]["buyer"] = market["channels"][1]["seller"] = member = unique("member")
    for site in market["sites"]:
        site["lon"] = 120.0
    region = api.region(market, schedule={"cron": "0 9 29 2 *", "bidding_seconds": 60})
    hook = ok(api.participant(member).post("/v1/webhooks", json={"url": f"{deployment.url}/hook"}))["id"]
    cleared = api.play(market, region, lease_ends_at=in_seconds(900))
    api.outcome(cleared)
    failed, cancelled, open_ = (api.open(region) for _ in range(3))
    deployment.redis.hset(names.round_(failed), "commitments_digest", "0" * 64)
    api.close_round(failed)
    assert api.finished(failed)["state"] == "failed"
    ok(api.operator.post(f"/v1/rounds/{cancelled}/cancel"))
    api.enter(open_, market)
    rounds = [f"rounds/{id_}" for id_ in (open_, cleared, failed, cancelled)]
    shared = [
        "",
        f"regions/{region}",
        *rounds,
        "invoices",
        "leases",
        "contracts",
        "webhooks",
        f"webhooks/{hook}",
        "keys",
    ]

    operator = Auditor(signed_in(None, "log"))
    proposal = {"sites": {"new": {"lat": 40.5, "lon": 120}}}
    ok(api.participant(member).post(f"/v1/regions/{region}/proposals", json=proposal))
    operator.tour(*shared, "inbox", "participants", f"participants/{member}", "accounts", "log")
    operator.tab.visit(f"regions/{region}")
    operator.tab.press("Edit: c1", "Save")
    operator.step("This does not reach the open rounds")
    assert operator.dialogs >= {
        "Settings",
        "Change",
        "Edit",
        "Close now",
        "End",
        "Record a payment",
        "Revoke",
    }

    bidder = Auditor(signed_in(member, "account"))
    bidder.pressed = operator.pressed.copy()
    bidder.tab.visit(rounds[0])
    Sheet(bidder.tab).type("depot", "*", "oops\t5\n")
    bidder.check("a bad amount")
    Sheet(bidder.tab).type("depot", "*", "5000\n")
    bidder.tab.press("Review bids")
    bidder.step("Send")
    bidder.tab.press("Send")
    expect(bidder.tab.dialog).to_have_count(0)
    bidder.tour("account", "receipts", f"standing/{region}", *shared)
    assert bidder.dialogs >= {"Withdraw all", "Upload bids", "Shortcuts"}
    ok(api.participant(member).delete(f"/v1/webhooks/{hook}"))
    ok(api.operator.post(f"/v1/rounds/{failed}/cancel"))
    assert not (faults := operator.faults + bidder.faults), "\n".join(faults)
