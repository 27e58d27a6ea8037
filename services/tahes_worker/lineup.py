"""The sites and channels that take part in a round. Nothing here holds an amount."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import orjson

from tahes.market.geography import ChannelFacts, Geography, HeldLease, Rules
from tahes.market.site_columns import Site, SitesById
from tahes.market.site_reader import SiteReader
from tahes.proof.commitments import Scope
from tahes_platform.store.base.pieces import pieces_of
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.entries import AtClose
from tahes_platform.store.rounds.round_record import StoredRound
from tahes_platform.store.store import Store


class StoredSites(Mapping[str, Json]):
    """Parsed only as they are wanted, because all at once they would take a gigabyte for a country."""

    def __init__(self, stored: dict[str, bytes], offered: set[str]) -> None:
        self._stored, self._offered = stored, offered
        # By site, the channels that `blocks` took off its list because nobody offered them.
        self.unlisted: dict[str, list[str]] = {}

    def __getitem__(self, id_: str) -> Json:
        return self._parsed([id_])[0]

    def __contains__(self, id_: object) -> bool:
        return id_ in self._stored

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)

    def blocks(self) -> Iterator[list[Json]]:
        """As a market file has them, without bids."""
        return map(self._parsed, pieces_of(list(self._stored)))

    def _parsed(self, ids: Sequence[str]) -> list[Json]:
        sites: list[Json] = orjson.loads(b"[" + b",".join(map(self._stored.__getitem__, ids)) + b"]")
        for id_, site in zip(ids, sites, strict=True):
            site["id"] = id_
            if not self._offered.issuperset(site.get("channels", ())):
                self.unlisted[id_] = sorted(set(site["channels"]) - self._offered)
                site["channels"] = [channel for channel in site["channels"] if channel in self._offered]
        return sites


def add_sites(reader: SiteReader, sites: list[Json]) -> None:
    """Raises ValueError unless they are valid."""
    if not reader.add(sites):
        for site in sites:
            Site.model_validate(site)
        raise ValueError


@dataclass(frozen=True)
class Lineup:
    """Each mapping is sorted by id, and the facts are plain data."""

    rules: Json
    sites: StoredSites
    channels: dict[str, Json]
    entries: AtClose
    # By buyer, and then by site: the widest of its packages.
    package_widths: dict[str, dict[str, float]]

    def narrowed_rules(self, held_leases: Sequence[Json]) -> Json:
        """The rules without the graphs that nothing uses, or the edges of sites that play no part."""
        if not self.rules["conflict_graphs"]:
            return self.rules
        present = set(self.sites) | {lease["site"] for lease in held_leases if "site" in lease}
        used = {user.get("conflict_graph") for user in (*self.channels.values(), *held_leases)}
        graphs = {
            name: [edge for edge in edges if edge[0] in present and edge[1] in present]
            for name, edges in self.rules["conflict_graphs"].items()
            if name in used
        }
        return {**self.rules, "conflict_graphs": graphs}

    def geography(self) -> Geography:
        """Without graphs or held leases: enough to know where the round's signals can go."""
        reader = SiteReader()
        for block in self.sites.blocks():
            add_sites(reader, block)
        return Geography(
            Rules(**{**self.rules, "conflict_graphs": {}}),
            SitesById(reader.finish()),
            {id_: ChannelFacts.model_validate(channel) for id_, channel in self.channels.items()},
        )

    def completed(self, geography: Geography, held_leases: Sequence[Json]) -> Geography:
        rules = Rules.model_validate(self.narrowed_rules(held_leases))
        leases = [HeldLease.model_validate(lease) for lease in held_leases]
        return Geography(rules, geography.sites, geography.channels, leases)


async def read_lineup(store: Store, round_: StoredRound) -> Lineup:
    """A channel takes part if it has an ask, and a site if it has a bid or is in a package."""
    entries = await store.entries.at_close(round_.public.id)
    channels = await store.catalogs.find(round_.catalog, "channels", entries.by_kind["ask"])
    widths = await store.entries.package_widths(Scope("round", round_.public.id), entries.by_kind["packages"])
    ids = list(entries.by_kind["bid"])
    if widths:
        ids = sorted({*ids, *await _sites_in_packages(store, round_, widths)})
    sites = StoredSites(await store.catalogs.stored(round_.catalog, "sites", ids), set(channels))
    return Lineup(await store.catalogs.rules(round_.catalog), sites, channels, entries, widths)


async def _sites_in_packages(
    store: Store, round_: StoredRound, widths: Mapping[str, Mapping[str, float]]
) -> set[str]:
    """Standing packages can name a site that has since been retired, or has another owner."""
    named = {site for by_site in widths.values() for site in by_site}
    named -= (await store.entries.taken_out(round_.public.id)).sites
    rows = await store.catalogs.find(round_.catalog, "sites", named)
    return {id_ for id_, row in rows.items() if id_ in widths.get(row["buyer"], ())}
