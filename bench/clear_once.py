"""The child processes of the clearing benchmark. Each imports only what it measures."""

import csv
import hashlib
import json
import statistics
import sys
import time
import timeit
from collections.abc import Callable
from importlib import import_module
from itertools import chain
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


def make_tables(site_count: str, channel_count: str, stem: str) -> None:
    """Towns as two tables, beside a market file of the rules alone."""
    from tahes.research import synthetic

    market = synthetic.towns(int(site_count), int(channel_count))
    channels, sites = market.pop("channels"), market.pop("sites")
    Path(f"{stem}.json").write_text(json.dumps(market))
    ids, facts = [channel["id"] for channel in channels], ["id", "buyer", "lat", "lon"]
    tables = {
        "channels": (list(channels[0]), map(dict.values, channels)),
        "sites": (
            [*facts, "channels", *(f"bid {id_}" for id_ in ids)],
            ([*map(one.get, facts), ";".join(one["bids"]), *map(one["bids"].get, ids)] for one in sites),
        ),
    }
    for part, (header, rows) in tables.items():
        with Path(f"{stem}-{part}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(chain([header], rows))


def product(mechanism: str, path: str, runs: str) -> None:
    import tahes
    from tahes.research import synthetic
    from tests.tahes.auction.plain.market import trades_of

    def clear(document: Any) -> tahes.Outcome:
        return tahes.clear(tahes.Market.model_validate(document), mechanism)

    warm()
    clear(synthetic.city(sites=600))  # Loads what only a larger market needs.
    _report(clear, trades_of, path, int(runs))


def tables(mechanism: str, stem: str) -> None:
    """Print the median time on the wall, from the tables to the checked outcome."""
    import tahes

    def clear() -> None:
        files = {part: f"{stem}-{part}.csv" for part in ("sites", "channels")}
        tahes.clear(tahes.read_tables(market=f"{stem}.json", **files), mechanism)

    warm()
    print(statistics.median(timeit.repeat(clear, number=1, repeat=4)[1:]))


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
    jobs: dict[str, Callable[..., None]] = {
        job.__name__: job for job in (warm, make, make_tables, product, tables, plain)
    }
    jobs[sys.argv[1]](*sys.argv[2:])
