"""The whole Compose file on separate hosts. `make failover` runs more faults, and holds them to 10 s."""

from contextlib import ExitStack

import pytest

from tests.system.deploy.networks import NoNetworkError, namespaces
from tests.system.deploy.stack import Stack
from tests.system.deploy.trial import Trial, cut_off, killed


@pytest.mark.timeout(400)
@pytest.mark.long
def test_nothing_is_lost_when_the_primary_is_killed_and_its_successor_cut_off(tmp_path, programs):
    with ExitStack() as cleanup:
        try:
            network = cleanup.enter_context(namespaces())
        except NoNetworkError as error:
            pytest.skip(str(error))
        stack = cleanup.enter_context(Stack(tmp_path, network))
        stack.start_store()
        stack.start_services()
        assert [len(stack.all_of(name)) for name in ("intake", "worker")] == [2, 2]
        with Trial(stack) as trial:
            trial.survive(killed)
            trial.survive(cut_off)
            assert trial.losses() == []
