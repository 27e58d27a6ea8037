"""Which places are in range of any of a round's sites. It may claim too much, but never too little."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from tahes.geo.sphere import Floats, Indices, points_in_space
from tahes_platform.held.footprint import ROUNDING_M, Footprint
from tahes_platform.store.regions.catalogs import Json


class Vicinity:
    def __init__(self, footprint: Footprint, sites: Mapping[str, Json]) -> None:
        self.footprint, self.sites = footprint, sites

    def rows_in_range(self, points: Floats, range_m: Floats) -> Indices:
        """Each point has a range of its own or NaN. A point that is NaN is in range of nothing."""
        if (box := self.footprint.box) is None:
            return np.zeros(0, dtype=np.intp)
        reach_m = self._reach_m(range_m) + ROUNDING_M
        # One axis first, which rules out most of a large ledger at a fraction of the cost.
        rows: Indices = np.flatnonzero(
            (points[:, 0] + reach_m >= box[0][0]) & (points[:, 0] - reach_m <= box[1][0])
        )
        near = points[rows]
        rows = rows[np.linalg.norm(near - np.clip(near, *box), axis=1) <= reach_m[rows]]
        found: Indices = rows[self._tree.query(points[rows])[0] <= reach_m[rows]] if len(rows) else rows
        return found

    def _reach_m(self, range_m: Floats) -> Floats:
        return np.fmax(range_m, self.footprint.range_m) * self.footprint.range_factor

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree  # Slow to load, and most rounds have no lease near them.

        located = [(site["lat"], site["lon"]) for site in self.sites.values() if "lat" in site]
        # Many sites at one place would make a leaf that cannot be split.
        return cKDTree(points_in_space(*np.unique(np.array(located, dtype=np.float64), axis=0).T))
