import socket

import pytest

from tests.system.security.world import build_world


@pytest.fixture
def receiver_url():
    """A port of our own. No notifier runs in these tests, so nothing calls it."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/"


@pytest.fixture
def world(by_hand, receiver_url):
    return build_world(by_hand, receiver_url)
