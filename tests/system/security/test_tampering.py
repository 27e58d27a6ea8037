"""What someone who can write to Redis, or a faulty mechanism, can do: stop a round, but not bend it."""

from dataclasses import replace

import pytest

import tahes
from tahes.auction.registry import channel_mechanism_names, get_mechanism
from tests.support.api import in_seconds, ok, small_market


def move(redis, source, target, source_id, target_id):
    for part in ("marks", "sealed"):
        redis.hset(f"{target}:{part}", target_id, redis.hget(f"{source}:{part}", source_id))


def assert_nothing_published(by_hand, round_id, words):
    found = by_hand.work(round_id)
    assert (found["state"], words in found["failure"]) == ("failed", True), found
    for part in ("result", "audit"):
        assert by_hand.api.operator.get(f"/v1/rounds/{round_id}/{part}").status_code == 409
    assert by_hand.events("round.cleared") == []
    assert len(by_hand.events("round.failed")) == 1
    assert ok(by_hand.api.operator.get("/v1/leases"))["items"] == []


@pytest.mark.parametrize("source", ["another site", "another round", "a standing bid"])
def test_a_bid_cannot_be_moved_even_with_its_commitment(by_hand, source):
    api, market = by_hand.api, small_market()
    region = api.region(market)
    round_id, other = api.open(region), api.open(region)
    api.enter(round_id, market)
    api.enter(other, market)
    ok(api.participant("north").put(f"/v1/regions/{region}/standing-bids/depot", json={"bids": {"*": "1"}}))
    key, site = {
        "another site": (f"tahes:round:{round_id}:bid", "hill"),
        "another round": (f"tahes:round:{other}:bid", "depot"),
        "a standing bid": (f"tahes:region:{region}:bid", "depot"),
    }[source]
    move(by_hand.redis, key, f"tahes:round:{round_id}:bid", site, "depot")
    api.close_round(round_id)
    assert_nothing_published(by_hand, round_id, "'depot' has been changed or moved")


@pytest.mark.parametrize(("kind", "id_"), [("bid", "depot"), ("ask", "c1")])
def test_an_entry_cannot_be_listed_for_something_that_the_round_lacks(by_hand, kind, id_):
    api, market = by_hand.api, small_market()
    round_id = api.open(api.region(market))
    api.enter(round_id, market)
    key = f"tahes:round:{round_id}:{kind}"
    move(by_hand.redis, key, key, id_, "ghost")
    api.close_round(round_id)
    assert_nothing_published(by_hand, round_id, "'ghost' has been changed or moved")


def test_only_the_operator_is_told_whose_site_failed_a_round(by_hand):
    api, market = by_hand.api, small_market()
    region = api.region(market)
    round_id = api.play(market, region)
    by_hand.redis.hset(f"tahes:round:{round_id}:bid:sealed", "depot", "spoilt")
    assert by_hand.work(round_id)["state"] == "failed"
    for path in (f"rounds/{round_id}", "rounds", f"regions/{region}/rounds", "events", "console/overview"):
        assert "depot" in api.operator.get(f"/v1/{path}").text
        seen = api.participant("south").get(f"/v1/{path}").text
        assert ("depot" in seen, "The operator can see the cause" in seen) == (False, True)


@pytest.mark.parametrize(
    ("kind", "id_", "last_state"), [("ask", "c1", "grouped"), ("bid", "pier", "matched")]
)
def test_asks_are_opened_in_matching_and_bids_only_in_clearing(by_hand, kind, id_, last_state):
    round_id = by_hand.api.play(small_market())
    key = f"tahes:round:{round_id}:{kind}:sealed"
    sealed = by_hand.redis.hget(key, id_)
    by_hand.redis.hset(key, id_, sealed[:-1] + bytes([sealed[-1] ^ 1]))
    blind_stages = ["grouping"] if kind == "ask" else ["grouping", "matching"]
    assert by_hand.work(round_id, *blind_stages)["state"] == last_state
    assert_nothing_published(by_hand, round_id, f"'{id_}' has been changed or moved")


