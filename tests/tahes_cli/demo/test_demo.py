import json
import os
import pty
import re
import signal
import socket
import subprocess
from pathlib import Path
from urllib.parse import unquote

import psutil
import pytest

import tahes
from tahes.research.synthetic import demo_market
from tahes_cli.demo.exchange import three_counties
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


def test_the_exchange_ends_with_addresses_that_open(tmp_path):
    keyboard, terminal = pty.openpty()
    command = [*TAHES, "demo", "--exchange", "--json", "--port", str(free_port())]
    streams = {"stdin": terminal, "stderr": terminal, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=clean_environment(), cwd=tmp_path, **streams) as demo:
        os.close(terminal)
        try:
            story = ""
            while "Press Enter" not in story:
                story += os.read(keyboard, 4_096).decode()
            url, buyers_key = (
                re.search(r"at (http://[\d.:]+\d)", story)[1],
                re.search(r"a buyer: (\S+)", story)[1],
            )
            api = Api(url, re.search(r"operator: (\S+)", story)[1])
            assert api.anyone.get(re.search(r"public page: (\S+)", story)[1]).status_code == 200
            (invoice,) = ok(api.with_key(buyers_key).get("/v1/invoices"))["items"]
            (order,) = ok(api.operator.get("/v1/regions/three-counties/orders"))["items"]
        finally:
            os.write(keyboard, b"\n")
            printed = demo.communicate(timeout=60)[0]
            os.close(keyboard)

    expected = tahes.clear(three_counties(), "packages", options={"max_mhz_per_area": "40"})
    assert json.loads(printed)["leases"] == expected.model_dump(mode="json")["leases"]
    assert (demo.returncode, "made up" in story) == (0, True)
    assert (order["buyer"], order["days"], order["high_mhz"] - order["low_mhz"]) == ("stadium", 2, 40)
    saved = [Path(unquote(path)).read_text() for path in re.findall(r"file://(\S+)", story)]
    assert (len(saved), invoice["number"] in saved[0]) == (3, True)
