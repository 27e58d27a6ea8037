import pytest

from tests.system.orders.shop import Shop


@pytest.fixture
def shop(by_hand):
    return Shop(by_hand.api)