def test_a_bid_cannot_be_dropped_after_the_close(by_hand):
    round_id = by_hand.api.play(small_market())
    by_hand.redis.hdel(f"tahes:round:{round_id}:bid:marks", "dock")
    assert_nothing_published(by_hand, round_id, "not the ones that were fixed at the close")


def test_no_stage_runs_before_the_close(by_hand):
    api, market = by_hand.api, small_market()
    round_id = api.open(api.region(market))
    api.enter(round_id, market)
    for stage in ("grouping", "matching", "clearing"):
        assert by_hand.work(round_id, stage)["state"] == "open"


@pytest.mark.parametrize("name", channel_mechanism_names())
def test_an_outcome_that_fails_the_check_is_not_published_and_can_be_retried(by_hand, monkeypatch, name):
    kind = type(get_mechanism(name))
    true_clear = kind.clear

    def overcharge(*arguments):
        clearing = true_clear(*arguments)
        return replace(clearing, awards=[(s, a._replace(price=987_654)) for s, a in clearing.awards])

    api, market = by_hand.api, small_market()
    round_id = api.play(market, api.region(market, mechanism=name), lease_ends_at=in_seconds(3_600))
    with monkeypatch.context() as patch:
        patch.setattr(kind, "clear", overcharge)
        assert_nothing_published(by_hand, round_id, "Nothing was published")
    assert not any(amount in api.round(round_id)["failure"] for amount in ("9876", "70.00", "60.00"))

    ok(api.operator.post(f"/v1/rounds/{round_id}/retry"))
    expected = tahes.clear(tahes.Market.model_validate(market), name)
    assert by_hand.outcome(round_id) == expected.model_dump(mode="json")


def test_what_is_stored_is_alike_for_every_amount_and_never_the_same_twice(by_hand):
    api = by_hand.api
    round_id, north = api.open(api.region(small_market())), api.participant("north")
    stored = []
    for amount in ("0", "0.01", "70.00", "70.00", "12345.67", "100000000000.00"):
        ok(north.put(f"/v1/rounds/{round_id}/bids/depot", json={"bids": {"c1": amount, "*": amount}}))
        mark, sealed = (
            by_hand.redis.hget(f"tahes:round:{round_id}:bid:{p}", "depot") for p in ("marks", "sealed")
        )
        _, request, _, _, commitment = mark.split()
        stored.append((request, commitment, sealed))
    for column in zip(*stored, strict=True):
        assert (len(set(map(len, column))), len(set(column))) == (1, len(stored))


def test_a_bid_cannot_be_dropped_between_stages(by_hand):
    round_id = by_hand.api.play(small_market())
    by_hand.work(round_id, "grouping", "matching")
    by_hand.redis.hdel(f"tahes:round:{round_id}:bid:marks", "dock")
    assert_nothing_published(by_hand, round_id, "not the ones that were fixed at the close")


def test_the_digest_that_was_fixed_first_stands(by_hand):
    round_id = by_hand.api.play(small_market())
    fixed = by_hand.api.round(round_id)["commitments_digest"]
    assert by_hand.with_store(lambda store: store.rounds.fix_digest(round_id, [])) == fixed


def test_an_earlier_bid_cannot_be_put_back_under_the_later_commitment(by_hand):
    api, market = by_hand.api, small_market()
    round_id = api.open(api.region(market))
    key = f"tahes:round:{round_id}:bid:sealed"
    ok(api.participant("north").put(f"/v1/rounds/{round_id}/bids/depot", json={"bids": {"*": "999"}}))
    earlier = by_hand.redis.hget(key, "depot")
    api.enter(round_id, market)
    by_hand.redis.hset(key, "depot", earlier)
    api.close_round(round_id)
    assert_nothing_published(by_hand, round_id, "'depot' has been changed or moved")


def test_a_bid_cannot_be_billed_to_another_owner(by_hand):
    round_id = by_hand.api.play(small_market())
    (key,) = by_hand.redis.keys("tahes:region:*:snapshot:*:sites")
    by_hand.redis.hset(key, "depot", by_hand.redis.hget(key, "depot").replace(b"north", b"south"))
    assert_nothing_published(by_hand, round_id, "'depot' has been changed or moved")
