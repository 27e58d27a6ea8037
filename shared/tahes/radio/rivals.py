"""One site's rivals, for a look at the map that does not need the whole layout."""

import numpy as np

from tahes.market.geography import Geography
from tahes.radio.ranges import ranges_by_kind_m
from tahes.radio.sites import SiteTable
from tahes.radio.sphere import chords_m, reach_of


def rivals_of(geography: Geography, site_id: str) -> dict[str, list[str]]:
    """For each channel, the sorted ids of the sites that would conflict with this one if both used it."""
    sites = SiteTable(geography.sites)
    site = sites.number_of[site_id]
    chord_m = chords_m(sites.points, sites.points[site])
    is_apart = sites.network != sites.network[site]
    chord_m[~is_apart] = np.inf
    in_graph = {
        name: {one if other == site_id else other for one, other in edges if site_id in (one, other)}
        for name, edges in geography.rules.conflict_graphs.items()
    }
    rivals = {}
    for id_, ranges in ranges_by_kind_m(geography, sites).items():
        if ranges is None:
            named = in_graph[str(geography.channels[id_].conflict_graph)]
            rivals[id_] = sorted(
                one for one in named & sites.number_of.keys() if is_apart[sites.number_of[one]]
            )
        else:
            reach = reach_of(np.maximum(ranges, ranges[sites.kind[site]]))[sites.kind]
            rivals[id_] = [sites.ids[rival] for rival in np.flatnonzero(chord_m <= reach)]
    return rivals
