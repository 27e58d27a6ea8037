"""The files for Prometheus, Alertmanager and Grafana."""

import re
import subprocess

import pytest
import yaml

from tests.support.programs import require
from tests.support.project import PROJECT
from tests.tahes_platform.metrics.watchers import DASHBOARDS, DEPLOY


def read(path):
    return yaml.safe_load((DEPLOY / path).read_text())


RULES = [rule for group in read("prometheus/alerts.yml")["groups"] for rule in group["rules"]]
ALERTS = {rule["alert"]: rule for rule in RULES if "alert" in rule}
RUNBOOK = (PROJECT / "docs/how-to/alerts.md").read_text()
METRICS = (PROJECT / "docs/reference/metrics.md").read_text()


@pytest.mark.parametrize("command", ["check config prometheus.yml", "test rules alerts.test.yml"])
def test_promtool_passes(command):
    done = subprocess.run(
        [require("promtool"), *command.split()], cwd=DEPLOY / "prometheus", capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_alert_is_tested_both_quiet_and_firing():
    checks = [one for test in read("prometheus/alerts.test.yml")["tests"] for one in test["alert_rule_test"]]
    tested = {(one["alertname"], "exp_alerts" in one) for one in checks}
    assert tested == {(name, fires) for name in ALERTS for fires in (False, True)}


def test_the_manual_says_what_to_do_about_every_alert():
    assert re.findall(r"^### (\w+)$", RUNBOOK, re.MULTILINE) == list(ALERTS)
    for name, rule in ALERTS.items():
        assert rule["annotations"]["runbook"] == f"docs/how-to/alerts.md#{name.lower()}"


def test_the_rules_use_only_metrics_that_exist():
    """A rule's test makes up its own series, so it would pass with a name that nothing serves."""
    for rule in RULES:
        for name in re.findall(r"(?<![\w:])tahes_\w+", rule["expr"]):
            assert f"| `{re.sub('_(bucket|count)$', '', name)}` |" in METRICS


def test_alertmanager_holds_back_only_alerts_that_exist():
    for rule in read("alertmanager/alertmanager.yml")["inhibit_rules"]:
        for matchers in (rule["source_matchers"], rule["target_matchers"]):
            pattern = matchers[0].split('"')[1]
            assert sum(bool(re.fullmatch(pattern, name)) for name in ALERTS) == pattern.count("|") + 1


@pytest.mark.parametrize("name", DASHBOARDS)
def test_panels_fill_the_grid_and_use_the_provisioned_data_source(name):
    panels = DASHBOARDS[name]["panels"]
    cells = [
        (y, x)
        for place in (panel["gridPos"] for panel in panels)
        for y in range(place["y"], place["y"] + place["h"])
        for x in range(place["x"], place["x"] + place["w"])
    ]
    assert sorted(cells) == [divmod(number, 24) for number in range(len(cells))]
    assert len({panel["id"] for panel in panels}) == len(panels)
    (source,) = read("grafana/provisioning/datasources/prometheus.yml")["datasources"]
    (variable,) = DASHBOARDS[name]["templating"]["list"]
    assert variable["current"]["value"] == source["uid"]
    assert (
        source["jsonData"]["timeInterval"] == read("prometheus/prometheus.yml")["global"]["scrape_interval"]
    )
    for panel in (panel for panel in panels if panel["type"] != "row"):
        assert panel["targets"] and panel["description"]
        assert panel["datasource"]["uid"] == f"${{{variable['name']}}}"
