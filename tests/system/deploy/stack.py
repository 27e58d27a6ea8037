"""Runs the Compose file's own commands, settings, secrets and configuration files, without containers.

Each container becomes a process with an address and a folder of its own. What it mounts is copied
there, and only its paths and the address on which it listens are rewritten.
"""

import os
import re
import shutil
import signal
import subprocess
from contextlib import suppress

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tests.support.forks import Forked
from tests.support.waiting import eventually
from tests.system.deploy.compose_file import (
    copy_of_deploy,
    host_environment,
    make_secrets,
    services_of,
    variables_in,
)

SERVERS = ("redis-1", "redis-2", "redis-3")
SENTINELS = ("sentinel-1", "sentinel-2", "sentinel-3")
PROGRAMS = ("redis-server", "redis-sentinel", "redis-cli", "nginx", "openssl", "curl", "getent", "timeout")


class Container:
    def __init__(self, name, service, address, stack):
        self.name, self.address, self._service = name, address, service
        self.root, self._on_host = stack.folder / name, stack.network.add_host(address)
        self._process, self._deploy = None, stack.deploy
        self._mounts = {mount.split(":")[1]: mount.split(":")[0] for mount in service["volumes"]}
        self._mounts |= {mount.split(":")[0]: "" for mount in service.get("tmpfs", ())}
        for target, source in self._mounts.items():
            self._mount(source, self.path(target))

    def path(self, inside):
        return self.root / inside.lstrip("/")

    def _mount(self, source, target):
        if not source.startswith("./"):
            target.mkdir(parents=True)
            return
        for file in shutil.copytree(self._deploy / source, target).iterdir():
            file.write_text(
                self._rewritten(file.read_text()) if "secrets" not in source else file.read_text()
            )

    def _rewritten(self, text):
        mounted = "|".join(map(re.escape, self._mounts))
        text = re.sub(rf"(?<![\w/])({mounted})\b", lambda found: str(self.path(found[1])), text)
        return re.sub(r"0\.0\.0\.0|(?<=//)127\.0\.0\.1", self.address, text)

    def _environment(self, changes):
        settings = (
            variables_in(self._deploy / self._service["env_file"]) if "env_file" in self._service else {}
        )
        settings |= self._service["environment"] | dict(changes)
        return host_environment() | {name: self._rewritten(one or "") for name, one in settings.items()}

    def _launch(self, command, changes=(), **streams):
        return subprocess.Popen(
            [*self._on_host, *map(self._rewritten, command)],
            env=self._environment(changes),
            cwd=self.path(self._service.get("working_dir", "/")),
            start_new_session=True,
            **streams,
        )

    def start(self, **changes):
        command, path = self._service["command"], self.root / "log"
        with path.open("ab") as log:
            if command[0] == "tahes" and not self._on_host:
                arguments = ["tahes_cli", *map(self._rewritten, command[1:])]
                self._process = Forked(arguments, self._environment(changes), path)
            else:
                self._process = self._launch(
                    command, changes, stdin=subprocess.DEVNULL, stdout=log, stderr=log
                )

    def run(self, *command, given=b"", **changes):
        """As `docker compose run` and `exec` do."""
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with self._launch(command, changes, **pipes) as process:
            output, errors = process.communicate(given)
        return subprocess.CompletedProcess(command, process.returncode, output, errors.decode())

    def is_healthy(self):
        return self.run(*self._service["healthcheck"]["test"][1:]).returncode == 0

    def require_running(self):
        assert self._process is None or self._process.poll() is None, f"{self.name} stopped:\n{self.log()}"

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, number)

    def kill(self):
        if self._process:
            self.signal(signal.SIGKILL)
            self._process.wait()
            self._process = None

    def log(self):
        return (self.root / "log").read_text()


