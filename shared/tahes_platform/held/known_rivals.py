"""The rivals that a lease's own round knew of, and that this round's graphs lack."""

import asyncio
from collections import defaultdict
from collections.abc import Container

import orjson

from tahes.market.geography import ChannelFacts, HeldLease
from tahes.radio.bands import band_of
from tahes_platform.store.regions.catalogs import Catalog, Catalogs, Json

# By graph, and then by the site that may hold a lease.
_Rivals = dict[str, dict[str, set[str]]]


class KnownRivals:
    """For one round. Two rounds of a region can fix different graphs, and clear in either order."""

    def __init__(self, catalogs: Catalogs, catalog: Catalog, sites: Container[str]) -> None:
        self._catalogs, self._catalog, self._sites = catalogs, catalog, sites
        self._lacking: dict[Catalog, _Rivals] = {catalog: {}}
        self._rules: bytes | None = None

    async def add_to(self, leases: list[Json], their_catalog: Catalog) -> None:
        """Give `rivals` to the held leases of one round of the same region."""
        if not (leases and (lacking := await self._lacking_from(their_catalog))):
            return
        rows = await self._catalogs.rows(self._catalog, "channels")
        await asyncio.to_thread(_add_rivals, leases, lacking, rows)

    async def _lacking_from(self, theirs: Catalog) -> _Rivals:
        if theirs not in self._lacking:
            self._rules = self._rules or await self._catalogs.rules_json(self._catalog)
            their_rules = await self._catalogs.rules_json(theirs)
            self._lacking[theirs] = await asyncio.to_thread(_lacking, self._rules, their_rules, self._sites)
        return self._lacking[theirs]


def _lacking(our_rules: bytes, their_rules: bytes, sites: Container[str]) -> _Rivals:
    if our_rules == their_rules:
        return {}
    ours, theirs = (orjson.loads(rules)["conflict_graphs"] for rules in (our_rules, their_rules))
    lacking: _Rivals = defaultdict(lambda: defaultdict(set))
    for name, edges in theirs.items():
        if edges != ours.get(name):
            for one, other in set(map(frozenset, edges)) - set(map(frozenset, ours.get(name, ()))):
                for holder, rival in (one, other), (other, one):
                    if rival in sites:
                        lacking[name][holder].add(rival)
    return lacking


def _add_rivals(leases: list[Json], lacking: _Rivals, channels: dict[str, Json]) -> None:
    """As with the round's own edges, the lease's graph counts, and so do those of channels in its band."""
    on_graphs = [
        (id_, row["conflict_graph"], band_of(ChannelFacts(**row)))
        for id_, row in channels.items()
        if row.get("conflict_graph") in lacking
    ]
    graphs_of: dict[str, set[str]] = {}
    for lease in leases:
        if lease["channel"] not in graphs_of:
            own = band_of(HeldLease(**lease))
            graphs_of[lease["channel"]] = (lacking.keys() & {lease.get("conflict_graph")}) | {
                graph
                for id_, graph, band in on_graphs
                if (own.overlaps(band) if own and band else id_ == lease["channel"])
            }
        found = (lacking[graph].get(lease["site"], ()) for graph in graphs_of[lease["channel"]])
        if rivals := sorted(set().union(*found)):
            lease["rivals"] = rivals
