"""One run of every service, with three intake processes, under a real Prometheus."""

import math
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from tahes_api.models.rounds import STAGES
from tahes_cli.remote.receiver import Receiver
from tests.support.api import Api, ok, small_market
from tests.support.deployment import Deployment, free_port
from tests.support.programs import require
from tests.support.project import PROJECT
from tests.support.waiting import eventually
from tests.system.orders.shop import Shop
from tests.tahes_platform.metrics.scrapes import Scrape, scrape_when
from tests.tahes_platform.metrics.watchers import DASHBOARDS, Watchers

BID_ROUTE = {"method": "PUT", "route": "/v1/rounds/{round}/bids/{site}"}
SINGLE_BIDS, REFUSED_BIDS = 120, 6
BIDS = SINGLE_BIDS + len(small_market()["sites"])

pytestmark = pytest.mark.timeout(400)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with ExitStack() as stack:
        deployment = stack.enter_context(Deployment(tmp_path_factory.mktemp("watched")))
        intake_port, results_port = free_port(), free_port()
        ports = {"intake:8401": [intake_port, deployment.port], "results:8402": [results_port]}
        watchers = Watchers(deployment, ports)
        deployment.serve("intake", "--port", str(intake_port), "--processes", "2")
        deployment.serve("results", "--port", str(results_port))
        api = deployment.start().api
        intake, results = (
            stack.enter_context(closing(Api(f"http://127.0.0.1:{port}", deployment.operator_key)))
            for port in (intake_port, results_port)
        )
        before = scrape_when(
            results.anyone, lambda found: found.total("tahes_processes", service="intake") == 3, "the intakes"
        )
        watchers.wait_for(f'tahes_http_requests_total{{route="{BID_ROUTE["route"]}"}}')
        _play(api, intake, stack.enter_context(Receiver(lambda _: None)), watchers)
        clients = [one.anyone for one in (api, intake, results)]
        yield SimpleNamespace(
            deployment=deployment, api=api, clients=clients, watchers=watchers, before=before
        )


def _play(api, intake, receiver, watchers):
    receiver.trust(ok(api.operator.post("/v1/webhooks", json={"url": receiver.url}))["secret"])
    market = small_market()
    region = api.region(market)
    round_id = api.open(region)
    clients = [one.with_key(api.keys["north"]) for one in (api, intake, intake)]

    def bid(number, site):
        # With a connection for each, both processes behind one port get some.
        path, body = f"/v1/rounds/{round_id}/bids/{site}", {"bids": {"*": f"{7_000 + number}.37"}}
        return clients[number % 3].put(path, json=body, headers={"Connection": "close"}).status_code

    sites = ["depot"] * SINGLE_BIDS + ["dock"] * REFUSED_BIDS
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(bid, range(len(sites)), sites)) == [200] * SINGLE_BIDS + [403] * REFUSED_BIDS
    api.enter(round_id, market)
    api.close_round(round_id)
    api.outcome(round_id)
    closing_itself = api.open(region, seconds=2)
    # Twice, a scrape apart: a rate needs the series to rise after it has first been seen.
    shop = Shop(api)
    for site in "stadium", "farm":
        shop.quote(site), ok(shop.order(site))
        watchers.wait_for('tahes_http_requests_total{route="/v1/regions/{region}/orders"}')
    api.outcome(closing_itself)


def test_every_process_shows_exactly_the_bids_that_were_accepted(run):
    assert [Scrape(client).values("tahes_bids_total") for client in run.clients] == [[BIDS]] * 3


def test_the_requests_of_all_processes_add_up(run):
    def has_them_all(found):
        return found.total("tahes_http_requests_total", **BID_ROUTE) >= SINGLE_BIDS + REFUSED_BIDS

    for client in run.clients:
        found = scrape_when(client, has_them_all, "every process's report")
        counted = found.values("tahes_http_requests_total", service="intake", **BID_ROUTE)
        assert counted == [SINGLE_BIDS, REFUSED_BIDS, 0]
        assert found.total("tahes_http_request_duration_seconds_count", **BID_ROUTE) == sum(counted)
        assert found.total("tahes_refusals_total", reason="not_yours") == REFUSED_BIDS


