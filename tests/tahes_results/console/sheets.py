"""Works the grid of bids or asks as a person would."""

from playwright.sync_api import expect

from tests.support.api import ok


class Sheet:
    def __init__(self, tab, label="Your bids"):
        self.tab, self.keyboard, self.kind = tab, tab.page.keyboard, label.split()[-1]
        self.grid = tab.page.get_by_role("grid", name=label)
        self.cursor = self.grid.locator(".cursor")
        tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])

    def row(self, name):
        return self.grid.get_by_role("row").filter(has=self.tab.page.get_by_text(name, exact=True)).last

    def click(self, name, column):
        """`column` is a title, "*", or None for the row's name."""
        expect(self.grid).to_be_visible()
        titles = self.grid.locator("[role=columnheader] > div").all_inner_texts()
        place = titles.index({"*": "Any channel", None: titles[0]}.get(column, column))
        self.row(name).locator("> div").nth(place).click()

    def press(self, *keys):
        for key in keys:
            self.keyboard.press(key)

    def type(self, name, column, text):
        self.click(name, column)
        for at, part in enumerate(text.split("\t")):
            self.press(*["Tab"] * bool(at))
            self.keyboard.type(part)

    def paste(self, name, column, text):
        self.click(name, column)
        self.tab.page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
        self.press("Control+v")

    def shows(self, name, *cells):
        expect(self.row(name).get_by_role("gridcell")).to_have_text(list(cells))

    def send(self):
        expect(self.tab.button(f"Review {self.kind}")).to_be_enabled()
        self.tab.press(f"Review {self.kind}", "Send")
        expect(self.tab.dialog).to_have_count(0)


def audited(api, round_id):
    """Closes the round, and gives every bid and ask that counted."""
    api.close_round(round_id)
    api.outcome(round_id)
    market = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))["market"]
    return {row["id"]: row.get("bids", row.get("ask")) for row in market["sites"] + market["channels"]}
