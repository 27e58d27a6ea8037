"""A market's conflicts as networkx graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tahes.errors import InputError, Problem, printable
from tahes.market.market import Market, geography_of

if TYPE_CHECKING:
    import networkx as nx


def conflict_graph(market: Market, channel_id: str) -> nx.Graph[str]:
    """The sites that can use a channel, by id, with an edge between every two that conflict on it.

    >>> print(tahes.conflict_graph(tahes.read_market("examples/market.json"), "c1"))
    Graph with 6 nodes and 6 edges
    """
    # Imported here, so that `import tahes` waits for neither networkx nor numpy.
    import networkx as nx

    from tahes.radio.layout.build import build_layout, narrowed_to

    geography = geography_of(market)
    if channel_id not in geography.channels:
        raise InputError(Problem("channel_id", f"unknown channel '{printable(str(channel_id))}'"))
    layout = build_layout(narrowed_to(geography, channel_id))
    row = layout.channel_ids.index(channel_id)
    ids, conflicts, available = layout.site_ids, layout.graphs[row], layout.available()[row]
    users = available.nonzero()[0].tolist()
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(ids[site] for site in users)
    for site in users:
        rivals = conflicts.rivals[conflicts.starts[site] : conflicts.ends[site]]
        later = sorted(rivals[(rivals > site) & available[rivals]].tolist())
        graph.add_edges_from((ids[site], ids[rival]) for rival in later)
    return graph
