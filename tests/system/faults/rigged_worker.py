"""A real worker, whose stages a test can hold up or make deadly."""

import asyncio
import ctypes
import fcntl
import os
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.support.waiting import eventually


class Rig:
    """The test's side. It speaks to the workers through files, each named for a round and a stage."""

    def __init__(self, deployment):
        self._deployment, self._folder = deployment, deployment.folder / "rig"
        self._folder.mkdir()

    def start_worker(self, name, *arguments, **settings):
        command = [sys.executable, "-m", __name__, str(self._folder), *arguments]
        return self._deployment.spawn(name, command, **settings)

    def starts(self, round_id, stage):
        """The id of the process, for each time that the stage was started."""
        path = self._folder / f"{round_id}.{stage}.starts"
        return [int(line) for line in path.read_text().split()] if path.exists() else []

    def started(self, round_id, stage, times=1):
        eventually(lambda: len(self.starts(round_id, stage)) >= times, what=f"start {times} of {stage}")
        return self.starts(round_id, stage)[times - 1]

    @contextmanager
    def holding(self, round_id, stage):
        """Meanwhile the stage is in compiled code that keeps the GIL."""
        with (self._folder / f"{round_id}.{stage}.hold").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            try:
                yield
            finally:
                fcntl.flock(lock, fcntl.LOCK_UN)

    @contextmanager
    def deadly(self, round_id, stage, how="die"):
        """As if the stage used up the machine's memory. To "linger" is to stop halfway through dying."""
        path = self._folder / f"{round_id}.{stage}.{how}"
        path.touch()
        try:
            yield
        finally:
            path.unlink()


def _wait_with_the_gil(path):
    with path.open("a") as lock:
        # A signal can end the wait early.
        while ctypes.PyDLL(None).flock(lock.fileno(), fcntl.LOCK_SH):
            pass


def _rigged(run_stage, folder):
    async def run(job):
        name = f"{folder}/{job.round.id}.{job.claim.stage}"
        with Path(f"{name}.starts").open("a") as starts:
            print(os.getpid(), file=starts)
        if Path(f"{name}.die").exists():
            os.kill(os.getpid(), signal.SIGKILL)
        if Path(f"{name}.linger").exists():
            os.closerange(3, 1024)
            signal.pause()
        await asyncio.to_thread(_wait_with_the_gil, Path(f"{name}.hold"))
        return await run_stage(job)

    return run


if __name__ == "__main__":
    from tahes_cli.main import main
    from tahes_worker.runner import _STAGES

    _STAGES.update({stage: _rigged(run, sys.argv[1]) for stage, run in _STAGES.items()})
    # Stands for any error in Celery's own process.
    signal.signal(signal.SIGUSR2, lambda *_: 1 / 0)
    sys.argv[1:2] = ["serve", "worker"]
    main()
