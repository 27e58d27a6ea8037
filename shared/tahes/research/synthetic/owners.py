"""Gives any generated market the buyers of a real one: few, of unequal size, and with networks."""

from collections import Counter

import numpy as np

from tahes.limits import MAX_CHANNELS, MAX_SITES
from tahes.research._checks import check_number
from tahes.research.synthetic import _parts as parts

OWNER_PARAMETERS = ("buyers", "networks", "max_channels")


def with_owners(
    market: parts.MarketFile,
    buyers: int | None = None,
    *,
    networks: float = 0,
    max_channels: int = 1,
    seed: int = 0,
) -> parts.MarketFile:
    """Share a generated market's sites among a few buyers of unequal size, as in a real one.

    Parameters
    ----------
    market : dict
        A market file with no packages.
    buyers : int, optional
        Each site goes to one of so many at random, and the k-th is 1/k as likely as the first. The default
        keeps the buyers that the market has.
    networks : float
        The share of buyers, from the largest down, whose sites form a network.
    max_channels : int
        How many channels each site wants.
    seed : int

    Returns
    -------
    dict
        A copy in which only the sites' buyers, networks and `max_channels` differ.

    Examples
    --------
    >>> market = research.synthetic.with_owners(research.synthetic.uniform(), 3, networks=1)
    >>> len({(site["buyer"], site["network"]) for site in market["sites"]})
    3
    """
    check_owners(buyers, networks, max_channels)
    random, owners = parts.random_stream(seed), [site["buyer"] for site in market["sites"]]
    if buyers is not None:
        weights = 1 / np.arange(1, buyers + 1)
        # A stream of their own, so that owners are not tied to what a generator drew from the same seed.
        stream = parts.random_stream(int(random.integers(parts.MAX_SEED)))
        owners = [f"buyer{n}" for n in stream.choice(buyers, len(owners), p=weights / weights.sum()).tolist()]
    largest_first = [owner for owner, _ in Counter(owners).most_common()]
    networked = set(largest_first[: round(networks * len(largest_first))])
    wants = {"max_channels": int(max_channels)} if max_channels > 1 else {}
    sites = [
        site | {"buyer": owner} | ({"network": "own"} if owner in networked else {}) | wants
        for site, owner in zip(market["sites"], owners, strict=True)
    ]
    return market | {"sites": sites}


def check_owners(buyers: int | None = None, networks: float = 0, max_channels: int = 1) -> None:
    """Raise InputError unless `with_owners` takes these."""
    if buyers is not None:
        check_number("buyers", buyers, 1, MAX_SITES, whole=True)
    check_number("networks", networks, 0, 1)
    check_number("max_channels", max_channels, 1, MAX_CHANNELS, whole=True)
