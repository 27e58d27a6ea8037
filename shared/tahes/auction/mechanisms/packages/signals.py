"""Which placements conflict, and how much of each one's signal every winner and held lease would hear.

Powers become whole numbers here, in parts of the listener's threshold and rounded up. From then on every
comparison is exact, so neither the order of a sum nor the solver's arithmetic can change an outcome.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.auction.mechanisms.packages.blocks import Leases
from tahes.geo.sphere import Floats, Indices, chords_m, distance_of, reach_of
from tahes.market.geography import Geography, HeldLease
from tahes.market.propagation import Propagation, model_at
from tahes.radio.bands import Band, band_of
from tahes.radio.propagation.antennas import Antennas
from tahes.radio.propagation.pathloss import path_loss
from tahes.radio.propagation.ranges import modelled_channels
from tahes.radio.sites import SiteTable, numbered_edges

Flags = NDArray[np.bool_]
Parts = NDArray[np.int64]

_THRESHOLD = 2**24
# A held lease that is already over its threshold keeps away only the placements that it hears this well.
_AUDIBLE = _THRESHOLD // 100
# A held lease does not count a placement that it hears less than this, which is 0.0004 dB at its threshold.
# Otherwise one order would have to add up the signals at every lease in the ledger.
_FAINT = _THRESHOLD // 10_000
_SHORTEST_PATH_M = 1
_PAIRS_AT_A_TIME = 30_000


class Listeners(NamedTuple):
    """The sites on one channel, or the held leases on one band, and the placements that they can hear.

    `heard[source, listener]` is the signal of placement `sources[source]`, and `room[listener]` is what the
    held leases leave of the threshold. A site listens only if a placement that `includes` it wins, so for
    held leases, which always listen, that is None.
    """

    sources: Indices
    heard: Parts
    room: Parts
    includes: Flags | None


class Signals(NamedTuple):
    """`conflicts[p, q]` is true if a site of one placement conflicts with a site of the other.

    A placement can conflict with itself. `listeners` holds the sums that no set of winners may pass.
    """

    conflicts: Flags
    listeners: list[Listeners]

    def alone_too_loud(self, *, at_held_leases: bool) -> Flags:
        """The placements that would put their own sites, or a held lease, over with no other winner."""
        too_loud = np.zeros(len(self.conflicts), np.bool_)
        for sources, heard, room, includes in self.listeners:
            if (includes is None) == at_held_leases:
                too_loud[sources] |= ((heard > room) & (includes is None or includes)).any(axis=1)
        return too_loud

    def among(self, kept: Sequence[int]) -> "Signals":
        """The same for only these placements, numbered anew in this order."""
        number_of = np.full(len(self.conflicts), -1)
        number_of[kept] = np.arange(len(kept))
        listeners = []
        for sources, heard, room, includes in self.listeners:
            rows = number_of[sources] >= 0
            own = None if includes is None else includes[rows]
            listeners.append(Listeners(number_of[sources][rows], heard[rows], room, own))
        return Signals(self.conflicts[np.ix_(kept, kept)], listeners)


class _Stations:
    """Sites or held leases, as transmitters. Two in one network never count against each other."""

    def __init__(self, table: SiteTable, network: Indices) -> None:
        self.table, self.network, self.antennas = table, network, Antennas(table)


class _Senders(NamedTuple):
    """Some stations on one band. `model` is None where conflicts come from a graph or a fixed range."""

    stations: _Stations
    members: Indices
    band: Band | None
    model: Propagation | None
    frequency_mhz: float

    @property
    def points(self) -> Floats:
        return self.stations.table.points[self.members]

    def only(self, chosen: Indices | slice) -> "_Senders":
        return self._replace(members=self.members[chosen])

    def strangers_to(self, listeners: "_Senders") -> Flags:
        """`[sender, listener]` is true for each pair that is not of one network."""
        are_strangers: Flags = (
            self.stations.network[self.members, None] != listeners.stations.network[listeners.members]
        )
        return are_strangers

    def arriving_dbm(self, listeners: "_Senders") -> tuple[Floats, Flags]:
        """Each sender's signal at each listener, and whether the two are in one place."""
        assert self.model is not None
        table, senders, points = self.stations.table, self.members[:, None], listeners.points
        distance_m = distance_of(chords_m(table.points[senders], points))
        is_one_place = distance_m < _SHORTEST_PATH_M
        eirp_dbm = self.stations.antennas.most_eirp_dbm(senders, points)
        if self.stations.antennas.any_directional:
            eirp_dbm = np.where(distance_m > 0, eirp_dbm, table.eirp_dbm_of_kind[table.kind[senders]])
        loss = path_loss(self.model, self.frequency_mhz, table.height_m_of_kind[table.kind[senders]])
        return eirp_dbm - loss.loss_db(np.maximum(distance_m, _SHORTEST_PATH_M)), is_one_place


