"""A country in one round, from `tahes import` to the published result, while another region takes bids.

One HTTP process serves both regions, as under `tahes up`. The round has a lease term, so it writes the
ledger too. Bids are synthetic. TAHES_BENCH_SITES sets another size.
"""

import csv
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import orjson

from bench.lone_bidder import LoneBidder
from bench.memory import peak_mb
from bench.report import Row
from tahes.auction.stages import warm_up
from tahes.collector import collector_paused
from tahes.research import synthetic
from tests.support.api import in_seconds, ok
from tests.support.deployment import TAHES, Deployment, clean_environment

SITES, CHANNELS = int(os.environ.get("TAHES_BENCH_SITES", "400000")), 15
_REGION = "country"
# At this size `tahes` leases nothing, which would leave the ledger out.
_MECHANISM = "clock"
_BIDDERS_AT_ONCE = 4
_DAY = 86_400


def run() -> Iterator[Row]:
    warm_up()
    with TemporaryDirectory() as scratch, Deployment(Path(scratch)) as deployment:
        country = _Country(deployment.start())
        started = time.perf_counter()
        expected = country.command("clear", "market.json", "--mechanism", _MECHANISM, "--json")
        alone = time.perf_counter() - started
        with LoneBidder(deployment) as bidder:
            outcome = country.play()
        if (published := orjson.loads(outcome)) != orjson.loads(expected) or not published["leases"]:
            sys.exit("the outcomes differ, or have no lease")

        seconds = {step: end - start for step, (start, end) in country.steps.items()}
        waits = {step: bidder.longest_wait(*span) for step, span in country.steps.items()}
        quiet, work = waits.pop("quiet"), f"{SITES:,} synthetic sites, {CHANNELS} channels, `{_MECHANISM}`"
        yield Row(
            f"Through the services, {work}",
            ", ".join(f"{step} {seconds[step]:.0f} s" for step in waits),
            peak_mb=peak_mb(deployment.processes["redis"].pid),
        )
        yield Row(
            f"Close to published result, {work}",
            f"{seconds['clearing']:.1f} s, {seconds['clearing'] / alone:.1f} times",
            f"`tahes clear`: {alone:.1f} s",
            "twice that",
            seconds["clearing"] <= 2 * alone,
            peak_mb(deployment.processes["worker"].pid),
        )
        yield Row(
            "The longest wait of single bids in another region meanwhile",
            ", ".join(f"{step} {wait * 1000:.0f} ms" for step, wait in waits.items()),
            f"with nothing else going on: {quiet * 1000:.0f} ms",
            "250 ms",
            max(waits.values()) <= 0.25,
        )


class _Country:
    def __init__(self, deployment: Deployment) -> None:
        self._deployment, self._api = deployment, deployment.api
        self._api.operator.timeout = 600
        # When each began and ended.
        self.steps: dict[str, tuple[float, float]] = {}
        with collector_paused():
            self._write(synthetic.towns(SITES, CHANNELS))

    def _write(self, market: dict[str, Any]) -> None:
        folder, bids = self._deployment.folder, defaultdict[str, dict[str, Any]](dict)
        (folder / "market.json").write_bytes(orjson.dumps(market))
        for site in market["sites"]:
            bids[site["buyer"]][site["id"]] = site.pop("bids")
            site["channels"] = ";".join(site["channels"]) or "[]"
        self._batches = {buyer: orjson.dumps({"sites": sites}) for buyer, sites in bids.items()}
        self._asks = [(one["seller"], one["id"], one.pop("ask")) for one in market["channels"]]
        for table in ("sites", "channels"):
            with (folder / f"{table}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, market[table][0])
                writer.writeheader()
                writer.writerows(market.pop(table))
        ok(self._api.operator.put(f"/v1/regions/{_REGION}", json=market | {"mechanism": _MECHANISM}))
        for id_ in {*bids, *(seller for seller, _, _ in self._asks)}:
            self._api.participant(id_)

    def command(self, *arguments: str) -> bytes:
        access = {"TAHES_URL": self._deployment.url, "TAHES_OPERATOR_KEY": self._deployment.operator_key}
        environment, folder = clean_environment() | access, self._deployment.folder
        done = subprocess.run([*TAHES, *arguments], env=environment, cwd=folder, capture_output=True)
        if done.returncode:
            sys.exit(done.stderr.decode())
        return done.stdout

    def play(self) -> bytes:
        """Returns the published outcome."""
        api = self._api
        with self._step("quiet"):
            time.sleep(3)
        with self._step("import"):
            self.command("import", _REGION, "--sites", "sites.csv", "--channels", "channels.csv")
        with self._step("opening"):
            round_id = api.open(_REGION, 3_600, lease_ends_at=in_seconds(_DAY))
        path = f"/v1/rounds/{round_id}"
        with self._step("bids"), ThreadPoolExecutor(_BIDDERS_AT_ONCE) as pool:
            list(pool.map(lambda buyer: self._bid(path, buyer), self._batches))
            for seller, channel, ask in self._asks:
                ok(api.participant(seller).put(f"{path}/asks/{channel}", json={"ask": ask}))
        with self._step("clearing"):
            api.close_round(round_id)
            while not (found := api.round(round_id))["finished_at"]:
                time.sleep(0.1)
        if found["state"] != "cleared":
            sys.exit(found["failure"])
        with self._step("reading"):
            buyer = api.participant(next(iter(self._batches)))
            for client, url in (
                (buyer, f"{path}/result"),
                (buyer, f"{path}/commitments"),
                (api.operator, f"/v1/leases?round={round_id}"),
                (api.operator, "/v1/events"),
            ):
                client.get(url).raise_for_status()
            return bytes(api.operator.get(f"{path}/result").raise_for_status().content)

    def _bid(self, path: str, buyer: str) -> None:
        self._api.participant(buyer).post(f"{path}/bids", content=self._batches[buyer]).raise_for_status()

    @contextmanager
    def _step(self, name: str) -> Iterator[None]:
        started = time.time()
        yield
        self.steps[name] = started, time.time()
