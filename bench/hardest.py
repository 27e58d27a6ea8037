"""How long the slowest known inputs within the limits take to be cleared or refused, in CPU seconds."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import tahes
from bench.report import Row, own_peak_mb
from tahes.auction.stages import warm_up
from tahes.files.readers.sites.reading import read_sites
from tahes.files.source import Source
from tests.tahes.auction.hard_markets import dense, local_channels


def run() -> Iterator[Row]:
    warm_up()
    empty = Source("empty.csv", b"id,buyer\n" + (b"," * 999 + b"\n") * 16_000)
    yield _ends("A table of 16 MB of empty cells", partial(read_sites, empty), 5)
    towns = "500 towns with a dear channel each, and 500 cheap channels for one, `clock`"
    yield _ends(towns, partial(_clear, local_channels(500), "clock"), 30)
    crowded = dense(200_000, 10, rivals=350)
    for mechanism in "tahes", "clock":
        work = f"200,000 synthetic sites with about 350 rivals each, 10 channels, `{mechanism}`"
        yield _ends(work, partial(_clear, crowded, mechanism), 120)


def _clear(document: dict[str, Any], mechanism: str) -> None:
    tahes.clear(tahes.Market.model_validate(document), mechanism)


def _ends(work: str, task: Callable[[], object], most_seconds: int) -> Row:
    started, ending = time.process_time(), ""
    try:
        task()
    except tahes.InputError as error:
        ending = f", refused: {error.problems[0].cause.partition(':')[0]}"
    seconds = time.process_time() - started
    return Row(
        work, f"{seconds:.1f} s{ending}", "", f"{most_seconds} s", seconds <= most_seconds, own_peak_mb()
    )
