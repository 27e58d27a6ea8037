import asyncio
import socket
from types import SimpleNamespace

import kombu.utils.functional
import pytest
from celery import Celery
from kombu.exceptions import OperationalError

from tahes_platform.config.settings import Settings
from tahes_platform.running.chain import Chains, celery_app
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_worker.consumer import PromptConsumer


def test_a_worker_tries_again_as_often_after_a_long_outage_as_after_a_short_one(monkeypatch):
    pauses = []

    def sleep(seconds):
        pauses.append(seconds)
        if len(pauses) == 20:
            raise KeyboardInterrupt

    monkeypatch.setattr(kombu.utils.functional, "sleep", sleep)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        app = celery_app(Settings(redis_url=f"redis://127.0.0.1:{not_listening.getsockname()[1]}"))
        with pytest.raises(KeyboardInterrupt):
            PromptConsumer.ensure_connected(None, app.connection_for_read())
    assert pauses == [0.5] * 20


@pytest.mark.parametrize("error", [OperationalError, ConnectionResetError, AttributeError])
def test_no_failure_to_send_a_message_fails_the_close_of_a_round(monkeypatch, error):
    tried = []

    def send_task(_app, name, *_, **__):
        tried.append(name)
        raise error

    monkeypatch.setattr(Celery, "send_task", send_task)
    chains = Chains(Settings(redis_url="unix:///never-opened"))
    asyncio.run(chains.start([SimpleNamespace(id="round", queue="rounds")]))
    assert tried == ["tahes.grouping"]


def test_only_the_first_caller_waits_for_a_silent_redis(monkeypatch):
    sent = []

    async def exchange(_database, packed, *_):
        sent.append(packed.split()[2])
        if len(sent) == 1:
            raise TimeoutError
        await asyncio.Future()

    async def read_thrice():
        database = Database(Settings(redis_url="unix:///never-opened", redis_timeout_seconds=60))
        for _ in range(3):
            with pytest.raises(StoreUnavailableError):
                await database.read(("TIME",))
        await database.close()

    monkeypatch.setattr(Database, "_exchange", exchange)
    asyncio.run(read_thrice())
    assert sent == [b"TIME", b"PING"]
