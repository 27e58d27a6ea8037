"""A data folder of format 1 is migrated when a service starts, however often that is cut short."""

import asyncio
import json
from pathlib import Path

import pytest

from tahes_cli.upkeep.backup_file import Backup
from tahes_platform.running.startup import check_store
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.health.fitness import FORMAT
from tahes_platform.store.upkeep import migrations
from tahes_platform.store.upkeep.copying import copy_store
from tahes_platform.store.upkeep.restoring import replace_store
from tests.support.api import ok, small_market

_SET = Path(__file__).with_name("format-1")
_FACTS = json.loads((_SET / "facts.json").read_text())


def load(by_hand):
    records = Backup("backup", (_SET / "backup.gz").read_bytes()).records()
    by_hand.with_store(lambda store: replace_store(store.database, records))


def migrated(by_hand):
    asyncio.run(check_store(by_hand.deployment.settings()))
    assert by_hand.redis.get("tahes:format") == str(FORMAT).encode()
    # Figures go on changing, because the test's HTTP service is running.
    records = asyncio.run(copy_store(by_hand.deployment.settings()))
    return {
        record.key: sorted(map(str, record.items))
        for record in records
        if not record.key.startswith((b"tahes:figures", b"tahes:activity"))
    }


def test_a_migration_that_is_cut_short_at_any_write_ends_as_one_that_is_not(by_hand, monkeypatch):
    monkeypatch.setattr(migrations, "_AT_ONCE", 3)
    load(by_hand)
    whole = migrated(by_hand)

    async def is_cut_short(store, writes):
        commit = store.database.commit

        async def commit_until_cut(*commands, **options):
            if not next(writes, False):
                raise StoreUnavailableError
            return await commit(*commands, **options)

        store.database.commit = commit_until_cut
        try:
            await migrations.migrate(store.database)
        except StoreUnavailableError:
            return True

    for count in range(1, 100):
        load(by_hand)
        if not by_hand.with_store(lambda store: is_cut_short(store, iter([True] * count))):  # noqa: B023
            break
        assert int(by_hand.redis.get("tahes:format")) < FORMAT
        assert migrated(by_hand) == whole
    assert 2 < count < 99


@pytest.fixture
def north(by_hand):
    load(by_hand)
    migrated(by_hand)
    return by_hand.api.with_key(_FACTS["api_keys"]["north"])


def test_a_key_of_format_1_is_an_admins_and_keeps_its_sequences(north):
    assert ok(north.get("/v1/me"))["key_role"] == "admin"
    path = "/v1/regions/tahes-town/standing-bids/depot"
    assert {name: ok(north.get(path))[name] for name in ("key", "key_revoked")} == {
        "key": None,
        "key_revoked": False,
    }
    assert north.put(path, json={"bids": {}, "sequence": 1}).status_code == 409
    ok(north.put(path, json={"bids": {}, "sequence": 2}))


def test_what_a_key_of_format_1_made_goes_only_when_that_key_is_revoked(by_hand, north):
    keys, admin = "/v1/participants/north/keys", by_hand.api.new_key("north", "admin")

    def left():
        (webhook,) = ok(admin.get("/v1/webhooks"))["items"]
        return len(ok(admin.get("/v1/regions/tahes-town/standing-bids"))["items"]), webhook["disabled_reason"]

    ok(admin.delete(f"{keys}/{by_hand.api.new_key('north', 'admin').key_id}"))
    assert left() == (1, None)
    heir = by_hand.api.with_key(ok(north.post("/v1/participants/north/key"))["api_key"])
    ok(admin.delete(f"{keys}/{ok(heir.get('/v1/me'))['key']}"))
    assert left() == (0, "key_revoked")
    assert ok(admin.get("/v1/participants/north/entries-of-revoked-keys"))["items"]


def test_a_site_that_changed_hands_in_format_1_is_still_its_old_buyers_in_an_open_round(by_hand):
    api = by_hand.api
    region = api.region(small_market())
    api.enter(round_id := api.open(region), small_market())
    ok(api.operator.delete(f"/v1/regions/{region}/sites/depot"))
    assert by_hand.redis.delete(f"tahes:region:{region}:sites:once-of:north")
    by_hand.redis.set("tahes:format", 1)
    migrated(by_hand)
    bids = ok(api.participant("north").get(f"/v1/rounds/{round_id}/bids"))["items"]
    assert [one["id"] for one in bids] == ["depot", "hill"]


def test_a_region_that_an_earlier_release_retired_is_listed(by_hand):
    api = by_hand.api
    retired, _ = api.region(small_market()), api.region(small_market())
    ok(api.operator.delete(f"/v1/regions/{retired}"))
    by_hand.redis.delete("tahes:region-ids:retired")
    by_hand.redis.set("tahes:format", 2)
    migrated(by_hand)
    assert [one["id"] for one in ok(api.operator.get("/v1/regions?retired=true"))["items"]] == [retired]
