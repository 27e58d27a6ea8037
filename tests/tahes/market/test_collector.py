import gc

import pytest

import tahes


@pytest.mark.parametrize("was_on", [True, False])
def test_the_collector_is_left_as_it_was_found(was_on):
    (gc.enable if was_on else gc.disable)()
    try:
        tahes.clear(tahes.Market(currency="USD"))
        with pytest.raises(ValueError, match="currency"):
            tahes.Market(currency="gold")
        assert gc.isenabled() == was_on
    finally:
        gc.enable()
