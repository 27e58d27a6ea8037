"""Markets small enough to try every allocation of, and the plain search that does."""

import random
from decimal import Decimal
from itertools import chain, combinations, product

from tahes import Market


def graph_market(asks, bids, edges=(), currency="JPY"):
    """`asks` by channel and `bids` by site, with the same conflicts on every channel."""
    return Market.model_validate(
        {
            "currency": currency,
            "conflict_graphs": {"all": list(edges)},
            "channels": [
                {"id": id_, "seller": "seller", "ask": ask, "conflict_graph": "all"}
                for id_, ask in asks.items()
            ],
            "sites": [{"id": id_, "buyer": "buyer", "bids": own} for id_, own in bids.items()],
        }
    )


def ring(count, bid=10, ask=1):
    """An odd ring is where cliques alone leave a gap: every site can have half a lease."""
    sites = [f"s{number}" for number in range(count)]
    edges = zip(sites, [*sites[1:], sites[0]], strict=True)
    return graph_market({"c": ask}, {site: {"c": bid} for site in sites}, edges)


def random_market(seed, amount):
    """Each channel has its own graph. `amount` draws a bid or an ask from a random stream."""
    draw = random.Random(seed)
    sites = [f"s{number}" for number in range(draw.randint(2, 6))]
    channels = [f"c{number}" for number in range(draw.randint(1, 3))]
    density = draw.uniform(0.2, 0.9)
    graphs = {id_: [pair for pair in combinations(sites, 2) if draw.random() < density] for id_ in channels}
    return Market.model_validate(
        {
            "currency": "JPY",
            "conflict_graphs": graphs,
            "channels": [
                {"id": id_, "seller": "seller", "ask": amount(draw), "conflict_graph": id_}
                for id_ in channels
            ],
            "sites": [
                {
                    "id": id_,
                    "buyer": "buyer",
                    "channels": [channel for channel in channels if draw.random() < 0.85],
                    "bids": {key: amount(draw) for key in [*channels, "*"] if draw.random() < 0.8},
                }
                for id_ in sites
            ],
        }
    )


def with_networks(market, seed):
    """The same market, in which some sites share a network and some want two channels."""
    draw = random.Random(seed)
    sites = [
        site.model_copy(update={"network": draw.choice([None, "lte"]), "max_channels": draw.randint(1, 2)})
        for site in market.sites
    ]
    return market.model_copy(update={"sites": sites})


def welfare_of(market, leases):
    """None if these pairs of a site and a channel are not feasible."""
    total, leases = Decimal(0), set(leases)
    networks = {site.id: site.network or site.id for site in market.sites}
    for channel in market.channels:
        tenants = [site for site in market.sites if (site.id, channel.id) in leases]
        if any(site.channels is not None and channel.id not in site.channels for site in tenants):
            return None
        for one, other in market.conflict_graphs[channel.conflict_graph]:
            if {(one, channel.id), (other, channel.id)} <= leases and networks[one] != networks[other]:
                return None
        if tenants:
            total += sum(site.bids.get(channel.id, site.bids.get("*", 0)) for site in tenants) - channel.ask
    return total


def brute_force(market):
    def choices(site):
        pairs = [(site.id, channel) for channel in site.channels]
        return [taken for size in range((site.max_channels or 1) + 1) for taken in combinations(pairs, size)]

    welfares = (welfare_of(market, chain(*choice)) for choice in product(*map(choices, market.sites)))
    return max(welfare for welfare in welfares if welfare is not None)
