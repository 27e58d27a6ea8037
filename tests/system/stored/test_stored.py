"""Data that earlier releases wrote must still be read and worked on. write.py makes each set."""

import json
import queue
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from tahes.proof.reading import read_bundle
from tahes.proof.receipts import CommitmentList
from tahes.proof.verification import verify_bundle
from tahes_api.models.orders import is_order_id
from tahes_cli.remote.receiver import Receiver
from tahes_platform.store.health.fitness import FORMAT
from tahes_platform.store.upkeep.migrations import migrate
from tests.support.api import ok
from tests.support.by_hand import ByHand
from tests.support.deployment import TAHES, Deployment

# These follow from today's date, as does whether an invoice is overdue.
_CHANGING = {"upcoming"}


@pytest.fixture(scope="module", params=range(1, FORMAT + 1))
def stored(request, tmp_path_factory):
    source, folder = Path(__file__).with_name(f"format-{request.param}"), tmp_path_factory.mktemp("stored")
    if request.param == FORMAT and not source.exists():
        pytest.skip("this format is not released yet, so write.py has not made its set")
    with Deployment(folder, keys_dir=source / "test-only-keys") as deployment:
        subprocess.run([*TAHES, "restore", source / "backup.gz"], env=deployment.environment(), check=True)
        facts = json.loads((source / "facts.json").read_text())
        api = deployment.start(services=()).api
        api.keys = facts["api_keys"]
        replies = json.loads((source / "replies.json").read_text())
        # Read before any test changes something.
        for one in replies:
            one["now"] = ok(
                (api.participant(one["caller"]) if one["caller"] else api.operator).get(one["path"])
            )
        yield SimpleNamespace(by_hand=ByHand(deployment), api=api, replies=replies, **facts)


def cut_to(old, new):
    """`new`, less the fields that have been added since."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {
            name: old[name]
            if name in _CHANGING or (name == "status" and "due_at" in old)
            else cut_to(old[name], new[name])
            for name in old.keys() & new
        }
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(cut_to, old, new))
    return new


def test_every_reply_is_as_it_was(stored):
    for one in stored.replies:
        assert one["reply"].get("items", True), f"{one['path']} is empty, and so shows nothing"
        assert cut_to(one["reply"], one["now"]) == one["reply"], one["path"]


def test_each_stored_round_is_in_the_accounts_and_the_prices_once(stored):
    operator = stored.api.operator
    for _ in range(2):
        lines = ok(operator.get("/v1/statement", params={"per_round": True}))["lines"]
        accounts = ok(operator.get("/v1/accounts"))["items"]
        sales = ok(operator.get("/v1/sales"))["items"]
        cleared_at = {one["round"]: one["cleared_at"] for one in sales}
        assert {
            (one["participant"], one["round"], one["balance"], cleared_at[one["round"]]) for one in lines
        } == {
            (who, line["round"], line["amount"], line["at"])
            for who in (account["participant"] for account in accounts)
            for line in ok(operator.get(f"/v1/participants/{who}/accounts/USD"))["items"]
            if line["kind"] == "round"
        }
        sales = [one for one in sales if not is_order_id(one["round"])]
        assert sales
        assert all(stored.api.round(one["round"])["finished_at"] == one["cleared_at"] for one in sales)
        assert sorted((one["round"], one["channel"], one["payment"]) for one in sales) == sorted(
            (row["round"], row["channel"], row["payment"])
            for region in ok(operator.get("/v1/regions"))["items"]
            for row in ok(operator.get(f"/v1/regions/{region['id']}/prices"))["items"]
        )
        # As if the migration had been cut short.
        stored.by_hand.redis.set("tahes:format", 1)
        stored.by_hand.with_store(lambda store: migrate(store.database))
        assert ok(operator.get("/v1/accounts"))["items"] == accounts


def test_old_audit_bundles_verify(stored, tmp_path):
    for region in stored.regions:
        (tmp_path / "bundle").write_bytes(
            stored.api.operator.get(f"/v1/rounds/{region['cleared']}/audit").content
        )
        listed = CommitmentList(**ok(stored.api.operator.get(f"/v1/rounds/{region['cleared']}/commitments")))
        bundle = read_bundle(tmp_path / "bundle")
        verdict = verify_bundle(
            bundle, commitments=listed, public_keys=[bundle["public_key"], listed.public_key]
        )
        assert (verdict.round, list(verdict.faults)) == (region["cleared"], [])


def test_unfinished_rounds_clear_with_their_sealed_and_standing_entries(stored):
    for region in stored.regions:
        stored.api.close_round(region["open"])
        for round_id in (region["matched"], region["open"]):
            assert cut_to(region["outcome"], stored.by_hand.outcome(round_id)) == region["outcome"]


def test_old_leases_still_hold_their_spectrum(stored):
    for region in stored.regions:
        stored.api.close_round(region["colliding"])
        held, won = (
            {(lease["site"], lease["channel"]) for lease in outcome["leases"]}
            for outcome in (region["outcome"], stored.by_hand.outcome(region["colliding"]))
        )
        assert held
        assert held.isdisjoint(won)


def test_a_schedule_is_taken_up_again(stored):
    path = f"/v1/regions/{stored.regions[-1]['region']}/schedule"
    assert ok(stored.api.operator.get(path))["upcoming"] == []
    assert ok(stored.api.operator.post(f"{path}/resume"))["upcoming"]


def test_a_webhook_still_signs_with_its_secret(stored):
    heard, north, path = (
        queue.Queue(),
        stored.api.participant("north"),
        f"/v1/webhooks/{stored.webhook['id']}",
    )
    with Receiver(heard.put) as receiver:
        receiver.trust(stored.webhook["secret"])
        ok(north.patch(path, json={"url": receiver.url}))
        ok(north.post(f"{path}/test"))
        stored.by_hand.deployment.serve("notifier")
        assert heard.get(timeout=60)
        stored.by_hand.deployment.kill("notifier")
