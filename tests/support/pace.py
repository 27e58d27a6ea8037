"""The order in which test files are handed out, and which tests are quick."""

import gc
import subprocess

import pytest


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip each test that would start another process")


def pytest_collection_modifyitems(items):
    """The library's many short files go last, where they even out the workers' loads."""
    items.sort(key=lambda item: item.nodeid.startswith("tests/tahes/"))


def pytest_collection_finish():
    """The modules and the tests stay for good, and the collector would go through them again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _no_processes_if_quick(request):
    """Every server is another process, so no list of quick tests has to be kept."""
    with pytest.MonkeyPatch.context() as patch:
        if request.config.getoption("quick"):
            patch.setattr(subprocess.Popen, "__init__", lambda *_, **__: pytest.skip("it starts a process"))
        yield
