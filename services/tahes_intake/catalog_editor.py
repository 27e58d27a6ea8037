"""Changes a region only if it would still make a valid market, so that no round fails on its input."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from tahes.auction.registry import get_mechanism
from tahes.errors import InputError, Problem, place_of
from tahes.market.consistency import unknown_channels
from tahes.market.fields import PlacedCause
from tahes.market.geography import ChannelFacts, Geography, Rules, SiteFacts
from tahes_api.models.regions import RegionChanges, RegionSettings
from tahes_intake import catalog_checks as checks
from tahes_intake.kept_fields import completed, kept_settings, patched
from tahes_intake.rule_changes import changed_settings, stored_settings
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.service import Service
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.regions.catalogs import Catalog, Json, Table, no_row
from tahes_platform.store.regions.regions import StoredRegion

FactsT = TypeVar("FactsT")

# Rows by id. None retires one.
Sites = Mapping[str, SiteFacts | None]
Channels = Mapping[str, ChannelFacts | None]

_REGIONS_KEPT = 16


class Plan(NamedTuple):
    """A change that has been checked: its rows as they will be stored, and those that they replace."""

    sites: Sites
    channels: Channels
    old_sites: Mapping[str, Json]
    old_channels: Mapping[str, Json]
    # The rules and channels afterwards, with the sites that had to be checked.
    geography: Geography
    rules: Rules | None
    newcomers: Collection[str]
    # The approval of a proposal, which is recorded in the same step.
    proposal: Json | None = None


class CatalogEditor:
    """Checks a change against the region as read, and stores it only if the region is still the same."""

    def __init__(self, service: Service) -> None:
        self._store = service.store
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._rules: LoadOnce[Rules] = LoadOnce(_REGIONS_KEPT)
        self._channels: LoadOnce[dict[str, ChannelFacts]] = LoadOnce(_REGIONS_KEPT)

    async def put_region(self, id_: str, settings: RegionSettings) -> None:
        async with self._turns[id_]:
            while True:
                found = await self._store.regions.find([id_])
                if await self._put(id_, settings, found[0] if found else None):
                    return

    async def change_region(self, id_: str, changes: RegionChanges) -> None:
        async with self._turns[id_]:
            while True:
                region = await self._store.regions.get_in_use(id_)
                settings = changed_settings(await self._settings_of(region), changes)
                if await self._put(id_, settings, region):
                    return

    async def _put(self, id_: str, settings: RegionSettings, region: StoredRegion | None) -> bool:
        if region:
            settings = kept_settings(settings, await self._settings_of(region))
        options = {name: value for name, value in settings.mechanism_options.items() if value is not None}
        mechanism = get_mechanism(settings.mechanism, options)
        settings = settings.model_copy(update={"mechanism_options": mechanism.options})
        _refuse(checks.graph_problems(settings))
        if region:
            channels = await self.channels_of(region)
            if settings.currency != region.summary.currency:
                _require_no_price(channels)
            sites = await self._sites_that_matter(id_, channels)
            _refuse(checks.geography_problems(Geography(settings, sites, channels)))
        return await self._store.regions.put(
            id_, settings, mechanism.version, region.version if region else 0
        )

    async def change(self, id_: str, sites: Sites, channels: Channels) -> Geography:
        """Put the rows, and retire those given as None. All or none. The result has the rows as stored."""

        async def plan(region: StoredRegion) -> Plan:
            return await self.plan(region, sites, channels)

        return (await self.apply(id_, plan)).geography

    async def patch(self, id_: str, table: Table, row: str, changes: Mapping[str, Any]) -> Geography:
        """Change some fields of one row, which must be in use. None puts a field back to its default."""

        async def plan(region: StoredRegion) -> Plan:
            if not (found := await self._store.catalogs.find(Catalog(id_), table, [row])):
                raise no_row(table, row)
            rows: dict[str, Any] = {"sites": {}, "channels": {}}
            rows[table][row] = patched(table, row, found[row], changes)
            return await self.plan(region, **rows)

        return (await self.apply(id_, plan)).geography

    async def apply(self, id_: str, plan_for: Callable[[StoredRegion], Awaitable[Plan]]) -> Plan:
        """Plan a change and store it, and plan again whenever the region changes in between."""
        async with self._turns[id_]:
            while True:
                region = await self._store.regions.get_in_use(id_)
                plan = await plan_for(region)
                change = (plan.sites, plan.channels, plan.rules, plan.newcomers, plan.proposal)
                if await self._store.catalog_changes.store(id_, region.version, *change):
                    return plan

    async def plan(
        self,
        region: StoredRegion,
        sites: Sites,
        channels: Channels,
        *,
        rules: Rules | None = None,
        newcomers: Collection[str] = (),
        keep_absent: bool = False,
        alone: bool = False,
    ) -> Plan:
        """Complete the rows from the stored ones, and raise InputError if the region would be invalid.

        With `alone`, the region's other sites are not looked at, so that no problem can tell of them.
        """
        id_ = region.summary.id
        old_sites = await self._store.catalogs.find(Catalog(id_), "sites", sites)
        old_channels = await self._store.catalogs.find(Catalog(id_), "channels", channels)
        sites = completed(SiteFacts, "sites", sites, old_sites, keep_absent)
        channels = completed(ChannelFacts, "channels", channels, old_channels, keep_absent)
        new_sites, new_channels = _changed({}, sites), _changed({}, channels)
        all_channels = _changed(await self.channels_of(region), channels)
        site_count = region.summary.site_count - len(old_sites) + len(new_sites)
        _refuse(checks.size_problems(site_count, len(all_channels)))

        # A site alone can clash with the others only through a graph that links two coverages.
        reaches_others = (
            rules or new_channels or any(one.coverage and one.conflict_graph for one in all_channels.values())
        )
        others = await self._sites_that_matter(id_, all_channels) if reaches_others and not alone else {}
        geography = Geography(rules or await self.rules_of(region), _changed(others, sites), all_channels)
        _refuse(
            [
                *await self._owner_problems(new_sites, new_channels, newcomers),
                *_listing_problems(new_sites, old_sites, all_channels),
                *checks.geography_problems(geography),
            ]
        )
        return Plan(sites, channels, old_sites, old_channels, geography, rules, newcomers)

    async def warnings(self, id_: str) -> list[str]:
        """About the region's model and channels as they now are."""
        region = await self._store.regions.get(id_)
        return checks.warnings_about(
            Geography(await self.rules_of(region), {}, await self.channels_of(region))
        )

    async def _owner_problems(
        self, sites: dict[str, SiteFacts], channels: dict[str, ChannelFacts], newcomers: Collection[str]
    ) -> list[PlacedCause]:
        buyers = {id_: site.buyer for id_, site in sites.items()}
        sellers = {id_: channel.seller for id_, channel in channels.items()}
        found = await self._store.participants.find({*buyers.values(), *sellers.values()})
        active = {id_ for id_, participant in found.items() if not participant.retired_at}.union(newcomers)
        return [
            *checks.owner_problems("sites", "buyer", buyers, active),
            *checks.owner_problems("channels", "seller", sellers, active),
        ]

    async def _sites_that_matter(
        self, id_: str, channels: Mapping[str, ChannelFacts]
    ) -> dict[str, SiteFacts]:
        """Unless channels have coverages, only a site without coordinates can be at odds with them."""
        has_coverage = any(channel.coverage for channel in channels.values())
        rows = await self._store.catalogs.rows(Catalog(id_), "sites")
        return {site: SiteFacts(**row) for site, row in rows.items() if has_coverage or "lat" not in row}

    async def _settings_of(self, region: StoredRegion) -> RegionSettings:
        return stored_settings(region.summary, await self.rules_of(region))

    async def rules_of(self, region: StoredRegion) -> Rules:
        async def load() -> Rules:
            return Rules(**await self._store.catalogs.rules(Catalog(region.summary.id)))

        return await self._rules.get((region.summary.id, region.rules_version), load)

    async def channels_of(self, region: StoredRegion) -> dict[str, ChannelFacts]:
        async def load() -> dict[str, ChannelFacts]:
            rows = await self._store.catalogs.rows(Catalog(region.summary.id), "channels")
            return {id_: ChannelFacts(**row) for id_, row in sorted(rows.items())}

        return await self._channels.get((region.summary.id, region.channels_version), load)


