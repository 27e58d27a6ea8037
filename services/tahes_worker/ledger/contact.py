"""Whether two rounds could lease spectrum that interferes. Footprints are quicker, but claim too much."""

import numpy as np

from tahes.geo.nearby import Search
from tahes.geo.sphere import Floats, reach_of
from tahes.market.geography import Geography
from tahes.radio.bands import BandTable, band_of
from tahes.radio.propagation.ranges import ranges_by_kind_m
from tahes.radio.sites import SiteTable


def could_interfere(one: Geography, other: Geography, is_same_region: bool, range_factor: int = 1) -> bool:
    """`range_factor` is how many times its range a signal can matter to either round."""
    one, other = _shared_part(one, other, is_same_region), _shared_part(other, one, is_same_region)
    if not (one.sites and other.sites):
        return False
    if is_same_region:
        channels = (*one.channels.values(), *other.channels.values())
        if one.sites.keys() & other.sites.keys() or any(channel.conflict_graph for channel in channels):
            return True
    ours, theirs = SiteTable(one.sites), SiteTable(other.sites)
    if not (ours.located.any() and theirs.located.any()):
        return False
    our_network = ours.network[ours.located]
    # In our numbering, where the count of our networks stands for any other, or none.
    numbers = (ours.networks.get((site.buyer, site.network), len(ours.networks)) for site in theirs.facts)
    their_network = np.fromiter(numbers, np.intp)[theirs.located]
    search = Search(
        *_points_and_reaches(one, ours, range_factor), *_points_and_reaches(other, theirs, range_factor)
    )
    return any((our_network[rows][row] != their_network[target]).any() for rows, row, target, _ in search)


def _shared_part(own: Geography, other: Geography, is_same_region: bool) -> Geography:
    """The channels that share spectrum with the other round, and the sites that list any of them."""
    their_bands = BandTable(other.channels.values())
    channels = {
        id_: channel
        for id_, channel in own.channels.items()
        if (is_same_region and id_ in other.channels) or their_bands.overlapping(band_of(channel)).any()
    }
    sites = {
        id_: site
        for id_, site in own.sites.items()
        if not channels.keys().isdisjoint(channels.keys() if site.channels is None else site.channels)
    }
    return Geography(own.rules, sites, channels)


def _points_and_reaches(geography: Geography, sites: SiteTable, range_factor: int) -> tuple[Floats, Floats]:
    ranges = [each for each in ranges_by_kind_m(geography, sites).values() if each is not None]
    longest_m = np.max(ranges, axis=0)[sites.kind] if ranges else np.zeros(len(sites))
    return sites.points[sites.located], reach_of(longest_m[sites.located] * range_factor)
