"""The process that reads uploaded files, so that no file is parsed where requests are answered.

It is kept between files, because starting it takes longer than reading most of them. It reads one
at a time, and gives way to the service. Run as a module, it takes jobs from standard input.
"""

import asyncio
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import IO, cast

from tahes_platform.config.logs import log
from tahes_platform.http.offload.aside import exchange, refusal_fields
from tahes_platform.http.problems import RefusalError
from tahes_platform.http.service import Service

_MOST_SECONDS = 100
# Ending it gives back the memory that a large file took.
_IDLE_SECONDS = 60


class Reader:
    def __init__(self, _service: Service) -> None:
        self._turn = asyncio.Lock()
        self._child: subprocess.Popen[bytes] | None = None
        self._idle: asyncio.TimerHandle | None = None

    async def run(self, job: Callable[[], bytes]) -> bytes:
        """`job` can be pickled. It gives bytes, which cost the service nothing to take in."""
        async with self._turn:
            if self._idle:
                self._idle.cancel()
            try:
                if self._child is None or self._child.poll() is not None:
                    self._stop()
                    self._child = await asyncio.to_thread(_start)
                result, refusal = await asyncio.to_thread(exchange, self._child, job)
            except BaseException as error:
                # Or its reply could reach the next caller.
                self._stop()
                if not isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                    raise
                log.error("the process that reads files died, or ran out of time")
                detail = "This file took too much time or memory to read. Send it as CSV, or in parts."
                raise RefusalError(413, "too_large", detail) from None
            self._idle = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self._stop)
        if refusal:
            raise RefusalError(*refusal)
        return cast(bytes, result)

    def _stop(self) -> None:
        if child := self._child:
            self._child = None
            child.kill()
            asyncio.get_running_loop().run_in_executor(None, child.communicate)


def _start() -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", "-m", __name__]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _serve(jobs: IO[bytes], answers: IO[bytes]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(5)
    while True:
        answer: tuple[object, object]
        try:
            job = pickle.load(jobs)
        except EOFError:
            return
        signal.alarm(_MOST_SECONDS)
        try:
            answer = (job(), None)
        except Exception as error:
            answer = (None, refusal_fields(error))
        signal.alarm(0)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    # Only answers may go to standard output, and a log line would go there too.
    _answers, sys.stdout = sys.stdout.buffer, sys.stderr
    _serve(sys.stdin.buffer, _answers)
