"""How long `tahes submit` takes against `tahes up`, from the start of the command to its end.

Times are wall seconds, under the default limits. Set TAHES_BENCH_MARKETS to a folder with nyc.json and
fcc.json to use those in place of synthetic markets.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.clearing import market_files
from bench.report import Row
from tahes_cli.launcher.data_folder import DataFolder
from tahes_cli.launcher.local_services import local_services
from tests.support.deployment import TAHES, clean_environment, free_port

_TARGET_SECONDS = {"nyc": 20, "fcc": 6}


def run() -> Iterator[Row]:
    with (
        TemporaryDirectory() as scratch,
        Path(scratch, "log").open("wb") as log,
        local_services(DataFolder(Path(scratch, "data")), free_port(), clean_environment(), log) as running,
    ):
        access = {"TAHES_URL": running.url, "TAHES_OPERATOR_KEY": running.operator_key}
        for name, title, market in market_files(scratch):
            for mechanism in ("tahes", "clock"):
                arguments = [str(market), "--mechanism", mechanism, "--json"]
                baseline, expected = _timed(["clear", *arguments], {})
                times, outcomes = zip(
                    *(_timed(["submit", *arguments], access) for _ in range(2)), strict=True
                )
                if set(outcomes) != {expected} or not json.loads(expected)["leases"]:
                    sys.exit(f"{title}, {mechanism}: the outcomes differ, or have no lease")
                target = _TARGET_SECONDS.get(name)
                yield Row(
                    f"{title}, `tahes submit --mechanism {mechanism}`",
                    f"{max(times):.1f} s, the slower of two runs",
                    f"`tahes clear`: {baseline:.1f} s",
                    f"{target} s" if target else "",
                    max(times) < target if target else None,
                )


def _timed(arguments: list[str], variables: dict[str, str]) -> tuple[float, bytes]:
    started = time.perf_counter()
    done = subprocess.run([*TAHES, *arguments], env=clean_environment() | variables, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - started, done.stdout
