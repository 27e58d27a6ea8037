import asyncio
from datetime import UTC, datetime

import pytest

from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.ledger.ledger import Ledger
from tests.support.api import ok
from tests.tahes_worker.ledger.markets import (
    asking,
    blocked,
    east,
    end_lease,
    lease,
    radio,
    remake,
    term,
    winning,
)


def closed(api, market=None, **times):
    return api.play(market or winning(), **(times or term()))


def fail(by_hand, round_id):
    """Fail it as a damaged record would, and mend the record so that a retry can succeed."""
    key = names.round_(round_id)
    digest = by_hand.redis.hget(key, "commitments_digest")
    by_hand.redis.hset(key, "commitments_digest", "damaged")
    assert by_hand.work(round_id)["state"] == "failed"
    by_hand.redis.hset(key, "commitments_digest", digest)


def sent_again(by_hand):
    return [round_.id for round_ in by_hand.with_store(lambda store: store.rounds.take_stalled())]


def test_rounds_that_could_collide_clear_in_the_order_in_which_they_closed(api, by_hand):
    opened = [api.open(api.region(winning()), **term()) for _ in range(3)]
    first, second, third = reversed(opened)
    for round_id in (first, second, third):
        api.enter(round_id, winning())
        api.close_round(round_id)
    assert second in by_hand.work(third)["waiting"]
    assert first in by_hand.work(second)["waiting"]
    assert sent_again(by_hand) == []

    assert by_hand.outcome(first)["leases"]
    for round_id in (second, third):
        assert round_id in sent_again(by_hand)
        assert "holder" in blocked(by_hand.outcome(round_id))


@pytest.mark.parametrize(
    ("market", "times"),
    [
        (winning(east(1_010)), term()),
        (winning(channel=radio(3565)), term()),
        (winning(), term(10, 20)),
        (winning(), {"lease_ends_at": None}),
    ],
    ids=["out of range", "the next band", "the next term", "no term"],
)
def test_rounds_that_cannot_collide_do_not_wait(api, by_hand, market, times):
    stuck = closed(api)
    assert by_hand.outcome(closed(api, market, **times))["leases"]
    assert by_hand.outcome(stuck)["leases"]


def with_site(market, id_, **facts):
    return market | {"sites": [*market["sites"], {"id": id_, "buyer": "south", "bids": {}, **facts}]}


@pytest.mark.parametrize(
    ("facts", "range_m", "waits"),
    [
        (east(1_001), 1_000, False),
        (east(999), 1_000, True),
        (east(1_999), 2_000, True),
        (east(999), 10, True),
        (east(10) | {"channels": ["spare"]}, 1_000, False),
    ],
    ids=["out of range", "in range", "its range", "our range", "on another channel"],
)
def test_a_round_between_anothers_sites_waits_only_if_one_could_collide(api, by_hand, facts, range_m, waits):
    around = with_site(winning(east(-90_000), radio(range_m=range_m)), "far", **east(90_000))
    closed(api, with_site(around, "near", **facts))
    assert by_hand.work(closed(api))["state"] == ("closed" if waits else "cleared")


def test_in_one_region_a_site_or_a_graph_collides_at_any_distance(api, by_hand):
    far = with_site(asking({"west": east(-90_000)}), "east", **east(90_000))
    on_graph = asking({"unplaced": {}}, {"conflict_graph": "g"}, conflict_graphs={"g": []})
    moved = asking({"holder": east(90_000)})
    for hour, (market, state) in enumerate([(far, "cleared"), (on_graph, "closed"), (moved, "closed")]):
        region = api.round(closed(api, **term(hour, hour + 1)))["region"]
        later = api.play(market, remake(api, region, market), **term(hour, hour + 1))
        assert by_hand.work(later)["state"] == state


