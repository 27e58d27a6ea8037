import pytest


@pytest.fixture
def api(by_hand):
    """Each test has Redis to itself, and no scheduler that would step in."""
    return by_hand.api
