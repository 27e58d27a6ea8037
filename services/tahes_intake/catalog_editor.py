"""Changes a region only if it would still make a valid market, so that no round fails on its input."""

import asyncio
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import TypeVar

from tahes.auction.registry import get_mechanism
from tahes.errors import InputError, Problem, place_of
from tahes.market.consistency import unknown_channels
from tahes.market.fields import PlacedCause
from tahes.market.geography import ChannelFacts, Geography, Rules, SiteFacts
from tahes.radio.propagation.warnings import radio_warnings
from tahes_api.models.regions import CatalogImport, ImportReport, RegionChanges, RegionSettings
from tahes_intake import catalog_checks as checks
from tahes_intake.kept_fields import kept_settings, with_kept_fields
from tahes_intake.rule_changes import changed_settings, imported_rules, stored_settings
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.service import Service
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.regions.catalogs import Catalog, Json
from tahes_platform.store.regions.regions import StoredRegion

FactsT = TypeVar("FactsT")

_REGIONS_KEPT = 16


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
            channels = await self._channels_of(region)
            if settings.currency != region.summary.currency:
                _require_no_price(channels)
            sites = await self._sites_that_matter(id_, channels)
            _refuse(checks.geography_problems(Geography(settings, sites, channels)))
        return await self._store.regions.put(
            id_, settings, mechanism.version, region.version if region else 0
        )

    async def change(
        self, id_: str, sites: Mapping[str, SiteFacts | None], channels: Mapping[str, ChannelFacts | None]
    ) -> Geography:
        """Put the rows, and retire those given as None. All or none. The result has the rows as stored."""
        async with self._turns[id_]:
            while True:
                region = await self._store.regions.get_in_use(id_)
                rows = await self._with_kept_fields(id_, sites, channels)
                _, geography = await self._check(region, *rows)
                if await self._store.catalog_changes.store(id_, region.version, *rows):
                    return geography

    async def load(self, id_: str, given: CatalogImport, dry_run: bool) -> ImportReport:
        """Put the rows, with the rules and the participants that they need. All or none."""
        owners = {one.buyer for one in given.sites.values()} | {one.seller for one in given.channels.values()}
        async with self._turns[id_]:
            while True:
                region = await self._store.regions.get_in_use(id_)
                rules, zone_counts = await asyncio.to_thread(
                    imported_rules, await self._rules_of(region), given
                )
                known = await self._store.participants.find(owners) if given.add_participants else owners
                newcomers = sorted(owners.difference(known))
                change = (*await self._with_kept_fields(id_, given.sites, given.channels), rules, newcomers)
                counts, geography = await self._check(region, *change)
                if dry_run or await self._store.catalog_changes.store(id_, region.version, *change):
                    return ImportReport(
                        dry_run=dry_run,
                        participants_added=newcomers,
                        warnings=radio_warnings(geography),
                        **counts | zone_counts,
                    )

    async def _with_kept_fields(
        self, id_: str, sites: Mapping[str, SiteFacts | None], channels: Mapping[str, ChannelFacts | None]
    ) -> tuple[dict[str, SiteFacts | None], dict[str, ChannelFacts | None]]:
        old_sites = await self._store.catalogs.find(Catalog(id_), "sites", sites)
        old_channels = await self._store.catalogs.find(Catalog(id_), "channels", channels)
        return (
            {
                site: facts and with_kept_fields(SiteFacts, facts, old_sites.get(site, {}), ("sites", site))
                for site, facts in sites.items()
            },
            {
                one: facts
                and with_kept_fields(ChannelFacts, facts, old_channels.get(one, {}), ("channels", one))
                for one, facts in channels.items()
            },
        )

    async def _check(
        self,
        region: StoredRegion,
        sites: Mapping[str, SiteFacts | None],
        channels: Mapping[str, ChannelFacts | None],
        rules: Rules | None = None,
        newcomers: Collection[str] = (),
    ) -> tuple[dict[str, int], Geography]:
        id_, new_sites, new_channels = region.summary.id, _changed({}, sites), _changed({}, channels)
        old_sites = await self._store.catalogs.find(Catalog(id_), "sites", sites)
        old_channels = await self._channels_of(region)
        all_channels = _changed(old_channels, channels)
        site_count = region.summary.site_count - len(old_sites) + len(new_sites)
        _refuse(checks.size_problems(site_count, len(all_channels)))

        # A site alone can clash with the others only through a graph that links two coverages.
        reaches_others = (
            rules or new_channels or any(one.coverage and one.conflict_graph for one in all_channels.values())
        )
        others = await self._sites_that_matter(id_, all_channels) if reaches_others else {}
        geography = Geography(rules or await self._rules_of(region), _changed(others, sites), all_channels)
        _refuse(
            [
                *await self._owner_problems(new_sites, new_channels, newcomers),
                *_listing_problems(new_sites, old_sites, all_channels),
                *checks.geography_problems(geography),
            ]
        )
        counts = {}
        for table, new, old in (("sites", new_sites, old_sites), ("channels", new_channels, old_channels)):
            counts[f"{table}_replaced"] = len(new.keys() & old.keys())
            counts[f"{table}_added"] = len(new.keys() - old.keys())
        return counts, geography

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
        return stored_settings(region.summary, await self._rules_of(region))

    async def _rules_of(self, region: StoredRegion) -> Rules:
        async def load() -> Rules:
            return Rules(**await self._store.catalogs.rules(Catalog(region.summary.id)))

        return await self._rules.get((region.summary.id, region.rules_version), load)

    async def _channels_of(self, region: StoredRegion) -> dict[str, ChannelFacts]:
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
