"""Checks the promise of `sum_networks`: no network's signals add up to more than the limit at a stranger."""

from collections.abc import Iterator, Sequence

import numpy as np

from tahes.auction.check.areas import Indices
from tahes.auction.check.beams import Beams, is_directional
from tahes.auction.check.distance import EARTH_RADIUS_M, Floats, degrees_of, metres_between, unit_vectors
from tahes.auction.check.frequencies import overlaps
from tahes.auction.check.networks import Member, network_numbers
from tahes.auction.check.tenants import Tenants
from tahes.market.geography import TRANSMITTER_FIELDS, HeldLease
from tahes.market.market import Market
from tahes.market.propagation import Propagation, model_at
from tahes.radio.propagation.pathloss import path_loss

# What new sites may add to a network whose held leases have used up the limit.
_LEAST_SHARE = 0.01
_DOUBT = 1e-6
# Past so many pairs, a listener hears only its nearest sources. That can miss a violation, never invent one.
_EXACT_PAIRS = 1_000_000
_NEAREST = 48
_PAIRS_AT_A_TIME = 100_000
_DISTANCES_M = np.geomspace(1, 2e7, 50)


def network_sum_violations(market: Market, tenants: Tenants) -> Iterator[str]:
    channel = tenants.channel
    model = model_at(market.propagation, channel.frequency_mhz)
    is_modelled = channel.conflict_graph is None and channel.range_m is None
    if not (model and model.sum_networks and is_modelled and channel.frequency_mhz):
        return
    members: list[Member] = [*tenants.sites, *_held_in_band(market, tenants)]
    air, (network,) = _Air(members, model, channel.frequency_mhz), network_numbers(members)
    is_new = np.arange(len(members)) < len(tenants.sites)
    is_source = np.array([one.eirp_dbm is not None for one in members])
    order = network.argsort(kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(network[order])) + 1):
        new, held = own[is_new[own]], own[~is_new[own] & is_source[own]]
        if not network[own[0]] or not len(new) + len(held):
            continue
        near = air.in_earshot(np.concatenate([new, held]))
        near = near[network[near] != network[own[0]]]
        held_share, new_share = air.shares(held, near), air.shares(new, near)
        is_over = new_share > np.maximum(1 - held_share, _LEAST_SHARE) + _DOUBT
        is_over |= is_new[near] & (held_share > 1 + _DOUBT)
        for listener in np.sort(near[is_over]):
            where = f"site '{tenants.sites[listener].id}'" if is_new[listener] else "an earlier lease"
            source = members[own[0]]
            yield (
                f"the network '{source.network}' of '{source.buyer}' adds up to too much "
                f"at {where} on channel '{channel.id}'"
            )


def _held_in_band(market: Market, tenants: Tenants) -> list[HeldLease]:
    """One for each transmitter, though it may hold several terms in a row."""
    held = market.held_leases
    centres = np.array([lease.frequency_mhz for lease in held], dtype=np.float64)
    in_band = overlaps(tenants.channel, centres, [lease.bandwidth_mhz or 0 for lease in held])
    fields = ("site", "lat", "lon", "frequency_mhz", "buyer", "network", *TRANSMITTER_FIELDS)
    located = (held[row] for row in np.flatnonzero(in_band) if held[row].lat is not None)
    return list({tuple(getattr(lease, field) for field in fields): lease for lease in located}.values())


class _Air:
    """The signals among a channel's new and earlier tenants, as shares of the limit."""

    def __init__(self, members: Sequence[Member], model: Propagation, frequency_mhz: float) -> None:
        self._model, self._frequency_mhz = model, frequency_mhz
        self._places = unit_vectors(*degrees_of(members))
        facts = [(one.eirp_dbm, one.building_loss_db, one.height_m) for one in members]
        eirp_dbm, walls_db, self._height_m = np.array(facts, dtype=np.float64).T
        self._over_limit_db = eirp_dbm - walls_db - model.threshold_dbm + model.margin_db
        self._is_aimed = np.array([is_directional(one) for one in members])
        self._beams = Beams(members)

    def in_earshot(self, sources: Indices) -> Indices:
        """Those near enough that all the sources together might pass the limit."""
        centre = self._places[sources[0]]
        at_distance = self._shares_at(sources, _DISTANCES_M[:, None], 0).sum(axis=1)
        reach_m = np.append(_DISTANCES_M, np.inf)[(at_distance > 1).sum()]
        reach_m += metres_between(self._places[sources], centre).max()
        cosine = np.cos(min(reach_m / EARTH_RADIUS_M + 1e-7, np.pi))
        return np.flatnonzero(self._places @ centre >= cosine - 1e-15)

    def shares(self, sources: Indices, listeners: Indices) -> Floats:
        """What the sources come to at each listener. It is never too high."""
        shares = np.zeros(len(listeners))
        count, tree = len(sources), None
        if count > _NEAREST and count * len(listeners) > _EXACT_PAIRS:
            from scipy.spatial import KDTree

            count, tree = _NEAREST, KDTree(self._places[sources])
        step = max(1, _PAIRS_AT_A_TIME // max(count, 1))
        for first in range(0, len(listeners) if count else 0, step):
            rows = listeners[first : first + step]
            heard = sources[tree.query(self._places[rows], count)[1]] if tree else sources[None]
            metres = metres_between(self._places[rows, None], self._places[heard])
            off_beam_db: Floats | float = 0
            if self._is_aimed[sources].any():
                with np.errstate(divide="ignore", invalid="ignore"):
                    off_beam_db = np.where(
                        self._is_aimed[heard], self._beams.loss_db(heard, rows[:, None]), 0
                    )
            shares[first : first + step] = self._shares_at(heard, metres, off_beam_db).sum(axis=1)
        return shares

    def _shares_at(self, sources: Indices, metres: Floats, less_db: Floats | float) -> Floats:
        loss = path_loss(self._model, self._frequency_mhz, self._height_m[sources])
        loss_db = loss.loss_db(np.maximum(metres + 1e-6, 1))
        shares: Floats = 10 ** ((self._over_limit_db[sources] - less_db - loss_db) / 10)
        return shares
