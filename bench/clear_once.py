"""The child processes of the clearing benchmark. Each imports only what it measures."""

import hashlib
import json
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from bench.report import own_peak_mb


class Measurement(NamedTuple):
    """The best time of the runs, and a digest of every lease and payment."""

    seconds: float
    peak_mb: float
    digest: str


def warm() -> None:
    from tahes.auction.stages import warm_up

    warm_up()


def make(generator: str, sites: str, channels: str, path: str) -> None:
    from tahes.research import synthetic

    Path(path).write_text(json.dumps(getattr(synthetic, generator)(int(sites), int(channels))))


def product(mechanism: str, path: str, runs: str) -> None:
    import tahes
    from tahes.research import synthetic
    from tests.tahes.auction.plain.market import trades_of

    def clear(document: Any) -> tahes.Outcome:
        return tahes.clear(tahes.Market.model_validate(document), mechanism)

    warm()
    clear(synthetic.city(sites=600))  # Loads what only a larger market needs.
    _report(clear, trades_of, path, int(runs))


def plain(mechanism: str, path: str, runs: str) -> None:
    import_module("scipy.spatial")  # networkx would load it while the clock runs.
    _report(import_module(f"tests.tahes.auction.plain.{mechanism}").clear, tuple, path, int(runs))


def _report(clear: Callable[[Any], Any], trades_of: Callable[[Any], Any], path: str, runs: int) -> None:
    document = json.loads(Path(path).read_bytes())
    times = []
    for _ in range(runs):
        started = time.process_time()
        outcome = clear(document)
        times.append(time.process_time() - started)
    peak_mb = own_peak_mb()
    digest = hashlib.sha256(json.dumps(trades_of(outcome), sort_keys=True).encode()).hexdigest()
    print(json.dumps(Measurement(min(times), peak_mb, digest)))


if __name__ == "__main__":
    jobs: dict[str, Callable[..., None]] = {"warm": warm, "make": make, "product": product, "plain": plain}
    jobs[sys.argv[1]](*sys.argv[2:])