class _Users(NamedTuple):
    """The placements that use one channel. `includes[placement, site]` says which sites each puts on it."""

    channel: str
    senders: _Senders
    placements: Indices
    includes: Floats


class Airwaves:
    """The radio facts of one market. Make it once, and ask it about any placements."""

    def __init__(self, geography: Geography, sites: SiteTable) -> None:
        self._geography, self._sites = geography, _Stations(sites, sites.network)
        self._modelled = modelled_channels(geography)

    def signals(self, placements: Sequence[Leases]) -> Signals:
        """Work out the conflicts and sums among placements, each given by its leases."""
        everybody = list(self._users_of_each_channel(placements))
        conflicts, listeners = np.zeros((len(placements),) * 2, np.bool_), []
        for tuned_in in everybody:
            heard: list[tuple[_Users, Floats]] = []
            for users in everybody:
                if users is tuned_in or _overlap(users.senders.band, tuned_in.senders.band):
                    reaches, parts = self._between(users, tuned_in)
                    clash = users.includes @ reaches @ tuned_in.includes.T > 0
                    conflicts[np.ix_(users.placements, tuned_in.placements)] |= clash
                    conflicts[np.ix_(tuned_in.placements, users.placements)] |= clash.T
                    if parts is not None:
                        heard.append((users, parts))
            if heard:
                sources, sums = _by_placement(heard)
                includes = np.zeros(sums.shape, np.bool_)
                includes[sources.searchsorted(tuned_in.placements)] = tuned_in.includes
                listeners.append(Listeners(sources, sums, self._room_at(tuned_in.senders), includes))
        return Signals(conflicts, [*listeners, *self._held_listeners(everybody)])

    def _users_of_each_channel(self, placements: Sequence[Leases]) -> Iterator[_Users]:
        pairs: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
        number_of = self._sites.table.number_of
        for placement, leases in enumerate(placements):
            for site, channel in leases:
                pairs[channel].append((placement, number_of[site]))
        for channel in sorted(pairs):
            (users, rows), (sites, columns) = (
                np.unique(column, return_inverse=True) for column in np.array(pairs[channel]).T
            )
            includes = np.zeros((len(users), len(sites)))
            includes[rows, columns] = 1
            model, frequency_mhz = self._modelled.get(channel, (None, 0))
            band = band_of(self._geography.channels[channel])
            yield _Users(channel, _Senders(self._sites, sites, band, model, frequency_mhz), users, includes)

    def _between(self, users: _Users, tuned_in: _Users) -> tuple[Flags, Floats | None]:
        """Which site reaches which; and, if both channels have a model, how loudly."""
        senders, listeners, parts = users.senders, tuned_in.senders, None
        channel, strangers = self._geography.channels[users.channel], senders.strangers_to(listeners)
        if channel.conflict_graph is not None:
            edges = self._geography.rules.conflict_graphs[channel.conflict_graph]
            one, other = numbered_edges(edges, self._sites.table.number_of).T
            joined = np.zeros((len(self._sites.table),) * 2, np.bool_)
            joined[one, other] = joined[other, one] = True
            reaches = joined[np.ix_(senders.members, listeners.members)]
        elif senders.model is None:
            reaches = chords_m(senders.points[:, None], listeners.points) <= reach_of(channel.range_m or 0)
        else:
            dbm, is_one_place = senders.arriving_dbm(listeners)
            reaches = is_one_place | (dbm >= senders.model.threshold_dbm - senders.model.margin_db)
            if listeners.model is not None:
                parts = _parts(dbm, listeners) * strangers
        return reaches & strangers, parts

    def _room_at(self, listeners: _Senders) -> Parts:
        """What the held leases' signals leave of each listener's threshold. Negative if it is over."""
        heard = np.zeros(len(listeners.members))
        for held in self._held:
            if _overlap(held.band, listeners.band):
                step = 1 + _PAIRS_AT_A_TIME // len(heard)
                for senders in (held.only(slice(at, at + step)) for at in range(0, len(held.members), step)):
                    dbm, is_one_place = senders.arriving_dbm(listeners)
                    counts = senders.strangers_to(listeners)
                    if listeners.stations is held.stations:
                        counts &= ~is_one_place  # One tenant's leases, for different parts of the term.
                    heard += _parts(dbm, listeners).sum(axis=0, where=counts)
        return _THRESHOLD - _whole(heard)

    def _held_listeners(self, everybody: Sequence[_Users]) -> Iterator[Listeners]:
        for held in self._held:
            heard = [
                (users, _parts(users.senders.arriving_dbm(held)[0], held) * users.senders.strangers_to(held))
                for users in everybody
                if users.senders.model is not None and _overlap(users.senders.band, held.band)
            ]
            if heard:
                sources, sums = _by_placement(heard)
                sums[sums < _FAINT] = 0
                if len(near := np.flatnonzero(sums.any(axis=0))):
                    sums, room = sums[:, near], self._room_at(held.only(near))
                    yield Listeners(sources, sums * ((room >= 0) | (sums >= _AUDIBLE)), room.clip(0), None)

    @cached_property
    def _held(self) -> list[_Senders]:
        """The held leases whose signals are known, by band. Older ones are judged by their range alone."""
        leases = [
            lease
            for lease in self._geography.held_leases
            if lease.eirp_dbm is not None and lease.lat is not None and lease.conflict_graph is None
        ]
        if not leases:
            return []
        # A lease has all that the table reads of a site. Keys of one length keep the leases in order.
        rows: Mapping[str, Any] = {f"{number:09}": lease for number, lease in enumerate(leases)}
        stations = _Stations(SiteTable(rows), self._network_of_each(leases))
        by_tuning: defaultdict[tuple[float, float], list[int]] = defaultdict(list)
        for number, lease in enumerate(leases):
            by_tuning[lease.frequency_mhz or 0, lease.bandwidth_mhz or 0].append(number)
        return [
            _Senders(stations, np.array(members), band_of(leases[members[0]]), model, frequency_mhz)
            for (frequency_mhz, _), members in sorted(by_tuning.items())
            if frequency_mhz and (model := model_at(self._geography.rules.propagation, frequency_mhz))
        ]

    def _network_of_each(self, leases: Sequence[HeldLease]) -> Indices:
        """In the sites' numbering. A lease in no network gets a number that nothing else has."""
        numbers = dict(self._sites.table.networks)
        alone = len(numbers) + len(leases)
        return np.array(
            [
                numbers.setdefault((lease.buyer, lease.network), len(numbers))
                if lease.network
                else alone + at
                for at, lease in enumerate(leases)
            ]
        )


def _overlap(one: Band | None, other: Band | None) -> bool:
    return one is not None and other is not None and one.overlaps(other)


def _parts(dbm: Floats, listeners: _Senders) -> Floats:
    assert listeners.model is not None
    parts: Floats = _THRESHOLD * np.exp((dbm - listeners.model.threshold_dbm) * (np.log(10) / 10))
    return parts


def _whole(parts: Floats) -> Parts:
    """Round up. Anything over the threshold is as bad as twice it, which keeps sums within 64 bits."""
    whole: Parts = np.ceil(np.minimum(parts, 2 * _THRESHOLD)).astype(np.int64)
    return whole


def _by_placement(heard: Sequence[tuple[_Users, Floats]]) -> tuple[Indices, Parts]:
    """Add up the signals of each placement's sites, over all the channels that the listeners hear."""
    sources = np.unique(np.concatenate([users.placements for users, _ in heard]))
    sums = np.zeros((len(sources), heard[0][1].shape[1]))
    for users, parts in heard:
        sums[sources.searchsorted(users.placements)] += users.includes @ parts
    return sources, _whole(sums)
