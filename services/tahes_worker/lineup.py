"""The sites and channels that take part in a round. Nothing here holds an amount."""

from collections.abc import Sequence
from dataclasses import dataclass

from tahes.market.geography import ChannelFacts, Geography, HeldLease, Rules, SiteFacts
from tahes.proof.commitments import Scope
from tahes_platform.store.regions.catalogs import Json
from tahes_platform.store.rounds.entries import Counted
from tahes_platform.store.rounds.round_record import StoredRound
from tahes_platform.store.store import Store


@dataclass(frozen=True)
class Lineup:
    """Each mapping is sorted by id, and the facts are plain data."""

    rules: Json
    sites: dict[str, Json]
    channels: dict[str, Json]
    bids: dict[str, Counted]
    asks: dict[str, Counted]
    # By site, the channels that were taken off its list because nobody offered them.
    unlisted: dict[str, list[str]]

    def commitments(self) -> list[str]:
        return [entry.commitment for entries in (self.bids, self.asks) for entry in entries.values()]

    def narrowed_rules(self, held_leases: Sequence[Json]) -> Json:
        """The rules without the graphs that nothing uses, or the edges of sites that play no part."""
        present = self.sites.keys() | {lease["site"] for lease in held_leases if "site" in lease}
        used = {user.get("conflict_graph") for user in (*self.channels.values(), *held_leases)}
        graphs = {
            name: [edge for edge in edges if edge[0] in present and edge[1] in present]
            for name, edges in self.rules["conflict_graphs"].items()
            if name in used
        }
        return {**self.rules, "conflict_graphs": graphs}

    def geography(self) -> Geography:
        """Without graphs or held leases: enough to know where the round's signals can go."""
        return Geography(
            Rules(**{**self.rules, "conflict_graphs": {}}),
            {id_: SiteFacts.model_validate(site) for id_, site in self.sites.items()},
            {id_: ChannelFacts.model_validate(channel) for id_, channel in self.channels.items()},
        )

    def completed(self, geography: Geography, held_leases: Sequence[Json]) -> Geography:
        rules = Rules.model_validate(self.narrowed_rules(held_leases))
        leases = [HeldLease.model_validate(lease) for lease in held_leases]
        return Geography(rules, geography.sites, geography.channels, leases)


async def read_lineup(store: Store, round_: StoredRound) -> Lineup:
    scope = Scope("round", round_.public.id)
    bids, asks = await store.entries.counted(scope, "bid"), await store.entries.counted(scope, "ask")
    sites = await store.catalogs.find(round_.catalog, "sites", bids)
    channels = await store.catalogs.find(round_.catalog, "channels", asks)
    offered, unlisted = set(channels), {}
    for site_id, site in sites.items():
        if not offered.issuperset(site.get("channels", ())):
            unlisted[site_id] = sorted(set(site["channels"]) - offered)
            site["channels"] = [id_ for id_ in site["channels"] if id_ in offered]
    return Lineup(await store.catalogs.rules(round_.catalog), sites, channels, bids, asks, unlisted)
