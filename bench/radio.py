"""What antennas add to clearing, and what the report of summed interference costs beside it.

Times are CPU seconds in one warm process. Clearing runs from parsed JSON to a checked outcome.
"""

import time
import warnings
from collections.abc import Iterator
from random import Random
from typing import Any

import tahes
from bench.report import Row
from tahes.auction.stages import warm_up
from tahes.research import synthetic

_WORK = "100,000 synthetic sites, 50 channels, a margin of 7 dB"
_BEAMWIDTH_DEG = 65


def run() -> Iterator[Row]:
    warnings.simplefilter("ignore", tahes.RadioWarning)
    warm_up()
    _measure(_WORK, synthetic.city(sites=600))  # Loads what only a larger market needs.
    document = synthetic.towns(100_000, 50)
    document["propagation"]["margin_db"] = 7
    all_round_s, report = _measure(_WORK, document)
    yield report
    random = Random(0)
    for site in document["sites"]:
        site |= {"azimuth_deg": random.uniform(0, 360), "beamwidth_deg": _BEAMWIDTH_DEG}
    work = f"The same with beams of {_BEAMWIDTH_DEG}°"
    aimed_s, report = _measure(work, document)
    yield report
    yield Row(
        f"{work}, `vickrey`",
        f"{aimed_s:.1f} s, {aimed_s / all_round_s:.2f} times the time",
        f"no antennas: {all_round_s:.1f} s",
        "at most 1.5 times",
        aimed_s <= 1.5 * all_round_s,
    )
    yield _summed_networks()


def _summed_networks() -> Row:
    """As many sites, channels and networks as New York's public Wi-Fi, whose largest network has half."""
    document, random = synthetic.city(sites=3_319, channels=12), Random(0)
    document["propagation"] |= {"margin_db": 7, "sum_networks": True}
    for site in document["sites"]:
        (network,) = random.choices(range(17), [1 / rank**1.8 for rank in range(1, 18)])
        site |= {"buyer": f"provider {network}", "network": "wifi", "max_channels": 2}
    started = time.process_time()
    market = tahes.Market.model_validate(document)
    outcome = tahes.clear(market, "vickrey")
    took_s = time.process_time() - started
    over = sum(lease.is_over for lease in tahes.interference(market, outcome).leases)
    return Row(
        "A synthetic city of 3,319 sites in 17 networks, 12 channels, `sum_networks`, `vickrey`",
        f"{took_s:.1f} s; {over} of {len(outcome.leases):,} leases over their threshold",
        target="under 5 s; none over",
        met=took_s < 5 and not over,
    )


def _measure(work: str, document: dict[str, Any]) -> tuple[float, Row]:
    """The time to clear, and the report's row."""
    started = time.process_time()
    market = tahes.Market.model_validate(document)
    outcome = tahes.clear(market, "vickrey")
    cleared = time.process_time()
    leases = tahes.interference(market, outcome).leases
    clearing_s, report_s = cleared - started, time.process_time() - cleared
    left_out = max(
        (
            10 ** ((one.left_out_dbm - one.threshold_dbm) / 10)
            for one in leases
            if one.left_out_dbm is not None
        ),
        default=0,
    )
    return clearing_s, Row(
        f"{work}: summed interference",
        f"{report_s:.1f} s for {len(leases):,} leases, leaving out at most {left_out:.1%} of the threshold",
        f"clearing: {clearing_s:.1f} s",
        "no longer than clearing; 4.5%",
        report_s <= clearing_s and round(left_out, 3) <= 0.045,
    )
