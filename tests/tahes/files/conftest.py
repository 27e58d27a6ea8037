import warnings

import pytest

from tahes import FileWarning


@pytest.fixture(autouse=True)
def _no_unexpected_assumption():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FileWarning)
        yield
