"""The `packages` auction as one would first write it for CP-SAT: the baseline of `bench/packages.py`.

It has a variable for each package and block, and a row for each clique of conflicting packages on a
frequency. It adds a row for each sum that a solution breaks, and searches again. Blocks and signals come
from the product, so the two differ only in their search. It sets no prices and checks nothing.
"""

from collections import defaultdict

import networkx as nx
import numpy as np
from ortools.sat.python import cp_model

import tahes
from tahes.auction.mechanisms.packages.finder import BlockFinder
from tahes.market.market import geography_of


def score_and_gains(market: tahes.Market) -> tuple[int, dict[str, int]]:
    """In cents. Only gains above zero are given."""
    auction = _Auction(market)
    score, winners = auction.best()
    gains = {buyer: score - auction.best(without=buyer)[0] for buyer in sorted(winners)}
    return score, {buyer: gain for buyer, gain in gains.items() if gain}


class _Auction:
    def __init__(self, market: tahes.Market) -> None:
        finder = BlockFinder(geography_of(market))
        self.options = [(one, block) for one in market.packages for block in finder.candidates(one)]
        self.signals = finder.airwaves.signals([block.leases for _, block in self.options])
        self.model = model = cp_model.CpModel()
        self.wins = [model.new_bool_var("") for _ in self.options]
        at_site, on_frequency, tenancies = defaultdict(list), defaultdict(list), defaultdict(list)
        for number, (package, block) in enumerate(self.options):
            for site in package.sites:
                at_site[site].append(number)
            for low_mhz in range(round(block.low_mhz), round(block.high_mhz), 10):
                on_frequency[low_mhz].append(number)
            for channel in block.channels:
                tenancies[channel, package.buyer].append(number)
        alternatives = list(dict.fromkeys(map(tuple, at_site.values())))
        rows = list(alternatives)
        conflicts = self.signals.conflicts
        for numbers in alternatives:
            conflicts[np.ix_(numbers, numbers)] = True
        for numbers in on_frequency.values():
            graph = nx.from_numpy_array(conflicts[np.ix_(numbers, numbers)], edge_attr=None)
            rows += ([numbers[n] for n in clique] for clique in nx.find_cliques(graph) if len(clique) > 1)
        for row in rows:
            model.add_at_most_one(self.wins[number] for number in row)
        for buyer, budget in market.budgets.items():
            model.add(self._amounts(buyer) <= int(budget * 100))
        score = self._amounts()
        for channel in market.channels:
            tenants = []
            for (id_, _), numbers in tenancies.items():
                if id_ == channel.id:
                    tenants.append(model.new_bool_var(""))
                    for row in {tuple(n for n in at_one if n in numbers) for at_one in alternatives} - {()}:
                        model.add(sum(self.wins[n] for n in row) <= tenants[-1])
            first, second, ask = model.new_bool_var(""), model.new_bool_var(""), int(channel.ask * 100)
            for tenant in tenants:
                model.add_implication(tenant, first)
            model.add(sum(tenants) <= first + len(tenants[1:]) * second)
            half, third = -(-ask // 2), -(-ask // 3)
            score -= third * sum(tenants) + (ask - third) * first + (half - third) * second
        model.maximize(score)

    def _amounts(self, buyer: str | None = None) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(
            self.wins, [int(one.amount * 100) * (buyer in (None, one.buyer)) for one, _ in self.options]
        )

    def best(self, without: str | None = None) -> tuple[int, set[str]]:
        """The best score, and its buyers."""
        while True:
            model, solver = self.model.clone(), cp_model.CpSolver()
            model.add(self._amounts(without or "") == 0)
            solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
            solver.solve(model)
            won = np.array([solver.value(win) for win in self.wins], np.bool_)
            if not self._add_broken_sums(won):
                return round(solver.objective_value), {self.options[n][0].buyer for n in np.flatnonzero(won)}

    def _add_broken_sums(self, won: np.ndarray) -> bool:
        is_any_broken = False
        for sources, heard, room, includes in self.signals.listeners:
            is_over = (heard[won[sources]].sum(axis=0) > room) & includes[won[sources]].any(axis=0)
            for site in np.flatnonzero(is_over):
                slack = int(heard[:, site].sum())
                weights = (heard[:, site] + slack * includes[:, site]).tolist()
                row = cp_model.LinearExpr.weighted_sum([self.wins[n] for n in sources], weights)
                self.model.add(row <= int(room[site]) + slack)
                is_any_broken = True
        return is_any_broken
