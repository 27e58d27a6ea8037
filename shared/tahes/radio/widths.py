"""Which widths a set of channels can fill edge to edge, and with how many channels.

It looks at frequencies alone. So it is quick, and gives a bound that no block passes, wherever the sites are.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache

from tahes.market.packages import PackageFacts
from tahes.radio.bands import HERTZ_PER_MHZ, Band, Tuned, band_of

# Edges are rounded to whole hertz, so a width can be this far from what it is on paper.
_ROUNDING_HZ = 8


class Widths:
    """Three adjacent channels of 10 MHz fill 10, 20 and 30 MHz, with one, two and three channels.

    A block of any width can start at no more than `start_count` frequencies.
    """

    def __init__(self, channels: Iterable[Tuned]) -> None:
        bands = frozenset(band for one in channels if one.bandwidth_mhz and (band := band_of(one)))
        self._counts, self.start_count = _channel_counts(bands), len({band.low_hz for band in bands})

    def in_mhz(self) -> list[float]:
        """Narrowest first."""
        return sorted({round(hertz / HERTZ_PER_MHZ, 4) for hertz in self._counts})

    def most_channels(self, mhz: float, *, or_narrower: bool = False) -> int:
        """The most channels that a block of this width could have at one site. Zero if there is none."""
        hertz = round(mhz * HERTZ_PER_MHZ)
        least = 0 if or_narrower else hertz - _ROUNDING_HZ
        return max(
            (n for width, n in self._counts.items() if least <= width <= hertz + _ROUNDING_HZ), default=0
        )

    def most_leases(self, package: PackageFacts, max_channels: Mapping[str, int | None]) -> int:
        """The most leases that the package could win. `max_channels` is by site."""
        most = self.most_channels(package.bandwidth_mhz)
        if package.channels is not None:
            most = min(most, len(set(package.channels)))
        return sum(min(most, max_channels[site] or most) for site in package.sites)


@lru_cache(maxsize=64)
def _channel_counts(bands: frozenset[Band]) -> dict[int, int]:
    """By width in hertz, the most adjacent bands that fill it."""
    # For each band, the runs that end with it: by their low edge, the most bands in one.
    runs: dict[Band, dict[int, int]] = {}
    counts: dict[int, int] = {}
    for band in sorted(bands):
        ending = {band.low_hz: 1}
        for earlier in filter(band.touches, runs):
            for low_hz, count in runs[earlier].items():
                ending[low_hz] = max(ending.get(low_hz, 0), count + 1)
        runs[band] = ending
        for low_hz, count in ending.items():
            counts[band.high_hz - low_hz] = max(counts.get(band.high_hz - low_hz, 0), count)
    return counts
