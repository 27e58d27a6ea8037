"""How smoothly the map of a round and the grid of bids move with synthetic sites, in headless Chromium."""

import shutil
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser

import tahes
from bench.report import Row
from tahes.market.market import geography_of
from tahes.research.synthetic import towns
from tahes_results.console.report import report_html
from tests.support.deployment import Deployment
from tests.tahes_results.console.browsing import Tab, chromium
from tests.tahes_results.console.sheets import Sheet

_SITES, _CHANNELS, _FRAMES = 10_000, 50, 300
_GRID_SITES, _GRID_CHANNELS = 2_000, 12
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

# Each frame scrolls by this many pixels, or else takes a key.
_WORK_THE_GRID = """async ([frames, pixels, key]) => {
  const grid = document.querySelector(".grid");
  const next = () => new Promise(requestAnimationFrame);
  const times = [];
  let last = await next();
  for (let frame = 0; frame < frames; frame++) {
    if (pixels) grid.scrollTop += pixels;
    if (key) grid.dispatchEvent(new KeyboardEvent("keydown", { key }));
    const now = await next();
    times.push(now - last);
    last = now;
  }
  return times;
}"""


def run() -> Iterator[Row]:
    executable = shutil.which("chromium") or sys.exit("this benchmark needs chromium")
    with chromium(executable) as browser:
        yield from _map(browser)
        yield from _grid(browser)


def _grid(browser: Browser) -> Iterator[Row]:
    market = towns(sites=_GRID_SITES, channels=_GRID_CHANNELS)
    market["sites"] = [site | {"buyer": "north"} for site in market["sites"]]
    lines = ([f"{50 + (row + at) % 40}.25" for at in range(_GRID_CHANNELS)] for row in range(_GRID_SITES))
    with TemporaryDirectory() as folder, Deployment(Path(folder)) as deployment:
        api = deployment.start(services=()).api
        round_id = api.open(api.region(market))
        tab = Tab(browser, viewport={"width": 1360, "height": 860})
        sheet = Sheet(tab.sign_in(api.url, api.keys["north"], f"rounds/{round_id}"))
        sheet.grid.press("ArrowRight")
        tab.page.evaluate("(text) => navigator.clipboard.writeText(text)", "\n".join(map("\t".join, lines)))
        steps: dict[str, tuple[Callable[[], object], str]] = {
            "paste": (lambda: sheet.press("Control+v"), ".grid .changed"),
            "review": (lambda: sheet.press("Control+Enter"), ".review"),
            "send": (lambda: tab.dialog.locator(".primary").dispatch_event("click"), ".grid .badge.good"),
            "reload, with every amount checked": (tab.page.reload, ".grid .badge.good"),
        }
        seconds = {}
        for name, (act, shown) in steps.items():
            started = time.perf_counter()
            act()
            tab.page.wait_for_function("(shown) => Boolean(document.querySelector(shown))", arg=shown)
            seconds[name] = time.perf_counter() - started
        if sheet.grid.get_by_text("sealed").count() or tab.errors:
            sys.exit(f"the grid lost its amounts: {tab.errors}")
        sheet.grid.scroll_into_view_if_needed()
        idle, stepping, scrolling = (
            tab.page.evaluate(_WORK_THE_GRID, [_FRAMES, *how])
            for how in ((0, None), (0, "ArrowDown"), (100, None))
        )
    size = f"{_GRID_SITES:,} sites by {_GRID_CHANNELS} channels"
    for what, times in (("scrolling", scrolling), ("an arrow key is held", stepping)):
        yield _frame_row(f"A frame of the grid of {size}, while {what}", times, idle)
    yield Row("Fill that grid", "; ".join(f"{name} {took:.2f} s" for name, took in seconds.items()))


def _map(browser: Browser) -> Iterator[Row]:
    market = tahes.Market.model_validate(towns(sites=_SITES, channels=_CHANNELS))
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.html")
        report.write_bytes(report_html(tahes.clear(market), geography_of(market)))
        page = browser.new_page(viewport={"width": 1360, "height": 860})
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector(".scale-bar:not(:empty)")
        opening_s, size_mb = time.perf_counter() - started, report.stat().st_size / 1e6
        repaint_ms = statistics.median(page.evaluate(_REPAINT) for _ in range(9))
        idle, moving = (page.evaluate(_MOVE, [_FRAMES, is_moving]) for is_moving in (False, True))
        page.close()
    yield Row(f"Open the report of {_SITES:,} sites ({size_mb:.1f} MB)", f"{opening_s:.2f} s")
    yield _frame_row("A frame of its map, while zooming about a moving point", moving, idle)
    yield Row("Paint every site again, once the map is at rest", f"{repaint_ms:.0f} ms")


def _frame_row(work: str, times_ms: list[float], idle_ms: list[float]) -> Row:
    is_met = _percentile_95(times_ms) <= _FRAME_TARGET_MS
    return Row(work, _spread(times_ms), f"at rest: {_spread(idle_ms)}", "60 frames a second", is_met)


def _percentile_95(times_ms: list[float]) -> float:
    return statistics.quantiles(times_ms, n=20)[-1]


def _spread(times_ms: list[float]) -> str:
    return f"median {statistics.median(times_ms):.1f} ms, 95th percentile {_percentile_95(times_ms):.1f} ms"
