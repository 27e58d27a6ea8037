"""Finds the winners, and then the best choice without each of them, within one budget of solver time.

The budget is in CP-SAT's deterministic seconds, which count work and not time. So a search that is cut
short ends at the same point, with the same outcome, on every machine.
"""

from collections.abc import Iterable, Mapping, Sequence
from threading import Event
from typing import NamedTuple

import numpy as np

from tahes.auction.mechanisms.packages.contest import Choice, Contest

# The winners' search may use this much of the budget. The searches for prices share the rest.
_WINNERS_SHARE = 1 / 3
# How many placements a search around one buyer may move.
_NEIGHBOURHOOD = 200
# What a call of the solver costs for each placement, beyond the time that it counts itself.
_SECONDS_TO_LOAD = 2e-6


class Found(NamedTuple):
    """`gains` has every winning buyer. No score is more than `gap` below the best possible one."""

    winners: Choice
    gains: dict[str, int]
    gap: int


def solver_version() -> str:
    """The solver's name and version. The first call loads it, which takes about half a second."""
    from tahes.auction.mechanisms.packages.model import SOLVER

    return SOLVER


def find_winners_and_gains(contest: Contest, seconds: float, stop: Event | None = None) -> Found:
    """Raises StoppedError soon after `stop` is set."""
    if not contest.placements:
        return Found(frozenset(), {}, 0)
    search = _Search(contest, seconds, stop)
    search.find_winners(seconds * _WINNERS_SHARE)
    return search.find_gains()


def find_best(contest: Contest, seconds: float, known: Iterable[Choice] = ()) -> tuple[Choice, int]:
    """The best choice, with no prices, and a score that none can pass. `known` are sound choices to beat."""
    if not contest.placements:
        return frozenset(), 0
    search = _Search(contest, seconds, None)
    for choice in known:
        search.note(choice)
    return search.find_winners(seconds)


