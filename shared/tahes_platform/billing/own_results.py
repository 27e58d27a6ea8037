"""Splits an outcome into what each participant may see."""

from collections import defaultdict
from collections.abc import Mapping

from tahes.market.outcome import Result, Rows
from tahes_platform.store.base.pieces import field_json
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.results import NO_ROWS


def split_by_participant(
    outcome: Json, buyers: Mapping[str, str], sellers: Mapping[str, str]
) -> dict[str, bytes]:
    """A row that names a site is its buyer's, as is a package. Any other is its channel's seller's."""
    written = [name for name in Result.model_fields if name in outcome]
    heading = {name: outcome[name] for name in written if name not in Rows.model_fields}
    lists = [name for name in written if name in Rows.model_fields]
    results: defaultdict[str, Json] = defaultdict(lambda: heading | {name: [] for name in lists})
    for name in lists:
        for row in outcome[name]:
            owner = buyers[row["site"]] if "site" in row else row.get("buyer") or sellers[row["channel"]]
            results[owner][name].append(row)
    if "proven" in outcome:
        results[NO_ROWS] = heading | {name: [] for name in lists}
    return {participant: field_json(result) for participant, result in results.items()}
