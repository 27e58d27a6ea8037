import pytest


@pytest.fixture
def api(by_hand):
    """Each test has the ledger to itself."""
    return by_hand.api
