"""Checks the winners of all channels together: no two conflict, and no sum of signals passes a threshold."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter

import numpy as np

from tahes.auction.check.areas import Indices
from tahes.auction.check.distance import EARTH_RADIUS_M, Flags, Floats, unit_vectors
from tahes.auction.check.frequencies import overlaps
from tahes.auction.check.networks import Member, network_numbers
from tahes.auction.check.packages.awards import Win
from tahes.auction.check.sites import Winner
from tahes.market.geography import HeldLease
from tahes.market.market import Channel, Market
from tahes.market.propagation import model_at
from tahes.radio.propagation.pathloss import path_loss

_DOUBT = 1e-6
_USUAL_FRONT_TO_BACK_DB = 20
_SHORTEST_PATH_M = 1
# As shares of a held lease's threshold: what it counts at all, and what it minds if it is already over.
_FAINT, _AUDIBLE = 1e-4, 1e-2
_PAIRS_AT_A_TIME = 30_000
_FACTS = attrgetter(
    "lat",
    "lon",
    "eirp_dbm",
    "building_loss_db",
    "height_m",
    "azimuth_deg",
    "beamwidth_deg",
    "front_to_back_db",
)


class _Group:
    """The tenants of one channel, or the held leases of one band. `model` is None under a fixed range."""

    def __init__(
        self, market: Market, tuned: Channel | HeldLease, members: Sequence[Member], networks: Indices
    ) -> None:
        self.tuned, self.members, self.networks = tuned, members, networks
        self.range_m = tuned.range_m if isinstance(tuned, Channel) else None
        self.model = model_at(market.propagation, tuned.frequency_mhz) if self.range_m is None else None
        self._facts = np.array(list(map(_FACTS, members)), dtype=np.float64).T
        self.places = unit_vectors(*self._facts[:2])

    def shares_band_with(self, other: "_Group") -> bool:
        return bool(overlaps(self.tuned, other.tuned.frequency_mhz or np.nan, other.tuned.bandwidth_mhz or 0))

    def paths_to(self, other: "_Group", listeners: Indices) -> tuple[Floats, Flags]:
        """`[listener, sender]`: the metres between them, and whether they are of different networks."""
        chords = np.sqrt(sum((other.places[listeners, n, None] - self.places[:, n]) ** 2 for n in range(3)))
        theirs = other.networks[listeners, None]
        are_strangers = (theirs != self.networks) | (theirs == 0)
        if other is self:
            are_strangers[np.arange(len(listeners)), listeners] = False
        return 2 * EARTH_RADIUS_M * np.arcsin(np.minimum(chords / 2, 1)), are_strangers

    def signal_dbm(self, other: "_Group", listeners: Indices, metres: Floats) -> Floats:
        assert self.model and self.tuned.frequency_mhz
        lat, lon, eirp_dbm, walls_db, height_m, azimuth_deg, beamwidth_deg, back_db = self._facts
        loss = path_loss(self.model, self.tuned.frequency_mhz, height_m)
        dbm: Floats = eirp_dbm - walls_db - loss.loss_db(np.maximum(metres, _SHORTEST_PATH_M))
        aimed = np.flatnonzero(~np.isnan(azimuth_deg) & (beamwidth_deg > 0) & (beamwidth_deg < 360))
        if len(aimed):
            to_lat, to_lon = np.deg2rad(other._facts[:2, listeners, None])
            from_lat, turn = np.deg2rad(lat[aimed]), to_lon - np.deg2rad(lon[aimed])
            north = np.cos(from_lat) * np.sin(to_lat) - np.sin(from_lat) * np.cos(to_lat) * np.cos(turn)
            bearing_deg = np.rad2deg(np.arctan2(np.cos(to_lat) * np.sin(turn), north))
            off_deg = (bearing_deg - azimuth_deg[aimed] + 180) % 360 - 180
            with np.errstate(over="ignore"):
                off_beam_db = 12 * np.square(off_deg / beamwidth_deg[aimed])
            most_db = np.nan_to_num(back_db[aimed], nan=_USUAL_FRONT_TO_BACK_DB)
            dbm[:, aimed] -= np.minimum(off_beam_db, most_db)
        return dbm

    def heard_by(self, other: "_Group", listeners: Indices) -> Floats:
        """`[listener, sender]`: each signal as a share of the listener's threshold."""
        assert other.model
        metres, counts = self.paths_to(other, listeners)
        if isinstance(self.tuned, HeldLease) and isinstance(other.tuned, HeldLease):
            counts &= metres >= _SHORTEST_PATH_M  # One tenant's leases, for different parts of the term.
        over_db = self.signal_dbm(other, listeners, metres) - other.model.threshold_dbm
        shares: Floats = np.exp(over_db * (np.log(10) / 10)) * counts
        return shares