def test_a_sum_in_prometheus_counts_each_bid_once(run):
    run.watchers.wait_for("count(tahes_redis_up) == 3 and count(up == 1) == 4")
    assert run.watchers.wait_for(f"sum(tahes_bids_total) >= {BIDS}") == [BIDS]
    own = 'count by (__name__) ({__name__=~"tahes_.*", job!="tahes"})'
    assert not run.watchers.now(f"{own} and on (__name__) {own.replace('job!=', 'job=')}")


def test_series_are_there_at_zero_before_the_first_event(run):
    assert run.before.values("tahes_bids_total") == [0]
    assert run.before.values("tahes_stage_duration_seconds_count") == [0, 0, 0]
    assert run.before.values("tahes_rounds") == [0] * 7
    assert run.before.values("tahes_refusals_total", reason="round_closed") == [0]
    assert all(family.samples for family in run.before.families if not family.name.startswith("tahes_http"))


def test_promtool_finds_nothing_wrong(run):
    for text in (run.before.text, Scrape(run.api.anyone).text):
        checked = subprocess.run(
            [require("promtool"), "check", "metrics"], input=text, capture_output=True, text=True
        )
        assert (checked.returncode, checked.stdout + checked.stderr) == (0, "")


def test_no_label_is_an_id(run):
    found = Scrape(run.api.anyone)
    labels = {name for sample in found.samples for name in sample.labels}
    assert " ".join(sorted(labels)) == "kind le method queue reason result route service stage state status"
    for private in ("depot", "north", "acme", "region-", "wh_"):
        assert private not in found.text


def test_the_manual_lists_every_metric(run):
    manual = (PROJECT / "docs/reference/metrics.md").read_text()
    served = {
        line.split()[2] for line in Scrape(run.api.anyone).text.splitlines() if line.startswith("# TYPE")
    }
    listed = {line.split("`")[1] for line in manual.splitlines() if line.startswith("| `tahes_")}
    assert listed == served, (
        f"In metrics.md, add {sorted(served - listed)} and remove {sorted(listed - served)}"
    )


@pytest.mark.parametrize("name", DASHBOARDS)
def test_every_query_of_a_dashboard_returns_data(run, name):
    def has_data(target):
        expression = target["expr"].replace("$__rate_interval", "40s").replace("$__range", "1h")
        ask = run.watchers.now if target.get("instant") else run.watchers.over_the_run
        return any(map(math.isfinite, ask(expression)))

    run.watchers.wait_for("tahes_close_lateness_seconds_count > 0 and tahes_webhook_delay_seconds_count > 0")
    targets = [target for panel in DASHBOARDS[name]["panels"] for target in panel.get("targets", ())]
    assert targets
    for target in targets:
        eventually(lambda target=target: has_data(target), what=target["expr"])


def test_stopping_the_workers_fires_the_alert_and_loses_no_count(run):
    firing = 'ALERTS{alertname="TahesNoWorkers", alertstate="firing"}'
    assert not run.watchers.now(firing)
    run.deployment.kill("worker")
    waiting = run.api.open(run.api.region(small_market()))
    run.api.close_round(waiting)

    run.watchers.wait_for(firing)
    assert eventually(lambda: run.watchers.routed_alerts().get("TahesNoWorkers")) == "on-call"
    assert run.watchers.now("tahes_oldest_unfinished_round_age_seconds > 3 and on () tahes_queue_depth > 0")

    run.deployment.serve("worker")
    run.api.outcome(waiting)
    found = Scrape(run.api.anyone)
    assert [found.total("tahes_stage_duration_seconds_count", stage=stage) for stage in STAGES] == [3, 3, 3]
    run.watchers.wait_for(f"absent({firing})")
