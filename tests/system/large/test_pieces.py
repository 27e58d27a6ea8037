"""Large work reaches Redis in pieces, and still counts whole or not at all. Here the pieces are tiny."""

import pytest

from tahes.market.geography import SiteFacts
from tahes_platform.store.base import pieces
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.regions import catalog_changes
from tests.support.api import ok, small_market

# South loses `dock` to north, and north `depot` to south.
NEW = {f"new-{n}": "north" for n in range(7)} | {"dock": "north", "depot": "south"}


@pytest.fixture(autouse=True)
def _tiny_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "FIELDS_AT_ONCE", 2)
    monkeypatch.setattr(pieces, "BYTES_AT_ONCE", 300)
    monkeypatch.setattr(catalog_changes, "_MOST_SITES_IN_PLACE", 3)
    monkeypatch.setattr(catalog_changes, "_MOST_SITES_COPIED_AT_OPENING", 3)


def watch_writes(store, before_each):
    commit = store.database.commit

    async def watched(*commands, **options):
        before_each(commands)
        return await commit(*commands, **options)

    store.database.commit = watched


def load(by_hand, region, before_each_write):
    async def use(store):
        version = (await store.regions.get(region)).version
        watch_writes(store, before_each_write)
        sites = {id_: SiteFacts(buyer=buyer, lat=42.0, lon=-74.0) for id_, buyer in NEW.items()}
        return await store.catalog_changes.store(region, version, sites, {})

    return by_hand.with_store(use)


def listed(client, path):
    ids, query = [], {"limit": 2}
    while True:
        page = ok(client.get(path, params=query))
        ids += [item.get("id") or item["site"] for item in page["items"]]
        if page["next_cursor"] is None:
            return ids
        query["cursor"] = page["next_cursor"]


def seen(api, region):
    clients = (api.operator, api.participant("north"), api.participant("south"))
    sites = [listed(client, f"/v1/regions/{region}/sites") for client in clients]
    standing = [listed(client, f"/v1/regions/{region}/standing-bids") for client in clients[1:]]
    return ok(api.operator.get(f"/v1/regions/{region}"))["site_count"], sites, standing


@pytest.fixture
def region(by_hand):
    region = by_hand.api.region(small_market())
    for buyer, site in (("north", "depot"), ("north", "hill"), ("south", "dock")):
        path = f"/v1/regions/{region}/standing-bids/{site}"
        ok(by_hand.api.participant(buyer).put(path, json={"bids": {"*": "5"}}))
    return region


def test_nobody_sees_any_of_an_import_before_all_of_it_counts(by_hand, region):
    before, views = seen(by_hand.api, region), []
    assert load(by_hand, region, lambda _: views.append(seen(by_hand.api, region)))
    norths = ["dock", "hill", *(f"new-{n}" for n in range(7))]
    everyone = sorted([*norths, "depot", "pier"])
    after = (11, [everyone, norths, ["depot", "pier"]], [["hill"], []])
    assert seen(by_hand.api, region) == after
    # The writes that follow only tidy up.
    assert views.count(before) > 5
    assert views == [before] * views.count(before) + [after] * views.count(after)
    assert by_hand.redis.ttl(f"tahes:region:{region}:sites") == -1


def test_what_a_broken_import_left_gives_nobody_a_hold_on_anothers_site(by_hand, region):
    def break_at_the_end(commands):
        if b'"staged"' in bytes(commands[0][3] if commands[0][0] == "EVAL" else b""):
            raise StoreUnavailableError

    api, round_id = by_hand.api, by_hand.api.open(region)
    with pytest.raises(StoreUnavailableError):
        load(by_hand, region, break_at_the_end)
    assert by_hand.redis.zscore(f"tahes:region:{region}:sites:of:north", "dock") is not None
    assert listed(api.participant("north"), f"/v1/rounds/{round_id}/availability") == ["depot", "hill"]
    ok(api.operator.post("/v1/participants/north/suspend", json={"reason": "a test"}))
    assert seen(api, region)[2] == [[], ["dock"]]
    assert listed(api.participant("south"), f"/v1/rounds/{round_id}/bids") == ["dock"]


@pytest.mark.parametrize(
    ("trouble", "staged_part"), [("another change", "sites"), ("expiry", "sites"), ("expiry", "lost")]
)
def test_an_import_does_not_count_after(by_hand, region, trouble, staged_part):
    met = []

    def meddle(_):
        if not met and (staged := by_hand.redis.keys(f"tahes:staged:*:{staged_part}")):
            if trouble == "expiry":
                met.append(by_hand.redis.delete(*staged))
            else:
                met.append(ok(by_hand.api.operator.delete(f"/v1/regions/{region}/sites/pier")))

    assert not load(by_hand, region, meddle)
    assert seen(by_hand.api, region)[0] == (4 if trouble == "expiry" else 3)


