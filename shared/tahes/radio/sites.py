"""The sites of a market as columns, in the order of their ids."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, repeat
from typing import Any

import numpy as np

from tahes.geo.sphere import Floats, Indices, points_in_space
from tahes.market.geography import SiteFacts
from tahes.market.site_columns import SitesById, column_of


class SiteTable:
    """A missing coordinate or height is NaN. `order` has each site's place among those given.

    Sites with the same power and height are of one `kind`. The power is what gets out of the building.
    """

    def __init__(self, sites: Mapping[str, SiteFacts]) -> None:
        self._sites = sites
        ids = list(sites)
        by_id = (
            sites.columns.order
            if isinstance(sites, SitesById)
            else sorted(range(len(ids)), key=ids.__getitem__)
        )
        self.order = np.array(by_id, dtype=np.intp)
        self.ids = tuple(map(ids.__getitem__, by_id))
        self.lat, self.lon = self.numbers("lat"), self.numbers("lon")
        self.located = ~np.isnan(self.lat)

        # Most sites share a power and a height, so ranges are worked out once for each such kind.
        powers_dbm, losses_db = column_of(sites, "eirp_dbm"), column_of(sites, "building_loss_db")
        if any(losses_db):
            powers_dbm = [
                power - loss if loss and power is not None else power
                for power, loss in zip(powers_dbm, losses_db, strict=True)
            ]
        pairs = zip(powers_dbm, column_of(sites, "height_m"), strict=True)
        kinds, self.kind = self._numbered(list(pairs))
        self.eirp_dbm_of_kind = np.array([eirp_dbm for eirp_dbm, _ in kinds], dtype=np.float64)
        self.height_m_of_kind = np.array([height_m for _, height_m in kinds], dtype=np.float64)

    def numbers(self, field: str) -> Floats:
        """A field of every site, with NaN for None."""
        column = column_of(self._sites, field)
        if column[:1] == [None] and column.count(None) == len(column):
            return np.full(len(column), np.nan)
        return np.array(column, dtype=np.float64)[self.order]

    def distinct(self, field: str) -> tuple[list[Any], Indices]:
        """The different values of a field, in the order of their first sites; and which each site has."""
        return self._numbered(column_of(self._sites, field))

    def _numbered(self, column: list[Any]) -> tuple[list[Any], Indices]:
        values = list(dict.fromkeys(column))
        number_of = dict(zip(values, range(len(values)), strict=True))
        numbers = np.fromiter(map(number_of.__getitem__, column), np.intp, len(column))[self.order]
        first = np.full(len(values), len(column))
        np.minimum.at(first, numbers, np.arange(len(column)))
        ranked = first.argsort()
        return [values[number] for number in ranked.tolist()], ranked.argsort()[numbers]

    @cached_property
    def facts(self) -> list[SiteFacts]:
        """Slow for many sites, each of which may have to be built."""
        return [self._sites[id_] for id_ in self.ids]

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def number_of(self) -> dict[str, int]:
        return {id_: number for number, id_ in enumerate(self.ids)}

    @cached_property
    def points(self) -> Floats:
        return points_in_space(self.lat, self.lon)

    @property
    def networks(self) -> dict[tuple[str | None, str | None], int]:
        """A number for each network, by its buyer and its name."""
        return self._networks[0]

    @property
    def network(self) -> Indices:
        """Two sites can conflict only if these differ. A site in no network has a negative one of its own."""
        return self._networks[1]

    @cached_property
    def _networks(self) -> tuple[dict[tuple[str | None, str | None], int], Indices]:
        names, alone = column_of(self._sites, "network"), ~np.arange(len(self))
        if not any(names):
            return {}, alone
        pairs, which = self._numbered(list(zip(column_of(self._sites, "buyer"), names, strict=True)))
        networks = {pair: number for number, pair in enumerate(pair for pair in pairs if pair[1])}
        numbers = np.array([networks.get(pair, -1) for pair in pairs])[which]
        return networks, np.where(numbers < 0, alone, numbers)

    def between_latitudes(self, south: float, north: float) -> Indices:
        order, lat = self._from_south_to_north
        return order[np.searchsorted(lat, south, "left") : np.searchsorted(lat, north, "right")]

    @cached_property
    def _from_south_to_north(self) -> tuple[Indices, Floats]:
        order = np.argsort(self.lat)[: self.located.sum()]
        return order, self.lat[order]


def numbered_edges(edges: Sequence[tuple[str, str]], number_of: Mapping[str, int]) -> Indices:
    """One row for each edge between two different sites that have numbers."""
    numbers = map(number_of.get, chain.from_iterable(edges), repeat(-1))
    pairs = np.fromiter(numbers, dtype=np.intp, count=2 * len(edges)).reshape(-1, 2)
    one, other = pairs.T
    known: Indices = pairs[(one >= 0) & (other >= 0) & (one != other)]
    return known
