import os
import signal
import sys

import pytest

pytest_plugins = ["tests.support.commands", "tests.support.mailing", "tests.support.pace"]

# Containers often set this, and then each of hundreds of processes would compile the source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# A background job ignores SIGINT, and so would every program that a test starts and then interrupts.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda *_: None)


@pytest.fixture(scope="session")
def deployment(tmp_path_factory):
    """Every service, shared by the tests that break nothing. Use fresh regions in it."""
    from tests.support.deployment import Deployment

    with Deployment(tmp_path_factory.mktemp("deployment")) as started:
        yield started.start().without_flushing()


@pytest.fixture
def api(deployment):
    return deployment.api


@pytest.fixture(scope="session")
def _deployment_by_hand(tmp_path_factory):
    from tests.support.by_hand import ByHand
    from tests.support.deployment import Deployment

    with Deployment(tmp_path_factory.mktemp("by-hand"), claim_seconds=600) as started:
        yield ByHand(started.start(services=()).without_flushing())


@pytest.fixture
def by_hand(_deployment_by_hand):
    """HTTP on an empty Redis. The test takes the worker's and the scheduler's steps itself."""
    return _deployment_by_hand.emptied()


@pytest.fixture
def up(tmp_path):
    from tests.support.up import Up

    launcher = Up(tmp_path / "data folder")
    yield launcher
    if launcher.process and launcher.process.poll() is None:
        launcher.stop(signal.SIGKILL)
