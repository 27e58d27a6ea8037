"""Builds each channel's conflict graph, from a given graph or from ranges.

A market has many channels whose conflicts differ only in how far signals carry. Such channels are put in a
group, ordered from the shortest reach to the longest, and one search finds the pairs for all of them. A
channel's place in its group is its level. Each site's rivals are sorted by the first level at which they
conflict, so every channel's graph is a prefix of one shared list.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from tahes.effort import Effort
from tahes.errors import InputError, Problem, place_of
from tahes.geo.nearby import Pairs, Search
from tahes.geo.sphere import Floats, Indices, reach_of
from tahes.limits import MAX_CONFLICT_PAIRS
from tahes.market.geography import Geography
from tahes.market.propagation import Propagation
from tahes.radio.layout import ConflictGraph
from tahes.radio.layout.networks import NetworkSums
from tahes.radio.propagation.antennas import Antennas
from tahes.radio.propagation.pathloss import path_loss
from tahes.radio.propagation.ranges import modelled_channels
from tahes.radio.sites import SiteTable, numbered_edges

_SITE_BITS = 24
_SITE_MASK = 2**_SITE_BITS - 1
_STEPS_OF_A_PAIR, _STEPS_OF_COUNTING_A_SITE = 40, 2_000
_TOO_MANY_SUMMED = "sum_networks adds too many, so split the market or turn that off"


def conflict_graphs(
    geography: Geography,
    sites: SiteTable,
    ranges: Mapping[str, Floats | None],
    available: Mapping[str, NDArray[np.bool_]],
) -> dict[str, ConflictGraph]:
    """One graph for each channel. `ranges` has an entry for each kind of site."""
    room = 2 * MAX_CONFLICT_PAIRS  # Each pair is stored at both its sites.
    graphs: dict[str, ConflictGraph] = {}
    given: dict[str, ConflictGraph] = {}
    for channel_id in ranges:
        if (name := geography.channels[channel_id].conflict_graph) is not None:
            if name not in given:
                given[name] = _from_edges(geography.rules.conflict_graphs[name], sites)
                if (room := room - len(given[name].rivals)) < 0:
                    _refuse(channel_id)
            graphs[channel_id] = given[name]

    # Reaches beyond the farthest site all mean the same, and their channels can share a graph.
    span_m = float(np.linalg.norm(np.ptp(sites.points[sites.located], axis=0))) if sites.located.any() else 0
    reaches = {id_: np.minimum(reach_of(r), span_m + 1) for id_, r in ranges.items() if r is not None}
    antennas = Antennas(sites)
    directional = modelled_channels(geography) if antennas.any_directional else {}
    groups = _group_by_reach({id_: reach for id_, reach in reaches.items() if id_ not in directional})
    groups += _group_directional_channels(directional)
    effort = Effort("finding the conflicts", "check the ranges and coordinates, or split the market")
    while groups:
        ids = groups.pop()
        users = np.flatnonzero(np.any([available[id_] for id_ in ids], axis=0))
        reach = np.array([reaches[id_] for id_ in ids])
        rises = np.append(True, (reach[1:] != reach[:-1]).any(axis=1))
        by_beams = None
        if ids[0] in directional:
            rises[:] = True
            model, frequencies_mhz = directional[ids[0]][0], [directional[id_][1] for id_ in ids]
            by_beams = partial(antennas.first_conflict, model, frequencies_mhz)
        if by_level := _from_reaches(reach[rises], sites, users, room, by_beams, effort):
            room -= len(by_level[0].rivals)
            graphs.update(zip(ids, (by_level[level] for level in np.cumsum(rises) - 1), strict=True))
        elif available[ids[-1]].sum() < len(users):
            # A shared list pairs sites that cannot use its widest channel, so smaller groups may fit.
            effort.spend(_STEPS_OF_COUNTING_A_SITE * len(users))
            groups += ids[: len(ids) // 2], ids[len(ids) // 2 :]
        else:
            _refuse(ids[-1])
    return graphs


def with_summed_networks(
    graphs: Mapping[str, ConflictGraph], sums: NetworkSums, available: Mapping[str, NDArray[np.bool_]]
) -> dict[str, ConflictGraph]:
    """The graphs, with the rivals that `sum_networks` adds. A channel that gains any gets its own list."""
    widened, room = dict(graphs), 2 * MAX_CONFLICT_PAIRS
    for channel_id in sums.channel_ids:
        users, added = np.flatnonzero(available[channel_id]), list[Indices]()
        for one, other in sums.rivals(channel_id, users):
            added += one << _SITE_BITS | other, other << _SITE_BITS | one
            # A pair in which each drowns the other counts twice until the end, as it does in memory.
            if (room := room - 2 * len(one)) < 0:
                _refuse(channel_id, _TOO_MANY_SUMMED)
        if any(map(len, added)):
            site, rival = rivals_among(graphs[channel_id], available[channel_id])
            keys = np.concatenate([site << _SITE_BITS | rival, *added])
            widened[channel_id] = _from_keys(keys, len(available[channel_id]))
            room += sum(map(len, added)) - len(widened[channel_id].rivals)
            if room < 0:
                _refuse(channel_id, _TOO_MANY_SUMMED)
    return widened


def rivals_among(graph: ConflictGraph, is_chosen: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """Every conflict between two chosen sites, once from each end, in the order of the first."""
    sites = np.flatnonzero(is_chosen)
    counts = (graph.ends[sites] - graph.starts[sites]).astype(np.intp)
    places = np.repeat(graph.starts[sites] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    site, rival = np.repeat(sites, counts), graph.rivals[places].astype(np.intp)
    return site[is_chosen[rival]], rival[is_chosen[rival]]


def _refuse(
    channel_id: str, advice: str = "check the ranges and coordinates, or split the market"
) -> NoReturn:
    cause = (
        f"a market can have at most {MAX_CONFLICT_PAIRS:,} pairs of conflicting sites, and this "
        f"channel takes it past that: {advice}"
    )
    raise InputError(Problem(place_of(("channels", channel_id)), cause))


def _from_edges(edges: Sequence[tuple[str, str]], sites: SiteTable) -> ConflictGraph:
    pairs = numbered_edges(edges, sites.number_of)
    one, other = pairs[sites.network[pairs[:, 0]] != sites.network[pairs[:, 1]]].T
    return _from_keys(np.concatenate([one << _SITE_BITS | other, other << _SITE_BITS | one]), len(sites))


def _from_keys(keys: Indices, site_count: int) -> ConflictGraph:
    """Each key is a site and one of its rivals, in one number. A key may come more than once."""
    keys.sort()
    is_first = np.ones(len(keys), dtype=np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    keys = keys[is_first]
    bounds = np.searchsorted(keys, np.arange(site_count + 1) << _SITE_BITS).astype(np.int32)
    return ConflictGraph(bounds[:-1], bounds[1:], (keys & _SITE_MASK).astype(np.int32))


def _group_by_reach(reaches: Mapping[str, Floats]) -> list[list[str]]:
    """Group channels so that every site reaches at least as far on each channel as on the one before.

    Every conflict on one channel of a group is then a conflict on the next.
    """
    # Channels that reach equally far from every site always fit one group, so they are kept together.
    even = {id_ for id_, reach in reaches.items() if (reach == reach[:1]).all()}
    found: list[list[str]] = []
    for family in even, reaches.keys() - even:
        groups: list[list[str]] = []
        for id_ in sorted(family, key=lambda id_: (reaches[id_].sum(), id_)):
            if group := next((one for one in groups if (reaches[one[-1]] <= reaches[id_]).all()), None):
                group.append(id_)
            else:
                groups.append([id_])
        found += groups
    return found


def _group_directional_channels(channels: Mapping[str, tuple[Propagation, float]]) -> list[list[str]]:
    """Group channels by their propagation model, from the highest path loss to the lowest.

    Under one model, a frequency that loses less over one path loses less over every path. So whichever way
    the antennas point, a conflict on one channel of a group is also a conflict on the next.
    """

    def loss_db(id_: str) -> float:
        return float(path_loss(*channels[id_], np.array([np.nan])).loss_db(np.array([1000.0]))[0])

    groups: dict[Propagation, list[str]] = {}
    for id_ in sorted(sorted(channels), key=loss_db, reverse=True):
        groups.setdefault(channels[id_][0], []).append(id_)
    return list(groups.values())


def _from_reaches(
    reach: Floats,
    sites: SiteTable,
    users: Indices,
    room: int,
    by_beams: Callable[[Indices, Indices, Floats], Indices] | None,
    effort: Effort,
) -> list[ConflictGraph] | None:
    """A graph for each level of `reach[level, kind]`, or None if their rivals do not fit in the room.

    The graphs share one list of rivals, sorted by the level at which each conflict begins.
    With antennas, the reaches are the peaks, and `by_beams` gives each pair's level.
    """
    levels = len(reach)
    points, kind, network = sites.points[users], sites.kind[users], sites.network[users]
    search = Search(points, reach[-1, kind], points, reach[-1, kind])
    if search.surely_exceeds(room + len(users)):
        return None

    def rivals_in(pairs: Pairs) -> tuple[Indices, int, Indices, NDArray[np.int32]]:
        rows, row, target, chord_m = pairs
        if by_beams is None:
            level = _first_level(reach, chord_m, kind[rows], row, kind, target)
        else:
            level = by_beams(users[rows][row], users[target], chord_m)
            row, target, level = (column[level < levels] for column in (row, target, level))
        keys = ((row * levels + level) << _SITE_BITS | users[target])[network[rows][row] != network[target]]
        keys.sort()
        bounds = np.searchsorted(keys, np.arange(len(rows) * levels + 1) << _SITE_BITS)
        return users[rows], len(pairs.row), bounds, (keys & _SITE_MASK).astype(np.int32)

    starts = np.zeros(len(sites), dtype=np.int32)
    ends = np.zeros((levels, len(sites)), dtype=np.int32)
    lists, stored = [], 0
    for block, found, bounds, rivals in search.map(rivals_in):
        if stored + found - len(block) > room:
            return None
        effort.spend(_STEPS_OF_A_PAIR * found)
        starts[block] = stored + bounds[:-1:levels]
        ends[:, block] = stored + bounds[1:].reshape(len(block), levels).T
        lists.append(rivals)
        stored += len(rivals)
    rivals = np.concatenate(lists)
    return [ConflictGraph(starts, level_ends, rivals) for level_ends in ends]


def _first_level(
    reach: Floats, chord_m: Floats, row_kind: Indices, row: Indices, kind: Indices, target: Indices
) -> Indices:
    """The lowest level at which either site of each pair reaches the other."""
    if (reach == reach[:, :1]).all():
        return np.searchsorted(reach[:, :1].ravel(), chord_m)
    one, other = row_kind[row], kind[target]
    level = np.zeros(len(chord_m), dtype=np.intp)
    for bit in reversed(range((len(reach) - 1).bit_length())):
        probe = np.minimum(level + (2**bit - 1), len(reach) - 1) * reach.shape[1]
        level += (np.maximum(reach.take(probe + one), reach.take(probe + other)) < chord_m) * 2**bit
    return level
