"""Starts a service by forking a process that has imported it all, since imports take most of a start.

`tahes up`, the demo and the services in network namespaces still start from nothing in their own tests.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
from contextlib import suppress
from multiprocessing import forkserver
from unittest.mock import patch

from tests.support.project import PROJECT
from tests.support.waiting import eventually

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["__main__", __name__, "tests.support.preloaded"])


class Forked:
    """`python -m MODULE ARGUMENTS` in a session of its own, with the part of Popen that tests use."""

    def __init__(self, arguments, environment, log):
        # Threads do not survive a fork, and the server finds its modules only through its environment.
        with patch.dict(os.environ, OPENBLAS_NUM_THREADS="1", PYTHONPATH=str(PROJECT)):
            forkserver.ensure_running()
        self._process = _CONTEXT.Process(target=_run, args=(arguments, environment, log))
        self._process.start()
        self.pid = self._process.pid
        eventually(self._leads_its_group, what=f"{arguments[0]} to start")

    def _leads_its_group(self):
        with suppress(ProcessLookupError):
            return os.getpgid(self.pid) == self.pid
        return True

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(str(self.pid), timeout)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)


def _run(arguments, environment, log):
    os.setsid()
    os.dup2(sys.stdin.fileno(), 0)  # It is the null device by now, but uvicorn needs it in its usual place.
    sys.stdin = os.fdopen(0)
    with log.open("ab") as file:
        for descriptor in (1, 2):
            os.dup2(file.fileno(), descriptor)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = list(map(str, arguments))
    runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)
