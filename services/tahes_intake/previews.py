"""Compares the rows of a change with those that a region has."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import orjson

from tahes.errors import printable
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes_api.models.previews import Preview, RowChange, TableChanges
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.regions.catalogs import OWNER, Json, Table

# About a metre.
_SAME_PLACE_DIGITS = 5
# Each row of a preview would otherwise repeat two outlines of any size.
_LONGEST_COVERAGE_SHOWN = 10_000


class TableEdit(NamedTuple):
    """New rows by id, where None retires one, and what the region has under those ids."""

    new: Mapping[str, SiteFacts | ChannelFacts | None]
    old: Mapping[str, Json]
    retired: Collection[str] = ()
    left_retired: int = 0


def preview_of(
    sites: TableEdit, channels: TableEdit, most_rows: int | None = None, more: str = ""
) -> Preview:
    """`more` stands for any other change that the digest should cover."""
    digest, counts = hashlib.sha256(more.encode()), {}
    listed: dict[int, list[RowChange]] = {rank: [] for rank in range(4)}
    edits: dict[Table, TableEdit] = {"sites": sites, "channels": channels}
    for table, edit in edits.items():
        actions, changed, erased = Counter[str](), Counter[str](), Counter[str]()
        for row in _differences(edit):
            actions[row["action"]] += 1
            for name in row["fields"]:
                (changed if name in row["after"] else erased)[name] += 1
            digest.update(orjson.dumps(row, option=orjson.OPT_SORT_KEYS))
            rank = {"added": 3, "changed": 2}.get(row["action"], 1) * (OWNER[table] not in row["fields"])
            if most_rows is None or len(listed[rank]) < most_rows:
                listed[rank].append(RowChange(table=table, **(row if most_rows is None else _brief(row))))
        counts[table] = TableChanges(
            **actions,
            unchanged=len(edit.new) - actions.total(),
            left_retired=edit.left_retired,
            fields_changed=changed,
            fields_erased=erased,
        )
    rows = [row for rows in listed.values() for row in rows][:most_rows]
    return Preview(digest=digest.hexdigest()[:32], rows=rows, **counts)


def _differences(edit: TableEdit) -> Iterator[Json]:
    for id_, facts in sorted(edit.new.items()):
        before, after = edit.old.get(id_), facts and facts.model_dump(mode="json", exclude_none=True)
        if before == after:
            continue
        fields = []
        if before and after:
            action, fields = "changed", [one for one in after | before if before.get(one) != after.get(one)]
        else:
            action = "retired" if before else "restored" if id_ in edit.retired else "added"
        yield {"id": id_, "action": action, "before": before, "after": after, "fields": fields}


def _brief(row: Json) -> Json:
    for side in ("before", "after"):
        if (area := (row[side] or {}).get("coverage")) and len(orjson.dumps(area)) > _LONGEST_COVERAGE_SHOWN:
            row = row | {side: row[side] | {"coverage": {"type": area["type"]}}}
    return row


def require_as_previewed(preview: Preview, expected: str | None) -> None:
    if expected not in (None, preview.digest):
        message = "The region has changed since the preview, so nothing was done. Look at the changes again."
        raise ConflictError("changed_meanwhile", message)


def copies_among(added: Mapping[str, SiteFacts], others: Mapping[str, Json]) -> dict[str, str]:
    """For each new site that stands where its buyer already has one, that one's id.

    A sector that points another way is no copy.
    """

    def place(buyer: str, lat: float, lon: float, azimuth_deg: float | None) -> tuple[object, ...]:
        return buyer, round(lat, _SAME_PLACE_DIGITS), round(lon, _SAME_PLACE_DIGITS), azimuth_deg

    at = {
        place(row["buyer"], row["lat"], row["lon"], azimuth_deg): id_
        for id_, row in sorted(others.items())
        if "lat" in row
        for azimuth_deg in (None, row.get("azimuth_deg"))
    }
    return {
        id_: original
        for id_, site in added.items()
        if site.lat is not None and site.lon is not None
        if (original := at.get(place(site.buyer, site.lat, site.lon, site.azimuth_deg)))
    }


def copies_warning(copies: Mapping[str, str]) -> str:
    new, old = map(printable, min(copies.items()))
    more = f", and so do {len(copies) - 1:,} more" * (len(copies) > 1)
    return (
        f"The new site '{new}' has the buyer and the position of the site '{old}'{more}. If they are the "
        "same sites, take their ids from the same column as last time, or the region will have each twice."
    )