def _changed(rows: Mapping[str, FactsT], changes: Mapping[str, FactsT | None]) -> dict[str, FactsT]:
    """The changed rows come last, so that a clash is laid at their door."""
    kept = {id_: facts for id_, facts in rows.items() if id_ not in changes}
    return kept | {id_: facts for id_, facts in changes.items() if facts is not None}


def _listing_problems(
    sites: Mapping[str, SiteFacts], old_sites: Mapping[str, Json], channels: Mapping[str, ChannelFacts]
) -> Iterable[PlacedCause]:
    """A region's first sites may come before its channels, and a site may go on listing a retired one."""
    for id_, site in sites.items() if channels else ():
        if site.channels and not channels.keys() >= set(site.channels):
            known = {*channels, *old_sites.get(id_, {}).get("channels", ())}
            yield from unknown_channels(("sites", id_, "channels"), site.channels, known)


def _require_no_price(channels: Mapping[str, ChannelFacts]) -> None:
    for id_, channel in channels.items():
        for kind, price in ("guide", channel.guide_price), ("posted", channel.posted_price):
            if price is not None:
                message = (
                    f"The currency cannot change while a channel has a {kind} price, as '{id_}' has: amounts "
                    f"are not converted. Take the {kind} prices off, change the currency, and set them again."
                )
                raise ConflictError("guide_prices" if kind == "guide" else "posted_prices", message)


def _refuse(causes: Iterable[PlacedCause]) -> None:
    if problems := [Problem(place_of(place), cause) for place, cause in causes]:
        raise InputError(*problems)
