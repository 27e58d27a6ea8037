"""Works the page of packages as a person would."""

from playwright.sync_api import expect


class Packages:
    def __init__(self, tab):
        self.tab, self.page = tab, tab.page

    def row(self, name):
        return self.page.get_by_role("group", name=name, exact=True)

    def amount(self, name):
        return self.row(name).get_by_label("Most you would pay")

    def choose_sites(self, *names):
        for name in names:
            self.page.get_by_role("group", name="Sites", exact=True).get_by_label(name).check()
        self.tab.press("Done")

    def offer(self, name, amount, mhz=None):
        if mhz:
            self.row(name).get_by_label("Width").select_option(f"{mhz} MHz")
        self.amount(name).fill(amount)

    def could_get(self, name, *ranges):
        expect(self.row(name).locator(".blocks .badge")).to_have_text([f"{one} MHz" for one in ranges])

    def send(self):
        self.tab.press("Review packages", "Send")
        expect(self.tab.dialog).to_have_count(0)
