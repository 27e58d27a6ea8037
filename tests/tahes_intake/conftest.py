import pytest

from tests.support.api import small_market


@pytest.fixture
def region(api):
    return api.region(small_market())


@pytest.fixture
def round_path(api, region):
    return f"/v1/rounds/{api.open(region)}"


@pytest.fixture
def north(api):
    return api.participant("north")
