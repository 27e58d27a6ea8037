"""`tahes backup` and `tahes restore`, between an external Redis and the embedded one."""

import gzip
import os
import shutil
import stat
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import orjson
import pytest

import tahes
from tahes_cli.launcher.data_folder import DataFolder
from tahes_cli.launcher.local_services import local_services
from tahes_cli.main import build_app
from tahes_cli.output.terminal import CommandError
from tahes_cli.upkeep import backups
from tahes_platform.store.health.fitness import FORMAT
from tests.support.api import Api, ok, small_market
from tests.support.deployment import TAHES, clean_environment, free_port
from tests.support.waiting import eventually


@pytest.fixture
def tahes_command(monkeypatch, capsys):
    """Runs in this process, on a deployment's Redis or with no settings. Gives what it said."""

    def run(*arguments, on=None):
        with monkeypatch.context() as patch:
            patch.setattr(os, "environ", on.environment() if on else clean_environment())
            build_app(arguments[0])([str(one) for one in arguments], standalone_mode=False)
        return capsys.readouterr().err

    return run


@pytest.fixture
def backup(by_hand, tahes_command, tmp_path):
    by_hand.api.participant("early")
    tahes_command("backup", tmp_path / "backup", on=by_hand.deployment)
    return tmp_path / "backup"


@pytest.fixture
def as_if_stopped(monkeypatch):
    """The shared HTTP process runs on, and has nothing in hand."""

    async def nobody(_self):
        return {}

    monkeypatch.setattr("tahes_platform.store.health.presence.Presence.counts", nobody)


def participants_of(by_hand):
    return [row["id"] for row in ok(by_hand.api.operator.get("/v1/participants"))["items"]]


def test_an_open_round_moves_to_a_new_machine_and_back(by_hand, tahes_command, tmp_path, as_if_stopped):
    api, market, stop = by_hand.api, small_market(), threading.Event()
    cleared = api.play(market)
    outcome, round_id = by_hand.outcome(cleared), api.open(api.region(market))
    api.enter(round_id, market)
    path, acknowledged = f"/v1/rounds/{round_id}/bids/depot", []

    def bid():
        for sequence in count(1):
            body = {"bids": {"*": f"{70 + sequence}.00"}, "sequence": sequence}
            acknowledged.append(ok(api.participant("north").put(path, json=body))["sequence"])
            if stop.is_set() or sequence == 100_000:
                return

    with ThreadPoolExecutor() as pool:
        bidding = pool.submit(bid)
        try:
            before = eventually(lambda: len(acknowledged))
            tahes_command("backup", tmp_path / "first", on=by_hand.deployment)
        finally:
            stop.set()
    bidding.result()
    assert stat.S_IMODE((tmp_path / "first").stat().st_mode) == 0o600

    folder = DataFolder(tmp_path / "new")
    shutil.copytree(by_hand.deployment.values["keys_dir"], folder.keys)
    said = tahes_command("restore", tmp_path / "first", "--data-dir", folder.path)
    assert (round_id in said, cleared in said, "warning" in said) == (True, False, False)
    with (
        (tmp_path / "log").open("wb") as log,
        local_services(folder, free_port(), clean_environment(), log) as up,
    ):
        moved = Api(up.url, up.operator_key)
        moved.keys = api.keys
        kept = ok(moved.participant("north").get(path))["sequence"]
        assert before <= kept <= len(acknowledged)
        market["sites"][0]["bids"], market["sites"][1]["bids"] = {"*": f"{70 + kept}.00"}, {"*": "55.00"}
        ok(moved.participant("south").put(f"/v1/rounds/{round_id}/bids/dock", json={"bids": {"*": "55.00"}}))
        tahes_command("backup", tmp_path / "second", "--data-dir", folder.path)
        moved.close_round(round_id)
        final = moved.outcome(round_id)
        assert final == tahes.clear(tahes.Market.model_validate(market)).model_dump(mode="json")
        assert moved.outcome(cleared) == outcome
        moved.close()

    by_hand.redis.flushall()
    tahes_command("restore", tmp_path / "second", on=by_hand.deployment)
    api.close_round(round_id)
    assert by_hand.outcome(round_id) == final


def test_data_is_replaced_only_once_it_has_been_set_aside(by_hand, backup, tahes_command, as_if_stopped):
    by_hand.api.participant("late")
    with pytest.raises(CommandError, match=r"already holds data.*--set-aside"):
        tahes_command("restore", backup, on=by_hand.deployment)
    with pytest.raises(CommandError, match="replaces no file"):
        tahes_command("restore", backup, "--set-aside", backup, on=by_hand.deployment)
    assert participants_of(by_hand) == ["early", "late"]
    tahes_command("restore", backup, "--set-aside", backup.with_name("aside"), on=by_hand.deployment)
    assert participants_of(by_hand) == ["early"]
    again = ("--set-aside", backup.with_name("again"))
    tahes_command("restore", backup.with_name("aside"), *again, on=by_hand.deployment)
    assert participants_of(by_hand) == ["early", "late"]