def test_the_ledgers_version_counts_only_once_a_replica_has_it(by_hand):
    async def read_version():
        changes = {"redis_replicas": 1, "redis_timeout_seconds": 0.2}
        database = Database(by_hand.deployment.settings().model_copy(update=changes))
        try:
            await Ledger(database).rounds_during(datetime.now(UTC), datetime.now(UTC))
        finally:
            await database.close()

    with pytest.raises(StoreUnavailableError):
        asyncio.run(read_version())


def test_nothing_waits_for_a_round_that_is_still_open(api, by_hand):
    api.enter(api.open(api.region(winning()), **term()), winning())
    lease(by_hand)


@pytest.mark.parametrize("ending", ["failed", "cancelled"])
def test_nothing_waits_for_a_failed_or_cancelled_round(api, by_hand, ending):
    first, second = closed(api), closed(api)
    assert by_hand.work(second)["waiting"]
    if ending == "failed":
        fail(by_hand, first)
    else:
        ok(api.operator.post(f"/v1/rounds/{first}/cancel"))
    assert sent_again(by_hand) == [second]
    assert by_hand.outcome(second)["leases"]


def test_a_round_that_cannot_be_read_fails_alone(api, by_hand):
    first, second = closed(api), closed(api)
    (sites,) = by_hand.redis.keys(names.region(api.round(first)["region"], "snapshot:*:sites"))
    by_hand.redis.hset(sites, "holder", '{"buyer": "north", "lat": 500}')
    assert first in by_hand.work(second)["waiting"]
    assert by_hand.work(first)["state"] == "failed"
    assert by_hand.outcome(second)["leases"]


def test_a_retried_round_starts_from_grouping_and_respects_what_cleared_meanwhile(api, by_hand):
    first = closed(api)
    by_hand.work(first, "grouping", "matching")
    fail(by_hand, first)
    lease(by_hand)
    assert ok(api.operator.post(f"/v1/rounds/{first}/retry"))["state"] == "closed"
    assert "holder" in blocked(by_hand.outcome(first))


def test_a_round_starts_again_if_a_lease_is_recorded_in_its_way(api, by_hand):
    first, second = closed(api), closed(api)
    fail(by_hand, first)
    by_hand.work(second, "grouping", "matching")
    ok(api.operator.post(f"/v1/rounds/{first}/retry"))
    assert by_hand.outcome(first)["leases"]
    assert by_hand.work(second, "clearing")["state"] == "closed"
    assert second in sent_again(by_hand)
    assert "holder" in blocked(by_hand.outcome(second))
    assert len(ok(api.operator.get("/v1/leases"))["items"]) == 1


def test_a_round_starts_again_if_a_lease_in_its_way_is_ended(api, by_hand):
    held, later = lease(by_hand), closed(api)
    by_hand.work(later, "grouping", "matching")
    ok(end_lease(api, held["id"]))
    assert by_hand.work(later, "clearing")["state"] == "closed"
    assert by_hand.outcome(later)["leases"]


def test_a_change_elsewhere_costs_a_round_neither_a_restart_nor_another_search(api, by_hand, monkeypatch):
    lease(by_hand)
    round_id = closed(api)
    by_hand.work(round_id, "grouping", "matching")
    lease(by_hand, winning(east(900_000)))
    monkeypatch.delattr(Ledger, "places")
    assert by_hand.work(round_id, "clearing")["state"] == "cleared"


def test_leases_appear_with_the_outcome_and_only_once(api, by_hand):
    round_id = closed(api)
    by_hand.work(round_id, "grouping", "matching")
    assert ok(api.operator.get("/v1/leases"))["items"] == []
    for _ in range(2):
        by_hand.outcome(round_id)
        assert [total["leases"] for total in ok(api.operator.get("/v1/statement"))["totals"]] == [1]


def test_a_round_waits_for_one_that_reaches_it_on_only_its_longest_channel(api, by_hand):
    wide = winning(east(5_000), radio(range_m=6_000))
    wide["channels"][1] |= radio(700, 1)
    closed(api, wide)
    later = winning()
    later["channels"][1] |= radio(700, 1)
    assert by_hand.work(closed(api, later))["state"] == "closed"
