"""A country in one round: the whole of `tahes clear`, by the clock on the wall, on synthetic towns.

The earlier release is taken from the git history, and runs on the same Python and packages.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import NamedTuple

from bench.report import UNITS_PER_MB, Row

_RELEASE = "221abb1"
_MECHANISMS = ("tahes", "clock", "vickrey")
_CLEAR = "import sys; from tahes_cli.main import main; sys.exit(main())"


class _Run(NamedTuple):
    seconds: float
    peak_mb: float


def run() -> Iterator[Row]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _python("-m", "tahes.auction.stages")
        yield from _against_the_release(folder)
        yield from _from_tables(folder)


def _against_the_release(folder: Path) -> Iterator[Row]:
    market, release = folder / "market.json", _unpack_release(folder / "release")
    _python("-m", "bench.clear_once", "make", "towns", 100_000, 50, market)
    for mechanism in _MECHANISMS[:2]:
        work = f"`tahes clear` from JSON, 100,000 synthetic sites, 50 channels, `{mechanism}`"
        target = "2.5 times faster, in half the memory"
        now = _clear(folder / "now.json", mechanism, market)
        if release is None:
            missing = f"not measured: the git history lacks {_RELEASE}"
            yield Row(work, f"{now.seconds:.1f} s", missing, target, None, now.peak_mb)
            continue
        before = _clear(folder / "before.json", mechanism, market, path=release)
        if _digest(folder / "now.json") != _digest(folder / "before.json"):
            sys.exit(f"{work}: the outcome is not that of {_RELEASE}")
        faster, share = before.seconds / now.seconds, now.peak_mb / before.peak_mb
        yield Row(
            work,
            f"{now.seconds:.1f} s, {faster:.1f} times faster in {share:.0%} of the memory",
            f"{_RELEASE}: {before.seconds:.1f} s, {before.peak_mb:,.0f} MB",
            target,
            faster >= 2.5 and share <= 0.5,
            now.peak_mb,
        )


def _from_tables(folder: Path) -> Iterator[Row]:
    tables = {}
    for sites in 3_000, 30_000, 100_000, 1_000_000:
        stem = folder / str(sites)
        _python("-m", "bench.clear_once", "make_tables", sites, 15, stem)
        tables[sites] = [f"{stem}.json", "--sites", f"{stem}-sites.csv", "--channels", f"{stem}-channels.csv"]
    for mechanism in _MECHANISMS:
        runs = {
            sites: _clear(folder / "now.json", mechanism, *tables[sites]) for sites in (100_000, 1_000_000)
        }
        work = f"synthetic sites, 15 channels, `{mechanism}`"
        seconds, peak_mb = runs[1_000_000]
        met = seconds <= 90 and peak_mb <= 6 * 1024
        yield Row(
            f"`tahes clear` from tables, 1,000,000 {work}",
            f"{seconds:.0f} s",
            "",
            "90 s and 6 GB",
            met,
            peak_mb,
        )
        # Starting a process hides how a small market's time grows, so that is measured in a warm one.
        warm = [_warm_seconds(mechanism, folder / str(sites)) for sites in (3_000, 30_000)]
        for sites, how, small, large in (
            (3_000, "in a warm process", *warm),
            (100_000, "whole process", runs[100_000].seconds, seconds),
        ):
            yield Row(
                f"Ten times {sites:,} {work}, {how}",
                f"{large:.2f} s, {large / small:.1f} times the time",
                f"{sites:,} sites: {small:.2f} s",
                "at most 12 times",
                large <= 12 * small,
            )


def _unpack_release(folder: Path) -> str | None:
    """The PYTHONPATH of the release, with its loops compiled."""
    command = ["git", "archive", "--output", f"{folder}.tar", _RELEASE, "shared", "services"]
    if not shutil.which("git") or subprocess.run(command, capture_output=True, check=False).returncode:
        return None
    shutil.unpack_archive(f"{folder}.tar", folder)
    path = os.pathsep.join(str(folder / root) for root in ("shared", "services"))
    _python("-m", "tahes.auction.stages", path=path)
    return path


def _clear(outcome: Path, mechanism: str, *files: object, path: str | None = None) -> _Run:
    return _python("-c", _CLEAR, "clear", *files, "--mechanism", mechanism, "--output", outcome, path=path)


def _warm_seconds(mechanism: str, stem: Path) -> float:
    return float(
        subprocess.check_output([sys.executable, "-m", "bench.clear_once", "tables", mechanism, stem])
    )


def _digest(outcome: Path) -> bytes:
    with outcome.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _python(*arguments: object, path: str | None = None) -> _Run:
    environment = os.environ | ({"PYTHONPATH": path} if path else {})
    with TemporaryFile() as said:
        started = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, *map(str, arguments)], env=environment, stdout=said, stderr=said
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        if child.returncode:
            said.seek(0)
            sys.exit(said.read().decode(errors="replace") or f"{arguments} was killed")
    return _Run(seconds, usage.ru_maxrss / UNITS_PER_MB)
