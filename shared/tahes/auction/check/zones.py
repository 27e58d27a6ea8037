"""Checks that every tenant is inside its channel's coverage, and outside the zones that close it."""

from collections.abc import Iterator, Sequence

import numpy as np

from tahes.auction.check.areas import Places
from tahes.auction.check.frequencies import overlaps
from tahes.auction.check.tenants import Tenants
from tahes.market.areas import Exclusion
from tahes.market.market import Channel, Market


def coverage_violations(tenants: Tenants) -> Iterator[str]:
    channel = tenants.channel
    if channel.coverage is not None:
        places = Places(tenants.sites)
        for index in np.setdiff1d(np.arange(len(tenants.sites)), places.inside(channel.coverage)):
            if not places.is_on_border(index, channel.coverage):
                yield f"site '{tenants.sites[index].id}' leases channel '{channel.id}' outside its coverage"


def exclusion_violations(market: Market, on_the_map: Sequence[Tenants]) -> Iterator[str]:
    if not (market.exclusions and on_the_map):
        return
    sites = [site for tenants in on_the_map for site in tenants.sites]
    owner = np.repeat(np.arange(len(on_the_map)), [len(tenants.sites) for tenants in on_the_map])
    places = Places(sites)
    for number, zone in enumerate(market.exclusions):
        inside = places.inside(zone.geometry)
        closed = [each for each in np.unique(owner[inside]) if _closes(zone, on_the_map[each].channel)]
        for index in inside[np.isin(owner[inside], closed)]:
            if not places.is_on_border(index, zone.geometry):
                channel = on_the_map[owner[index]].channel
                yield f"site '{sites[index].id}' leases channel '{channel.id}' inside exclusions[{number}]"


def _closes(zone: Exclusion, channel: Channel) -> bool:
    if zone.frequency_ranges_mhz is None:
        return True
    low_mhz, high_mhz = np.array(zone.frequency_ranges_mhz).T
    return bool(overlaps(channel, (low_mhz + high_mhz) / 2, high_mhz - low_mhz).any())
