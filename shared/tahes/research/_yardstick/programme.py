"""The integer programme, on HiGHS.

With x[s, c] for a lease and y[c] for a sale, each 0 or 1: maximise the bids times x less the asks
times y, where a site's x add up to at most its wants, and the x of every maximal clique of a channel's
conflict graph add up to at most its y.
"""

import math
import time

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from tahes.radio.layout import ConflictGraph
from tahes.research._yardstick.problem import AllocationProblem, Attempt, Integers

# Past these sizes HiGHS seldom finishes its first relaxation in a minute, and overruns its limit.
_MOST_PAIRS = 5_000
_MOST_CONFLICTS = 300_000
_MOST_CLIQUE_ENTRIES = 400_000

_SOLVED, _OUT_OF_TIME = 0, 1
# Welfare is a whole number of steps, so the solver's bound may be wrong by this much and still hold.
_MARGIN_STEPS = 0.5
_MARGIN_WHILE_OPEN = 1e-6


class TooLargeError(Exception):
    """The programme would not fit the solver."""


def solve(problem: AllocationProblem, deadline: float) -> Attempt | None:
    """None if the solver has nothing to show by the deadline, which is on the monotonic clock."""
    rows = _constraints(problem)
    if (seconds := deadline - time.monotonic()) <= 0:
        return None
    result = milp(
        np.concatenate([-problem.pair_steps(), problem.ask_steps()]),
        constraints=rows,
        integrality=1,
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if result.status not in (_SOLVED, _OUT_OF_TIME) or result.x is None:
        return None
    leased = result.x[: len(problem.pair_site)] > 0.5
    allocation = problem.allocation_of(
        zip(problem.pair_site[leased], problem.pair_channel[leased], strict=True)
    )
    steps = -result.mip_dual_bound * (1 if result.status == _SOLVED else 1 + _MARGIN_WHILE_OPEN)
    bound = (
        math.floor(steps + _MARGIN_STEPS) * problem.step if math.isfinite(steps) else problem.plain_bound()
    )
    return Attempt(problem.without_losses(allocation), bound)


def _constraints(problem: AllocationProblem) -> LinearConstraint:
    channel_count, site_count = problem.bids.shape
    pair_count = len(problem.pair_site)
    cliques = _maximal_cliques(problem)
    rows = np.repeat(np.arange(len(cliques)), [len(clique) for clique in cliques])
    members = sparse.coo_array(
        (np.ones(len(rows)), (rows, np.concatenate(cliques))), shape=(len(cliques), pair_count)
    )
    channels = problem.pair_channel[[clique[0] for clique in cliques]]
    sales = sparse.eye_array(channel_count, format="csr")[channels]
    leases = sparse.eye_array(site_count, format="csc")[:, problem.pair_site]
    limits = np.concatenate([np.zeros(len(cliques)), problem.wants])
    return LinearConstraint(sparse.block_array([[members, -sales], [leases, None]]), ub=limits)


def _maximal_cliques(problem: AllocationProblem) -> list[list[int]]:
    """Each clique as the numbers of its pairs."""
    if len(problem.pair_site) > _MOST_PAIRS:
        raise TooLargeError
    cliques: list[list[int]] = []
    conflicts = entries = 0
    for channel, rivals in enumerate(problem.layout.graphs):
        pairs = problem.pairs_on(channel)
        edges = _edges(rivals, problem.pair_site[pairs])
        if (conflicts := conflicts + len(edges)) > _MOST_CONFLICTS:
            raise TooLargeError
        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(range(pairs.start, pairs.stop))
        graph.add_edges_from((edges + pairs.start).tolist())
        for clique in nx.find_cliques(graph):
            if (entries := entries + len(clique)) > _MOST_CLIQUE_ENTRIES:
                raise TooLargeError
            cliques.append(clique)
    return cliques


def _edges(graph: ConflictGraph, sites: Integers) -> Integers:
    """Each conflict among `sites` once, as a row of two positions in `sites`."""
    position = np.full(len(graph.starts), -1, np.int64)
    position[sites] = np.arange(len(sites))
    rows = [np.zeros((0, 2), np.int64)]
    for one, site in enumerate(sites.tolist()):
        others = position[graph.rivals[graph.starts[site] : graph.ends[site]]]
        others = np.sort(others[others > one])
        rows.append(np.column_stack([np.full_like(others, one), others]))
    return np.concatenate(rows)
