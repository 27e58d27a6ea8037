"""Races around a claim, each played step by step."""

import asyncio

import pytest

from tahes_platform.store.base import names
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.rounds.work import Claim, Work
from tahes_scheduler.stalls import Stalls
from tests.support.api import in_seconds
from tests.system.faults.rounds import assert_clears, ready_to_close, redis_seconds, stalls_at


@pytest.fixture
def api(by_hand):
    return by_hand.api


@pytest.fixture
def closed(api):
    round_id = ready_to_close(api)
    api.close_round(round_id)
    return round_id


def claim(by_hand, round_id, token="first"):
    return by_hand.with_store(lambda store: store.work.claim(round_id, "grouping", token))


def lapse(by_hand, round_id):
    by_hand.redis.zadd(names.WORKING_ROUNDS, {round_id: 1})


def taken(by_hand):
    return [round_.id for round_ in by_hand.with_store(lambda store: store.rounds.take_stalled())]


@pytest.mark.parametrize("step", ["claim", "finish", "stage", "publish"])
def test_a_lost_answer_costs_no_attempt_and_no_second_outcome(api, by_hand, closed, monkeypatch, step):
    real, calls = getattr(Work, step), []

    async def answer_is_lost_once(*arguments, **named):
        calls.append(await real(*arguments, **named))
        if len(calls) == 1:
            raise StoreUnavailableError
        assert by_hand.redis.hget(names.round_(closed), "attempts") in (b"1", None)
        return calls[-1]

    monkeypatch.setattr(Work, step, answer_is_lost_once)
    assert by_hand.work(closed)["state"] == "cleared"
    assert_clears(api, closed)
    assert len(calls) > 1
    assert len(by_hand.events("round.cleared")) == 1


def test_a_stray_message_does_not_take_a_lapsed_claim(by_hand, closed):
    claim(by_hand, closed)
    lapse(by_hand, closed)
    assert claim(by_hand, closed, "second") == "stop"
    assert taken(by_hand) == [closed]
    assert isinstance(claim(by_hand, closed, "second"), Claim)


def test_a_late_renewal_does_not_take_back_a_stage_that_was_given_up(by_hand, closed):
    held = claim(by_hand, closed)
    by_hand.with_store(lambda store: store.work.wait(held, "Redis was not available.", 0))
    by_hand.with_store(lambda store: store.work.keep_alive(held))
    assert taken(by_hand) == [closed]


def test_a_round_that_is_in_hand_does_not_stall_when_the_one_that_it_waited_for_ends(api, by_hand):
    first, second = (ready_to_close(api, lease_ends_at=in_seconds(3_600)) for _ in range(2))
    api.close_round(first)
    api.close_round(second)
    assert first in by_hand.work(second)["waiting"]
    claim(by_hand, second)
    by_hand.outcome(first)
    assert taken(by_hand) == []


def test_a_lost_message_is_sent_again_soon_after_the_queue_empties(by_hand, closed):
    lapse(by_hand, closed)
    assert taken(by_hand) == []
    claim_seconds = by_hand.deployment.settings().claim_seconds
    assert stalls_at(by_hand.redis, closed) <= redis_seconds(by_hand.redis) + claim_seconds / 6
    by_hand.redis.delete(f"{names.BROKER_PREFIX}default")
    lapse(by_hand, closed)
    assert taken(by_hand) == [closed]


class SentChains(list):
    async def start(self, rounds):
        self.extend(round_.id for round_ in rounds)


@pytest.mark.parametrize("absence", ["it has just started", "Redis was away", "it was frozen", None])
def test_a_scheduler_that_was_cut_off_lets_workers_renew_their_claims(by_hand, closed, monkeypatch, absence):
    claim(by_hand, closed)
    sent = SentChains()
    settings = by_hand.deployment.settings()
    if absence == "it was frozen":
        settings = settings.model_copy(update={"claim_seconds": 2})

    async def no_answer(*_):
        raise StoreUnavailableError

    async def schedule(store):
        stalls = Stalls(store, sent, settings)
        if absence != "it has just started":
            await stalls.restart()
        if absence == "Redis was away":
            with monkeypatch.context() as patch, pytest.raises(StoreUnavailableError):
                patch.setattr(Database, "_exchange", no_answer)
                await stalls.restart()
        if absence == "it was frozen":
            await asyncio.sleep(settings.claim_seconds / 2)
        lapse(by_hand, closed)
        await stalls.restart()

    by_hand.with_store(schedule)
    assert sent == ([] if absence else [closed])


def test_an_outcome_that_fills_redis_is_still_published(api, by_hand, closed, monkeypatch):
    real = Work.publish

    async def publish_when_full(*arguments, **named):
        by_hand.redis.config_set("maxmemory", 1)
        return await real(*arguments, **named)

    monkeypatch.setattr(Work, "publish", publish_when_full)
    try:
        assert by_hand.work(closed)["state"] == "cleared"
    finally:
        by_hand.redis.config_set("maxmemory", 0)
    assert_clears(api, closed)
