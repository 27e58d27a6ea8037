"""Workers that die, freeze or take long."""

import signal
import subprocess
from contextlib import suppress

import psutil
import pytest

from tests.support.api import ok
from tests.support.deployment import Deployment
from tests.support.waiting import eventually
from tests.system.faults.rigged_worker import Rig
from tests.system.faults.rounds import assert_clears, await_renewal, ready_to_close

QUICK_CLAIM_SECONDS = 1.5


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("workers"), claim_seconds=3) as started:
        started.rig = Rig(started)
        for name in ("one", "other"):
            started.rig.start_worker(name, "--queue", "default", "--processes", "1")
        started.rig.start_worker(
            "quick", "--queue", "quick", claim_seconds=QUICK_CLAIM_SECONDS, max_stage_attempts=2
        )
        started.start(["scheduler"])
        eventually(lambda: _workers(started) == 3, 120)
        yield started


def _workers(deployment):
    return sum(member.startswith(b"worker") for member in deployment.redis.zrange("tahes:presence", 0, -1))


@pytest.fixture
def rig(deployment):
    return deployment.rig


def own_process(deployment, worker, process_id):
    (found,) = (
        one for one in psutil.Process(deployment.processes[worker].pid).children() if one.pid == process_id
    )
    return found


def test_a_round_whose_worker_died_resumes_when_its_claim_lapses(deployment, api, rig):
    round_id = ready_to_close(api)
    with rig.holding(round_id, "clearing"):
        api.close_round(round_id)
        parent = psutil.Process(rig.started(round_id, "clearing")).ppid()
        # The worst moment: the claim has its whole length to run.
        await_renewal(deployment.redis, round_id, 0)
        deployment.kill(next(name for name in ("one", "other") if deployment.processes[name].pid == parent))
        with deployment.redis.pipeline() as together:
            lapses_at, (seconds, micros) = together.zscore("tahes:rounds:working", round_id).time().execute()
        assert lapses_at / 1e6 - (seconds + micros / 1e6) <= deployment.settings().claim_seconds
        rig.started(round_id, "clearing", times=2)
    assert_clears(api, round_id)
    assert len(rig.starts(round_id, "grouping")) == 1


def test_a_worker_that_breaks_down_exits_with_a_failure(deployment):
    """Or a supervisor that restarts only on failure would leave it dead."""
    worker = next(deployment.processes[name] for name in ("one", "other") if name in deployment.processes)

    def has_ended():
        # Celery swallows an error that falls in one of its timers.
        worker.send_signal(signal.SIGUSR2)
        with suppress(subprocess.TimeoutExpired):
            return worker.wait(10) is not None

    eventually(has_ended)
    assert worker.returncode == 1


def test_a_stage_that_holds_the_gil_for_many_claims_is_not_started_over(deployment, api, rig):
    round_id = ready_to_close(api, "quick")
    with rig.holding(round_id, "grouping"):
        api.close_round(round_id)
        rig.started(round_id, "grouping")
        await_renewal(deployment.redis, round_id, 4 * QUICK_CLAIM_SECONDS)
    assert_clears(api, round_id)
    assert len(rig.starts(round_id, "grouping")) == 1


def test_a_frozen_process_loses_its_round_and_changes_nothing_when_it_wakes(deployment, api, rig):
    round_id = ready_to_close(api, "quick")
    with rig.holding(round_id, "clearing"):
        api.close_round(round_id)
        frozen = own_process(deployment, "quick", rig.started(round_id, "clearing"))
        frozen.suspend()
    try:
        assert_clears(api, round_id)
        cleared = api.round(round_id)
    finally:
        frozen.resume()
    # Both processes are at work again once each has taken one of these.
    later = [ready_to_close(api, "quick") for _ in range(2)]
    with rig.holding(later[0], "grouping"), rig.holding(later[1], "grouping"):
        for id_ in later:
            api.close_round(id_)
        assert frozen.pid in [rig.started(id_, "grouping") for id_ in later]
    assert api.round(round_id) == cleared
    events = ok(api.operator.get("/v1/events"))["items"]
    assert [one["type"] for one in events if one["data"]["round"]["id"] == round_id][2:] == ["round.cleared"]


def test_a_round_that_keeps_killing_its_worker_fails_alone_and_can_be_retried(api, rig):
    deadly, sound = ready_to_close(api, "quick"), ready_to_close(api, "quick")
    with rig.deadly(deadly, "matching"):
        api.close_round(deadly)
        api.close_round(sound)
        failed = api.finished(deadly)
    assert failed["state"] == "failed"
    assert "matching stage was started 2 times, and the worker died each time" in failed["failure"]
    assert len(rig.starts(deadly, "matching")) == 2
    assert_clears(api, sound)

    ok(api.operator.post(f"/v1/rounds/{deadly}/retry"))
    assert_clears(api, deadly)


def test_a_keeper_of_claims_that_died_is_replaced(deployment, api, rig):
    keepers = [
        keeper
        for member in psutil.Process(deployment.processes["quick"].pid).children()
        for keeper in member.children()
    ]
    for keeper in keepers:
        keeper.kill()
    eventually(lambda: all(keeper.status() == psutil.STATUS_ZOMBIE for keeper in keepers))
    round_id = ready_to_close(api, "quick")
    with rig.holding(round_id, "grouping"):
        api.close_round(round_id)
        (keeper,) = own_process(deployment, "quick", rig.started(round_id, "grouping")).children()
        assert keeper not in keepers
        await_renewal(deployment.redis, round_id, 0)
    assert_clears(api, round_id)


def test_a_worker_that_is_told_to_stop_finishes_its_stage_and_leaves_no_process(deployment, api, rig):
    """This comes last, since it ends the only worker of its queue."""
    round_id, worker = ready_to_close(api, "quick"), deployment.processes["quick"]
    with rig.holding(round_id, "clearing"):
        api.close_round(round_id)
        rig.started(round_id, "clearing")
        family = psutil.Process(worker.pid).children(recursive=True)
        worker.send_signal(signal.SIGTERM)
        await_renewal(deployment.redis, round_id, QUICK_CLAIM_SECONDS)
    assert_clears(api, round_id)
    assert worker.wait(60) == 0
    eventually(lambda: not any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in family))
