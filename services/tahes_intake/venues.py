"""What an entry is checked against: the round's terms, and who owns each site and channel."""

import asyncio
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from tahes.auction.registry import get_mechanism
from tahes.market.money import Currency, currency
from tahes.proof.commitments import Scope
from tahes.proof.kinds import KindName
from tahes.proof.terms import Terms, facts_digest, opening_terms
from tahes_api.models.regions import RegionSummary
from tahes_api.models.rounds import Round
from tahes_platform.http.load_once import LoadOnce
from tahes_platform.http.service import Service
from tahes_platform.store.regions.catalogs import Catalog, Json
from tahes_platform.store.store import Store

_ROUNDS_KEPT = 1_000
_SITE_LISTS_KEPT = 1_000
_INLINE_ROWS = 100


@dataclass
class Venue:
    """A round, or a region as it is now for its standing entries."""

    scope: Scope
    catalog: Catalog
    region_version: int
    money: Currency
    takes_packages: bool
    sellers: dict[str, str]
    _store: Store
    _buyers: dict[str, str] = field(default_factory=dict)
    is_retired: bool = False
    # A standing entry has neither: its region's rules and facts may change while it stands.
    terms: Terms | None = None
    facts: dict[KindName, dict[str, str]] = field(default_factory=dict)

    async def owners(self, kind: KindName, ids: Collection[str]) -> dict[str, str]:
        """A mapping that has those of the ids that exist. Sites are looked up as they are met."""
        if kind == "ask":
            return self.sellers
        if kind == "packages":
            return {id_: id_ for id_ in ids}
        if unmet := [id_ for id_ in ids if id_ not in self._buyers]:
            found = await self._store.catalogs.find(self.catalog, "sites", unmet)
            if self.terms:
                self.facts["bid"].update(await _digests(found))
            self._buyers.update((id_, site["buyer"]) for id_, site in found.items())
        return self._buyers


class Venues:
    def __init__(self, service: Service) -> None:
        self._store = service.store
        self._rounds: LoadOnce[Venue] = LoadOnce(_ROUNDS_KEPT)
        self._site_lists: LoadOnce[list[str]] = LoadOnce(_SITE_LISTS_KEPT)

    async def get(self, scope: Scope) -> Venue:
        if scope.name == "round":
            # A round's sites, channels and rules never change. Its state is checked where bids are stored.
            return await self._rounds.get(scope.id, lambda: self._of_round(scope))
        region = await self._store.regions.get(scope.id)
        venue = await self._venue(scope, Catalog(scope.id), region.version, region.summary)
        return replace(venue, is_retired=region.summary.retired_at is not None)

    async def owned(self, venue: Venue, kind: KindName, participant: str) -> list[str]:
        """The participant's sites or channels, sorted. For packages it is its own id, if they are taken."""
        if kind == "packages":
            has_sites = venue.takes_packages and await self.owned(venue, "bid", participant)
            return [participant] if has_sites else []
        if kind == "ask":
            return sorted(id_ for id_, seller in venue.sellers.items() if seller == participant)
        key = (venue.scope, venue.region_version, participant)
        return await self._site_lists.get(key, lambda: self._store.catalogs.owned(venue.catalog, participant))

    async def _of_round(self, scope: Scope) -> Venue:
        round_ = await self._store.rounds.get(scope.id)
        venue = await self._venue(scope, round_.catalog, 0, round_.public)
        rules = await self._store.catalogs.rules(round_.catalog)
        channels = await _digests(await self._store.catalogs.rows(round_.catalog, "channels"))
        terms = await asyncio.to_thread(
            opening_terms, round_.facts(), rules, channels, round_.least_rules_version
        )
        return replace(venue, terms=terms, facts={"bid": {}, "ask": channels})

    async def _venue(
        self, scope: Scope, catalog: Catalog, region_version: int, rules: Round | RegionSummary
    ) -> Venue:
        channels = await self._store.catalogs.rows(catalog, "channels")
        sellers = {id_: channel["seller"] for id_, channel in channels.items()}
        takes_packages = get_mechanism(rules.mechanism).takes_packages
        return Venue(
            scope, catalog, region_version, currency(rules.currency), takes_packages, sellers, self._store
        )


async def _digests(rows: Mapping[str, Json]) -> dict[str, str]:
    def digest() -> dict[str, str]:
        return {id_: facts_digest(row) for id_, row in rows.items()}

    return digest() if len(rows) <= _INLINE_ROWS else await asyncio.to_thread(digest)
