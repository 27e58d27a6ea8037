"""Gathers the problems of one or more files, so that they are reported together."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from tahes.errors import InputError, Problem
from tahes.files.limits import MAX_PROBLEMS


class Problems:
    """As a context, it raises its problems at the end, or with a refusal that stops the work."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, InputError):
            raise InputError(*dict.fromkeys((*self._found, *error.problems))) from None
        if error is None:
            self.raise_any()

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: str, cause: str) -> None:
        if len(self._found) >= MAX_PROBLEMS:
            raise InputError(*self._found, Problem("", f"stopped looking after {MAX_PROBLEMS:,} faults"))
        self._found[Problem(place, cause)] = None

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Note a refusal of one file or part, and carry on with the next."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(problem.place, problem.cause)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*self._found)
