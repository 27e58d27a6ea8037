import pytest

from tests.system.packages.county import county_region


@pytest.fixture
def api(by_hand):
    return by_hand.api


@pytest.fixture
def region(api):
    return county_region(api)
