import csv
import json
import os
import stat
import sys
from collections import defaultdict
from datetime import UTC, datetime
from typing import NamedTuple

import pytest

from tahes_cli.main import main
from tahes_cli.upkeep import archiving
from tahes_platform.store.base import names
from tests.support.api import ok
from tests.tahes_worker.ledger.markets import (
    asking,
    blocked_in,
    east,
    end_lease,
    hour,
    lease,
    past_lease,
    term,
    winning,
)

IN_FORCE = {"lease_starts_at": "2021-01-01T00:00:00Z", "lease_ends_at": hour(0)}


class Done(NamedTuple):
    code: int
    lines: list[str]
    errors: str


@pytest.fixture
def api(by_hand):
    return by_hand.api


@pytest.fixture
def tahes(by_hand, monkeypatch, capsys):
    def run(*arguments, **settings):
        capsys.readouterr()
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ending:
            patch.setattr(os, "environ", by_hand.deployment.environment(**settings))
            patch.setattr(sys, "argv", ["tahes", *map(str, arguments)])
            main()
        output, errors = capsys.readouterr()
        return Done(ending.value.code, output.splitlines(), errors)

    return run


@pytest.fixture
def archive(by_hand, tahes, tmp_path):
    """Archives all that it may, once the events have been taken as a notifier would take them."""

    async def announce(store):
        while events := await store.events.take_new(1_000, 0.001):
            await store.events.finish(events)

    def run(*arguments, **settings):
        by_hand.with_store(announce)
        return tahes("archive", tmp_path / "archive", *arguments, **{"round_retention_days": 0} | settings)

    return run


def folder_of(tmp_path, round_):
    return tmp_path / "archive" / round_["region"] / round_["id"]


def test_the_files_hold_all_that_the_api_served_and_verify(api, by_hand, archive, tahes, tmp_path):
    round_ = lease(by_hand, winning(buyer="=north"), **IN_FORCE)
    ok(end_lease(api, round_["id"]))
    served = {
        "round.json": round_,
        "outcome.json": api.outcome(round_["id"]),
        "audit.json": ok(api.operator.get(f"/v1/rounds/{round_['id']}/audit")),
        "leases.json": ok(api.operator.get("/v1/leases"))["items"],
        "sales.json": ok(api.operator.get("/v1/sales"))["items"],
    }
    served["contracts.json"] = ok(api.operator.get("/v1/contracts"))["items"]
    statement = api.operator.get("/v1/statement?format=csv&per_round=true").content

    assert archive() == (0, [round_["id"]], "Archived 1 round.\n")
    folder = folder_of(tmp_path, round_)
    assert {name: json.loads((folder / name).read_bytes()) for name in served} == served
    assert (folder / "statement.csv").read_bytes() == statement
    rows = csv.DictReader(statement.decode("utf-8-sig").splitlines())
    assert [(row["participant"], row["balance"]) for row in rows] == [
        ("'=north", "40.00"),
        ("acme", "-20.00"),
    ]
    assert {stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.iterdir())} == {0o700, 0o600}
    assert tahes("verify", folder / "audit.json").code == 0


def test_nothing_of_an_archived_round_is_left_but_its_events_account_lines_and_prices(api, by_hand, archive):
    region = api.region(winning())
    ok(api.participant("north").put(f"/v1/regions/{region}/standing-bids/holder", json={"bids": {"*": "1"}}))
    ids = [lease(by_hand, region=region, request_id="once", **IN_FORCE)["id"], api.play(winning(), region)]
    ok(end_lease(api, ids[0]))
    by_hand.outcome(ids[1])
    ids.append(api.open(region, **term()))
    ok(api.operator.delete(f"/v1/rounds/{ids[2]}/sites/holder"))
    api.close_round(ids[2])
    by_hand.work(ids[2], "grouping", "matching")
    ok(api.operator.post(f"/v1/rounds/{ids[2]}/cancel"))

    assert archive().lines == ids
    redis = by_hand.redis
    readers = {
        b"zset": lambda key: redis.zrange(key, 0, -1),
        b"set": redis.smembers,
        b"hash": redis.hgetall,
        b"string": redis.get,
    }
    keys = [key for key in redis.scan_iter() if not key.endswith(b":prices")]
    left = str({key: readers.get(redis.type(key), len)(key) for key in keys})
    assert [trace for trace in (*ids, "snapshot") if trace in left] == []
    assert set(redis.hvals(names.ROUND_STATES)) == {b"0"}
    assert api.operator.get(f"/v1/rounds/{ids[0]}").status_code == 404
    for path in ("/v1/rounds", f"/v1/regions/{region}/rounds", "/v1/leases", "/v1/sales"):
        assert ok(api.operator.get(path))["items"] == []
    assert lease(by_hand, region=region)


