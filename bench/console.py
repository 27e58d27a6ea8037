"""How smoothly the map of a round moves with 10,000 synthetic sites, in headless Chromium."""

import shutil
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import tahes
from bench.report import Row
from tahes.market.market import geography_of
from tahes.research.synthetic import towns
from tahes_results.console.report import report_html
from tests.tahes_results.console.browsing import chromium

_SITES, _CHANNELS, _FRAMES = 10_000, 50, 300
# One frame at 60 Hz, and the jitter of the browser's clock.
_FRAME_TARGET_MS = 17.5

# Each frame gets one move, as from a trackpad. Gives the time from each frame to the next.
_MOVE = """async ([frames, isMoving]) => {
  const surface = document.querySelector(".surface");
  const next = () => new Promise(requestAnimationFrame);
  const times = [];
  let last = await next();
  for (let frame = 0; frame < frames; frame++) {
    const [clientX, clientY] = [500 + 300 * Math.sin(frame / 20), 500];
    const move = { deltaY: 3 * Math.sign(Math.sin(frame / 30 + 4)), ctrlKey: true, clientX, clientY };
    if (isMoving) surface.dispatchEvent(new WheelEvent("wheel", move));
    const now = await next();
    times.push(now - last);
    last = now;
  }
  return times;
}"""
_REPAINT = """async () => {
  const next = () => new Promise(requestAnimationFrame);
  await next();
  const started = performance.now();
  document.querySelector("[title='Show all sites']").click();
  await next();
  await next();
  return performance.now() - started;
}"""


def run() -> Iterator[Row]:
    executable = shutil.which("chromium") or sys.exit("this benchmark needs chromium")
    market = tahes.Market.model_validate(towns(sites=_SITES, channels=_CHANNELS))
    with TemporaryDirectory() as folder, chromium(executable) as browser:
        report = Path(folder, "report.html")
        report.write_bytes(report_html(tahes.clear(market), geography_of(market)))
        page = browser.new_page(viewport={"width": 1360, "height": 860})
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector(".scale-bar:not(:empty)")
        opening_s, size_mb = time.perf_counter() - started, report.stat().st_size / 1e6
        repaint_ms = statistics.median(page.evaluate(_REPAINT) for _ in range(9))
        idle, moving = (page.evaluate(_MOVE, [_FRAMES, is_moving]) for is_moving in (False, True))
    yield Row(f"Open the report of {_SITES:,} sites ({size_mb:.1f} MB)", f"{opening_s:.2f} s")
    yield Row(
        "A frame of its map, while zooming about a moving point",
        _spread(moving),
        f"at rest: {_spread(idle)}",
        "60 frames a second",
        _percentile_95(moving) <= _FRAME_TARGET_MS,
    )
    yield Row("Paint every site again, once the map is at rest", f"{repaint_ms:.0f} ms")


def _percentile_95(times_ms: list[float]) -> float:
    return statistics.quantiles(times_ms, n=20)[-1]


def _spread(times_ms: list[float]) -> str:
    return f"median {statistics.median(times_ms):.1f} ms, 95th percentile {_percentile_95(times_ms):.1f} ms"
