"""Small rounds for the tests of faults."""

import tahes
from tahes_platform.store.base import names
from tests.support.api import small_market
from tests.support.waiting import eventually

MARKET = small_market()


def ready_to_close(api, queue="default", **term):
    round_id = api.open(api.region(MARKET, queue=queue), **term)
    api.enter(round_id, MARKET)
    return round_id


def assert_clears(api, round_id):
    assert api.outcome(round_id) == tahes.clear(tahes.Market(**MARKET)).model_dump(mode="json")


def redis_seconds(redis):
    seconds, micros = redis.time()
    return seconds + micros / 1e6


def stalls_at(redis, round_id):
    return redis.zscore(names.WORKING_ROUNDS, round_id) / 1e6


def await_renewal(redis, round_id, by_seconds):
    """Until its claim has been moved on by this much."""
    first = stalls_at(redis, round_id)
    eventually(lambda: stalls_at(redis, round_id) > first + by_seconds, what="the claim to be renewed")
