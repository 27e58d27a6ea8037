import pytest

from tests.support.programs import require
from tests.tahes_results.console.browsing import Tab, chromium


# Not for the session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="module")
def browser(request):
    if request.config.getoption("quick"):  # A skip from inside Playwright would leave its event loop running.
        pytest.skip("it starts a process")
    # The same engine without the browser's own pages, which cost a second of CPU for every tab.
    program = require("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    with chromium(program) as started:
        yield started


@pytest.fixture
def new_tab(browser):
    """Any error in a tab's console fails the test."""
    tabs = []

    def make(**options):
        tabs.append(Tab(browser, **options))
        return tabs[-1]

    yield make
    errors = [error for tab in tabs for error in tab.errors]
    for tab in tabs:
        tab.page.context.close()
    assert errors == []


@pytest.fixture
def signed_in(new_tab, deployment):
    """A tab of a participant, or with None of the operator."""

    def make(participant, at="", **options):
        if participant:
            deployment.api.participant(participant)
        key = deployment.api.keys[participant] if participant else deployment.operator_key
        return new_tab(**options).sign_in(deployment.url, key, at)

    return make