def test_a_restore_waits_for_the_services_to_stop(by_hand, backup, tahes_command, monkeypatch):
    monkeypatch.setattr(backups, "GONE_AFTER_SECONDS", -1)
    by_hand.with_store(lambda store: store.presence.announce("worker"))
    with pytest.raises(CommandError, match=r"Stop these services first: .*worker"):
        tahes_command("restore", backup, "--set-aside", backup.with_name("aside"), on=by_hand.deployment)


def test_a_folder_at_rest_is_restored_and_backed_up_and_its_missing_keys_are_named(backup, tahes_command):
    folder = backup.with_name("data")
    said = tahes_command("restore", backup, "--data-dir", folder)
    assert [name for name in ("bid", "audit", "signing") if f"lacks the {name} key" not in said] == []
    tahes_command("backup", backup.with_name("copy"), "--data-dir", folder)
    assert b"early" in gzip.decompress(backup.with_name("copy").read_bytes())


def test_a_restore_says_what_becomes_of_the_operators_key(backup, tahes_command):
    new, used = DataFolder(backup.with_name("new")), DataFolder(backup.with_name("used"))
    said = tahes_command("restore", backup, "--data-dir", new.path)
    assert f"Copy the old one to {new.operator_key_file}, or `tahes up` will make a new one" in said
    used.path.mkdir()
    used.operator_key()
    said = tahes_command("restore", backup, "--data-dir", used.path)
    assert f"It is now the one in {used.operator_key_file}" in said


def test_nothing_passes_for_a_backup_of_the_wrong_place(by_hand, tahes_command, tmp_path):
    with pytest.raises(CommandError, match="holds no TAHES data"):
        tahes_command("backup", tmp_path / "backup", on=by_hand.deployment)
    with pytest.raises(CommandError, match="holds no data"):
        tahes_command("backup", tmp_path / "backup", "--data-dir", tmp_path / "typo")
    assert not list(tmp_path.iterdir())


def rewritten(change):
    return lambda packed: gzip.compress(b"".join(change(gzip.decompress(packed).splitlines(keepends=True))))


def from_a_later_release(lines):
    return [orjson.dumps({"file": "tahes-backup", "format": FORMAT + 1}), b"\nanything"]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda packed: b"", "is not a file that"),
        (gzip.decompress, "is not a file that"),
        (lambda packed: gzip.compress(b"[1]"), "is not a file that"),
        (lambda packed: packed[:-4], "damaged or cut short"),
        (lambda packed: packed[:-8] + bytes(4) + packed[-4:], "damaged or cut short"),
        (rewritten(lambda lines: lines[:-1]), "damaged or cut short"),
        (rewritten(lambda lines: [*lines[:-1], b'["other","string",["x"],null,null]']), "damaged"),
        (rewritten(lambda lines: [*lines[:-1], b'["tahes:x","hash",["x"],null,null]']), "damaged"),
        (rewritten(from_a_later_release), f"in format {FORMAT + 1}, .* up to format {FORMAT}. Upgrade"),
    ],
)
def test_a_spoilt_or_newer_backup_is_refused_before_anything_is_touched(backup, tahes_command, spoil, cause):
    backup.write_bytes(spoil(backup.read_bytes()))
    with pytest.raises(CommandError, match=cause) as raised:
        tahes_command("restore", backup, "--data-dir", backup.with_name("data"))
    assert (raised.value.exit_code, backup.with_name("data").exists()) == (2, False)


def test_newer_data_is_not_served_copied_or_replaced(by_hand, backup, tahes_command):
    by_hand.redis.set("tahes:format", FORMAT + 1)
    other = backup.with_name("other")
    refusal = f"in format {FORMAT + 1}, and this release of TAHES reads up to format {FORMAT}. Upgrade TAHES."
    for command in (("backup", other), ("restore", backup, "--set-aside", other)):
        with pytest.raises(CommandError, match=refusal):
            tahes_command(*command, on=by_hand.deployment)
    environment = by_hand.deployment.environment()
    served = subprocess.run([*TAHES, "serve", "scheduler"], env=environment, capture_output=True, text=True)
    assert (served.returncode, refusal in served.stderr) == (1, True)
    assert by_hand.redis.get("tahes:format") == str(FORMAT + 1).encode()
