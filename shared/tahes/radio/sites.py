"""The sites of a market as columns, in the order of their ids."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, repeat

import numpy as np

from tahes.market.geography import SiteFacts
from tahes.radio.sphere import Floats, Indices, points_in_space


class SiteTable:
    """A missing coordinate or height is NaN."""

    def __init__(self, sites: Mapping[str, SiteFacts]) -> None:
        self.ids = tuple(sorted(sites))
        self.facts = [sites[id_] for id_ in self.ids]
        self.lat = np.array([site.lat for site in self.facts], dtype=np.float64)
        self.lon = np.array([site.lon for site in self.facts], dtype=np.float64)
        self.located = ~np.isnan(self.lat)

        # Most sites share a power and a height, so ranges are worked out once for each such kind.
        kinds: dict[tuple[float, float | None], int] = {}
        numbers = [kinds.setdefault((site.eirp_dbm, site.height_m), len(kinds)) for site in self.facts]
        self.kind = np.array(numbers, dtype=np.intp)
        self.eirp_dbm_of_kind = np.array([eirp_dbm for eirp_dbm, _ in kinds], dtype=np.float64)
        self.height_m_of_kind = np.array([height_m for _, height_m in kinds], dtype=np.float64)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def number_of(self) -> dict[str, int]:
        return {id_: number for number, id_ in enumerate(self.ids)}

    @cached_property
    def points(self) -> Floats:
        return points_in_space(self.lat, self.lon)

    @cached_property
    def networks(self) -> dict[tuple[str | None, str | None], int]:
        """A number for each network, by its buyer and its name."""
        named = dict.fromkeys((site.buyer, site.network) for site in self.facts if site.network)
        return {network: number for number, network in enumerate(named)}

    @cached_property
    def network(self) -> Indices:
        """Two sites can conflict only if these differ. A site in no network has a negative one of its own."""
        if not self.networks:
            return ~np.arange(len(self))
        numbers = (self.networks.get((site.buyer, site.network), ~n) for n, site in enumerate(self.facts))
        return np.fromiter(numbers, dtype=np.intp, count=len(self))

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
