"""Which of a trusted participant's proposals are approved at once."""

from collections.abc import Mapping, Sequence

from tahes.errors import printable
from tahes.market.geography import ChannelFacts
from tahes_api.models.previews import RowChange
from tahes_api.models.proposals import Trust


def reason_to_wait(
    rows: Sequence[RowChange], trust: Trust, sites_owned: int, channels: Mapping[str, ChannelFacts]
) -> str | None:
    """None if it only adds sites within the limits, renames sites, or narrows their channels."""
    for row in rows:
        if row.table == "channels":
            return "A channel always waits, since its seller must be shown to hold the licence."
        if cause := _site_cause(row, trust):
            return f"The site '{printable(row.id)}' {cause}."
    added = sum(row.action == "added" for row in rows)
    if added and sites_owned + added > trust.max_sites:
        return f"It makes {sites_owned + added:,} sites, and the limit is {trust.max_sites:,}."
    # A site that no graph names conflicts with nobody on such a channel.
    if added and any(channel.conflict_graph for channel in channels.values()):
        return "The operator must first add a new site to the region's conflict graphs."
    return None


def _site_cause(row: RowChange, trust: Trust) -> str | None:
    before, after = row.before or {}, row.after or {}
    if row.action == "added":
        if after["eirp_dbm"] > trust.max_eirp_dbm:
            return f"is above the limit of {trust.max_eirp_dbm:g} dBm"
        if after.get("height_m", 0) > trust.max_height_m:
            return f"is above the limit of {trust.max_height_m:g} m"
        return None
    if row.action != "changed":
        return "is retired" if row.action == "retired" else "was retired, and would come back"
    if {"lat", "lon"}.intersection(row.fields):
        return "moves"
    old, new = before.get("channels"), after.get("channels")
    if old is not None and (new is None or not set(new) <= set(old)):
        return "could use more channels"
    return "changes in more than its name" if set(row.fields) - {"name", "channels"} else None
