"""A region's channels and rules, parsed once for each change to them, since strangers ask often."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate

from tahes.market.geography import ChannelFacts, Geography, Rules
from tahes.radio.bands import HERTZ_PER_MHZ, band_of
from tahes.radio.layout.areas import Shapes
from tahes_api.models.public import PublicChannel
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.service import Service
from tahes_platform.store.regions.catalogs import Catalog, Json
from tahes_platform.store.regions.regions import StoredRegion

_REGIONS_KEPT = 32
_MOST_WIDTHS = 16


class Offer:
    """`geography` has no sites, and `channels` is in order of frequency."""

    def __init__(self, rules: Json, rows: Mapping[str, Json]) -> None:
        facts = {id_: ChannelFacts.model_validate(row) for id_, row in rows.items()}
        # The graphs name sites, and say nothing of a new place.
        self.geography = Geography(Rules.model_validate(rules | {"conflict_graphs": {}}), {}, facts)
        self.shapes = Shapes(self.geography)
        self.bands = {id_: band for id_, one in facts.items() if one.bandwidth_mhz and (band := band_of(one))}
        ids = sorted(facts, key=lambda id_: (facts[id_].frequency_mhz or 0, facts[id_].area or "", id_))
        self.channels = {id_: self._public(id_, facts[id_]) for id_ in ids}

    def _public(self, id_: str, channel: ChannelFacts) -> PublicChannel:
        low_mhz = high_mhz = channel.frequency_mhz
        if band := self.bands.get(id_):
            low_mhz, high_mhz = band.low_hz / HERTZ_PER_MHZ, band.high_hz / HERTZ_PER_MHZ
        return PublicChannel(
            id=id_, low_mhz=low_mhz, high_mhz=high_mhz, area=channel.area, posted_price=channel.posted_price
        )

    def blocks(self, ids: Sequence[str], width_mhz: float) -> Iterator[list[str]]:
        """Each run of these channels that is exactly so wide. They must be in order of frequency."""
        for run, edges_hz in self._adjacent(ids):
            place_of = {edge: place for place, edge in enumerate(edges_hz)}
            for first, edge in enumerate(edges_hz):
                if (end := place_of.get(edge + round(width_mhz * HERTZ_PER_MHZ), 0)) > first:
                    yield run[first:end]

    @cached_property
    def widths_mhz(self) -> list[float]:
        """The widths to offer as choices. Channels of different areas are never at one place."""
        by_area: dict[str | None, list[str]] = {}
        for id_, channel in self.channels.items():
            by_area.setdefault(channel.area, []).append(id_)
        widths_hz = {
            later - edge
            for ids in by_area.values()
            for _, edges_hz in self._adjacent(ids)
            for first, edge in enumerate(edges_hz, 1)
            for later in edges_hz[first : first + _MOST_WIDTHS]
        }
        return [width / HERTZ_PER_MHZ for width in sorted(widths_hz - {0})[:_MOST_WIDTHS]]

    def _adjacent(self, ids: Sequence[str]) -> Iterator[tuple[list[str], list[int]]]:
        """Each longest run of channels that touch, and the width from its start to each of their edges."""
        runs: list[list[str]] = []
        for id_ in filter(self.bands.__contains__, ids):
            if runs and self.bands[runs[-1][-1]].touches(self.bands[id_]):
                runs[-1].append(id_)
            else:
                runs.append([id_])
        for run in runs:
            widths_mhz = (self.geography.channels[id_].bandwidth_mhz or 0 for id_ in run)
            yield run, [round(edge * HERTZ_PER_MHZ) for edge in accumulate(widths_mhz, initial=0.0)]


async def offer_of(service: Service, region: StoredRegion) -> Offer:
    async def load() -> Offer:
        catalog, catalogs = Catalog(region.summary.id), service.store.catalogs
        return await asyncio.to_thread(
            Offer, await catalogs.rules(catalog), await catalogs.rows(catalog, "channels")
        )

    return await service.part(_offers).get(version_of(region), load)


def version_of(region: StoredRegion) -> tuple[str, int, int]:
    """Changes with the region's settings and channels, but not with its sites."""
    return region.summary.id, region.rules_version, region.channels_version


def _offers(_service: Service) -> LoadOnce[Offer]:
    return LoadOnce(_REGIONS_KEPT)
