"""Plans faults from a seed, and aims each at a stage by waiting until something is in it."""

import itertools
import random
from contextlib import suppress
from typing import NamedTuple

import psutil
import redis

TARGETS = ("intake", "results", "worker", "worker process", "scheduler", "notifier", "redis", "everything")
ACTIONS = ("kill", "freeze", "restart")
STAGES = ("bidding", "closed", "grouping", "matching", "clearing", "delivery")

_STAGE_IN_STATE = {b"closed": "grouping", b"grouped": "matching", b"matched": "clearing"}
_WORKING_ROUNDS = """
local rounds = {}
for i, id in ipairs(redis.call('ZRANGE', 'tahes:rounds:working', 0, -1)) do
  rounds[i] = {id, unpack(redis.call('HMGET', 'tahes:round:' .. id, 'state', 'claim'))}
end
return rounds"""


class Fault(NamedTuple):
    target: str
    action: str
    stage: str
    # For how long it stays dead or frozen.
    seconds: float


class Sighting(NamedTuple):
    what: object
    # The process that has it in hand, and for a worker the member of its pool.
    name: str | None = None
    child: psutil.Process | None = None


def plan(seed, count):
    """Every 8 faults have each target once, and every 144 each target, action and stage together once."""
    chance, faults = random.Random(seed), []
    while len(faults) < count:
        ways = list(itertools.product(ACTIONS, STAGES))
        ways_of = {target: chance.sample(ways, len(ways)) for target in TARGETS}
        for turn in range(len(ways)):
            for target in chance.sample(TARGETS, len(TARGETS)):
                action, stage = ways_of[target][turn]
                faults.append(
                    Fault(target, action, stage, chance.uniform(0.2, 4 if action == "freeze" else 1))
                )
    return faults[:count]


class Striker:
    def __init__(self, cluster, callers, receiver, seed):
        self._cluster, self._callers, self._receiver = cluster, callers, receiver
        self._chance = random.Random(seed)

    def inflict(self, fault, wait_for):
        """Whether it fell in its stage. Earlier faults on other processes may still be going on."""
        cluster = self._cluster
        names = cluster.names("" if fault.target == "everything" else fault.target.split()[0])
        wait_for(lambda: all(map(cluster.is_up, names)), f"{fault.target} to come back")
        if fault.stage == "delivery":
            self._receiver.may_answer.clear()
        try:
            seen = wait_for(lambda: self._sightings(fault.stage), f"the stage '{fault.stage}'")[0]
            return self._strike(fault, names, seen)
        finally:
            self._receiver.may_answer.set()

    def _strike(self, fault, names, seen):
        cluster = self._cluster
        if fault.target != "everything":
            names = [seen.name if seen.name in names else self._chance.choice(names)]
        child = None
        if fault.target == "worker process":
            child = seen.child or self._chance.choice(cluster.pool_of(names[0]))

        for name in names:
            if name != "redis":
                cluster.strike(name, fault.action, fault.seconds, child)
        # Redis says whether the round was still in that stage, and so it is struck last.
        is_hit = fault.stage in ("bidding", "delivery") or seen.what in self._rounds_in(fault.stage)
        if "redis" in names:
            cluster.strike("redis", fault.action, fault.seconds)
        return is_hit

    def _sightings(self, stage):
        if stage == "bidding":
            return [Sighting("a bid", name) for name in self._up(list(self._callers.bids_in_flight))]
        if stage == "delivery":
            ports = set(self._receiver.open_ports)
            names = self._up(self._cluster.names("notifier")) if ports else []
            senders = {port: name for name in names for port in ports & self._ports_of(name)}
            return [
                Sighting(port, name) for port, name in senders.items() if port in self._receiver.open_ports
            ]
        if stage == "closed":
            return [Sighting(found) for found in self._rounds_in(stage)]
        return [seen for found in self._rounds_in(stage) if (seen := self._holder(found))]

    def _rounds_in(self, stage):
        """Pairs of a round and its claim. "closed" is before any worker has it."""
        if self._cluster.is_up("redis"):
            with suppress(redis.RedisError):
                return [
                    (id_, claim)
                    for id_, state, claim in self._cluster.redis.eval_ro(_WORKING_ROUNDS, 0)
                    if stage == (_STAGE_IN_STATE[state] if claim else state.decode())
                ]
        return []

    def _holder(self, found):
        """None if the claim is that of a process which is dead or frozen already."""
        with suppress(psutil.NoSuchProcess):
            child = psutil.Process(int(found[1].split(b"-")[0]))
            for name in self._up(self._cluster.names("worker")):
                if child.ppid() == self._cluster.processes[name].pid:
                    return Sighting(found, name, child)
        return None

    def _up(self, names):
        return list(filter(self._cluster.is_up, names))

    def _ports_of(self, name):
        connections = psutil.Process(self._cluster.processes[name].pid).net_connections("tcp4")
        return {connection.laddr.port for connection in connections}
