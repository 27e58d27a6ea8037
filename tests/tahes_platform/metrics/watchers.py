"""A real Prometheus and Alertmanager on the shipped files. Only addresses and intervals are changed."""

import json
import re
import time
from contextlib import suppress

import httpx
import yaml

from tests.support.api import ok
from tests.support.deployment import free_port
from tests.support.programs import require
from tests.support.project import PROJECT
from tests.support.waiting import eventually

DEPLOY = PROJECT / "deploy"
DASHBOARDS = {path.stem: json.loads(path.read_text()) for path in (DEPLOY / "grafana/dashboards").iterdir()}


class Watchers:
    def __init__(self, deployment, ports):
        """`ports` gives the local ports that stand for each address of the Compose file."""
        port, alerts_port = free_port(), free_port()
        self._client = deployment.api.anyone
        self._url, self._alerts_url = f"http://127.0.0.1:{port}", f"http://127.0.0.1:{alerts_port}"
        self.started_at = time.time()
        config = deployment.folder / "prometheus.yml"
        config.write_text(
            yaml.safe_dump(_on_loopback(ports | {"alertmanager:9093": [alerts_port]}, deployment.folder))
        )
        deployment.spawn(
            "alertmanager",
            [
                require("prometheus-alertmanager", "alertmanager"),
                f"--config.file={DEPLOY / 'alertmanager/alertmanager.yml'}",
                f"--storage.path={deployment.folder / 'alertmanager'}",
                f"--web.listen-address=127.0.0.1:{alerts_port}",
                "--cluster.listen-address=",
            ],
        )
        deployment.spawn(
            "prometheus",
            [
                require("prometheus"),
                f"--config.file={config}",
                f"--storage.tsdb.path={deployment.folder / 'prometheus'}",
                f"--web.listen-address=127.0.0.1:{port}",
                "--rules.alert.resend-delay=2s",
            ],
        )

    def wait_for(self, expression):
        def probe():
            with suppress(httpx.TransportError):
                return self._client.get(f"{self._url}/-/ready").is_success and self.now(expression)

        return eventually(probe, 120, expression)

    def now(self, expression):
        return [float(one["value"][1]) for one in self._ask("query", query=expression)]

    def over_the_run(self, expression):
        found = self._ask("query_range", query=expression, start=self.started_at, end=time.time(), step=1)
        return [float(value) for one in found for _, value in one["values"]]

    def routed_alerts(self):
        """The receiver of each alert that Alertmanager has."""
        alerts = ok(self._client.get(f"{self._alerts_url}/api/v2/alerts"))
        return {alert["labels"]["alertname"]: alert["receivers"][0]["name"] for alert in alerts}

    def _ask(self, kind, **parameters):
        return ok(self._client.get(f"{self._url}/api/v1/{kind}", params=parameters))["data"]["result"]


def _on_loopback(ports, folder):
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "2s", "scrape_timeout": "2s", "evaluation_interval": "1s"}
    # alerts.test.yml holds each alert to its real delay, on a simulated clock.
    for name in config["rule_files"]:
        rules = (DEPLOY / "prometheus" / name).read_text()
        (folder / name).write_text(re.sub(r"for: \d+s", "for: 2s", rules))
    for job in (*config["scrape_configs"], *config["alerting"]["alertmanagers"]):
        # A name that is scraped as one target leads to one of its replicas, and a look-up finds them all.
        local = [ports[target][0] for one in job.get("static_configs", ()) for target in one["targets"]]
        for lookup in job.pop("dns_sd_configs", ()):
            local += [port for name in lookup["names"] for port in ports[f"{name}:{lookup['port']}"]]
        job["static_configs"] = [{"targets": [f"127.0.0.1:{port}" for port in local]}]
    return config
