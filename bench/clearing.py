"""How quickly the library clears a market, from parsed JSON to a checked outcome, in a warm process.

Times are CPU seconds, on all cores together. Each figure comes from a process of its own. Set
TAHES_BENCH_MARKETS to a folder with nyc.json and fcc.json to use those in place of synthetic markets.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.clear_once import Measurement
from bench.report import Row
from tests.tahes.auction.hard_markets import knot

_MECHANISMS = ("tahes", "clock")
# The real markets, and the generator and size of each one's stand-in.
_REAL_MARKETS = {"nyc": ("city", 3319, 12), "fcc": ("broadcast", 1821, 49)}


def run() -> Iterator[Row]:
    with TemporaryDirectory() as scratch:
        _child("warm")
        for _, title, market in market_files(scratch):
            yield from _against_plain(title, market)
            yield _against_clock(title, market, runs=3)
        largest = _make(scratch, "towns", 100_000, 50)
        yield from _scaling(_make(scratch, "towns", 10_000, 50), largest)
        yield _against_clock("100,000 synthetic sites, 50 channels", largest, runs=1)
        yield _slowest_lot(Path(scratch, "knot.json"))
        yield from _crowded(_make(scratch, "crowd", 5000, 50))


def market_files(scratch: str) -> Iterator[tuple[str, str, Path]]:
    """The name, the title and the file of each real market, or of its stand-in."""
    for name, stand_in in _REAL_MARKETS.items():
        if folder := os.environ.get("TAHES_BENCH_MARKETS"):
            yield name, f"`{name}`", Path(folder, f"{name}.json")
        else:
            yield name, f"A synthetic market like `{name}`", _make(scratch, *stand_in)


def _against_plain(title: str, market: Path) -> Iterator[Row]:
    for mechanism in _MECHANISMS:
        product, plain = _measure("product", mechanism, market, 3), _measure("plain", mechanism, market)
        if product.digest != plain.digest:
            sys.exit(f"{title}, {mechanism}: the product and the plain implementation disagree")
        ratio = plain.seconds / product.seconds
        yield Row(
            f"{title}, `{mechanism}`",
            f"{product.seconds:.2f} s, {ratio:.0f} times faster",
            f"plain networkx: {plain.seconds:.1f} s, {plain.peak_mb:,.0f} MB",
            "20 times faster",
            ratio >= 20,
            product.peak_mb,
        )


def _against_clock(title: str, market: Path, runs: int) -> Row:
    vickrey, clock = (_measure("product", mechanism, market, runs) for mechanism in ("vickrey", "clock"))
    slower, larger = vickrey.seconds / clock.seconds, vickrey.peak_mb / clock.peak_mb
    return Row(
        f"{title}, `vickrey`",
        f"{vickrey.seconds:.2f} s, {slower:.2f} times the time and {larger:.2f} times the memory",
        f"`clock`: {clock.seconds:.2f} s, {clock.peak_mb:,.0f} MB",
        "at most twice each",
        max(slower, larger) <= 2,
        vickrey.peak_mb,
    )


def _slowest_lot(path: Path) -> Row:
    path.write_text(json.dumps(knot()))
    seconds = _measure("product", "vickrey", path, 3).seconds
    work = "48 buyers with equal bids in a 5-regular bipartite graph, `vickrey`"
    return Row(work, f"{1000 * seconds:.0f} ms", "", "50 ms", seconds < 0.05)


def _scaling(small_market: Path, large_market: Path) -> Iterator[Row]:
    for mechanism in _MECHANISMS:
        # One short run is too noisy to divide by, so the median of three is taken.
        before = _measure("product", mechanism, small_market)
        large = _measure("product", mechanism, large_market)
        _, small, _ = sorted([before, *(_measure("product", mechanism, small_market) for _ in range(2))])
        work = f"synthetic sites, 50 channels, `{mechanism}`"
        yield Row(f"10,000 {work}", f"{small.seconds:.1f} s", "", "5 s", small.seconds <= 5, small.peak_mb)
        slower, larger = large.seconds / small.seconds, large.peak_mb / small.peak_mb
        yield Row(
            f"100,000 {work}",
            f"{large.seconds:.1f} s, {slower:.1f} times the time and {larger:.1f} times the memory",
            "the row above",
            "at most 13 times; 60 s and 4 GB",
            max(slower, larger) <= 13 and large.seconds <= 60 and large.peak_mb <= 4096,
            large.peak_mb,
        )


def _crowded(market: Path) -> Iterator[Row]:
    for mechanism in *_MECHANISMS, "vickrey":
        crowd = _measure("product", mechanism, market)
        work = f"5,000 synthetic sites within range of one another, 50 channels, `{mechanism}`"
        yield Row(work, f"{crowd.seconds:.1f} s", "", "1 GB", crowd.peak_mb <= 1024, crowd.peak_mb)


def _make(folder: str, generator: str, sites: int, channels: int) -> Path:
    """In a child, because Linux starts a process's peak memory at its parent's."""
    path = Path(folder, f"{generator}-{sites}.json")
    _child("make", generator, sites, channels, path)
    return path


def _measure(implementation: str, mechanism: str, market: Path, runs: int = 1) -> Measurement:
    return Measurement(*json.loads(_child(implementation, mechanism, market, runs)))


def _child(*arguments: object) -> bytes:
    return subprocess.check_output([sys.executable, "-m", "bench.clear_once", *map(str, arguments)])
