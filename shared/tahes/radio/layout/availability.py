"""Which channels each site can use, and why not the others."""

from collections.abc import Mapping
from datetime import datetime
from itertools import chain, repeat

import numpy as np
from numpy.typing import NDArray

from tahes.errors import printable
from tahes.geo.sphere import Floats, Indices
from tahes.market.consistency import channels_on_the_map
from tahes.market.geography import Geography
from tahes.radio.bands import Band, BandTable
from tahes.radio.layout import NOT_LISTED, Closure
from tahes.radio.layout.areas import Area, Shapes
from tahes.radio.layout.borders import Borders
from tahes.radio.layout.held import HeldLeases, channels_wanted
from tahes.radio.layout.networks import NetworkSums
from tahes.radio.sites import SiteTable

_NO_POSITION = Closure("no_position", "The channel needs the site's coordinates, and it has none.")
_OUTSIDE_COVERAGE = Closure("outside_coverage", "The site is outside the channel's coverage.")
_HOLDS_ENOUGH = Closure("holds_enough", "The site already holds its max_channels during this term.")


class Availability:
    """Collects closures. A site keeps the first reason that it is given for a channel."""

    def __init__(self, channel_ids: tuple[str, ...], site_count: int) -> None:
        self.closed_by = np.zeros((len(channel_ids), site_count), dtype=np.int32)
        self.row_of = dict(zip(channel_ids, self.closed_by, strict=True))
        self.numbers: dict[Closure, int] = {}

    def close(self, channel_id: str, sites: Indices, closure: Closure) -> None:
        row = self.row_of[channel_id]
        still_open = sites[row[sites] == 0]
        if len(still_open):
            row[still_open] = self.numbers.setdefault(closure, len(self.numbers) + 1)


def availability_of(
    geography: Geography,
    sites: SiteTable,
    ranges: Mapping[str, Floats | None],
    *,
    close_borders: bool = True,
    sum_networks: bool = True,
    shapes: Shapes | None = None,
) -> Availability:
    """Close each channel to the sites that cannot use it. `ranges` has an entry for each kind of site.

    `close_borders` keeps a site off a channel if its range reaches another area's channel on the same
    frequencies. An auction that sells each channel by itself needs that, as it never compares their winners.
    `sum_networks` obeys a model that asks for networks to be added up, as far as held leases are concerned.
    """
    channel_ids = tuple(ranges)
    availability = Availability(channel_ids, len(sites))
    for channel_id, listed in zip(channel_ids, _listed(channel_ids, sites), strict=True):
        availability.close(channel_id, np.flatnonzero(~listed), NOT_LISTED)
    unlocated = np.flatnonzero(~sites.located)
    for channel_id in sorted(channels_on_the_map(geography.channels, geography.rules)):
        availability.close(channel_id, unlocated, _NO_POSITION)
    shapes = shapes or Shapes(geography)
    borders = Borders(geography.channels, shapes.coverages, sites)
    _close_outside_coverage(availability, shapes.coverages, borders, sites)
    if close_borders:
        _close_near_borders(availability, borders, sites, ranges)
    _close_in_zones(availability, geography, shapes, sites)
    _close_to_full_sites(availability, geography, sites)
    # Last, so that a site is told to wait for a lease to end only where that would help it.
    _close_near_leases(availability, geography, sites, ranges)
    if sum_networks and geography.held_leases:
        sums = NetworkSums(geography, sites)
        for channel_id in sums.channel_ids:
            users = np.flatnonzero(availability.row_of[channel_id] == 0)
            for ends_at, blocked in sums.blocked_sites(channel_id, users):
                availability.close(channel_id, blocked, _leased_until(ends_at))
    return availability


def _close_outside_coverage(
    availability: Availability, coverages: Mapping[str, Area], borders: Borders, sites: SiteTable
) -> None:
    outside: dict[Area, Indices] = {}
    for channel_id, area in sorted(coverages.items()):
        if area not in outside:
            outside[area] = np.delete(np.arange(len(sites)), area.sites_inside(sites))
        availability.close(channel_id, outside[area], _OUTSIDE_COVERAGE)
    for channel_id in borders.channel_ids:
        has_users = not availability.row_of[channel_id].all()
        for name, inside in borders.slivers(channel_id) if has_users else ():
            reason = f"The site is where two areas' boundaries overlap, and counts as being in '{name}'."
            availability.close(channel_id, inside, Closure(_OUTSIDE_COVERAGE.code, reason))


