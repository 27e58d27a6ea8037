import json
import re
import signal
import socket
import subprocess

import psutil
import pytest

import tahes
from tahes.research.synthetic import demo_market
from tests.support.api import Api, ok
from tests.support.deployment import TAHES, clean_environment, free_port
from tests.support.waiting import eventually


def test_the_demo_plays_on_its_own_services_and_leaves_nothing_behind(tmp_path):
    scratch, told, printed = tmp_path / "scratch", tmp_path / "told", tmp_path / "printed"
    scratch.mkdir()
    with (
        socket.create_server(("127.0.0.1", 0)) as real_redis,
        told.open("w") as err,
        printed.open("w") as out,
    ):
        variables = {"TAHES_REDIS_URL": f"redis://127.0.0.1:{real_redis.getsockname()[1]}", "TMPDIR": scratch}
        command = [*TAHES, "demo", "--keep", "--json", "--port", str(free_port())]
        demo = subprocess.Popen(command, env=clean_environment() | variables, stdout=out, stderr=err)
        try:
            eventually(lambda: demo.poll() is not None or "Ctrl-C" in told.read_text(), 150, "the demo")
            story = told.read_text()
            assert demo.poll() is None, story
            family = psutil.Process(demo.pid).children(recursive=True)
            api = Api(re.search(r"http://[\d.:]+\d", story)[0], re.search(r"operator: (\S+)", story)[1])
            buyer = api.with_key(re.search(r"a buyer: (\S+)", story)[1])
            regions, rounds = ok(buyer.get("/v1/me"))["regions"], ok(buyer.get("/v1/rounds"))["items"]
        finally:
            demo.send_signal(signal.SIGINT)
            code = demo.wait(60)
        real_redis.setblocking(False)
        with pytest.raises(BlockingIOError):
            real_redis.accept()

    expected = tahes.clear(tahes.Market.model_validate(demo_market()), "vickrey")
    assert json.loads(printed.read_text()) == expected.model_dump(mode="json")
    assert "synthetic" in story
    assert "A signed webhook reached" in story
    assert len(regions) == 4
    assert {one["state"] for one in rounds} >= {"open", "cleared", "cancelled"}
    assert code == 0
    _, alive = psutil.wait_procs(family, 20)
    assert [one for one in alive if one.status() != psutil.STATUS_ZOMBIE] == []
    assert list(scratch.iterdir()) == []
