"""The services of a fault run, and a supervisor that brings back whatever was struck."""

import signal
import socket
import time
from contextlib import suppress

import psutil
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tests.support.deployment import TAHES, Deployment, free_port

SETTINGS = {
    # Short, so that a freeze of a few seconds outlasts them.
    "claim_seconds": 2,
    "redis_timeout_seconds": 1,
    "webhook_timeout_seconds": 2,
    "webhook_retry_seconds": ",".join(["0.3"] * 50),
}
_STOP_SECONDS = 60


class Cluster(Deployment):
    """A process is named for its service, and its copy: `worker-2`."""

    forks = True

    def __init__(self, folder, copies, misbehaviour):
        super().__init__(folder, **SETTINGS)
        self._misbehaviour, self._due, self._stopping, self._has_been_up = misbehaviour, {}, {}, set()
        self.redis = redis.Redis(
            "127.0.0.1", self.redis_port, socket_timeout=0.5, retry=Retry(NoBackoff(), 0)
        )
        # The log is rewritten often, so that faults fall in rewrites too.
        self._commands = {"redis": [*self.redis_command(), "--auto-aof-rewrite-min-size", "4mb"]}
        self._ports = {}
        for service in ("intake", "results", "worker", "scheduler", "notifier"):
            for copy in range(1, copies + 1):
                self._add(service, f"{service}-{copy}")

    def _add(self, service, name):
        self._commands[name] = [*TAHES, "serve", service]
        if service in ("intake", "results"):
            self._ports[name] = free_port()
            self._commands[name] += ["--port", str(self._ports[name])]
        self._due[name] = 0

    def names(self, service=""):
        return [name for name in self._commands if name.startswith(service)]

    def url_of(self, name):
        return f"http://127.0.0.1:{self._ports[name]}"

    def stop_persisting(self):
        """From now on, a restart takes Redis back to this moment."""
        self.redis.config_set("appendonly", "no")
        self.redis.execute_command("BGSAVE", "SCHEDULE")
        while not (self.folder / "redis" / "dump.rdb").exists():
            time.sleep(0.02)
        self._commands["redis"] += ["--appendonly", "no"]

    def pool_of(self, name):
        return psutil.Process(self.processes[name].pid).children()

    def is_up(self, name):
        """Whether it is at work, and no fault is upon it."""
        if name in self._due or name in self._stopping:
            return False
        if name not in self._has_been_up and self._has_started(name):
            self._has_been_up.add(name)
        return name in self._has_been_up

    def _has_started(self, name):
        with suppress(OSError, redis.RedisError):
            if name == "redis":
                return self.redis.ping()
            if name in self._ports:
                socket.create_connection(("127.0.0.1", self._ports[name]), 0.5).close()
                return True
            ending = f" {self.processes[name].pid}".encode()
            return any(member.endswith(ending) for member in self.redis.zrange("tahes:presence", 0, -1))
        return False

    def strike(self, name, action, seconds, child=None):
        """`tend` thaws it, or starts it again, after `seconds`. A worker replaces its own `child`."""
        number = {"kill": signal.SIGKILL, "freeze": signal.SIGSTOP, "restart": signal.SIGTERM}[action]
        if child:
            child.send_signal(number)
        elif action == "restart":
            self.processes[name].send_signal(number)
        else:
            self.signal(name, number)
        if action != "freeze" and not child:
            self._stopping[name] = time.monotonic() + _STOP_SECONDS
        self._due[name] = time.monotonic() + seconds

    def tend(self):
        for name in self._commands:
            has_ended, now = self._has_ended(name), time.monotonic()
            if name in self._stopping:
                if not has_ended and now < self._stopping[name]:
                    continue
                if not has_ended:
                    self._misbehaviour.append(f"{name} was still running {_STOP_SECONDS} s after SIGTERM")
                del self._stopping[name]
                self.kill(name)
            elif has_ended:
                self._note_exit(name)
            elif name in self._due and now >= self._due[name]:
                self._bring_back(name)

    def _has_ended(self, name):
        return name in self.processes and self.processes[name].poll() is not None

    def _note_exit(self, name):
        # A service refuses to start while Redis is away.
        last_words = self.log(name)[-300:]
        if name in self._has_been_up or "Redis at" not in last_words:
            self._misbehaviour.append(f"{name} ended unasked: {last_words}")
        self.kill(name)
        self._due[name] = 0

    def _bring_back(self, name):
        if name in self.processes:
            self.signal(name, signal.SIGCONT)
        elif name == "redis" or self.is_up("redis"):
            self._has_been_up.discard(name)
            self.spawn(name, self._commands[name])
        else:
            return
        del self._due[name]
