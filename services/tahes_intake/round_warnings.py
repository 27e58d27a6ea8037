"""What the operator should hear of a round while there is time to act."""

import asyncio
from dataclasses import replace

from tahes.auction.registry import get_mechanism
from tahes.errors import InputError
from tahes.limits import MAX_CONFLICT_PAIRS, MAX_PACKAGE_BUYERS, MAX_PACKAGE_SITES
from tahes.radio.layout.build import build_layout
from tahes_api.models.regions import is_throwaway_region
from tahes_api.models.rounds import Round
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.offload.aside import aside_if_large
from tahes_platform.http.service import Service
from tahes_platform.store.regions.catalogs import Catalog
from tahes_platform.store.rounds.entries import TakenOut

_CATALOGS_KEPT = 1_000
_STARTS_EARLY = (
    "The lease term starts before the round closes, so winners will pay for time that has already passed."
)


class RoundWarnings:
    def __init__(self, service: Service) -> None:
        self._service, self._store = service, service.store
        self._crowding: LoadOnce[list[str]] = LoadOnce(_CATALOGS_KEPT)

    async def added_to(self, round_: Round) -> Round:
        """The round with its `warnings`, if it is open. That may take seconds the first time."""
        if round_.state != "open":
            return round_
        warnings = [_STARTS_EARLY] if (round_.lease_starts_at or round_.closes_at) < round_.closes_at else []
        # `tahes submit` closes its round at once, and would only wait twice for the same answer.
        if not is_throwaway_region(round_.region):
            catalog = (await self._store.rounds.get(round_.id)).catalog
            taken_out = await self._store.entries.taken_out(round_.id)
            warnings += await self._crowding.get(
                (catalog, taken_out), lambda: self._count(catalog, taken_out, round_.mechanism)
            )
        return round_.model_copy(update={"warnings": warnings})

    async def of_region(self, region: str) -> list[str]:
        """What would be said of a round that opened now."""
        found = await self._store.regions.get(region)
        key, mechanism = (Catalog(region, found.version), TakenOut()), found.summary.mechanism
        return await self._crowding.get(key, lambda: self._count(Catalog(region), TakenOut(), mechanism))

    async def _count(self, catalog: Catalog, taken_out: TakenOut, mechanism: str) -> list[str]:
        if get_mechanism(mechanism).takes_packages:
            return await self._too_large_for_packages(catalog)
        site_count, channel_count = await self._store.catalogs.counts(catalog)
        if site_count * (site_count - 1) // 2 * channel_count <= MAX_CONFLICT_PAIRS:
            return []
        return await aside_if_large(self._service, catalog, _crowding, catalog, taken_out)

    async def _too_large_for_packages(self, catalog: Catalog) -> list[str]:
        catalogs = self._store.catalogs
        if (await catalogs.counts(catalog))[0] <= MAX_PACKAGE_SITES and (
            len(set((await catalogs.buyers(catalog)).values())) <= MAX_PACKAGE_BUYERS
        ):
            return []
        return [
            f"This auction takes at most {MAX_PACKAGE_SITES:,} sites and {MAX_PACKAGE_BUYERS} buyers, "
            "and this region has more, so every package will be refused. Split the region, or use vickrey."
        ]


async def _crowding(service: Service, catalog: Catalog, taken_out: TakenOut) -> list[str]:
    catalogs = service.store.catalogs
    sites = await catalogs.rows(catalog, "sites")
    whole = await catalogs.geography(catalog, {id_: sites[id_] for id_ in sites.keys() - taken_out.sites})
    channels = {id_: facts for id_, facts in whole.channels.items() if id_ not in taken_out.channels}
    try:
        await asyncio.to_thread(build_layout, replace(whole, channels=channels))
    except InputError as error:
        return [
            f"If every site bids and every channel is offered, the round will fail: {error}. Before the "
            "close, take that channel out of the round; or cancel it, change the region, and open another."
        ]
    return []
