"""What fees, invoices and contracts add to publishing a round: its records, their storing, and the script.

A small round is taken as far as its clearing, and a made-up outcome is published in its place, in which
every site has won. The auction is left out, since it would flatter the ratio.
TAHES_BENCH_SITES sets another size.
"""

import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bench.report import Row
from tahes.collector import collector_paused
from tahes.market.geography import Geography
from tahes.market.market import Market, geography_of
from tahes.market.outcome import Rows
from tahes_platform.billing.own_results import split_by_participant
from tahes_platform.billing.records import ledger_outputs
from tahes_platform.config.logs import set_up_logs
from tahes_platform.store.store import Store
from tests.support.by_hand import ByHand
from tests.support.deployment import Deployment
from tests.system.money.trading import EVERYTHING
from tests.tahes_worker.ledger.markets import radio, term, winning

LEASES, CHANNELS = int(os.environ.get("TAHES_BENCH_SITES", "400000")), 15
_RUNS = 3
_TARGET_RATIO, _TARGET_SECONDS = 1.1, 0.25


def run() -> Iterator[Row]:
    with (
        TemporaryDirectory() as scratch,
        Deployment(Path(scratch), log_level="error", claim_seconds=600) as deployment,
    ):
        set_up_logs("bench", deployment.settings())
        by_hand = ByHand(deployment.start(services=()))
        for buyer_count in (1_000, 10_000):
            made_up = _everybody_wins(buyer_count)
            # In turn, so that both meet the same noise.
            runs = [
                [_publish(by_hand, settings, *made_up) for settings in ({}, EVERYTHING)] for _ in range(_RUNS)
            ]
            (plain_s, plain_script_s), (full_s, script_s) = (
                map(min, zip(*side, strict=True)) for side in zip(*runs, strict=True)
            )
            yield Row(
                f"Publishing {LEASES:,} leases of {buyer_count:,} buyers with fees and invoices",
                f"{full_s:.2f} s, {full_s / plain_s:.2f} times; longest script {script_s * 1e3:.0f} ms",
                f"without: {plain_s:.2f} s; {plain_script_s * 1e3:.0f} ms",
                f"{_TARGET_RATIO} times; {_TARGET_SECONDS * 1e3:.0f} ms",
                full_s <= _TARGET_RATIO * plain_s and script_s <= _TARGET_SECONDS,
            )


@collector_paused()
def _everybody_wins(buyer_count: int) -> tuple[Geography, dict[str, Any], dict[str, str]]:
    channels = [
        {"id": f"c{n:02}", "seller": "acme", "ask": "1", **radio(3555 + 10 * n)} for n in range(CHANNELS)
    ]
    buyers = {f"s{n:06}": f"buyer {n % buyer_count}" for n in range(LEASES)}
    sites = [{"id": id_, "buyer": buyer, "lat": 40.0, "lon": -74.0} for id_, buyer in buyers.items()]
    leases = [
        {"site": id_, "channel": f"c{n // buyer_count % CHANNELS:02}", "price": f"{10 + n % 500}.25"}
        for n, id_ in enumerate(buyers)
    ]
    sales = [{"channel": id_, "payment": "100.00"} for id_ in sorted({lease["channel"] for lease in leases})]
    outcome: dict[str, Any] = {name: [] for name in Rows.model_fields} | {"leases": leases, "sales": sales}
    outcome |= {"currency": "USD", "mechanism": "vickrey", "mechanism_version": 1, "mechanism_options": {}}
    market = Market.model_validate({"currency": "USD", "channels": channels, "sites": sites})
    return geography_of(market), outcome, buyers


def _publish(
    by_hand: ByHand,
    settings: dict[str, Any],
    geography: Geography,
    outcome: dict[str, Any],
    buyers: dict[str, str],
) -> tuple[float, float]:
    """The whole time, and that of the longest script as Redis's slow log has it."""
    api, redis = by_hand.emptied().api, by_hand.redis
    round_id = api.play(winning(), api.region(winning(), **settings), **term())
    by_hand.work(round_id, "grouping", "matching")
    parties = {"acme", *buyers.values()}
    if settings:
        redis.hset("tahes:details", mapping=dict.fromkeys(["", *parties], f'{{"address":"{"x" * 300}"}}'))
    redis.config_set("slowlog-log-slower-than", 1_000, "slowlog-max-len", 10_000)
    redis.slowlog_reset()

    async def publish(store: Store) -> float:
        claim = await store.work.claim(round_id, "clearing", "token")
        if isinstance(claim, str):
            sys.exit("the round could not be claimed")
        started = time.perf_counter()
        with collector_paused():
            results = split_by_participant(outcome, buyers, dict.fromkeys(geography.channels, "acme"))
            outputs = {"results": results, **ledger_outputs(geography, outcome, bool(settings))}
        await store.work.stage(claim, outputs)
        if await store.work.publish(claim, outputs, 0, lease_count=LEASES, sale_count=CHANNELS) != "ok":
            sys.exit("the round was not published")
        return time.perf_counter() - started

    seconds = by_hand.with_store(publish)
    scripts = [one["duration"] for one in redis.slowlog_get(10_000) if one["command"].startswith(b"EVAL")]
    if settings and redis.hlen("tahes:invoices") != len(parties):
        sys.exit("some invoices were not issued")
    return seconds, max(scripts, default=1_000) / 1e6
