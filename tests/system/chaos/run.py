"""One fault run, from an empty Redis to the history that the auditor reads."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

from tests.system.chaos.bookkeeping import Bookkeeper
from tests.system.chaos.callers import Callers
from tests.system.chaos.cluster import Cluster
from tests.system.chaos.faults import Striker
from tests.system.chaos.history import History
from tests.system.chaos.mailing import FrontDoor, UnreliableServer
from tests.system.chaos.operating import Operator
from tests.system.chaos.ordering import Orderer
from tests.system.chaos.proposing import Proposer
from tests.system.chaos.receiver import Receiver
from tests.system.chaos.regions import BUYERS, SELLERS, SUBSCRIBERS, draw_regions, set_up

# For any one wait, so that a run always ends.
_PATIENCE_SECONDS = 120


class StalledError(Exception):
    pass


@dataclass
class Run:
    seed: int
    faults: list
    rounds: int
    copies: int = 2
    persists: bool = True

    def play(self, folder, on_fault=lambda fault, is_hit: None):
        history = History(regions=draw_regions(self.seed), subscribers=list(SUBSCRIBERS))
        with (
            Cluster(folder, self.copies, history.misbehaviour) as cluster,
            Receiver(history, self.seed) as receiver,
            UnreliableServer(history, receiver, self.seed) as mail_server,
            closing(Callers(cluster, history)) as callers,
            ThreadPoolExecutor(len(history.regions) + 5) as threads,
        ):
            self._cluster, self._threads, self._players = cluster, threads, []
            cluster.values |= mail_server.settings
            self._front_door = FrontDoor(callers, mail_server, history, self.seed)
            self._proposer = Proposer(callers, history, self.seed)
            try:
                self._wait_for(lambda: all(map(cluster.is_up, cluster.names())), "the services to start")
                self._finish("setting up", set_up, callers, receiver, history)
                self._finish("addresses to be confirmed", self._front_door.set_up)
                self._finish("a region for proposals", self._proposer.set_up)
                if not self.persists:
                    cluster.stop_persisting()
                try:
                    self._play_through_faults(callers, receiver, history, on_fault)
                except StalledError as error:
                    history.misbehaviour.append(str(error))
                self._read_the_end(callers, history)
            finally:
                callers.give_up.set()
        return history

    def _play_through_faults(self, callers, receiver, history, on_fault):
        cluster, operator = self._cluster, Operator(callers, history, self.seed)
        self._players = [self._threads.submit(operator.play, region) for region in history.regions]
        self._players.append(
            self._threads.submit(Bookkeeper(callers, history, self.seed).work, operator.enough)
        )
        self._players.append(self._threads.submit(self._front_door.work, operator.enough))
        self._players.append(self._threads.submit(self._proposer.work, operator.enough))
        orderer = Orderer(callers, history, operator, self.seed)
        self._players.append(self._threads.submit(orderer.work, operator.enough))
        try:
            self._wait_for(lambda: history.outcomes_read, "a first outcome")
            striker = Striker(cluster, callers, receiver, self.seed)
            for fault in self.faults:
                on_fault(fault, striker.inflict(fault, self._wait_for))
            self._wait_for(lambda: all(map(cluster.is_up, cluster.names())), "the services to come back")
            # Some rounds open after the last fault, however many came before.
            for count in range(len(history.opened), max(self.rounds, len(history.opened) + 1)):
                self._wait_for(lambda count=count: len(history.opened) > count, "another round")
        finally:
            operator.enough.set()
        self._wait_for(lambda: all(player.done() for player in self._players), "the rounds to finish")
        self._finish("the webhooks and the mail to be delivered", _await_deliveries, callers)

    def _read_the_end(self, callers, history):
        rounds = self._finish("the list of rounds", callers.read_list, "intake", "/v1/rounds")
        history.rounds = {round_["id"]: round_ for round_ in rounds}
        for id_ in (round_["id"] for round_ in rounds if round_["state"] == "cleared"):
            history.outcomes[id_] = self._finish(
                "a result", callers.read, "results", f"/v1/rounds/{id_}/result"
            )
            history.bundles[id_] = self._finish(
                "a bundle", callers.read, "results", f"/v1/rounds/{id_}/audit"
            )
        for region in history.regions:
            history.orders += self._finish(
                "the orders", callers.read_list, "intake", f"/v1/regions/{region}/orders"
            )
        self._finish("the proposals", self._proposer.read_the_end)
        history.ledger = self._finish("the ledger", callers.read_list, "results", "/v1/leases")
        history.invoices = self._finish("the invoices", callers.read_list, "results", "/v1/invoices")
        for who in (*BUYERS, *SELLERS):
            path = f"/v1/participants/{who}/accounts/USD"
            lines = self._finish("an account's lines", callers.read_list, "results", path)
            history.accounts[who] = self._finish("an account", callers.read, "results", path) | {
                "items": lines
            }

    def _finish(self, what, job, *arguments):
        """In a thread, so that the services are tended meanwhile."""
        future = self._threads.submit(job, *arguments)
        self._wait_for(future.done, what)
        return future.result()

    def _wait_for(self, probe, what):
        give_up_at, tend_at = time.monotonic() + _PATIENCE_SECONDS, 0
        while True:
            if time.monotonic() > tend_at:
                self._cluster.tend()
                tend_at = time.monotonic() + 0.05
                for player in self._players:
                    if player.done():
                        player.result()
            if found := probe():
                return found
            if time.monotonic() > give_up_at:
                raise StalledError(f"the run waited {_PATIENCE_SECONDS} s for {what}")
            time.sleep(0.003)


def _await_deliveries(callers):
    while any(callers.read("results", "/v1/webhook-health")["backlog"].values()):
        callers.pause(0.1)
    while callers.read("results", "/v1/mail/health")["waiting"]:
        callers.pause(0.1)
