"""Whether a region would still make a valid market after a change."""

from collections.abc import Container, Iterator, Mapping

from tahes.errors import printable
from tahes.limits import MAX_CHANNELS
from tahes.market import consistency
from tahes.market.fields import PlacedCause
from tahes.market.geography import Geography, Rules
from tahes.radio.layout.overlap import overlap_problems
from tahes.radio.propagation.warnings import radio_warnings
from tahes_api.models.regions import MAX_REGION_SITES

# Below the VHF band. Such a frequency is far more often one in GHz.
_LOWEST_LIKELY_MHZ = 30


def size_problems(site_count: int, channel_count: int) -> Iterator[PlacedCause]:
    if site_count > MAX_REGION_SITES:
        yield ("sites",), f"a region can have at most {MAX_REGION_SITES:,} sites"
    if channel_count > MAX_CHANNELS:
        yield ("channels",), f"a region can have at most {MAX_CHANNELS:,} channels"
    yield from consistency.size_problems(site_count, channel_count)


def graph_problems(rules: Rules) -> Iterator[PlacedCause]:
    """A graph may name sites that the region does not have yet."""
    named = {site for edges in rules.conflict_graphs.values() for edge in edges for site in edge}
    return consistency.graph_problems(rules, named)


def owner_problems(
    table: str, field: str, owners: Mapping[str, str], active: Container[str]
) -> Iterator[PlacedCause]:
    """Once for each owner, who may have thousands of rows."""
    for owner, id_ in {owner: id_ for id_, owner in reversed(list(owners.items()))}.items():
        if owner not in active:
            yield (table, id_, field), f"'{owner}' is not a participant, or is retired"


def geography_problems(geography: Geography) -> Iterator[PlacedCause]:
    rules, channels = geography.rules, geography.channels
    problems = [
        problem
        for id_, channel in channels.items()
        for problem in consistency.channel_problems(("channels", id_), channel, rules)
    ]
    on_the_map = consistency.channels_on_the_map(channels, rules)
    for id_, site in geography.sites.items():
        problems += consistency.position_problems(("sites", id_), site, on_the_map)
    yield from problems
    if not problems:
        ids = list(channels)
        for (_, index, field), cause in overlap_problems(geography):
            yield ("channels", ids[int(index)], field), cause


def warnings_about(geography: Geography) -> list[str]:
    """What is valid, but probably not meant."""
    low = [
        f"The channel '{printable(id_)}' is at {mhz:g} MHz. If you meant {mhz:g} GHz, give {mhz * 1000:g}."
        for id_, channel in geography.channels.items()
        if (mhz := channel.frequency_mhz) and mhz < _LOWEST_LIKELY_MHZ
    ]
    return [*low[:3], *radio_warnings(geography)]
