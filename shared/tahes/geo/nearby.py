"""Finds the pairs of points that are within reach of each other, a bounded number at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tahes.geo.sphere import Floats, Indices, chords_m
from tahes.parallel import in_parallel

# Measuring this many pairs takes less time than loading SciPy.
_FEW_PAIRS = 250_000
_BLOCK_ROWS = 1024
_BLOCK_PAIRS = 1_000_000

T = TypeVar("T")


class Pairs(NamedTuple):
    """All the pairs of some rows: `rows[row[k]]` is `chord_m[k]` away from `target[k]`."""

    rows: Indices
    row: Indices
    target: Indices
    chord_m: Floats


@dataclass(frozen=True)
class _Cluster:
    """Points of about the same reach, in a k-d tree."""

    members: Indices
    tree: Any
    least_reach: float
    most_reach: float

    @classmethod
    def of(cls, members: Indices, points: Floats, reach: Floats) -> "_Cluster":
        from scipy.spatial import cKDTree

        tree = cKDTree(points[members], balanced_tree=False)
        return cls(members, tree, reach[members].min(), reach[members].max())

    def radius_with(self, other: "_Cluster") -> float:
        # A little over, so that the tree's own rounding never decides a pair.
        return max(self.most_reach, other.most_reach) * (1 + 1e-9)


class Search:
    """Pairs each row with the targets whose chord is at most the larger of their two reaches.

    Points are indexed by order of magnitude of reach, so one strong transmitter does not widen the
    search around all the others.
    """

    def __init__(self, rows: Floats, row_reach: Floats, targets: Floats, target_reach: Floats) -> None:
        self._rows, self._row_reach = rows, row_reach
        self._targets, self._target_reach = targets, target_reach
        self._is_small = len(rows) * len(targets) <= _FEW_PAIRS
        self._clusters = [] if self._is_small else list(_clusters(targets, target_reach))
        self._blocks: list[_Cluster] | None = None

    def surely_exceeds(self, limit: int) -> bool:
        """Whether there are certainly more pairs than `limit`. With mixed reaches, False proves nothing."""
        if self._is_small or len(self._rows) * len(self._targets) <= limit:
            return False
        blocks, total = [], 0
        for block, at_least in self._plan():
            blocks.append(block)
            total += at_least
            if total > limit:
                return True
        self._blocks = blocks
        return False

    def __iter__(self) -> Iterator[Pairs]:
        return self.map(lambda pairs: pairs)

    def map(self, work: Callable[[Pairs], T]) -> Iterator[T]:
        """Yield `work(pairs)` for each block of pairs, in order. Several blocks may be worked on at once."""
        if self._is_small:
            yield work(self._measure_all())
        else:
            blocks = self._blocks or (block for block, _ in self._plan())
            yield from in_parallel(lambda block: work(self._look_up(block)), blocks, sites=len(self._rows))

    def _measure_all(self) -> Pairs:
        chord_m = chords_m(self._rows[:, None], self._targets[None])
        row, target = np.nonzero(chord_m <= np.maximum.outer(self._row_reach, self._target_reach))
        return Pairs(np.arange(len(self._rows)), row, target, chord_m[row, target])

    def _plan(self) -> Iterator[tuple[_Cluster, int]]:
        """Cut the rows into compact blocks, each with a number of pairs that it has at least."""
        for cluster in _clusters(self._rows, self._row_reach):
            neighbourly = cluster.members[cluster.tree.indices]
            blocks = np.split(neighbourly, range(_BLOCK_ROWS, len(neighbourly), _BLOCK_ROWS))
            for parts in in_parallel(self._split, blocks, sites=len(self._rows)):
                yield from parts

    def _split(self, rows: Indices) -> Iterator[tuple[_Cluster, int]]:
        """Count the block's pairs now, on the calling thread. Cut it up lazily, as its parts are read."""
        block = _Cluster.of(rows, self._rows, self._row_reach)
        return self._parts(block, *self._count(block))

    def _parts(self, block: _Cluster, at_least: int, at_most: int) -> Iterator[tuple[_Cluster, int]]:
        rows = block.members
        if at_most <= 4 * _BLOCK_PAIRS:
            yield block, at_least
            return
        # The block's whole count goes with its first part, so that a hopeless search ends there.
        step = max(1, _BLOCK_PAIRS // len(self._targets), len(rows) * _BLOCK_PAIRS // at_most)
        for first in range(0, len(rows), step):
            part = _Cluster.of(rows[first : first + step], self._rows, self._row_reach)
            yield part, 0 if first else at_least

    def _count(self, block: _Cluster) -> tuple[int, int]:
        if len(self._targets) * _BLOCK_ROWS <= 4 * _BLOCK_PAIRS:
            return 0, len(block.members) * len(self._targets)
        counts = np.zeros(2, dtype=np.int64)
        for cluster in self._clusters:
            surely = max(block.least_reach, cluster.least_reach)
            counts += block.tree.count_neighbors(cluster.tree, [surely, block.radius_with(cluster)])
        return int(counts[0]), int(counts[1])

    def _look_up(self, block: _Cluster) -> Pairs:
        parts = []
        for cluster in self._clusters:
            radius = block.radius_with(cluster)
            found = block.tree.sparse_distance_matrix(cluster.tree, radius, output_type="ndarray")
            row, target, chord_m = found["i"], cluster.members[found["j"]], found["v"]
            if chord_m.max(initial=0) > max(block.least_reach, cluster.least_reach):
                reach = np.maximum(self._row_reach[block.members][row], self._target_reach[target])
                near = chord_m <= reach
                row, target, chord_m = row[near], target[near], chord_m[near]
            parts.append((row, target, chord_m))
        row, target, chord_m = map(np.concatenate, zip(*parts, strict=True))
        return Pairs(block.members, row, target, chord_m)


def _clusters(points: Floats, reach: Floats) -> Iterator[_Cluster]:
    magnitude = np.floor(np.log2(np.maximum(reach, 1)))
    for each in np.unique(magnitude):
        yield _Cluster.of(np.flatnonzero(magnitude == each), points, reach)
