import signal
from itertools import combinations
from random import Random

import pytest

import tahes
from tahes_platform.store.base import names
from tests.support.api import ok, unique
from tests.support.deployment import Deployment
from tests.support.waiting import eventually
from tests.tahes_worker.ledger.borders import bordering_region, interfering_pairs, with_amounts
from tests.tahes_worker.ledger.markets import blocked, east, end_lease, every_item, term, winning

QUEUES = ("rounds", "elsewhere")


@pytest.fixture(scope="module")
def crew(tmp_path_factory):
    """A worker for each of two queues."""
    with Deployment(tmp_path_factory.mktemp("two-workers")) as deployment:
        for queue in QUEUES:
            deployment.serve("worker", "--queue", queue, name=queue)
        yield deployment.start(["scheduler"])


def test_a_stuck_queue_holds_up_only_the_rounds_that_could_collide_with_its_own(crew):
    api = crew.api
    crew.signal("elsewhere", signal.SIGSTOP)
    try:
        stuck = api.play(winning(), api.region(winning(), queue="elsewhere"), **term())
        neighbour = api.play(winning(east(900)), **term())
        assert api.outcome(api.play(winning(east(90_000)), **term()))["leases"]
        assert stuck in eventually(lambda: api.round(neighbour)["waiting"])
        assert api.round(stuck)["state"] == "closed"
    finally:
        crew.signal("elsewhere", signal.SIGCONT)
    assert api.outcome(stuck)["leases"]
    assert "holder" in blocked(api.outcome(neighbour))


def test_a_worker_that_is_given_no_queue_serves_those_that_regions_name_later(deployment):
    api, market = deployment.api, winning()
    assert api.outcome(api.play(market, api.region(market, queue=unique("queue"))))["leases"]


def test_many_rounds_at_once_in_bordering_regions_lease_nothing_twice(crew):
    api, random = crew.api, Random(6)
    regions = {f"border-{number}": bordering_region(random, number) for number in range(6)}
    for number, (id_, region) in enumerate(regions.items()):
        api.region(region, id_, queue=QUEUES[number % 2])
    markets = {}
    for id_ in random.choices(list(regions), k=48):
        start, market = random.randrange(100, 124), with_amounts(random, regions[id_])
        round_id = api.open(id_, **term(start, start + random.randint(1, 6)))
        api.enter(round_id, market)
        markets[round_id] = market

    ids = random.sample(list(markets), len(markets))
    retried, cancelled = ids[2:26:4], ids[5::12]
    for round_id in retried:
        crew.redis.hset(names.round_(round_id), "commitments_digest", "damaged")
    for round_id in ids:
        ok(api.operator.post(f"/v1/rounds/{round_id}/{'cancel' if round_id in cancelled else 'close'}"))
    # Each of these changes the ledger under the rounds that are on their way.
    for won in api.outcome(ids[0])["leases"][::2]:
        ok(end_lease(api, ids[0], won["site"]))
    for round_id in retried:
        assert api.finished(round_id)["state"] == "failed"
        crew.redis.hdel(names.round_(round_id), "commitments_digest")
        ok(api.operator.post(f"/v1/rounds/{round_id}/retry"))
    outcomes = {id_: api.outcome(id_) for id_ in ids if id_ not in cancelled}

    ledger = [one for one in every_item(api.operator, "/v1/leases", limit=1_000) if one["region"] in regions]
    assert len(ledger) == sum(len(outcome["leases"]) for outcome in outcomes.values()) > 150
    assert interfering_pairs(ledger, regions) == []

    rounds = [api.round(id_) for id_ in outcomes]
    for first, second in combinations([one for one in rounds if one["id"] not in retried], 2):
        if first["region"] == second["region"] and _terms_overlap(first, second):
            assert first["finished_at"] < second["finished_at"]
    assert all("stage finished" in crew.log(queue) for queue in QUEUES)

    # The check can fail: cleared each on its own, the same markets do interfere, across borders too.
    unheeding = [
        {**dict(won), "region": one["region"]}
        | {"starts_at": one["lease_starts_at"], "ends_at": one["lease_ends_at"]}
        for one in rounds
        for won in tahes.clear(tahes.Market(**markets[one["id"]])).leases
    ]
    pairs = interfering_pairs(unheeding, regions)
    assert sum(one["region"] != other["region"] for one, other in pairs) > 10


def _terms_overlap(one, other):
    return one["lease_starts_at"] < other["lease_ends_at"] and other["lease_starts_at"] < one["lease_ends_at"]
