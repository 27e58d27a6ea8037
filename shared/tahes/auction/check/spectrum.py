"""Checks that every tenant may use its channel, and interferes with nobody there."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from tahes.auction.check.beams import is_directional, pairs_in_beams
from tahes.auction.check.borders import border_violations
from tahes.auction.check.held import Leased, held_lease_violations
from tahes.auction.check.network_sums import network_sum_violations
from tahes.auction.check.networks import Placed, in_one_network, strangers
from tahes.auction.check.sites import Winner
from tahes.auction.check.tenants import Tenants
from tahes.auction.check.zones import coverage_violations, exclusion_violations
from tahes.market.market import Channel, Market
from tahes.market.outcome import Outcome
from tahes.parallel import in_parallel

_ENOUGH_PAIRS = 1_000


def spectrum_violations(
    market: Market,
    outcome: Outcome,
    sites: Mapping[str, Winner],
    channels: Mapping[str, Channel],
    each_channel_alone: bool = True,
) -> Iterator[str]:
    """`each_channel_alone` adds the rules for an auction that never compares two channels' winners."""
    leased = [(sites[lease.site], channels[lease.channel]) for lease in outcome.leases]
    located: defaultdict[str, list[Winner]] = defaultdict(list)
    for site, channel in leased:
        if site.channels is not None and channel.id not in site.channels:
            yield f"site '{site.id}' leases channel '{channel.id}', which is not on its list"
        if site.lat is not None:
            located[channel.id].append(site)
        elif channel.conflict_graph is None or channel.coverage is not None or market.exclusions:
            yield f"site '{site.id}' leases channel '{channel.id}' without having coordinates"
    yield from _graph_violations(market, leased)
    on_the_map = [Tenants(market, channels[id_], tenants) for id_, tenants in located.items()]
    in_range = in_parallel(lambda tenants: list(_range_violations(tenants)), on_the_map, sites=len(sites))
    for tenants, violations in zip(on_the_map, in_range, strict=True):
        yield from violations
        yield from coverage_violations(tenants)
        if each_channel_alone:
            yield from network_sum_violations(market, tenants)
    yield from border_violations(market.channels, on_the_map, each_channel_alone)
    yield from exclusion_violations(market, on_the_map)
    yield from held_lease_violations(market, leased, on_the_map)


def _graph_violations(market: Market, leased: Leased) -> Iterator[str]:
    for name, edges in market.conflict_graphs.items():
        channels_of: dict[str, set[str]] = {}
        sites = {}
        for site, channel in leased:
            if channel.conflict_graph == name:
                channels_of.setdefault(site.id, set()).add(channel.id)
                sites[site.id] = site
        for one, other in edges if sites else ():
            if one in sites and other in sites and not channels_of[one].isdisjoint(channels_of[other]):
                for id_ in sorted(channels_of[one] & channels_of[other]):
                    if one != other and not in_one_network(sites[one], sites[other]):
                        yield f"sites '{one}' and '{other}' conflict on channel '{id_}'"


def _range_violations(tenants: Tenants) -> Iterator[str]:
    sites, channel = tenants.sites, tenants.channel
    if channel.conflict_graph is None and len(sites) > 1:
        near, is_found = strangers(Placed(sites, tenants.places))
        reaching = np.flatnonzero(is_found & tenants.reach(near)).tolist()
        aimed = [one for one in reaching if channel.range_m is None and is_directional(sites[one])]
        pairs = [(one, int(near.nearest[one])) for one in set(reaching).difference(aimed)]
        if aimed:
            pairs += islice(pairs_in_beams(tenants, np.array(aimed)), _ENOUGH_PAIRS)
        for one, other in sorted({tuple(sorted(pair)) for pair in pairs}):
            yield f"sites '{sites[one].id}' and '{sites[other].id}' conflict on channel '{channel.id}'"
