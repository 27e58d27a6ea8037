"""Where the test hosts live: on loopback addresses, or each in a network namespace of its own."""

import ctypes
import os
import random
import secrets
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

_CLONE_NEWNET = 0x40000000
_IP = shutil.which("ip", path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/sbin"]))


class NoNetworkError(Exception):
    """This machine cannot make such hosts. The message says why."""


class Loopback:
    def __init__(self):
        self.prefix = f"127.{random.randint(16, 250)}.{random.randint(0, 250)}"

    def add_host(self, address):
        """What to put before a command, to run it on that host."""
        return []


def loopback():
    network = Loopback()
    # The ports are the deployment's own, so a server that listens on every address would be in the way.
    for port in (6379, 26379, 8401, 8402, 8443):
        try:
            socket.create_server((f"{network.prefix}.1", port)).close()
        except OSError as error:
            raise NoNetworkError(f"cannot listen on {network.prefix}.1:{port}: {error.strerror}") from None
    return network


class Namespaces:
    """Hosts on a bridge, which is in a namespace too. Nothing joins them to the machine's own network."""

    prefix = "10.84.0"

    def __init__(self, cleanup):
        self._cleanup, self._hosts = cleanup, {}
        self.hub = f"tahes-{secrets.token_hex(4)}"
        self._add(self.hub)
        _ip(f"-n {self.hub} link add hub type bridge")
        _ip(f"-n {self.hub} address add {self.prefix}.1/24 dev hub")
        _ip(f"-n {self.hub} link set hub up")

    def _add(self, name):
        _ip(f"netns add {name}")
        self._cleanup.callback(_ip, f"netns delete {name}")
        _ip(f"-n {name} link set lo up")

    def add_host(self, address):
        if address not in self._hosts:
            name = self._hosts[address] = f"{self.hub}-{_port_of(address)}"
            self._add(name)
            _ip(f"-n {self.hub} link add {_port_of(address)} type veth peer name eth0 netns {name}")
            _ip(f"-n {self.hub} link set {_port_of(address)} master hub up")
            _ip(f"-n {name} address add {address}/24 dev eth0")
            _ip(f"-n {name} link set eth0 up")
        return [_IP, "netns", "exec", self._hosts[address]]

    @contextmanager
    def cut(self, address, others=None):
        """Drop all that a host sends to the others, or to anyone. No connection is told."""
        routes = others or [f"{self.prefix}.0/25", f"{self.prefix}.128/25"]
        for route in routes:
            _ip(f"-n {self._hosts[address]} route add blackhole {route}")
        yield
        for route in routes:
            _ip(f"-n {self._hosts[address]} route delete blackhole {route}")


@contextmanager
def namespaces():
    """Meanwhile the calling thread, and whatever it starts, is on the bridge."""
    if _IP is None:
        raise NoNetworkError("network namespaces need `ip`, from iproute2")
    with ExitStack() as cleanup:
        try:
            network = Namespaces(cleanup)
            network.add_host(f"{network.prefix}.2")  # To see that it can be done.
            home = cleanup.enter_context(Path("/proc/thread-self/ns/net").open())
            with Path("/run/netns", network.hub).open() as hub:
                _enter(hub)
        except OSError as error:
            raise NoNetworkError(f"network namespaces cannot be made here: {error}") from None
        cleanup.callback(_enter, home)
        yield network


def _port_of(address):
    return f"host{address.rpartition('.')[2]}"


def _ip(arguments):
    done = subprocess.run([_IP, *arguments.split()], capture_output=True, text=True, check=False)
    if done.returncode:
        raise OSError(f"ip {arguments}: {done.stderr.strip()}")


def _enter(namespace):
    if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), _CLONE_NEWNET):
        raise OSError(os.strerror(ctypes.get_errno()))
