"""Problems that show only when one part of a market is read against another."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import compress, count
from typing import Any

from tahes.errors import printable
from tahes.limits import MAX_SITE_CHANNEL_PAIRS
from tahes.market.fields import EVERY_CHANNEL, Location, PlacedCause
from tahes.market.geography import ChannelFacts, Rules, SiteFacts
from tahes.market.money import Currency, currency
from tahes.market.propagation import model_at
from tahes.market.site_columns import SiteColumns


def duplicate_ids(field: str, ids: Sequence[str]) -> Iterator[PlacedCause]:
    if len(set(ids)) == len(ids):
        return
    first_seen: dict[str, int] = {}
    for index, id_ in enumerate(ids):
        if first_seen.setdefault(id_, index) != index:
            yield (field, index, "id"), f"duplicate id '{id_}', also at {field}[{first_seen[id_]}]"


def size_problems(site_count: int, channel_count: int) -> Iterator[PlacedCause]:
    if site_count * channel_count > MAX_SITE_CHANNEL_PAIRS:
        yield ("sites",), f"sites times channels can be at most {MAX_SITE_CHANNEL_PAIRS:,}"


def channel_problems(place: Location, channel: ChannelFacts, rules: Rules) -> Iterator[PlacedCause]:
    if channel.conflict_graph is not None:
        if channel.conflict_graph not in rules.conflict_graphs:
            yield (*place, "conflict_graph"), f"unknown conflict graph '{channel.conflict_graph}'"
    elif channel.range_m is None and rules.propagation is None:
        yield (*place, "frequency_mhz"), "a frequency gives a range only with a `propagation` model"
    elif channel.range_m is None and model_at(rules.propagation, channel.frequency_mhz) is None:
        yield (*place, "frequency_mhz"), "no `propagation` model has this frequency in its range"
    yield from price_problems(place, channel, currency(rules.currency))


def price_problems(place: Location, channel: ChannelFacts, money: Currency) -> Iterator[PlacedCause]:
    for field, price in ("guide_price", channel.guide_price), ("posted_price", channel.posted_price):
        if price is not None and (problem := money.problem(price)):
            yield (*place, field), problem
    if channel.posted_price is not None and None in (channel.frequency_mhz, channel.bandwidth_mhz):
        yield (
            (*place, "posted_price"),
            "a channel needs a frequency and a width to be leased at a posted price",
        )


def channels_on_the_map(channels: Mapping[str, ChannelFacts], rules: Rules) -> set[str]:
    """The channels that a site can use only if its place is known."""
    return {
        id_
        for id_, channel in channels.items()
        if channel.conflict_graph is None or channel.coverage is not None or rules.exclusions
    }


def doubtful_sites(
    sites: SiteColumns, channels: Iterable[str], on_the_map: set[str], money: Currency
) -> list[int]:
    """The sites that have a problem in their position, channels or bids."""
    known, lists, bids = set(channels), sites.column("channels"), sites.bids

    def having(column: Iterable[object], wrong: set[Any]) -> Iterable[int]:
        return compress(count(), map(wrong.__contains__, column)) if wrong else ()

    found = set(having(lists, {one for one in set(lists) if not known.issuperset(one or ())}))
    known.add(EVERY_CHANNEL)
    found.update(having(bids.channels, {one for one in set(bids.channels) if not known.issuperset(one)}))
    if on_the_map and None in (lats := sites.column("lat")):
        unplaced = having(lats, {None})
        found.update(at for at in unplaced if lists[at] is None or not on_the_map.isdisjoint(lists[at]))
    return sorted(found.union(bids.wrong_sites(money)))


def position_problems(place: Location, site: SiteFacts, on_the_map: set[str]) -> Iterator[PlacedCause]:
    if site.lat is None:
        needing = on_the_map if site.channels is None else on_the_map.intersection(site.channels)
        if needing:
            yield (*place, "lat"), f"the site needs lat and lon to use channel '{min(needing)}'"


def unknown_channels(place: Location, listed: Iterable[str], known: Container[str]) -> Iterator[PlacedCause]:
    for index, channel_id in enumerate(listed):
        if channel_id not in known:
            yield (*place, index), f"unknown channel '{channel_id}'"


def bid_problems(
    place: Location, bids: Mapping[str, Decimal], known: Container[str], money: Currency
) -> Iterator[PlacedCause]:
    if all(map(known.__contains__, bids)) and money.surely_holds(bids.values()):
        return
    for channel_id, amount in bids.items():
        if channel_id not in known and channel_id != EVERY_CHANNEL:
            yield (*place, channel_id), f"unknown channel '{printable(channel_id)}'"
        elif problem := money.problem(amount):
            yield (*place, channel_id), problem


def graph_problems(rules: Rules, known_sites: Container[str]) -> Iterator[PlacedCause]:
    for name, edges in rules.conflict_graphs.items():
        for index, (one, other) in enumerate(edges):
            if one not in known_sites or other not in known_sites:
                unknown = other if one in known_sites else one
                yield ("conflict_graphs", name, index), f"unknown site '{unknown}'"
            elif one == other:
                yield ("conflict_graphs", name, index), f"site '{one}' cannot conflict with itself"
