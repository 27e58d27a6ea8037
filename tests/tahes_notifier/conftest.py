"""One deployment for the folder. Tests clear rounds by hand, and say whether a notifier runs."""

import asyncio

import pytest

from tahes_platform.config.settings import Settings
from tahes_platform.store.store import Store
from tests.support.api import ok, unique
from tests.support.by_hand import ByHand
from tests.support.deployment import Deployment
from tests.support.programs import require
from tests.tahes_notifier.receivers import Receivers, make_certificate
from tests.tahes_notifier.subscribers import Subscriber


@pytest.fixture(scope="package")
def receivers():
    with Receivers() as started:
        yield started


@pytest.fixture
def secure(tmp_path, monkeypatch):
    """Receivers over HTTPS, whose certificate this process trusts."""
    certificate = make_certificate(require("openssl"), tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with Receivers(certificate) as started:
        yield started


@pytest.fixture(scope="package")
def deployment(tmp_path_factory, receivers):
    settings = {
        "webhook_retry_seconds": "0.05, 0.05",
        # So long that a hanging receiver hangs for a whole test.
        "webhook_timeout_seconds": 170,
        "claim_seconds": 4,
        "public_url": "https://market.example/",
        "log_level": "debug",
    }
    with Deployment(tmp_path_factory.mktemp("webhooks"), **settings) as started:
        yield started.start(services=())


@pytest.fixture
def by_hand(deployment):
    """New for each test, because one of them restarts Redis."""
    return ByHand(deployment)


@pytest.fixture
def notifier(deployment):
    if "notifier" not in deployment.processes:
        deployment.serve("notifier")


@pytest.fixture
def no_notifier(deployment):
    if "notifier" in deployment.processes:
        deployment.kill("notifier")


@pytest.fixture
def region(api):
    id_ = unique("region")
    ok(api.operator.put(f"/v1/regions/{id_}", json={"currency": "USD"}))
    return id_


@pytest.fixture
def subscribe(api, receivers):
    """Subscribes a new participant, or the given client, to a new receiver."""
    made = []

    def subscribe(behaviour=None, client=None, **plan):
        made.append(Subscriber(client or api.participant(unique("buyer")), receivers.add(behaviour), **plan))
        return made[-1]

    yield subscribe
    for subscriber in made:
        api.operator.delete(subscriber.path)


@pytest.fixture
def with_store(deployment):
    """Runs `use(store, settings)`, under settings of the test's choice."""

    def with_store(use, **changes):
        async def run():
            settings = Settings(**deployment.values | changes)
            store = Store(settings)
            try:
                return await use(store, settings)
            finally:
                await store.close()

        return asyncio.run(run())

    return with_store
