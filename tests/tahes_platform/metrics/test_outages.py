"""/metrics while Redis is in trouble, and after it."""

import signal
import sys

import pytest

from tests.support.deployment import Deployment
from tests.support.redis_troubles import away, frozen, full, setting, without_replicas
from tests.tahes_platform.metrics.scrapes import Scrape, scrape_when

ROUTE = {"method": "POST", "route": "/v1/participants"}


@pytest.fixture(scope="module")
def fragile(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("fragile"), redis_timeout_seconds=0.5) as deployment:
        yield deployment.start(services=())


def settled(client):
    def is_settled(found):
        is_well = found.total("tahes_redis_up") and found.total("tahes_redis_writable")
        return is_well and not found.total("tahes_unreported_requests")

    return scrape_when(client, is_settled, "every request to be reported")


@pytest.mark.parametrize("trouble", [away, frozen, full, without_replicas])
def test_errors_show_during_an_outage_and_count_once_after_it(fragile, trouble):
    api, can_read = fragile.api, trouble in (full, without_replicas)
    before = settled(api.anyone)
    with trouble(fragile):
        for _ in range(3):
            assert api.operator.post("/v1/participants", json={"id": "north"}).status_code == 503
            during = Scrape(api.anyone)
        if can_read:
            during = scrape_when(api.anyone, lambda found: found.values("tahes_bids_total"), "the figures")
        else:
            assert "\ntahes_redis_up 0.0\n" in api.anyone.get("/metrics?scope=process").text
        assert during.total("tahes_redis_writable") == 0
        assert during.total("tahes_unreported_requests", status="5xx") == 3
        # A total that was made up would look to Prometheus like a reset.
        assert during.values("tahes_bids_total") == ([0] if can_read else [])
        assert during.total("tahes_redis_up") == can_read
    after = settled(api.anyone)
    for name, labels in [
        ("tahes_http_requests_total", {"status": "5xx", **ROUTE}),
        ("tahes_refusals_total", {"reason": "store_unavailable"}),
    ]:
        assert after.total(name, **labels) - before.total(name, **labels) == 3


def test_a_redis_that_may_evict_is_not_durable(fragile):
    assert settled(fragile.api.anyone).total("tahes_redis_durable") == 1
    with setting(fragile, "maxmemory-policy", "allkeys-lru"):
        assert settled(fragile.api.anyone).total("tahes_redis_durable") == 0


def test_a_process_reports_its_last_requests_as_it_stops(fragile):
    before = settled(fragile.api.anyone).total("tahes_refusals_total", reason="unauthorized")
    assert fragile.api.anyone.get("/v1/me").status_code == 401
    fragile.signal("http", signal.SIGTERM)
    fragile.processes["http"].wait()
    fragile.spawn("http", [sys.executable, "-m", "tahes_cli.launcher.gateway", str(fragile.port)])
    assert settled(fragile.api.anyone).total("tahes_refusals_total", reason="unauthorized") == before + 1
