"""A market file read into networkx graphs and dictionaries, with none of the product's code.

The plain implementations are written to be read beside docs/explanation/mechanisms.md, and are never tuned.
They know conflict graphs, `range_m` and the `p1238` model, in currencies of two decimal places.
"""

import math
from decimal import Decimal

import networkx as nx

EARTH_RADIUS_M = 6_371_008.8


def cents(amount):
    return int(Decimal(str(amount)) * 100)


class PlainMarket:
    """`graphs[channel]` has the sites that can use the channel, and the conflicts among them."""

    def __init__(self, document):
        self.sites = sorted(site["id"] for site in document["sites"])
        self.channels = sorted(channel["id"] for channel in document["channels"])
        self.asks = {channel["id"]: cents(channel["ask"]) for channel in document["channels"]}
        self.guide_prices = {
            c["id"]: cents(c["guide_price"]) for c in document["channels"] if "guide_price" in c
        }
        self.buyers = {site["id"]: site["buyer"] for site in document["sites"]}
        self.wants = {site["id"]: site.get("max_channels", 1) for site in document["sites"]}
        self.graphs = {channel["id"]: conflict_graph(document, channel) for channel in document["channels"]}
        self.bids = {
            site["id"]: {
                channel: cents(site["bids"].get(channel, site["bids"].get("*", 0)))
                for channel in self.channels
                if site["id"] in self.graphs[channel]
            }
            for site in document["sites"]
        }

    def conflicts(self, site, channel, others):
        """Whether the site conflicts with any of a set of others."""
        return not others.isdisjoint(self.graphs[channel][site])


def conflict_graph(document, channel):
    sites = [site for site in document["sites"] if channel["id"] in site.get("channels", [channel["id"]])]
    graph = nx.Graph()
    graph.add_nodes_from(site["id"] for site in sites)
    if "conflict_graph" in channel:
        edges = document["conflict_graphs"][channel["conflict_graph"]]
        graph.add_edges_from((one, other) for one, other in edges if one in graph and other in graph)
    elif sites:
        places = {site["id"]: point_in_space(site) for site in sites}
        reach = {site["id"]: chord_m(range_m(document, channel, site)) for site in sites}
        nx.set_node_attributes(graph, places, "pos")
        for one, other in nx.geometric_edges(graph, max(reach.values())):
            if math.dist(places[one], places[other]) <= max(reach[one], reach[other]):
                graph.add_edge(one, other)
    networks = {site["id"]: (site["buyer"], site["network"]) for site in sites if site.get("network")}
    graph.remove_edges_from([(a, b) for a, b in graph.edges if networks.get(a, a) == networks.get(b, b)])
    return graph


def range_m(document, channel, site):
    """The paper's equation 3, solved for distance."""
    if "range_m" in channel:
        return channel["range_m"]
    model = document["propagation"]
    loss_db = site.get("eirp_dbm", 30) - model["threshold_dbm"] - model.get("floor_loss_db", 0)
    return 10 ** ((loss_db - 20 * math.log10(channel["frequency_mhz"]) + 28) / model["distance_coefficient"])


def point_in_space(site):
    lat, lon = math.radians(site["lat"]), math.radians(site["lon"])
    direction = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    return [EARTH_RADIUS_M * part for part in direction]


def chord_m(distance_m):
    return 2 * EARTH_RADIUS_M * math.sin(distance_m / EARTH_RADIUS_M / 2)


def among(graph, sites):
    """Each site's rivals, among these sites alone. Copying a networkx graph would take far longer."""
    return {site: sites.intersection(graph[site]) for site in graph if site in sites}


def remove(rivals, site):
    for rival in rivals.pop(site):
        rivals[rival].remove(site)


def trades_of(outcome):
    """A product's outcome as the plain implementations give theirs: leases, then payments.

    A site has its channel and its price, and then those of any further lease.
    """
    leases = {}
    for lease in outcome.leases:
        leases[lease.site] = (*leases.get(lease.site, ()), lease.channel, cents(lease.price))
    return leases, {sale.channel: cents(sale.payment) for sale in outcome.sales}