def signal_violations(
    market: Market, wins: Sequence[Win], sites: Mapping[str, Winner], channels: Mapping[str, Channel]
) -> Iterator[str]:
    tenants: defaultdict[str, list[Winner]] = defaultdict(list)
    wins_on: defaultdict[str, list[int]] = defaultdict(list)
    for number, win in enumerate(wins):
        for lease in win.leases:
            if channels[lease.channel].conflict_graph is None and sites[lease.site].lat is not None:
                tenants[lease.channel].append(sites[lease.site])
                wins_on[lease.channel].append(number)
    holders = defaultdict(list)
    for held in market.held_leases:
        if held.eirp_dbm is not None and held.lat is not None and held.conflict_graph is None:
            holders[held.frequency_mhz, held.bandwidth_mhz].append(held)
    networks = iter(network_numbers(*tenants.values(), *holders.values()))
    new = {id_: _Group(market, channels[id_], members, next(networks)) for id_, members in tenants.items()}
    old = [_Group(market, members[0], members, next(networks)) for members in holders.values()]
    yield from _among_winners(new, old, tenants)
    yield from _at_held_leases(new, old, wins_on, len(wins))


def _among_winners(
    new: Mapping[str, _Group], old: Sequence[_Group], tenants: Mapping[str, Sequence[Winner]]
) -> Iterator[str]:
    """Conflicts within one channel are checked for every mechanism, and not again here."""
    for id_, group in new.items():
        ids = [site.id for site in tenants[id_]]
        for other_id, other in new.items():
            if other is not group and other.shares_band_with(group):
                for listener, sender in np.argwhere(_reaches(other, group)).tolist():
                    names = f"'{ids[listener]}' and '{tenants[other_id][sender].id}'"
                    yield f"sites {names} conflict on channels '{id_}' and '{other_id}'"
        if group.model:
            sums = _sums_at(group, np.arange(len(ids)), [*new.values(), *old])
            for listener in np.flatnonzero(sums > 1 + _DOUBT).tolist():
                yield f"site '{ids[listener]}' is over its threshold on channel '{id_}'"


def _at_held_leases(
    new: Mapping[str, _Group], old: Sequence[_Group], wins_on: Mapping[str, list[int]], win_count: int
) -> Iterator[str]:
    """`wins_on` has, for each tenant of a channel, the number of the package or bid that it won."""
    for group in old:
        sources = {id_: one for id_, one in new.items() if one.model and one.shares_band_with(group)}
        if group.model and sources:
            by_win = np.zeros((win_count, len(group.members)))
            for id_, one in sources.items():
                np.add.at(by_win, wins_on[id_], one.heard_by(group, np.arange(len(group.members))).T)
            if _is_disturbed(group, by_win, old):
                yield f"the winners of channel '{min(sources)}' put an earlier lease over its threshold"


def _reaches(senders: _Group, listeners: _Group) -> Flags:
    everybody = np.arange(len(listeners.members))
    metres, are_strangers = senders.paths_to(listeners, everybody)
    if senders.model is None:
        reaches: Flags = metres + _DOUBT <= (senders.range_m or 0)
    else:
        least_dbm = senders.model.threshold_dbm - senders.model.margin_db
        reaches = senders.signal_dbm(listeners, everybody, metres) >= least_dbm + _DOUBT
    reaches |= metres == 0
    return reaches & are_strangers


def _sums_at(group: _Group, listeners: Indices, everybody: Sequence[_Group]) -> Floats:
    sums = np.zeros(len(listeners))
    for other in everybody:
        if other.model and other.shares_band_with(group):
            step = 1 + _PAIRS_AT_A_TIME // len(other.members)
            for first in range(0, len(listeners), step):
                sums[first : first + step] += other.heard_by(group, listeners[first : first + step]).sum(
                    axis=1
                )
    return sums


def _is_disturbed(held: _Group, by_win: Floats, old: Sequence[_Group]) -> bool:
    """`by_win[win, lease]` is what each held lease hears of each winning package."""
    by_win = by_win * (by_win >= _FAINT * (1 + _DOUBT))
    near = np.flatnonzero(by_win.any(axis=0))
    before, added = _sums_at(held, near, old), by_win[:, near]
    was_over = before > 1 - _DOUBT
    is_audible = added.max(axis=0) >= _AUDIBLE * (1 + _DOUBT)
    return bool(np.where(was_over, is_audible, before + added.sum(axis=0) > 1 + _DOUBT).any())
