"""Variables that were set for another program on the same machine do not steer ours."""

import asyncio

import pytest

from tahes_api.models.rounds import Round
from tahes_platform.running.chain import Chains
from tests.support.api import small_market
from tests.support.waiting import eventually

FOREIGN = {
    "CELERY_BROKER_URL": "memory://",
    "CELERY_BROKER_READ_URL": "memory://",
    "CELERY_BROKER_WRITE_URL": "memory://",
    "CELERY_RESULT_BACKEND": "their_backend",
    "CELERY_CONFIG_MODULE": "their_settings",
    "CELERY_LOADER": "their.Loader",
    "DJANGO_SETTINGS_MODULE": "their_settings",
}


@pytest.mark.parametrize("name", FOREIGN)
@pytest.mark.filterwarnings("error:Environment variable")
def test_a_closed_round_is_sent_to_our_broker(by_hand, monkeypatch, name):
    round_ = Round.model_validate(by_hand.api.round(by_hand.api.open(by_hand.api.region(small_market()))))
    monkeypatch.setenv(name, FOREIGN[name])
    asyncio.run(Chains(by_hand.deployment.settings()).start([round_]))
    assert by_hand.redis.llen(f"tahes:broker:{round_.queue}") == 1


def test_a_worker_takes_rounds_from_our_broker(by_hand, monkeypatch):
    for name, value in FOREIGN.items():
        monkeypatch.setenv(name, value)
    round_id, worker = by_hand.api.play(small_market()), by_hand.deployment.serve("worker")
    try:
        eventually(lambda: worker.poll() is not None or by_hand.api.round(round_id)["state"] == "cleared")
        assert worker.poll() is None, by_hand.deployment.log("worker")
    finally:
        by_hand.deployment.kill("worker")
