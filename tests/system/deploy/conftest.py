import pytest

from tests.support.programs import require, skip_unless_ci
from tests.system.deploy.networks import NoNetworkError, loopback
from tests.system.deploy.stack import PROGRAMS


@pytest.fixture(scope="session")
def programs():
    for name in PROGRAMS:
        require(name)


@pytest.fixture(scope="module")
def network(programs):
    try:
        return loopback()
    except NoNetworkError as error:
        skip_unless_ci(str(error))
