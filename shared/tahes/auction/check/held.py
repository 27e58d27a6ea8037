"""Checks that no tenant is in the way of a lease from an earlier round."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from tahes.auction.check.distance import Flags, Floats, degrees_of, unit_vectors
from tahes.auction.check.frequencies import overlaps
from tahes.auction.check.networks import Placed, in_one_network, strangers
from tahes.auction.check.sites import Winner
from tahes.auction.check.tenants import Tenants
from tahes.market.geography import HeldLease
from tahes.market.market import Channel, Market

# Each lease of an outcome, as its site and its channel.
Leased = Sequence[tuple[Winner, Channel]]


def held_lease_violations(market: Market, leased: Leased, on_the_map: Sequence[Tenants]) -> Iterator[str]:
    held = market.held_leases
    if not held:
        return
    centre_mhz = np.array([lease.frequency_mhz for lease in held], dtype=np.float64)
    width_mhz = np.array([lease.bandwidth_mhz or 0 for lease in held], dtype=np.float64)
    channel_ids = np.array([lease.channel for lease in held], dtype=object)
    sharing: dict[str, Flags] = {
        id_: overlaps(channel, centre_mhz, width_mhz)
        | ((channel_ids == id_) & (np.isnan(centre_mhz) | (channel.frequency_mhz is None)))
        for id_, channel in {channel.id: channel for _, channel in leased}.items()
    }
    in_band = {id_: [held[index] for index in np.flatnonzero(flags)] for id_, flags in sharing.items()}
    blocked = set(_named_in_the_way(market, leased, in_band))

    places = unit_vectors(*degrees_of(held))
    range_m = np.array([lease.range_m or 0 for lease in held], dtype=np.float64)
    for tenants in on_the_map:
        chosen = np.flatnonzero(sharing[tenants.channel.id] & ~np.isnan(places[:, 0]))
        if len(chosen):
            leases = Placed([held[index] for index in chosen], places[chosen])
            blocked.update((id_, tenants.channel.id) for id_ in _too_near(tenants, leases, range_m[chosen]))
    for site_id, channel_id in sorted(blocked):
        yield f"site '{site_id}' leases channel '{channel_id}' where an earlier lease is in the way"


def _named_in_the_way(
    market: Market, leased: Leased, in_band: Mapping[str, Sequence[HeldLease]]
) -> Iterator[tuple[str, str]]:
    tenants = {(site.id, channel.id): site for site, channel in leased}
    holders = {lease.site for leases in in_band.values() for lease in leases}
    rivals: dict[tuple[str | None, str | None], list[str]] = {}
    for name, edges in market.conflict_graphs.items():
        for holder, rival in chain(edges, map(reversed, edges)):
            if holder in holders:
                rivals.setdefault((name, holder), []).append(rival)
    for channel in {channel.id: channel for _, channel in leased}.values():
        for lease in in_band[channel.id]:
            if lease.site is not None and (lease.site, channel.id) in tenants:
                yield lease.site, channel.id
            graphs = {channel.conflict_graph, lease.conflict_graph}
            for rival in chain(lease.rivals or (), *(rivals.get((name, lease.site), ()) for name in graphs)):
                if (site := tenants.get((rival, channel.id))) and not in_one_network(site, lease):
                    yield rival, channel.id


def _too_near(tenants: Tenants, leases: Placed, range_m: Floats) -> Iterator[str]:
    sites = Placed(tenants.sites, tenants.places)
    seen_from_sites, sees_lease = strangers(sites, leases)
    reaching = np.flatnonzero(sees_lease & tenants.reach(seen_from_sites))
    seen_from_leases, sees_site = strangers(leases, sites)
    reached = seen_from_leases.nearest[sees_site & seen_from_leases.within(range_m)]
    yield from (tenants.sites[index].id for index in np.union1d(reaching, reached))
