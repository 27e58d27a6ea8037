"""Whether a region would still make a valid market after a change."""

from collections.abc import Container, Iterator, Mapping

from tahes.limits import MAX_CHANNELS
from tahes.market import consistency
from tahes.market.fields import Fault
from tahes.market.geography import Geography, Rules
from tahes.radio.overlap import overlap_faults
from tahes_api.models.regions import MAX_REGION_SITES


def size_faults(site_count: int, channel_count: int) -> Iterator[Fault]:
    if site_count > MAX_REGION_SITES:
        yield ("sites",), f"a region can have at most {MAX_REGION_SITES:,} sites"
    if channel_count > MAX_CHANNELS:
        yield ("channels",), f"a region can have at most {MAX_CHANNELS:,} channels"
    yield from consistency.size_faults(site_count, channel_count)


def graph_faults(rules: Rules) -> Iterator[Fault]:
    """A graph may name sites that the region does not have yet."""
    named = {site for edges in rules.conflict_graphs.values() for edge in edges for site in edge}
    return consistency.graph_faults(rules, named)


def owner_faults(
    table: str, field: str, owners: Mapping[str, str], active: Container[str]
) -> Iterator[Fault]:
    """Once for each owner, who may have thousands of rows."""
    for owner, id_ in {owner: id_ for id_, owner in reversed(list(owners.items()))}.items():
        if owner not in active:
            yield (table, id_, field), f"'{owner}' is not a participant, or is retired"


def geography_faults(geography: Geography) -> Iterator[Fault]:
    rules, channels = geography.rules, geography.channels
    faults = [
        fault
        for id_, channel in channels.items()
        for fault in consistency.channel_faults(("channels", id_), channel, rules)
    ]
    on_the_map = consistency.channels_on_the_map(channels, rules)
    for id_, site in geography.sites.items():
        faults += consistency.position_faults(("sites", id_), site, on_the_map)
    yield from faults
    if not faults:
        ids = list(channels)
        for (_, index, field), cause in overlap_faults(geography):
            yield ("channels", ids[int(index)], field), cause
