"""Checks that no tenant is in the way of a lease from an earlier round."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tahes.auction.check.distance import Flags, Floats, degrees_of, neighbours, unit_vectors
from tahes.auction.check.frequencies import overlaps
from tahes.auction.check.tenants import Tenants
from tahes.market.geography import HeldLease
from tahes.market.market import Channel, Market


def held_lease_faults(
    market: Market, leased: Mapping[str, Channel], on_the_map: Sequence[Tenants]
) -> Iterator[str]:
    held = market.held_leases
    if not held:
        return
    centre_mhz = np.array([lease.frequency_mhz for lease in held], dtype=np.float64)
    width_mhz = np.array([lease.bandwidth_mhz or 0 for lease in held], dtype=np.float64)
    channel_ids = np.array([lease.channel for lease in held], dtype=object)
    sharing: dict[str, Flags] = {
        id_: overlaps(channel, centre_mhz, width_mhz)
        | ((channel_ids == id_) & (np.isnan(centre_mhz) | (channel.frequency_mhz is None)))
        for id_, channel in {channel.id: channel for channel in leased.values()}.items()
    }
    in_band = {id_: [held[index] for index in np.flatnonzero(flags)] for id_, flags in sharing.items()}
    blocked = set(_named_in_the_way(market, leased, in_band))

    places = unit_vectors(*degrees_of(held))
    range_m = np.array([lease.range_m or 0 for lease in held], dtype=np.float64)
    for tenants in on_the_map:
        chosen = sharing[tenants.channel.id] & ~np.isnan(places[:, 0])
        if chosen.any():
            blocked.update(_too_near(tenants, places[chosen], range_m[chosen]))
    for site_id in sorted(blocked):
        yield f"site '{site_id}' leases channel '{leased[site_id].id}' where an earlier lease is in the way"


def _named_in_the_way(
    market: Market, leased: Mapping[str, Channel], in_band: Mapping[str, Sequence[HeldLease]]
) -> Iterator[str]:
    holders = {id_: {lease.site for lease in leases} for id_, leases in in_band.items()}
    yield from (site_id for site_id, channel in leased.items() if site_id in holders[channel.id])
    rivals = {id_: {one for lease in leases for one in lease.rivals or ()} for id_, leases in in_band.items()}
    yield from (site_id for site_id, channel in leased.items() if site_id in rivals[channel.id])
    for name, edges in market.conflict_graphs.items():
        won_on_it = {
            id_: {lease.site for lease in leases if lease.conflict_graph == name}
            for id_, leases in in_band.items()
        }
        avoid = {
            id_: (holders if channel.conflict_graph == name else won_on_it)[channel.id]
            for id_, channel in leased.items()
        }
        for one, other in edges if any(avoid.values()) else ():
            if other in avoid.get(one, ()):
                yield one
            if one in avoid.get(other, ()):
                yield other


def _too_near(tenants: Tenants, places: Floats, range_m: Floats) -> Iterator[str]:
    reaching = np.flatnonzero(tenants.reach(neighbours(tenants.places, places)))
    seen_from_leases = neighbours(places, tenants.places)
    reached = seen_from_leases.nearest[seen_from_leases.within(range_m)]
    yield from (tenants.sites[index].id for index in np.union1d(reaching, reached))
