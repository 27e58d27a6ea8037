"""The rule of `sum_networks`: a network counts as one source.

Sites of one network never conflict, so any number of them may win a channel. A stranger nearby hears them
all, though no single one is loud enough to be its rival. So for each listener and each other network, add up
that network's powers from the weakest. The site that takes the sum past the limit, and every stronger one, is
a rival of the listener. The rest stay under the limit even if they all win. No bid plays a part in this.

Held leases are on the air already. They use up some of the limit, and they are listeners too.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from datetime import datetime
from functools import cached_property
from itertools import compress
from operator import attrgetter
from typing import NamedTuple, cast

import numpy as np

from tahes.effort import Effort
from tahes.geo.sphere import Floats, Indices, chords_m
from tahes.market.geography import TRANSMITTER_FIELDS, Geography, HeldLease, SiteFacts
from tahes.market.propagation import Propagation
from tahes.radio.bands import BandTable, band_of
from tahes.radio.interference.signals import Senders, neighbourhoods
from tahes.radio.propagation.antennas import Antennas
from tahes.radio.propagation.ranges import model_ranges_m, modelled_channels
from tahes.radio.sites import SiteTable

# Of the limit, what a network's new sites may always add. Else a listener that held leases have already
# taken to the limit would keep that network off the channel everywhere on Earth.
_LEAST_SHARE = 0.01
# With more pairs than this, far sites are not measured one by one. They count at their upper bound, which
# may come to this share of the limit, so the rule errs towards a rival.
_FEW_PAIRS = 250_000
_BOUNDED_SHARE = 0.02
_PAIRS_IN_A_BLOCK = 200_000
_PAIRS_IN_MEMORY = 50_000
_STEPS_OF_A_PAIR, _STEPS_OF_A_BLOCK = 8, 50_000

_Name = tuple[str | None, str | None]


class _Network:
    """Some transmitters of one network, on one channel."""

    def __init__(
        self, table: SiteTable, antennas: Antennas, members: Indices, channel: "_Channel", effort: Effort
    ) -> None:
        self.members, self._limit_mw, self._effort = members, channel.limit_mw, effort
        self._senders = Senders(table, antennas, members, channel.model, channel.frequency_mhz)
        points, kinds = table.points[members], np.unique(table.kind[members])
        self._centre = points.mean(axis=0)
        # Beyond this, all of them together stay under the least share of the limit.
        together_dbm = table.eirp_dbm_of_kind[kinds] + 10 * np.log10(len(members) / _LEAST_SHARE)
        ranges_m = model_ranges_m(
            channel.model, channel.frequency_mhz, together_dbm, table.height_m_of_kind[kinds]
        )
        self._radius_m = chords_m(points, self._centre).max() + ranges_m.max() + 1

    def too_loud(self, listeners: "_Listeners", held_mw: Floats | None) -> Iterator[tuple[Indices, Indices]]:
        """Pairs of a listener and a member that must not be on the air with it. Equal powers fare alike."""
        for block, chosen, powers_mw, room_mw in self._blocks(listeners, held_mw):
            rows = np.flatnonzero(powers_mw.sum(axis=1) > room_mw)
            powers_mw = powers_mw[rows]
            rising_mw = np.sort(powers_mw, axis=1)
            passes = rising_mw.cumsum(axis=1) > room_mw[rows, None]
            passes[:, -1] = True  # The total does, however it is rounded.
            least_mw = np.take_along_axis(rising_mw, passes.argmax(axis=1)[:, None], axis=1)
            row, column = np.divmod(np.flatnonzero(powers_mw >= least_mw), len(chosen))
            yield block[rows][row], self.members[chosen][column]

    def heard(self, listeners: "_Listeners") -> tuple[Floats, Indices]:
        """Each listener's sum, never too low; and the member that takes it past the limit, in their order.

        That member is -1 where the sum stays under the limit.
        """
        sum_mw, passing = np.zeros(len(listeners.points)), np.full(len(listeners.points), -1)
        for block, chosen, powers_mw, room_mw in self._blocks(listeners, None, every_block=True):
            sum_mw[block] = powers_mw.sum(axis=1) + self._limit_mw - room_mw
            quiet = (powers_mw.cumsum(axis=1) <= room_mw[:, None]).sum(axis=1)
            passing[block] = np.append(self.members[chosen], -1)[quiet]
        return sum_mw, passing

    def _blocks(
        self, listeners: "_Listeners", held_mw: Floats | None, every_block: bool = False
    ) -> Iterator[tuple[Indices, Indices, Floats, Floats]]:
        """Near listeners, the members that matter to them, `[listener, member]` powers, and the room left."""
        near = listeners.near(self._centre, self._radius_m)
        share = _BOUNDED_SHARE if len(near) * len(self.members) > _FEW_PAIRS else 0
        size = _PAIRS_IN_A_BLOCK // len(self.members) if share else len(near)
        for block in neighbourhoods(listeners.points, near, size) if len(near) else ():
            room_mw = self._limit_mw - (np.zeros(len(block)) if held_mw is None else held_mw[block])
            room_mw = np.maximum(room_mw, _LEAST_SHARE * self._limit_mw)
            bounds_mw = self._senders.at_most_mw(listeners.points[block])
            self._effort.spend(_STEPS_OF_A_BLOCK + _STEPS_OF_A_PAIR * len(bounds_mw))
            if not every_block and bounds_mw.sum() <= room_mw.min():
                continue
            rising_mw = np.sort(bounds_mw)
            least_mw = rising_mw[np.searchsorted(rising_mw[:-1].cumsum(), share * room_mw.min())]
            chosen = np.flatnonzero(bounds_mw >= least_mw)
            room_mw -= bounds_mw.sum(where=bounds_mw < least_mw)
            self._effort.spend(_STEPS_OF_A_PAIR * len(block) * len(chosen))
            step = max(1, _PAIRS_IN_MEMORY // len(chosen))
            for part in (slice(first, first + step) for first in range(0, len(block), step)):
                powers_mw = self._senders.powers_mw(listeners.points[block[part]], chosen)
                yield block[part], chosen, powers_mw, room_mw[part]


class _Listeners:
    """Rows of a table, sorted along one axis so that those near a network are found without a full pass."""

    def __init__(self, table: SiteTable, rows: Indices) -> None:
        self.points, self._table = table.points, table
        self._axis = int(np.ptp(self.points[rows], axis=0).argmax()) if len(rows) else 0
        self._rows = rows[self.points[rows, self._axis].argsort(kind="stable")]
        self._along = self.points[self._rows, self._axis]
        self._deaf_to: int | None = None

    def outside(self, name: _Name) -> "_Listeners":
        """The same listeners, less those of a network."""
        others = copy(self)
        others._deaf_to = self._table.networks.get(name)
        return others

    def near(self, centre: Floats, radius_m: float) -> Indices:
        first, last = np.searchsorted(self._along, centre[self._axis] + np.array([-radius_m, radius_m]))
        rows = self._rows[first:last]
        if self._deaf_to is not None:
            rows = rows[self._table.network[rows] != self._deaf_to]
        near: Indices = rows[chords_m(self.points[rows], centre) <= radius_m]
        return near


class _Channel(NamedTuple):
    model: Propagation
    frequency_mhz: float

    @property
    def limit_mw(self) -> float:
        return float(10 ** ((self.model.threshold_dbm - self.model.margin_db) / 10))


class _Held(NamedTuple):
    """The held leases in a channel's band, from the last to end to the first, as a table of sites."""

    ends: list[datetime]
    table: SiteTable
    networks: dict[_Name, _Network]


