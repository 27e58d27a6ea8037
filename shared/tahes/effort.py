"""Bounds a search whose length the size of a market does not tell."""

from tahes import limits
from tahes.errors import InputError, Problem


class Effort:
    """Counts steps, not seconds, so that a market is cleared or refused alike on every machine.

    A step is about one look at one site or rival.
    """

    def __init__(self, task: str, advice: str) -> None:
        self._task, self._advice = task, advice
        self._steps = 0

    def spend(self, steps: int) -> None:
        """Raise InputError once the task has passed the limit."""
        self._steps += steps
        if self._steps > limits.MAX_SEARCH_STEPS:
            cause = f"{self._task} can take at most {limits.MAX_SEARCH_STEPS:,} steps: {self._advice}"
            raise InputError(Problem("channels", cause))
