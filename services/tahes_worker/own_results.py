"""Splits an outcome into what each participant may see."""

from collections import defaultdict

import orjson

from tahes.market.outcome import Result, Rows
from tahes_platform.store.regions.catalogs import Json
from tahes_worker.lineup import Lineup


def split_by_participant(outcome: Json, lineup: Lineup) -> dict[str, bytes]:
    """A row that names a site is its buyer's. Any other is its channel's seller's."""
    heading = {name: outcome[name] for name in Result.model_fields if name not in Rows.model_fields}
    results: defaultdict[str, Json] = defaultdict(lambda: heading | {name: [] for name in Rows.model_fields})
    for name in Rows.model_fields:
        for row in outcome[name]:
            is_buyers = "site" in row
            owner = (
                lineup.sites[row["site"]]["buyer"] if is_buyers else lineup.channels[row["channel"]]["seller"]
            )
            results[owner][name].append(row)
    return {participant: orjson.dumps(result) for participant, result in results.items()}