def test_by_default_and_within_the_retention_and_on_a_dry_run_a_round_stays(api, by_hand, archive, tmp_path):
    round_ = past_lease(by_hand)
    assert "Every round is kept" in archive(round_retention_days="").errors
    assert archive(round_retention_days=1).lines == archive("--older-than-days", 0.5).lines == []
    assert archive("--dry-run") == (0, [round_["id"]], "Would archive 1 round.\n")
    for days in ("-1", "nan", "1e9"):
        assert archive("--older-than-days", days).code == 2
    assert api.round(round_["id"]) == round_
    assert not (tmp_path / "archive").exists()


def test_a_round_stays_until_its_last_lease_has_ended(api, by_hand, archive):
    market = winning()
    market["sites"] += [site | {"id": f"far-{site['id']}"} | east(5_000) for site in market["sites"]]
    round_id = api.play(market, **IN_FORCE)
    first, last = (won["site"] for won in by_hand.outcome(round_id)["leases"])
    to_come = lease(by_hand, **term())["id"]
    ok(end_lease(api, round_id, first))
    assert "Kept 2 rounds: a lease is in force" in archive().errors
    ok(end_lease(api, round_id, last, ends_at=hour(-1)))
    assert "Kept 2 rounds: a lease is in force" in archive().errors
    assert blocked_in(by_hand, asking({"neighbour": east(100)}), **IN_FORCE)

    ok(end_lease(api, round_id, last))
    ok(end_lease(api, to_come))
    assert archive().lines[:2] == [round_id, to_come]


def test_an_ended_lease_stays_while_an_unfinished_round_must_respect_it(api, by_hand, archive):
    ended = past_lease(by_hand)["id"]
    later = api.open(api.region(winning()), lease_starts_at="2020-01-01T00:00:00Z", lease_ends_at=hour(0))
    assert "Kept 1 round: an unfinished round" in archive().errors
    api.enter(later, winning())
    api.close_round(later)
    assert archive().lines == []
    assert by_hand.outcome(later)["leases"] == []
    assert archive().lines == [ended, later]


def test_a_round_stays_while_it_is_failed_or_its_events_are_untold(api, by_hand, archive, tahes, tmp_path):
    round_id = api.play(winning())
    by_hand.redis.hset(names.round_(round_id), "commitments_digest", "damaged")
    assert by_hand.work(round_id)["state"] == "failed"
    assert "Kept 1 round: a failed round" in archive().errors
    ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    assert "Kept 1 round: the notifier" in tahes("archive", tmp_path, "--older-than-days", 0).errors
    assert archive().lines == [round_id]


def test_rounds_that_share_a_snapshot_lose_nothing_when_one_goes(api, by_hand, archive):
    first = past_lease(by_hand)
    second = api.play(winning(), first["region"], **term())
    assert archive().lines == [first["id"]]
    assert by_hand.outcome(second)["leases"]


def test_a_statement_is_refused_rather_than_short(api, by_hand, archive):
    gone, between = past_lease(by_hand), datetime.now(UTC).isoformat()
    kept = lease(by_hand, winning(buyer="west"))
    assert archive().lines == [gone["id"]]
    for caller, query, leases in [
        (api.operator, {}, None),
        (api.participant("acme"), {"until": between}, None),
        (api.operator, {"since": between}, 1),
        (api.operator, {"region": kept["region"]}, 1),
        (api.participant("west"), {}, 1),
    ]:
        reply = caller.get("/v1/statement", params=query)
        if leases is None:
            assert (reply.status_code, reply.json()["code"]) == (409, "period_archived")
        else:
            assert ok(reply)["totals"][0]["leases"] == leases