def test_a_former_owner_keeps_its_site_in_a_round_that_was_open(by_hand, region):
    api, round_id = by_hand.api, by_hand.api.open(region)
    assert load(by_hand, region, lambda _: None)
    assert listed(api.participant("north"), f"/v1/rounds/{round_id}/bids") == ["depot", "hill"]
    ok(api.operator.post("/v1/participants/north/suspend", json={"reason": "a test"}))
    assert listed(api.participant("north"), f"/v1/rounds/{round_id}/bids") == []
    assert listed(api.participant("south"), f"/v1/rounds/{round_id}/bids") == ["dock"]


@pytest.mark.parametrize("change", ["edit", "import", "half a copy"])
def test_a_round_fixes_the_sites_as_they_are_whatever_came_after_their_copy(by_hand, region, change):
    api, sites = by_hand.api, f"tahes:region:{region}:sites"
    by_hand.with_store(lambda store: store.catalog_changes.prepare_opening([region]))
    assert by_hand.redis.hlen(f"{sites}:copy") == 4
    if change == "edit":
        moved = {"buyer": "south", "lat": 43, "lon": -74}
        ok(api.operator.put(f"/v1/regions/{region}/sites/depot", json=moved))
        ok(api.operator.put(f"/v1/regions/{region}/sites/mill", json=moved))
        ok(api.operator.delete(f"/v1/regions/{region}/sites/pier"))
    elif change == "import":
        replaced = dict.fromkeys(
            ("depot", "dock", "hill", "pier"), SiteFacts(buyer="north", lat=1.0, lon=1.0)
        )
        assert by_hand.with_store(lambda store: store.catalog_changes.store(region, 2, replaced, {}))
    else:
        by_hand.redis.hdel(f"{sites}:copy", "hill")
    api.open(region)
    (snapshot,) = by_hand.redis.keys(f"tahes:region:{region}:snapshot:*:sites")
    assert by_hand.redis.hgetall(snapshot) == by_hand.redis.hgetall(sites)
    assert not by_hand.redis.exists(f"{sites}:copy")


def test_a_round_takes_the_standing_bids_as_they_are_whatever_came_after_their_copy(
    by_hand, region, monkeypatch
):
    monkeypatch.setattr(catalog_changes, "_MOST_SITES_COPIED_AT_OPENING", 0)
    api, path, north = by_hand.api, f"/v1/regions/{region}", by_hand.api.participant("north")
    ok(api.participant("south").put(f"{path}/standing-bids/pier", json={"bids": {"*": "5"}}))
    by_hand.with_store(lambda store: store.catalog_changes.prepare_opening([region]))
    ok(north.put(f"{path}/standing-bids/depot", json={"bids": {"*": "6"}}))
    ok(north.delete(f"{path}/standing-bids/hill"))
    ok(api.operator.delete(f"{path}/sites/pier"))
    ok(api.operator.post("/v1/participants/south/suspend", json={"reason": "a test"}))
    live = {part: by_hand.redis.hgetall(f"tahes:region:{region}:bid:{part}") for part in ("marks", "sealed")}
    assert {part: by_hand.redis.hgetall(f"tahes:region:{region}:bid:{part}:copy") for part in live} == live
    round_id = api.open(region)
    assert {
        part: by_hand.redis.hgetall(f"tahes:round:{round_id}:standing:bid:{part}") for part in live
    } == live
    assert not by_hand.redis.keys("*:copy")


def test_a_round_clears_the_same_in_pieces(by_hand, monkeypatch):
    in_pieces = by_hand.outcome(by_hand.api.play(small_market()))
    monkeypatch.undo()
    assert in_pieces == by_hand.outcome(by_hand.api.play(small_market()))


@pytest.mark.parametrize("output", [b"x" * 1_000, dict.fromkeys("abcde", b"x")])
def test_an_output_that_expired_while_it_was_written_is_not_kept(by_hand, output):
    round_id, writes = by_hand.api.play(small_market()), []

    def expire(_):
        writes.append(len(writes) == 1 and by_hand.redis.delete("tahes:staged:token:layout"))

    async def finish(store):
        claim = await store.work.claim(round_id, "grouping", "token")
        watch_writes(store, expire)
        return await store.work.finish(claim, {"layout": output})

    assert by_hand.with_store(finish) == "unstaged"


def test_a_hash_is_read_again_if_a_failover_made_its_cursor_skip(by_hand):
    whole = {f"field-{n}": b"x" * 100 for n in range(40)}
    by_hand.redis.hset("tahes:large", mapping=whole)

    async def use(store):
        read, calls = store.database.read, []

        async def skipping(*commands, **options):
            size, (cursor, flat) = await read(*commands, **options)
            calls.append(flat)
            return size, (cursor, [] if len(calls) == 2 else flat)

        store.database.read = skipping
        return await pieces.read_hash(store.database, "tahes:large")

    assert by_hand.with_store(use) == whole
