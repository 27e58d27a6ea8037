"""The places for long searches that a worker's processes share: see `searching`."""

import fcntl
import tempfile
from contextlib import suppress


class SearchPlaces:
    """Make it before the worker forks. A place is a lock, which the system frees if its process dies."""

    def __init__(self, processes: int) -> None:
        self._count = max(processes - 1, 1)
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def take(self) -> bool:
        for place in range(self._count):
            with suppress(BlockingIOError, PermissionError):
                fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, place)
                return True
        return False

    def give_back(self) -> None:
        fcntl.lockf(self._file, fcntl.LOCK_UN)
