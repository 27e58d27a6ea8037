"""What services say at start of a Redis that may lose data."""

import asyncio

import pytest

from tahes_platform.running.startup import check_store
from tests.support.deployment import Deployment, free_port
from tests.support.waiting import eventually


@pytest.fixture
def deployment(tmp_path):
    with Deployment(tmp_path) as started:
        yield started


@pytest.mark.parametrize(
    ("name", "value", "advice"),
    [
        ("maxmemory-policy", "allkeys-lru", "set maxmemory-policy to noeviction"),
        ("maxmemory-policy", "volatile-ttl", "set maxmemory-policy to noeviction"),
        ("appendonly", "no", "set appendonly to yes"),
        ("appendfsync", "everysec", "set appendfsync to always"),
        ("no-appendfsync-on-rewrite", "yes", "set no-appendfsync-on-rewrite to no"),
    ],
)
def test_each_risk_is_named_with_its_cure(deployment, name, value, advice):
    assert asyncio.run(check_store(deployment.settings())) == []
    deployment.redis.config_set(name, value)
    (risk,) = asyncio.run(check_store(deployment.settings()))
    assert advice in risk


def test_every_service_warns(deployment):
    deployment.redis.config_set("maxmemory-policy", "allkeys-lru", "appendonly", "no")
    for service in ("intake", "results", "worker", "scheduler", "notifier"):
        deployment.serve(service, *(["--port", str(free_port())] if service in ("intake", "results") else []))
        eventually(lambda service=service: "does not persist" in deployment.log(service), what=service)
        assert "may evict" in deployment.log(service)
        deployment.kill(service)