class Stack:
    """`copies` overrides how many containers a service has."""

    def __init__(self, folder, network, copies=()):
        self.folder, self.network, self.containers = folder, network, {}
        self.deploy = copy_of_deploy(folder)
        self.public_address = f"{network.prefix}.200"
        made = make_secrets(self.deploy, self.public_address, STORE_NET=network.prefix)
        assert made.returncode == 0, made.stderr
        with (self.deploy / "secrets/settings.env").open("a") as file:
            file.write(f"TAHES_WEBHOOK_ALLOWED_NETWORKS={network.prefix}.1/32\n")
        self.secrets, services = variables_in(self.deploy / ".env"), services_of(self.deploy)
        for name in (*SERVERS, *SENTINELS):
            self._add(name, services[name], services[name]["networks"]["store"]["ipv4_address"])
        for name in ("intake", "results", "worker", "scheduler", "notifier", "tools"):
            count = dict(copies).get(name, services[name].get("deploy", {}).get("replicas", 1))
            for number in range(1, count + 1):
                self._add(
                    f"{name}-{number}", services[name], f"{network.prefix}.{128 + len(self.containers)}"
                )
        # In place of the container engine's DNS.
        hosts = services["nginx"]["environment"]
        hosts |= {key: " ".join(one.address for one in self.all_of(name)) for key, name in hosts.items()}
        self._add("nginx", services["nginx"], self.public_address)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for container in self.containers.values():
            container.kill()

    def __getitem__(self, name):
        return self.containers[name]

    def _add(self, name, service, address):
        self.containers[name] = Container(name, service, address, self)

    def all_of(self, *services):
        return [one for name, one in self.containers.items() if name.split("-")[0] in services]

    def start_store(self):
        for container in self.all_of("redis"):
            container.start()
        # A Sentinel that finds no replica at its start looks again only after ten seconds.
        self.wait(lambda: self._replicas_of(self["redis-1"]) == 2, "the replicas")
        for container in self.all_of("sentinel"):
            container.start()
        self.wait_until_whole()

    def start_services(self):
        started = self.all_of("intake", "results", "worker", "scheduler", "notifier")
        for container in (*started, self["nginx"]):
            container.start()
        self.wait(lambda: self.at_work() >= len(started), "the services")
        for container in self.all_of("intake", "results"):
            self.wait(container.is_healthy, container.name)

    def wait(self, probe, what):
        def checked():
            for container in self.containers.values():
                container.require_running()
            return probe()

        return eventually(checked, 120, what)

    def wait_until_whole(self):
        """Until one primary has two replicas, and every Sentinel knows them and its peers."""

        def is_whole():
            primary = self.primary()
            return self._replicas_of(primary) == 2 and all(sees_all(self[one], primary) for one in SENTINELS)

        def sees_all(sentinel, primary):
            leader = self._view(sentinel, "MASTERS", "ip", "flags", "num-other-sentinels")
            replicas = self._view(sentinel, "REPLICAS tahes", "flags", "role-reported")
            return leader == [(primary.address, "master", "2")] and replicas == [("slave", "slave")] * 2

        self.wait(is_whole, "a primary with two replicas and three Sentinels")

    def _view(self, sentinel, question, *fields):
        rows = self.ask(sentinel, "SENTINEL", *question.split()) or ()
        return [tuple(row[row.index(field) + 1] for field in fields) for row in rows]

    def at_work(self):
        """How many processes have said that they are."""
        primary = self.primary()
        return (primary and self.ask(primary, "ZCARD", "tahes:presence")) or 0

    def primary(self):
        named = self.ask(self["sentinel-1"], "SENTINEL", "GET-MASTER-ADDR-BY-NAME", "tahes")
        return next((one for one in self.all_of("redis") if named and one.address == named[0]), None)

    def _replicas_of(self, server):
        return server and (self.ask(server, "INFO", "replication") or "").count("state=online")

    def ask(self, container, *command):
        """The plain reply of a server or a Sentinel, or None if it gives none."""
        is_sentinel = container.name in SENTINELS
        connection = redis.SSLConnection(
            host=container.address,
            port=26379 if is_sentinel else 6379,
            password=self.secrets["SENTINEL_PASSWORD" if is_sentinel else "REDIS_PASSWORD"],
            ssl_ca_certs=str(self.deploy / "secrets/tls/redis-ca.crt"),
            protocol=2,
            decode_responses=True,
            socket_timeout=5,
            retry=Retry(NoBackoff(), 0),
        )
        try:
            connection.send_command(*command)
            return connection.read_response()
        except (redis.ConnectionError, redis.TimeoutError):
            return None
        finally:
            connection.disconnect()
