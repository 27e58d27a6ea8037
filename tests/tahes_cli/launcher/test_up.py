import os
import re
import signal
import socket
import stat
import subprocess
from contextlib import suppress

import httpx
import pytest

from tests.support.api import ok, small_market
from tests.support.deployment import TAHES, clean_environment, free_port
from tests.support.waiting import eventually


def run(*arguments, **variables):
    environment = clean_environment() | variables
    return subprocess.run([*TAHES, *arguments], env=environment, capture_output=True, text=True, timeout=90)


def assert_one_sentence(done, words):
    errors = [line for line in done.stderr.splitlines() if not line.startswith("Starting")]
    assert done.returncode != 0
    assert len(errors) == 1, done.stderr
    assert words in errors[0]


def test_it_revives_its_children_holds_its_folder_and_stops_cleanly(up):
    api = up.start()
    assert ok(api.anyone.get("/readyz"))
    for secret in (up.folder / "operator.key", *(up.folder / "keys").iterdir()):
        assert stat.S_IMODE(secret.stat().st_mode) == 0o600
    assert_one_sentence(run("up", "--data-dir", str(up.folder), "--port", str(free_port())), "in use")
    ok(api.operator.put("/v1/mail/address", json={"email": "ann@example.org"}))
    (letter,) = eventually(lambda: list((up.folder / "outbox").glob("*.eml")), what="a file in the outbox")
    assert re.search(rf"^{api.url}/#/address/tahes_address_\w{{48}}$", letter.read_text(), re.MULTILINE)
    assert stat.S_IMODE(letter.stat().st_mode) == 0o600
    assert ok(api.anyone.get("/v1/public/front-door"))["mail"] == "outbox"

    market = small_market()
    round_id = api.open(api.region(market))
    api.enter(round_id, market)
    leaders = [child for child in up.family() if os.getpgid(child.pid) == child.pid]
    for child in leaders:
        child.kill()
    eventually(lambda: up.log.read_text().count("started again") >= len(leaders))

    def is_closed():
        with suppress(httpx.TransportError):
            return api.operator.post(f"/v1/rounds/{round_id}/close").is_success

    eventually(is_closed)
    assert api.outcome(round_id)["leases"]
    assert up.stop(signal.SIGINT) == 0
    assert "Traceback" not in up.log.read_text()


def test_it_starts_again_on_the_same_data_after_being_killed_in_the_middle_of_a_write(up):
    api = up.start()
    market = small_market()
    round_id = api.open(api.region(market))
    api.enter(round_id, market)
    up.stop(signal.SIGKILL)
    (log,) = (up.folder / "redis").glob("appendonlydir/*.incr.aof")
    with log.open("ab") as file:
        file.write(b"*1\r\n$5\r\nMULTI\r\n*4\r\n$4\r\nHS" + bytes(300))

    api = up.start()
    api.close_round(round_id)
    outcome = api.outcome(round_id)
    assert len(outcome["leases"] + outcome["losing_sites"]) == len(market["sites"])
    assert up.stop(signal.SIGTERM) == 0


def test_a_taken_port_gets_one_sentence(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert_one_sentence(run("up", "--data-dir", str(tmp_path), "--port", port), f"127.0.0.1:{port}")


def test_an_unreachable_redis_gets_one_sentence_without_its_password(tmp_path):
    # Bound but not listening, so that the port is ours and refuses.
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{refusing.getsockname()[1]}"
        arguments = ("up", "--data-dir", str(tmp_path), "--port", str(free_port()))
        done = run(*arguments, TAHES_REDIS_URL=f"redis://:hush@{address}")
    assert_one_sentence(done, f"Redis at {address}")
    assert "hush" not in done.stderr


@pytest.mark.parametrize("key", ["secret", "a" * 64, "0123456789abcdef" * 2])
def test_a_real_deployment_refuses_a_weak_operator_key(key):
    assert_one_sentence(run("serve", "intake", TAHES_OPERATOR_KEY=key), "TAHES_OPERATOR_KEY: too weak")