class _Search:
    """Every search informs the others: a choice found without one buyer may be the best without another."""

    def __init__(self, contest: Contest, seconds: float, stop: Event | None) -> None:
        from tahes.auction.mechanisms.packages.model import Model  # Loads OR-Tools.

        self._contest, self._model, self._seconds_left = contest, Model(contest, stop), seconds
        # By the buyer that is left out, or None: the best score, its count and choice; and the lowest bound.
        self._best: dict[str | None, tuple[int, int, Choice]] = dict.fromkeys(
            [None, *contest.of_buyer], (0, 0, frozenset())
        )
        self._bounds: dict[str | None, int] = {None: contest.rough_bound()}

    @property
    def _winners(self) -> Choice:
        return self._best[None][2]

    def find_winners(self, seconds: float) -> tuple[Choice, int]:
        """The best choice found, and the bound on its score."""
        until = self._seconds_left - seconds
        if self._search_everything(None, seconds / 2):
            return self._winners, self._bounds[None]
        # The market is too large to prove. Improve one part at a time, for as long as that helps.
        self.note(self._filled(self._winners))
        buyers, before = sorted(self._contest.of_buyer), None
        while before != self._winners:
            before = self._winners
            for buyer in buyers:
                seconds_each = min(seconds / len(buyers), self._seconds_left - until)
                self._search_around(buyer, seconds_each, is_left_out=False)
        self._search_everything(None, self._seconds_left - until)
        return self._winners, self._bounds[None]

    def find_gains(self) -> Found:
        """A search for a price may find better winners. Those are adopted, and their prices searched for."""
        given: dict[str, float] = {}
        while waiting := self._worth_a_search(given):
            buyer, seconds = waiting[0], self._seconds_left / len(waiting)
            until = self._seconds_left - seconds
            # If the winners could not be proven, a search of everything may find nothing in its time.
            if self._gap(None) and buyer not in given:
                self._search_around(buyer, seconds, is_left_out=True)
            self._search_everything(buyer, self._seconds_left - until)
            given[buyer] = seconds
        buyers = self._buyers_of(self._winners)
        gains = {buyer: self._best[None][0] - self._best[buyer][0] for buyer in buyers}
        return Found(self._winners, gains, max(map(self._gap, [None, *buyers])))

    def _worth_a_search(self, given: Mapping[str, float]) -> list[str]:
        """The winners that have had none; then those cut short, if they can now have much more time."""
        buyers = self._buyers_of(self._winners)
        if new := [buyer for buyer in buyers if buyer not in given]:
            return new
        cut_short = [buyer for buyer in buyers if self._gap(buyer)]
        return [one for one in cut_short if self._seconds_left / len(cut_short) > 1.5 * max(given[one], 0)]

    def _gap(self, without: str | None) -> int:
        return min(self._bounds[None], self._bounds.get(without, self._bounds[None])) - self._best[without][0]

    def _buyers_of(self, choice: Choice) -> list[str]:
        return sorted({self._contest.placements[one].bid.buyer for one in choice})

    def note(self, choice: Choice) -> None:
        """Keep a sound choice wherever it beats the best so far: as it is, or without one of its buyers."""
        if (rank := (self._contest.score(choice), len(choice))) > self._best[None][:2]:
            self._best[None] = (*rank, choice)
        for buyer, rank in self._contest.scores_without_each(choice).items():
            if rank > self._best[buyer][:2]:
                self._best[buyer] = (*rank, self._contest.without(buyer, choice))
        best = max(self._best.values(), key=lambda one: one[:2])
        if best[:2] > self._best[None][:2]:
            self.note(best[2])

    def _search_everything(self, without: str | None, seconds: float) -> bool:
        """Whether it proved the best choice."""
        barred = self._contest.of_buyer[without] if without else []
        bound, is_proven = self._search(seconds, barred, (), break_ties=without is None)
        if bound is not None:
            self._bounds[without] = min(bound, self._bounds.get(without, bound))
        return is_proven

    def _search_around(self, buyer: str, seconds: float, *, is_left_out: bool) -> None:
        """Choose again among the bids nearest to a buyer's, while all other winners stay as they are."""
        if seconds <= 0:
            return
        contest = self._contest
        is_free = np.zeros(len(contest.placements), np.bool_)
        is_free[contest.of_buyer[buyer]] = True
        while is_free.sum() < _NEIGHBOURHOOD:
            rivalry = contest.excludes[is_free].sum(axis=0) * ~is_free
            if not rivalry.any():
                break
            is_free[contest.of_bid[contest.placements[int(rivalry.argmax())].bid]] = True
        if is_left_out:
            is_free[contest.of_buyer[buyer]] = False
        start = contest.without(buyer, self._winners) if is_left_out else self._winners
        kept = {one for one in start if not is_free[one]}
        barred = [one for one in np.flatnonzero(~is_free).tolist() if one not in kept]
        self._search(seconds, barred, sorted(kept), break_ties=False)

    def _search(
        self, seconds: float, barred: Sequence[int], kept: Iterable[int], *, break_ties: bool
    ) -> tuple[int | None, bool]:
        """Search until the best choice breaks no sum. Gives the lowest bound, and whether it was reached."""
        until, bounds = self._seconds_left - seconds, []
        while self._seconds_left > until:
            attempt = self._model.best(
                self._seconds_left - until, barred=barred, kept=kept, break_ties=break_ties
            )
            self._seconds_left -= attempt.seconds + _SECONDS_TO_LOAD * len(self._contest.placements)
            if attempt.choice is None or attempt.bound is None:
                break
            bounds.append(attempt.bound)
            broken = list(self._contest.broken_sums(attempt.choice))
            for group, listener in broken:
                self._model.add_sum(group, listener)
            self.note(self._mended(attempt.choice))
            if not broken:
                return min(bounds), attempt.is_finished
        return min(bounds, default=None), False

    def _mended(self, choice: Choice) -> Choice:
        """Drop the cheapest placement that adds to a broken sum, until none is broken."""
        while broken := next(self._contest.broken_sums(choice), None):
            sources, heard, _, includes = self._contest.listeners[broken[0]]
            is_cause = (heard[:, broken[1]] > 0) | (includes is not None and includes[:, broken[1]])
            causes = sorted(choice.intersection(sources[is_cause].tolist()))
            choice -= {min(causes, key=lambda one: self._contest.placements[one].bid.amount)}
        return choice

    def _filled(self, choice: Choice) -> Choice:
        """Add whatever fits and does not lower the score, highest amounts first. It needs no solver."""
        contest, score = self._contest, self._contest.score(choice)
        for one in sorted(
            range(len(contest.placements)), key=lambda one: -contest.placements[one].bid.amount
        ):
            if one not in choice and contest.can_join(one, choice) and contest.score(choice | {one}) >= score:
                choice |= {one}
                score = contest.score(choice)
        return choice
