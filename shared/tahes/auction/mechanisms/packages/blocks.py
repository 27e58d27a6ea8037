"""Finds the ranges of frequencies that whole channels fill, edge to edge, at every site of a package."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import NamedTuple

from tahes.market.geography import ChannelFacts
from tahes.radio.bands import HERTZ_PER_MHZ, Band, band_of

# Edges are rounded to whole hertz, so two that meet on paper can be this far apart.
_ROUNDING_HZ = 8

# Pairs of a site and a channel, in the order of their ids.
Leases = tuple[tuple[str, str], ...]


class Block(NamedTuple):
    """One place in the band for a package, and the leases that would put it there.

    Sites in different areas use the same frequencies through different channels. `channels` has them all,
    from the lowest frequency up.
    """

    low_mhz: float
    high_mhz: float
    channels: tuple[str, ...]
    leases: Leases


class BandPlan:
    """The channels that can be part of a block: those with both a frequency and a width."""

    def __init__(self, channels: Mapping[str, ChannelFacts]) -> None:
        bands = [(band, id_) for id_, one in channels.items() if one.bandwidth_mhz and (band := band_of(one))]
        self.bands = {id_: band for band, id_ in sorted(bands)}
        self._runs_of = cache(self._runs)

    def blocks(self, channels_at: Mapping[str, frozenset[str]], bandwidth_mhz: float) -> list[Block]:
        """Every block of this width, lowest first. `channels_at` has the channels that each site may take."""
        width_hz = round(bandwidth_mhz * HERTZ_PER_MHZ)
        runs = {
            channels: self._runs_of(channels, width_hz)
            for channels in dict.fromkeys(channels_at[site] for site in sorted(channels_at))
        }
        found = []
        for span, _ in next(iter(runs.values())):
            filling = {
                channels: next((ids for other, ids in of_these if _is_near(other.low_hz, span.low_hz)), [])
                for channels, of_these in runs.items()
            }
            if all(filling.values()):
                leases = sorted((site, id_) for site, at in channels_at.items() for id_ in filling[at])
                used = {id_ for ids in filling.values() for id_ in ids}
                in_order = tuple(id_ for id_ in self.bands if id_ in used)
                low_mhz, high_mhz = span.low_hz / HERTZ_PER_MHZ, span.high_hz / HERTZ_PER_MHZ
                found.append(Block(low_mhz, high_mhz, in_order, tuple(leases)))
        return found

    def _runs(self, channels: Collection[str], width_hz: int) -> list[tuple[Band, list[str]]]:
        """Each run of adjacent channels that has exactly this width."""
        ids, runs = [id_ for id_ in self.bands if id_ in channels], []
        for first, id_ in enumerate(ids):
            span, end = self.bands[id_], first + 1
            while end < len(ids) and span.width_hz < width_hz - _ROUNDING_HZ:
                following = self.bands[ids[end]]
                if not span.touches(following):
                    break
                span, end = Band(span.low_hz, following.high_hz), end + 1
            if _is_near(span.width_hz, width_hz):
                runs.append((span, ids[first:end]))
        return runs


def _is_near(one_hz: int, other_hz: int) -> bool:
    return abs(one_hz - other_hz) <= _ROUNDING_HZ
