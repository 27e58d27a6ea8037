"""Bids and plays rounds while the primary is lost, and then compares what was told with what is kept."""

import json
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

import tahes
from tests.support.api import ok, small_market, unique
from tests.system.deploy.proxied_api import ProxiedApi

_BIDDERS = ("north", "south")
_SITES_EACH = 1_000
_PAUSE_SECONDS = 0.04
_BIDS_AROUND_A_FAULT = 10


@contextmanager
def killed(stack, primary):
    primary.kill()
    yield
    primary.start()


@contextmanager
def frozen(stack, primary):
    primary.signal(signal.SIGSTOP)
    yield
    primary.signal(signal.SIGCONT)


def cut_off(stack, primary):
    return stack.network.cut(primary.address)


def cut_from_its_peers(stack, primary):
    """The services still reach it, and it still believes that it leads."""
    peers = [one.address for one in stack.all_of("redis", "sentinel") if one is not primary]
    return stack.network.cut(primary.address, peers)


@dataclass(frozen=True)
class Gaps:
    """The longest that any one bidder, and the player of rounds, went without success."""

    bid_seconds: float
    outcome_seconds: float


class Trial:
    def __init__(self, stack):
        self._stack, self.api = stack, ProxiedApi(stack)
        # Every bid is for a site of its own, so that no later bid can hide its loss.
        self._market = {
            "currency": "USD",
            "conflict_graphs": {"few": [["north-0", "south-0"]]},
            "channels": [{"id": "c1", "seller": "acme", "ask": "1.00", "conflict_graph": "few"}],
            "sites": [{"id": f"{name}-{n}", "buyer": name} for name in _BIDDERS for n in range(_SITES_EACH)],
        }
        self._region, self._small_region = self.api.region(self._market), self.api.region(small_market())
        self.receipts, self.outcomes, self.announced, self._markets = {}, {}, {}, {}
        self._receiver = _receiver(f"{stack.network.prefix}.1", self.announced)
        url = "http://{}:{}/".format(*self._receiver.server_address)
        ok(self.api.operator.post("/v1/webhooks", json={"url": url, "events": ["round.cleared"]}))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._receiver.shutdown()
        self._receiver.server_close()
        self.api.close()

    def survive(self, fault):
        """The primary stays lost until bids are taken and rounds clear again."""
        stack, stop = self._stack, threading.Event()
        stack.wait_until_whole()
        round_id = self._open(self._region, {**self._market, "sites": []})
        bid_times, outcome_times = {name: [] for name in _BIDDERS}, []
        with ThreadPoolExecutor() as pool:
            jobs = [pool.submit(self._bid, round_id, name, bid_times[name], stop) for name in _BIDDERS]
            jobs.append(pool.submit(self._play, outcome_times, stop))

            def wait_for_progress():
                bids, outcomes = [len(times) for times in bid_times.values()], len(outcome_times)

                def has_progressed():
                    assert not [job.result() for job in jobs if job.done()], "the bidders ran out of sites"
                    new = (len(times) - old for times, old in zip(bid_times.values(), bids, strict=True))
                    return min(new) >= _BIDS_AROUND_A_FAULT and len(outcome_times) > outcomes + 1

                stack.wait(has_progressed, "bids and outcomes")

            try:
                wait_for_progress()
                primary = stack.primary()
                with fault(stack, primary):
                    stack.wait(lambda: stack.primary() not in (None, primary), "a new primary")
                    wait_for_progress()
            finally:
                stop.set()
        for job in jobs:
            job.result()
        self._finish(round_id)
        return Gaps(max(map(_longest_gap, bid_times.values())), _longest_gap(outcome_times))

    def _open(self, region, market):
        round_id = self.api.open(region, request_id=unique("trial"))
        self.receipts[round_id], self._markets[round_id] = self.api.enter(round_id, market), market
        return round_id

    def _finish(self, round_id):
        self.api.close_round(round_id)
        self.outcomes[round_id] = self.api.outcome(round_id)

    def _bid(self, round_id, name, times, stop):
        for number in range(_SITES_EACH):
            site, bid = f"{name}-{number}", {"bids": {"c1": f"{10 + number % 7}.00"}}
            sent = self.api.participant(name).put(
                f"/v1/rounds/{round_id}/bids/{site}", json={**bid, "sequence": 1}
            )
            self.receipts[round_id].append(ok(sent))
            self._markets[round_id]["sites"].append({"id": site, "buyer": name, **bid})
            times.append(time.monotonic())
            if stop.wait(_PAUSE_SECONDS):
                return

    def _play(self, times, stop):
        while not stop.wait(_PAUSE_SECONDS):
            self._finish(self._open(self._small_region, small_market()))
            times.append(time.monotonic())

    def losses(self):
        """Each way in which what is kept differs from what was told."""
        found, api = [], self.api
        self._stack.wait(lambda: self.announced.keys() >= self.outcomes.keys(), "every webhook")
        for round_id, told in self.outcomes.items():
            counted = set(ok(api.operator.get(f"/v1/rounds/{round_id}/commitments"))["commitments"])
            for receipt in self.receipts[round_id]:
                lost = (id_ for id_, one in receipt["commitments"].items() if one not in counted)
                found += [f"{round_id}: the {receipt['kind']} for {id_} was not counted" for id_ in lost]
            expected = tahes.clear(tahes.Market.model_validate(self._markets[round_id]))
            if _trades(told) != _trades(expected.model_dump(mode="json")):
                found.append(f"{round_id}: the outcome is not that of the acknowledged bids")
            if api.operator.get(f"/v1/rounds/{round_id}/result").json() != told:
                found.append(f"{round_id}: the outcome has changed or gone")
            if len(self.announced[round_id]) != 1:
                found.append(f"{round_id}: webhooks told of more than one outcome")
        return found


def _trades(outcome):
    return outcome["leases"], outcome["sales"], outcome["surplus"]


def _longest_gap(times):
    return max(later - earlier for earlier, later in pairwise(times))


def _receiver(address, bodies_by_round):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            bodies_by_round.setdefault(json.loads(body)["data"]["round"]["id"], set()).add(body)
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer((address, 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    return server