class NetworkSums:
    """Applies the rule to the channels of a market whose model asks for it."""

    def __init__(self, geography: Geography, sites: SiteTable) -> None:
        self._geography, self._sites = geography, sites
        modelled = modelled_channels(geography).items()
        self._channels = {id_: _Channel(*facts) for id_, facts in modelled if facts[0].sum_networks}
        self._effort = Effort("adding up the networks", "split the market, or turn off sum_networks")

    @property
    def channel_ids(self) -> list[str]:
        return list(self._channels)

    def rivals(self, channel_id: str, users: Indices) -> Iterator[tuple[Indices, Indices]]:
        """Pairs of a listener and a site of another network, among the sites that can use the channel."""
        held, listeners = self._held_on(channel_id), _Listeners(self._sites, users)
        for name, network in self._networks_of(self._sites, self._antennas, users, channel_id):
            strangers = listeners.outside(name)
            if name in held.networks:
                yield from network.too_loud(strangers, held.networks[name].heard(strangers)[0])
            elif len(network.members) > 1:  # Alone, it has just the rivals that its range gives it.
                yield from network.too_loud(strangers, None)

    def blocked_sites(self, channel_id: str, users: Indices) -> Iterator[tuple[datetime, Indices]]:
        """The users that a network's held leases drown, or that would drown a held lease; and until when."""
        held = self._held_on(channel_id)
        if not (held.ends and len(users)):
            return
        free = len(held.ends)
        # For each site, the last to end of the leases in its way.
        lease_of, listeners = np.full(len(self._sites), free), _Listeners(self._sites, users)
        for name, network in held.networks.items():
            passing = network.heard(listeners.outside(name))[1]
            np.minimum(lease_of, passing, out=lease_of, where=passing >= 0)
        tenants, users = _Listeners(held.table, np.arange(free)), users[lease_of[users] == free]
        for name, network in self._networks_of(self._sites, self._antennas, users, channel_id):
            strangers = tenants.outside(name)
            held_mw = held.networks[name].heard(strangers)[0] if name in held.networks else None
            for leases, sites in network.too_loud(strangers, held_mw):
                np.minimum.at(lease_of, sites, leases)
        blocked = np.flatnonzero(lease_of < free)
        for lease, sites in _grouped(lease_of[blocked], blocked):
            yield held.ends[lease], sites

    @cached_property
    def _antennas(self) -> Antennas:
        return Antennas(self._sites)

    @cached_property
    def _held_bands(self) -> BandTable:
        return BandTable(self._geography.held_leases)

    def _held_on(self, channel_id: str) -> _Held:
        in_band = self._held_bands.overlapping(band_of(self._geography.channels[channel_id]))
        leases = _without_renewals(list(compress(self._geography.held_leases, in_band)))
        # A lease names its place, transmitter and network as a site does. The ids keep the order.
        table = SiteTable({f"{row:09}": cast(SiteFacts, lease) for row, lease in enumerate(leases)})
        sources = np.flatnonzero([lease.eirp_dbm is not None for lease in leases])
        networks = dict(self._networks_of(table, Antennas(table), sources, channel_id))
        return _Held([lease.ends_at for lease in leases], table, networks)

    def _networks_of(
        self, table: SiteTable, antennas: Antennas, rows: Indices, channel_id: str
    ) -> Iterator[tuple[_Name, _Network]]:
        names, rows = list(table.networks), rows[table.network[rows] >= 0]
        for number, members in _grouped(table.network[rows], rows):
            self._effort.spend(_STEPS_OF_A_BLOCK)
            yield names[number], _Network(table, antennas, members, self._channels[channel_id], self._effort)


def _grouped(keys: Indices, values: Indices) -> Iterator[tuple[int, Indices]]:
    order = keys.argsort(kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(values[order], firsts)[1:], strict=True)


def _without_renewals(leases: Sequence[HeldLease]) -> list[HeldLease]:
    """Those with a place, the last to end first. A site that holds one term after another counts once."""
    signal_of = attrgetter("site", "lat", "lon", "frequency_mhz", "buyer", "network", *TRANSMITTER_FIELDS)
    last = {signal_of(one): one for one in sorted(leases, key=attrgetter("ends_at")) if one.lat is not None}
    return sorted(last.values(), key=attrgetter("ends_at"), reverse=True)