def _close_near_borders(
    availability: Availability, borders: Borders, sites: SiteTable, ranges: Mapping[str, Floats | None]
) -> None:
    for channel_id in borders.channel_ids:
        users = np.flatnonzero(availability.row_of[channel_id] == 0)
        if len(users) and (by_kind_m := ranges[channel_id]) is not None:
            for name, crossing in borders.crossing(channel_id, users, by_kind_m[sites.kind[users]]):
                reason = f"The site's signal would reach '{name}', where another licence has this band."
                availability.close(channel_id, crossing, Closure("crosses_border", reason))


def _close_in_zones(
    availability: Availability, geography: Geography, shapes: Shapes, sites: SiteTable
) -> None:
    channel_ids = list(availability.row_of)
    bands = BandTable(geography.channels[id_] for id_ in channel_ids)
    named = [(" ".join((zone.name or "").split()), zone) for zone in geography.rules.exclusions]
    # By name, so that the order of the zones does not change which one a site is told of.
    for number, (name, zone) in sorted(enumerate(named, 1), key=lambda each: (not each[1][0], each[1][0])):
        closes = np.full(len(channel_ids), zone.frequency_ranges_mhz is None)
        for edges in zone.frequency_ranges_mhz or ():
            closes |= bands.overlapping(Band.between(*edges))
        if closes.any() and len(inside := shapes.zones[number - 1].sites_inside(sites)):
            label = f"the exclusion zone '{printable(name)}'" if name else f"exclusion zone number {number}"
            closure = Closure("exclusion_zone", f"The site is inside {label}.")
            for channel in np.flatnonzero(closes):
                availability.close(channel_ids[channel], inside, closure)


def _close_to_full_sites(availability: Availability, geography: Geography, sites: SiteTable) -> None:
    """Without `max_channels`, it is for the mechanism to say whether held leases count."""
    if geography.held_leases:
        has_limit = ~np.isnan(sites.numbers("max_channels"))
        full = np.flatnonzero(has_limit & (channels_wanted(geography, sites) == 0))
        for channel_id in availability.row_of:
            availability.close(channel_id, full, _HOLDS_ENOUGH)


def _close_near_leases(
    availability: Availability, geography: Geography, sites: SiteTable, ranges: Mapping[str, Floats | None]
) -> None:
    if not geography.held_leases:
        return
    held = HeldLeases(geography, sites)
    for channel_id, row in availability.row_of.items():
        for ends_at, blocked in held.blocked_sites(channel_id, ranges[channel_id], np.flatnonzero(row == 0)):
            availability.close(channel_id, blocked, _leased_until(ends_at))


def _leased_until(ends_at: datetime) -> Closure:
    until = ends_at.isoformat().replace("+00:00", "Z")
    return Closure("leased", f"A lease is in the way until {until}.")


def _listed(channel_ids: tuple[str, ...], sites: SiteTable) -> NDArray[np.bool_]:
    number_of = {id_: number for number, id_ in enumerate(channel_ids)}
    distinct, which = sites.distinct("channels")
    lists = [listed or () for listed in distinct]
    lengths = np.fromiter(map(len, lists), dtype=np.intp, count=len(lists))
    # A list may name a channel that is not on offer this time. Those land in a spare last row.
    numbers = map(number_of.get, chain.from_iterable(lists), repeat(-1))
    channel = np.fromiter(numbers, dtype=np.int16, count=int(lengths.sum()))
    listed = np.zeros((len(channel_ids) + 1, len(lists)), dtype=np.bool_)
    listed[channel, np.repeat(np.arange(len(lists), dtype=np.int32), lengths)] = True
    listed |= np.array([listed is None for listed in distinct], dtype=np.bool_)
    return listed[:-1].take(which, axis=1)
