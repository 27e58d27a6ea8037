"""A browser tab that notes whatever goes wrong in it."""

from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE_MS = 60_000
PHONE = {"has_touch": True, "is_mobile": True, "viewport": {"width": 390, "height": 780}}


@contextmanager
def chromium(executable):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=["--disable-quic"])
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    def __init__(self, browser, context=None, **options):
        expect.set_options(timeout=PATIENCE_MS)
        self.page = page = (context or browser.new_context(reduced_motion="reduce", **options)).new_page()
        self.errors, self.requests = [], []
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", self._note_message)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("dialog", self._note_dialog)
        page.on("request", lambda request: self.requests.append(request.url))
        self.dialog = page.get_by_role("dialog")

    def another(self):
        """A second tab of the same browser, which shares its receipts. It closes with this one."""
        return Tab(None, self.page.context)

    def _note_message(self, message):
        if message.type in ("error", "warning"):
            self.errors.append(message.text)

    def _note_dialog(self, dialog):
        self.errors.append(f"a dialog: {dialog.type}")
        dialog.accept()

    def expect_failed_requests(self):
        """Chromium itself logs each refusal and each lost connection."""
        self.errors = [error for error in self.errors if not error.startswith("Failed to load resource")]

    def sign_in(self, url, key, at=""):
        self.page.goto(f"{url}/#/{at}")
        self.page.get_by_label("API key").fill(key)
        self.page.keyboard.press("Enter")
        expect(self.button("Sign out")).to_be_visible()
        return self

    def go(self, at):
        self.page.evaluate("(at) => { location.hash = `#/${at}`; }", at)

    def visit(self, at):
        """Go to another page, and wait until it has loaded."""
        shown = self.page.query_selector("main")
        self.go(at)
        self.page.wait_for_function(
            "(old) => !old.isConnected && !document.querySelector('.loading')", arg=shown
        )

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, *names):
        for name in names:
            self.button(name).last.click()

    def fill(self, label, text):
        self.dialog.get_by_label(label).fill(text)

    def upload(self, content, name="table.csv"):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.dialog.get_by_label("File", exact=True).set_input_files(file)
        self.press("Read the file")

    def download(self, button):
        with self.page.expect_download() as started:
            self.press(button)
        return Path(started.value.path())

    def rows(self, table):
        return self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")

    def figure(self, label):
        return self.page.locator(f'dt:text-is("{label}") + dd')

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()
