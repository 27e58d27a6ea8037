"""The order of sale. It is read from the map alone, so no lie can change it."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from tahes.auction.independent_sets import count_rivals, sites_where
from tahes.radio.layout import ConflictGraph, Layout


@dataclass(frozen=True)
class Grouping:
    """Every channel, the least crowded first."""

    order: NDArray[np.int32]


def survey_channels(layout: Layout) -> Grouping:
    """Sort the channels by how crowded they are, and then by id."""
    densities = [_density(*channel) for channel in zip(layout.graphs, layout.available(), strict=True)]
    return Grouping(np.array(sorted(range(len(densities)), key=densities.__getitem__), np.int32))


def _density(graph: ConflictGraph, available: NDArray[np.bool_]) -> Fraction:
    """Conflict pairs over available sites squared."""
    # Most sites can use most channels, so the rivals that cannot are the quicker to count.
    rivals = (graph.ends - graph.starts - count_rivals(graph, sites_where(~available)))[available]
    return Fraction(int(rivals.sum()) // 2, max(len(rivals), 1) ** 2)
