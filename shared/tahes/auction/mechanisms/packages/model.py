"""The contest as a model for OR-Tools' CP-SAT solver. Nothing else in TAHES imports OR-Tools.

There is one variable for each placement. The sums of signals are left out at first, since few of them
matter, and a row is added for each one that a solution breaks.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from importlib.metadata import version
from threading import Event
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from tahes.auction.mechanisms.packages.cliques import Rivals
from tahes.auction.mechanisms.packages.contest import Charge, Choice, Contest
from tahes.errors import StoppedError

# Raise the model's number with any change that could break a tie differently, here or in `search`. Old
# bundles are then verified by their scores, as they are under another release of OR-Tools.
SOLVER = f"OR-Tools {version('ortools')}, model 1"

# Measured on the markets of `make bench`. These models are small and are solved many times, so the
# solver's preparations and cuts cost more than they save.
_PARAMETERS = {
    "num_workers": 1,  # Several would race, and the outcome would depend on the machine.
    "linearization_level": 1,
    "add_lp_constraints_lazily": False,
    "cut_level": 0,
    "use_sat_inprocessing": False,
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "absolute_gap_limit": 0,
    "catch_sigint_signal": False,  # It would return the best choice so far, as if time had run out.
}
_POLL_SECONDS = 0.05
_LEAST = -(2**63)
# The solver refuses a model in which a sum could pass 2**62.
_LARGEST_SUM = 2**61

Terms = Mapping[int, int]


class Attempt(NamedTuple):
    """The best choice found, which may break a sum, and a score that none can pass. Both or neither."""

    choice: Choice | None
    bound: int | None
    is_finished: bool
    seconds: float


class Model:
    """Variable `n` is placement `n`, and the others follow."""

    def __init__(self, contest: Contest, stop: Event | None) -> None:
        self._contest, self._stop = contest, stop
        self._model, self._rivals = cp_model.CpModel(), Rivals(contest.excludes)
        self._proto, self._count = self._model.proto, len(contest.placements)
        self._score = Counter({self._new_variable(): one.bid.amount for one in contest.placements})
        users = defaultdict(list)
        for number, placement in enumerate(contest.placements):
            for channel in placement.channels:
                users[channel].append(number)
        on_a_channel = set()
        for channel in sorted(users):
            is_leased = self._charge_for(contest.charges[channel], users[channel])
            # Without `is_leased` in these rows, rivals could each take a fraction of a channel, and be
            # charged only that fraction of one ask between them. The solver's bounds would be far too high.
            for clique in self._rivals.covering_edges(users[channel]):
                self._at_most_one([*clique, ~is_leased])
                on_a_channel.add(clique)
        groups = [
            *dict.fromkeys(map(tuple, contest.at_site.values())),
            *map(users.__getitem__, sorted(users)),
        ]
        for clique in self._rivals.covering_edges(range(self._count), groups):
            if clique not in on_a_channel:
                self._at_most_one(clique)
        for limit in contest.limits:
            terms: Counter[int] = Counter()
            for weight, among in limit.parts:
                terms.update(dict.fromkeys(self._any_of(among), weight))
            self._add_row(terms, limit.most)

    def best(
        self,
        seconds: float,
        *,
        barred: Iterable[int] = (),
        kept: Iterable[int] = (),
        break_ties: bool = False,
    ) -> Attempt:
        """Search for the highest score; with `break_ties`, for the most winners among equal scores.

        `seconds` is in deterministic time. No `barred` placement wins, and every `kept` one does.
        """
        fixed = dict.fromkeys(barred, 0) | dict.fromkeys(kept, 1)
        scale = len(self._contest.of_bid) + 1 if break_ties else 1
        if scale * (sum(map(abs, self._score.values())) + self._count) > _LARGEST_SUM:
            return self._best_in_two_steps(seconds, fixed)
        objective = Counter({variable: weight * scale for variable, weight in self._score.items()})
        objective.update(range(self._count) if break_ties else ())
        attempt = self._maximise(objective, seconds, fixed)
        return attempt if attempt.bound is None else attempt._replace(bound=attempt.bound // scale)

    def add_sum(self, group: int, listener: int) -> None:
        """Keep one listener under its threshold from now on."""
        sources, heard, room, includes = self._contest.listeners[group]
        parts, most = heard[:, listener], int(room[listener])
        if includes is not None:
            is_own = includes[:, listener]
            parts = parts * (is_own | ~self._contest.excludes[np.ix_(sources, sources[is_own])].all(axis=1))
            loudest: dict[object, int] = {}
            for source, part in zip(sources.tolist(), parts.tolist(), strict=True):
                bid = self._contest.placements[source].bid
                loudest[bid] = max(loudest.get(bid, 0), part)
            # The row has this much slack, unless one of the site's own placements wins and takes it away.
            slack = sum(loudest.values()) - most
            parts, most = parts + slack * is_own, most + slack
        self._add_row(dict(zip(sources[parts > 0].tolist(), parts[parts > 0].tolist(), strict=True)), most)

    def _best_in_two_steps(self, seconds: float, fixed: Terms) -> Attempt:
        """For amounts so large that the score and the count of winners do not fit in one number."""
        first = self._maximise(self._score, seconds, fixed)
        if first.bound is None or not first.is_finished:
            return first
        self._add_row({variable: -weight for variable, weight in self._score.items()}, -first.bound)
        row = self._proto.constraints[len(self._proto.constraints) - 1]
        second = self._maximise(dict.fromkeys(range(self._count), 1), seconds - first.seconds, fixed)
        row.linear.domain[1] = -_LEAST - 1
        return first._replace(choice=second.choice or first.choice, seconds=first.seconds + second.seconds)

    def _charge_for(self, charge: Charge, users: list[int]) -> int:
        """Take a channel's charge off the score. Gives the variable that says whether it has a tenant."""
        by_buyer = defaultdict(list)
        for number in users:
            by_buyer[self._contest.placements[number].bid.buyer].append(number)
        is_leased, is_shared = self._new_variable(), self._new_variable()
        # Every tenant is charged as a further one, and these two add what the first and second cost more.
        first, second, further = charge
        self._score.subtract({is_leased: first - further, is_shared: second - further})
        # A channel is shared, or one buyer has it alone, or it is not leased.
        states = [is_shared, ~is_leased]
        for numbers in by_buyer.values():
            is_tenant, is_alone = self._any_of(numbers), self._new_variable()
            self._score.subtract(dict.fromkeys(is_tenant, further))
            self._add_row(dict.fromkeys(is_tenant, 1) | {is_alone: -1, is_shared: -1}, 0)
            states.append(is_alone)
        self._at_most_one(states)
        return is_leased

    def _any_of(self, placements: list[int]) -> list[int]:
        """Variables that add up to 1 if any of the placements wins, and need never add up to more."""
        cliques = self._rivals.covering_vertices(placements)
        if len(cliques) == 1:
            return placements
        variable = self._new_variable()
        for clique in cliques:
            self._at_most_one([*clique, ~variable])
        return [variable]

    def _new_variable(self) -> int:
        self._proto.variables.add().domain.extend([0, 1])
        return len(self._proto.variables) - 1

    def _at_most_one(self, literals: Iterable[int]) -> None:
        """`~n` stands for variable `n` being 0."""
        self._proto.constraints.add().at_most_one.literals.extend(list(literals))

    def _add_row(self, terms: Terms, most: int) -> None:
        row = self._proto.constraints.add().linear
        row.vars.extend(list(terms))
        row.coeffs.extend(list(terms.values()))
        row.domain.extend([_LEAST, most])

    def _maximise(self, objective: Terms, seconds: float, fixed: Terms) -> Attempt:
        self._proto.clear_objective()
        self._proto.objective.vars.extend(list(objective))
        self._proto.objective.coeffs.extend([-weight for weight in objective.values()])
        solver = cp_model.CpSolver()
        for name, value in {**_PARAMETERS, "max_deterministic_time": max(seconds, 0)}.items():
            setattr(solver.parameters, name, value)
        domains = [(self._proto.variables[variable].domain, value) for variable, value in fixed.items()]
        for domain, value in domains:
            domain[0] = domain[1] = value
        status = self._solve(solver)
        for domain, _ in domains:
            domain[0], domain[1] = 0, 1
        response = solver.response_proto
        if status == cp_model.UNKNOWN:
            return Attempt(None, None, False, response.deterministic_time)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError(f"the solver found the model of the packages {solver.status_name(status)}")
        values = list(response.solution)
        choice = frozenset(number for number in range(self._count) if values[number])
        if status == cp_model.OPTIMAL:
            bound = sum(weight * values[variable] for variable, weight in objective.items())
        else:
            bound = -response.inner_objective_lower_bound
        return Attempt(choice, bound, status == cp_model.OPTIMAL, response.deterministic_time)

    def _solve(self, solver: cp_model.CpSolver) -> cp_model.CpSolverStatus:
        """The solver runs in another thread, so that this one can answer `stop`, or Ctrl-C."""
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solver.solve, self._model)
            try:
                while not (self._stop and self._stop.is_set()):
                    if wait([solving], _POLL_SECONDS).done:
                        return solving.result()
                raise StoppedError("the search was stopped")
            finally:
                while not solving.done():
                    solver.stop_search()
                    wait([solving], _POLL_SECONDS / 10)
