"""Sets of placements of which at most one can win. One row for such a set is far stronger than its pairs."""

from collections.abc import Iterable, Iterator

import numpy as np

from tahes.auction.mechanisms.packages.signals import Flags

Clique = tuple[int, ...]


class Rivals:
    """A graph whose sets of vertices are the bits of Python's integers."""

    def __init__(self, excludes: Flags) -> None:
        rows = np.packbits(excludes, axis=1, bitorder="little")
        self._of = [int.from_bytes(row.tobytes(), "little") for row in rows]

    def covering_edges(self, vertices: Iterable[int], groups: Iterable[Iterable[int]] = ()) -> list[Clique]:
        """Cliques among these vertices that between them hold every edge. The groups' edges come first."""
        uncovered, among, found = list(self._of), _as_bits(vertices), []
        for group in [*map(_as_bits, groups), among]:
            for vertex in _members(group):
                while wanted := uncovered[vertex] & group:
                    clique = self._grown(vertex, (wanted, group, among))
                    found.append(members := tuple(_members(clique)))
                    for member in members:
                        uncovered[member] &= ~clique
        return found

    def covering_vertices(self, vertices: Iterable[int]) -> list[Clique]:
        """Cliques among these vertices that between them hold every one."""
        left = among = _as_bits(vertices)
        found = []
        while left:
            clique = self._grown(_lowest(left), (left, among))
            found.append(tuple(_members(clique)))
            left &= ~clique
        return found

    def _grown(self, vertex: int, preferences: Iterable[int]) -> int:
        clique, candidates = 1 << vertex, self._of[vertex]
        for preferred in preferences:
            while choices := candidates & preferred:
                newcomer = _lowest(choices)
                clique |= 1 << newcomer
                candidates &= self._of[newcomer]
        return clique


def _as_bits(vertices: Iterable[int]) -> int:
    return sum(1 << vertex for vertex in vertices)


def _lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield _lowest(bits)
        bits &= bits - 1
