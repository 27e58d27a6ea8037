import pytest

from tests.deploy.networks import NoNetworkError, loopback
from tests.deploy.stack import PROGRAMS
from tests.support.programs import require, skip_unless_ci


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
