"""Frequency bands, and when two of them overlap."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

HERTZ_PER_MHZ = 1_000_000
_TOUCHING_HZ = 4


class Tuned(Protocol):
    """A channel or a held lease."""

    @property
    def frequency_mhz(self) -> float | None: ...

    @property
    def bandwidth_mhz(self) -> float | None: ...


class Band(NamedTuple):
    """Edges in whole hertz, so that bands which touch on paper also touch here."""

    low_hz: int
    high_hz: int

    @classmethod
    def between(cls, low_mhz: float, high_mhz: float) -> "Band":
        return cls(round(low_mhz * HERTZ_PER_MHZ), round(high_mhz * HERTZ_PER_MHZ))

    @property
    def width_hz(self) -> int:
        return self.high_hz - self.low_hz

    def overlaps(self, other: "Band") -> bool:
        return self.low_hz < other.high_hz and other.low_hz < self.high_hz

    def touches(self, other: "Band") -> bool:
        """Whether one ends where the other begins, give or take the rounding of their edges."""
        return 0 <= max(self.low_hz - other.high_hz, other.low_hz - self.high_hz) <= _TOUCHING_HZ


def band_of(tuned: Tuned) -> Band | None:
    """Without a bandwidth a band is a hair wide, so it overlaps any band that holds its centre."""
    if tuned.frequency_mhz is None:
        return None
    centre_hz = round(tuned.frequency_mhz * HERTZ_PER_MHZ)
    # Rounded down, so that a raster of thirds of a kilohertz gains no overlaps.
    half_hz = max(1, int((tuned.bandwidth_mhz or 0) * HERTZ_PER_MHZ + 1e-3) // 2)
    return Band(centre_hz - half_hz, centre_hz + half_hz)


class BandTable:
    """The bands of many channels or leases."""

    def __init__(self, tuned: Iterable[Tuned]) -> None:
        # Thousands of leases share a few bands, so each band is worked out once.
        firsts: dict[tuple[float | None, float | None], tuple[int, Tuned]] = {}
        rows = [
            firsts.setdefault((one.frequency_mhz, one.bandwidth_mhz), (len(firsts), one))[0] for one in tuned
        ]
        edges = [band_of(one) or (np.nan, np.nan) for _, one in firsts.values()]
        self._low_hz, self._high_hz = np.array(edges, dtype=np.float64).reshape(-1, 2)[rows].T

    def overlapping(self, band: Band | None) -> NDArray[np.bool_]:
        low_hz, high_hz = band or (np.nan, np.nan)
        overlapping: NDArray[np.bool_] = (self._low_hz < high_hz) & (low_hz < self._high_hz)
        return overlapping
