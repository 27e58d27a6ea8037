"""Redis away, frozen, full or out of disk. No service is ever restarted here."""

import os
import resource
from contextlib import contextmanager

import psutil
import pytest

from tahes_platform.store.base.names import BROKER_PREFIX
from tests.support.api import ok
from tests.support.deployment import Deployment
from tests.support.redis_troubles import away, frozen, full, setting, without_replicas
from tests.support.waiting import eventually
from tests.system.faults.rigged_worker import Rig
from tests.system.faults.rounds import assert_clears, await_renewal, ready_to_close

LOST = "Connection to broker lost"
SETTINGS = {"claim_seconds": 3, "redis_timeout_seconds": 5}


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("outages"), **SETTINGS) as started:
        started.rig = Rig(started)
        started.rig.start_worker("worker")
        started.start(["scheduler", "notifier"])
        await_ready(started.api)
        yield started


def await_ready(api):
    eventually(lambda: api.anyone.get("/readyz").is_success, 120, "every service to be ready")


def restart_to_fill_up(deployment):
    """So that a write past a limit on the size of files fails, as one to a full disk does. Gives its id."""
    if not hasattr(resource, "prlimit"):
        pytest.skip("only Linux can limit another process's files")
    deployment.kill("redis")
    deployment.start_redis(["sh", "-c", 'trap "" XFSZ; exec "$@"', "sh", *deployment.redis_command()])
    return deployment.processes["redis"].pid


@contextmanager
def out_of_disk(deployment):
    """With `appendfsync always`, Redis exits rather than answer."""
    process_id = restart_to_fill_up(deployment)
    resource.prlimit(process_id, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
    yield
    assert os.waitid(os.P_PID, process_id, os.WEXITED | os.WNOWAIT).si_status == 1
    deployment.kill("redis")
    deployment.start_redis()


@contextmanager
def out_of_disk_but_running(deployment):
    """With `appendfsync everysec`, it refuses writes once one has failed."""
    process_id = restart_to_fill_up(deployment)
    with setting(deployment, "appendfsync", "everysec"):
        resource.prlimit(process_id, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        eventually(lambda: deployment.api.anyone.get("/readyz").status_code == 503)
        eventually(lambda: deployment.redis.info("persistence")["aof_last_write_status"] == "err")
        yield
        resource.prlimit(process_id, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        eventually(lambda: deployment.redis.info("persistence")["aof_last_write_status"] == "ok")


def assert_unavailable(response):
    assert (response.status_code, response.headers.get("retry-after")) == (503, "1"), response.text


@pytest.mark.parametrize(
    "outage", [away, frozen, full, without_replicas, out_of_disk, out_of_disk_but_running]
)
def test_callers_are_told_to_come_back_and_everything_recovers(deployment, api, outage):
    working, still_open = ready_to_close(api), ready_to_close(api)

    def bid():
        body = {"bids": {"*": "70.00"}, "sequence": 1}
        return api.participant("north").put(f"/v1/rounds/{still_open}/bids/depot", json=body)

    with deployment.rig.holding(working, "matching"):
        api.close_round(working)
        deployment.rig.started(working, "matching")
        with outage(deployment):
            for response in (
                bid(),
                bid(),
                api.operator.post(f"/v1/rounds/{still_open}/close"),
                api.anyone.get("/readyz"),
            ):
                assert_unavailable(response)
            assert response.json()["detail"].startswith("Redis")
            assert str(deployment.redis_port) not in response.text
            ok(api.anyone.get("/healthz"))
        await_ready(api)
        await_renewal(deployment.redis, working, 0)

    ok(bid())
    api.close_round(still_open)
    for round_id in (working, still_open):
        assert_clears(api, round_id)
    assert len(deployment.rig.starts(working, "matching")) == 1
    eventually(lambda: not ok(api.operator.get("/v1/webhook-health"))["backlog"]["events"])
    assert [name for name, process in deployment.processes.items() if process.poll() is not None] == []


def test_a_worker_survives_redis_dying_during_a_task_and_consumes_again(deployment, api):
    """Here the task ends while Redis is away."""
    round_id = ready_to_close(api)
    losses = deployment.log("worker").count(LOST)
    with deployment.rig.holding(round_id, "grouping"):
        api.close_round(round_id)
        deployment.rig.started(round_id, "grouping")
        deployment.kill("redis")
        eventually(lambda: deployment.log("worker").count(LOST) > losses, what="the worker to notice")
    deployment.start_redis()
    await_ready(api)
    assert_clears(api, round_id)

    # Each of its two processes can still be given work.
    later = [ready_to_close(api) for _ in range(2)]
    with deployment.rig.holding(later[0], "grouping"), deployment.rig.holding(later[1], "grouping"):
        for id_ in later:
            api.close_round(id_)
        assert len({deployment.rig.started(id_, "grouping") for id_ in later}) == 2
    for id_ in later:
        assert_clears(api, id_)
    assert deployment.processes["worker"].poll() is None


def test_a_worker_consumes_again_if_redis_was_away_when_it_took_up_its_waiting_messages(deployment, api):
    rig, rounds = deployment.rig, [ready_to_close(api) for _ in range(5)]
    with rig.holding(rounds[0], "grouping"), rig.holding(rounds[1], "grouping"):
        for round_id in rounds:
            api.close_round(round_id)
        busy = {rig.started(round_id, "grouping") for round_id in rounds[:2]}
        eventually(lambda: deployment.redis.llen(f"{BROKER_PREFIX}default"), what="the worker to be full")
        losses = deployment.log("worker").count(LOST)
        deployment.kill("redis")
        worker = psutil.Process(deployment.processes["worker"].pid)
        for member in worker.children():
            member.kill()
        # Until it notices, or both new processes have taken up a message and so started their keepers.
        eventually(
            lambda: (
                deployment.log("worker").count(LOST) > losses
                or len({one.pid for one in worker.children(recursive=True)} - busy) == 4
            )
        )
    deployment.start_redis()
    await_ready(api)
    for round_id in rounds:
        assert_clears(api, round_id)
    assert "EMERGENCY DUMP" not in deployment.log("worker")


def test_a_worker_survives_losing_redis_while_one_of_its_processes_is_dying(deployment, api):
    round_id, worker = ready_to_close(api), deployment.processes["worker"]
    with deployment.rig.deadly(round_id, "grouping", "linger"):
        api.close_round(round_id)
        dying = psutil.Process(deployment.rig.started(round_id, "grouping"))
        eventually(lambda: dying.num_fds() <= 3)
    deployment.kill("redis")
    deployment.start_redis()

    def is_consuming():
        assert worker.poll() is None
        assert "Unrecoverable error" not in deployment.log("worker")
        return any(client["cmd"] == "brpop" for client in deployment.redis.client_list())

    eventually(is_consuming)
    dying.kill()
    assert_clears(api, round_id)


def test_a_worker_survives_being_refused_by_the_broker(deployment, api):
    refusals = deployment.log("worker").count(LOST)
    with without_replicas(deployment):
        eventually(lambda: deployment.log("worker").count(LOST) > refusals, what="the worker to be refused")
    round_id = ready_to_close(api)
    api.close_round(round_id)
    assert_clears(api, round_id)
