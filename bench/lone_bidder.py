"""Sends one bid after another from a process of its own, and notes how long each waited."""

import signal
import subprocess
import sys
import time
from typing import Self

import httpx

from tests.support.api import small_market
from tests.support.deployment import Deployment, clean_environment

_PAUSE_SECONDS = 0.02


class LoneBidder:
    def __init__(self, deployment: Deployment) -> None:
        api, self._notes = deployment.api, deployment.folder / "waits"
        url = f"{deployment.url}/v1/rounds/{api.open(api.region(small_market()), 3_600)}/bids/depot"
        with self._notes.open("wb") as notes:
            command = [sys.executable, "-m", __name__, url, api.keys["north"]]
            self._process = subprocess.Popen(command, stdout=notes, env=clean_environment())

    def __enter__(self) -> Self:
        while not self._notes.stat().st_size and self._process.poll() is None:
            time.sleep(0.05)
        return self

    def __exit__(self, *_: object) -> None:
        self._process.terminate()
        if self._process.wait() != -signal.SIGTERM:
            sys.exit("a single bid failed")

    def longest_wait(self, start: float, end: float) -> float:
        """Of the bids that were on their way at some time between these."""
        spans = (map(float, line.split()) for line in self._notes.read_text().splitlines())
        return max(answered - sent for sent, answered in spans if sent <= end and answered >= start)


def _bid_until_stopped(url: str, key: str) -> None:
    with httpx.Client(headers={"Authorization": f"Bearer {key}"}, timeout=60) as client:
        while True:
            sent = time.time()
            client.put(url, json={"bids": {"*": "5"}}).raise_for_status()
            print(sent, time.time(), flush=True)
            time.sleep(_PAUSE_SECONDS)


if __name__ == "__main__":
    _bid_until_stopped(*sys.argv[1:])
