"""A market's conflicts and availability, in forms that other programs can use."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING

from tahes.errors import InputError, Problem, printable
from tahes.market.market import Market, geography_of

if TYPE_CHECKING:
    import networkx as nx


def conflict_graph(market: Market, channel_id: str) -> nx.Graph[str]:
    """Build the graph of the sites that cannot share a channel.

    Any independent set of this graph can lease the channel together.

    Parameters
    ----------
    market : Market
    channel_id : str

    Returns
    -------
    networkx.Graph
        A node for each site that can use the channel, named by its id, and an edge for each conflict.

    Raises
    ------
    InputError
        If the market has no such channel.

    Examples
    --------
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


def usable_channels(market: Market) -> dict[str, list[str]]:
    """Find the channels that each site can use.

    A channel is closed to a site by the site's own list, the channel's coverage, a neighbouring licence,
    an exclusion zone or a held lease. Bids play no part.

    Parameters
    ----------
    market : Market

    Returns
    -------
    dict
        The ids of the usable channels, by the id of the site. Both are in order.

    Examples
    --------
    >>> tahes.usable_channels(tahes.read_market("examples/market.json"))["airfield"]
    ['c3']
    """
    from tahes.radio.layout.build import build_layout  # Loads numpy, which `import tahes` must not.

    layout = build_layout(geography_of(market))
    rows = zip(layout.site_ids, layout.available().T.tolist(), strict=True)
    return {site: list(compress(layout.channel_ids, is_usable)) for site, is_usable in rows}