def test_a_statement_can_start_where_the_archive_ends(api, by_hand, archive, run_tahes):
    past_lease(by_hand)
    kept = lease(by_hand, winning(buyer="west"))
    assert archive().lines
    whole = ok(api.operator.get("/v1/statement?skip_archived=true&per_round=true"))
    assert {line["round"] for line in whole["lines"]} == {kept["id"]}
    assert whole == ok(api.operator.get("/v1/statement", params={"since": whole["since"], "per_round": True}))
    assert ok(api.participant("west").get("/v1/statement?skip_archived=true"))["since"] is None
    assert api.operator.get("/v1/statement", params={"skip_archived": True, "until": whole["since"]}).is_error

    access = {"TAHES_URL": api.url, "TAHES_OPERATOR_KEY": by_hand.deployment.operator_key}
    assert "--skip-archived" in run_tahes(["statement"], access).err
    assert run_tahes(["statement", "--skip-archived", "--per-round", "--json"], access).json() == whole


def test_archiving_breaks_no_route(api, by_hand, archive):
    gone = past_lease(by_hand)
    kept = lease(by_hand, region=gone["region"])
    ids = {"region": gone["region"], "site": "holder", "channel": "c1", "participant": "north"}
    paths = [
        path for path, methods in ok(api.anyone.get("/openapi.json"))["paths"].items() if "get" in methods
    ]

    def statuses(round_):
        fill = defaultdict(lambda: "any", ids, round=round_["id"])
        callers = {"operator": api.operator, "buyer": api.participant("north")}
        return {
            (path, name): caller.get(path.format_map(fill), params={"skip_archived": True}).status_code
            for path in paths
            for name, caller in callers.items()
        }

    before = statuses(kept)
    assert archive().lines == [gone["id"]]
    assert statuses(kept) == before
    served = {path for (path, _), status in statuses(gone).items() if status not in (403, 404)}
    assert [path for path in served if "{round}" in path] == []
    assert "archived" in api.operator.get(f"/v1/rounds/{gone['id']}").json()["detail"]


@pytest.mark.parametrize(
    ("trouble", "words"),
    [("no folder", "Cannot write"), ("bad disk", "does not read back"), ("no key", "cannot be opened")],
)
def test_a_round_that_cannot_be_saved_stays(api, by_hand, archive, tmp_path, monkeypatch, trouble, words):
    round_ = past_lease(by_hand)
    with monkeypatch.context() as patch:
        if trouble == "no folder":
            (tmp_path / "archive").write_text("")
        if trouble == "bad disk":
            patch.setattr(archiving, "write_whole", lambda path, content, **_: path.write_bytes(content[:-1]))
        done = archive(**{"keys_dir": tmp_path} if trouble == "no key" else {})
    assert (done.code, done.lines) == (1, [])
    assert words in done.errors
    assert api.outcome(round_["id"])["leases"]

    if trouble == "no folder":
        (tmp_path / "archive").unlink()
    assert archive().lines == [round_["id"]]
    assert json.loads((folder_of(tmp_path, round_) / "round.json").read_bytes()) == round_


@pytest.mark.parametrize("is_of_format_1", [False, True])
def test_a_request_that_is_sent_again_cannot_revive_an_archived_round(api, by_hand, archive, is_of_format_1):
    region, plan = api.region(winning()), {"closes_at": hour(1), "request_id": "once"}
    round_id = api.open(region, **plan)
    if is_of_format_1:
        by_hand.redis.hdel(names.round_(round_id), "request")
        by_hand.redis.delete(names.region(region, "requests"))
        assert api.open(region, **plan) == round_id
    ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    assert archive().lines == [round_id]
    refused = api.operator.post(f"/v1/regions/{region}/rounds", json=plan)
    assert (refused.status_code, refused.json()["code"]) == (409, "request_id_reused")


def test_an_archive_is_never_overwritten(api, by_hand, archive, tmp_path):
    round_ = past_lease(by_hand)
    earlier = folder_of(tmp_path, round_) / "audit.json"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("another round's")
    assert archive().lines == [round_["id"]]
    assert [(path.name, path.read_text()) for path in earlier.parent.iterdir()] == [
        ("audit.json", "another round's")
    ]
    assert (
        json.loads((earlier.parent.with_name(f"{round_['id']}.2") / "round.json").read_text())["id"]
        == round_["id"]
    )
