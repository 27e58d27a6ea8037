"""The option `max_mhz_per_area`: how much of one area's spectrum a buyer may hold at once."""

from collections import defaultdict
from collections.abc import Iterable

from tahes.market.geography import Geography
from tahes.radio.bands import HERTZ_PER_MHZ, Band, band_of


class AreaLimit:
    """Channels that name no area count as one area. A frequency counts once, however many sites use it."""

    def __init__(self, geography: Geography, max_mhz: float | None) -> None:
        self.max_hz = None if max_mhz is None else round(max_mhz * HERTZ_PER_MHZ)
        # The area and band of each channel that has a width.
        self.places = {
            id_: (channel.area, band)
            for id_, channel in geography.channels.items()
            if channel.bandwidth_mhz and (band := band_of(channel))
        }
        self.held: defaultdict[tuple[str | None, str | None], set[Band]] = defaultdict(set)
        for lease in geography.held_leases if max_mhz else ():
            # Only a lease of this region names its channel. An older one lacks its buyer and its area.
            if (lease.channel or lease.area) and lease.bandwidth_mhz and (band := band_of(lease)):
                site, channel = lease.site or "", geography.channels.get(lease.channel or "")
                buyer = lease.buyer or (geography.sites[site].buyer if site in geography.sites else None)
                self.held[buyer, lease.area or (channel.area if channel else None)].add(band)

    def is_passed(self, buyer: str, channels: Iterable[str]) -> bool:
        """Whether the buyer would be over the limit in an area of these channels, if it leased them all."""
        if self.max_hz is None:
            return False
        wanted: defaultdict[str | None, set[Band]] = defaultdict(set)
        for area, band in (self.places[id_] for id_ in channels if id_ in self.places):
            wanted[area].add(band)
        return any(width_hz(bands | self.held[buyer, area]) > self.max_hz for area, bands in wanted.items())


def width_hz(bands: Iterable[Band]) -> int:
    """How much spectrum the bands cover between them."""
    total = reached = 0
    for low_hz, high_hz in sorted(bands):
        total += max(high_hz - max(low_hz, reached), 0)
        reached = max(reached, high_hz)
    return total
