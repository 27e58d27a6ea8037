"""A real `tahes up`."""

import subprocess
from contextlib import suppress

import psutil

from tests.support.api import Api
from tests.support.deployment import TAHES, clean_environment, free_port
from tests.support.waiting import eventually


class Up:
    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None
        self.log = folder.parent / "up.log"
        self.command = [*TAHES, "up", "--data-dir", str(folder), "--port", str(self.port)]

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(self.command, env=clean_environment(), stderr=log)

        def is_ready():
            assert self.process.poll() is None, self.log.read_text()
            return "TAHES is ready" in self.log.read_text()

        eventually(is_ready, 120, "tahes up")
        return Api(f"http://127.0.0.1:{self.port}", (self.folder / "operator.key").read_text().strip())

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, number):
        """Returns the exit code, once nothing that it started is left."""
        family = self.family()
        self.process.send_signal(number)
        code = self.process.wait(60)
        eventually(lambda: not any(map(is_alive, family)), 20, "its children to end")
        return code


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
