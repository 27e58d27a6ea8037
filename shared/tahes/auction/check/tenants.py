"""The tenants of one channel that have coordinates, and what their signals reach."""

from collections.abc import Sequence

import numpy as np

from tahes.auction.check.areas import Indices
from tahes.auction.check.distance import Flags, Floats, Neighbours, degrees_of, unit_vectors
from tahes.auction.check.sites import Winner
from tahes.market.market import Channel, Market
from tahes.market.propagation import model_at
from tahes.radio.propagation.pathloss import path_loss

_DOUBT_DB = 1e-9
_EVERYBODY = slice(None)


class Tenants:
    def __init__(self, market: Market, channel: Channel, sites: Sequence[Winner]) -> None:
        self.channel, self.sites = channel, sites
        self.places = unit_vectors(*degrees_of(sites))
        self._model = model_at(market.propagation, channel.frequency_mhz)
        self._eirp_dbm = np.array([site.eirp_dbm - site.building_loss_db for site in sites], dtype=np.float64)
        self._height_m = np.array([site.height_m for site in sites], dtype=np.float64)

    def reach(
        self, neighbours: Neighbours, senders: Indices | slice = _EVERYBODY, off_beam_db: Floats | float = 0
    ) -> Flags:
        """Whether each sender's signal gets to its neighbour. A given graph says nothing of that."""
        if self.channel.conflict_graph is not None:
            return neighbours.in_same_place
        if self.channel.range_m is not None:
            return neighbours.within(self.channel.range_m)
        if self._model is None or self.channel.frequency_mhz is None:
            return np.ones(len(neighbours.nearest), dtype=np.bool_)
        loss = path_loss(self._model, self.channel.frequency_mhz, self._height_m[senders])
        arriving_dbm = self._eirp_dbm[senders] - off_beam_db - loss.loss_db(neighbours.at_most_m)
        is_heard = arriving_dbm + self._model.margin_db >= self._model.threshold_dbm + _DOUBT_DB
        return neighbours.in_same_place | is_heard
