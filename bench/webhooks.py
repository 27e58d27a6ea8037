"""From a round's clearing to its subscribers' receivers, through real services. Bids are synthetic."""

import os
import ssl
import statistics
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import httpx
import psutil

from bench.report import Row
from tests.support.api import ok
from tests.support.deployment import Deployment
from tests.support.waiting import eventually
from tests.tahes_notifier.receivers import (
    Endpoint,
    Receivers,
    Request,
    answers,
    hangs,
    make_certificate,
    trickles,
)

SUBSCRIBERS = 1_000
BAD_RECEIVERS = 400
REGION = "bench"
CHANNELS = {f"c{n}": {"seller": "seller", "range_m": 500} for n in range(3)}


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        certificate = make_certificate("openssl", Path(folder))
        os.environ["SSL_CERT_FILE"] = str(certificate)
        with Deployment(Path(folder)) as deployment:
            market = _Market(deployment.start())
            with Receivers() as plain, Receivers(certificate) as secure:
                yield from _to_everyone(market, plain, "HTTP")
                yield from _to_everyone(market, secure, "HTTPS")
                yield _beside_bad_receivers(market, plain)


class _Market:
    """One site for each buyer, in clusters of four that conflict."""

    def __init__(self, deployment: Deployment) -> None:
        self.api, self.notifier = deployment.api, psutil.Process(deployment.processes["notifier"].pid)
        self.buyers = [f"buyer-{n}" for n in range(SUBSCRIBERS)]
        self._keys = {
            id_: ok(self.api.operator.post("/v1/participants", json={"id": id_}))["api_key"]
            for id_ in ("seller", *self.buyers)
        }
        sites = {id_: {"buyer": id_, "lat": n // 4 / 10, "lon": 0} for n, id_ in enumerate(self.buyers)}
        ok(self.api.operator.put(f"/v1/regions/{REGION}", json={"currency": "USD"}))
        self.call(None, "POST", f"/v1/regions/{REGION}/import", sites=sites, channels=CHANNELS)

    def call(self, caller: str | None, method: str, path: str, **body: object) -> dict:
        headers = {"Authorization": f"Bearer {self._keys[caller]}"} if caller else {}
        return ok(self.api.operator.request(method, path, headers=headers, json=body or None))

    def subscribe(self, endpoints: list[Endpoint]) -> list[dict]:
        pairs = zip(self.buyers, endpoints, strict=False)
        return [self.call(buyer, "POST", "/v1/webhooks", url=endpoint.url) for buyer, endpoint in pairs]

    def open_with_bids(self, bidders: int) -> str:
        round_id = self.api.open(REGION)
        for n, buyer in enumerate(self.buyers[:bidders]):
            self.call(buyer, "PUT", f"/v1/rounds/{round_id}/bids/{buyer}", bids={"*": str(50 + n % 40)})
        for n, channel in enumerate(CHANNELS):
            self.call("seller", "PUT", f"/v1/rounds/{round_id}/asks/{channel}", ask=str(10 + n))
        return round_id


def _to_everyone(market: _Market, receivers: Receivers, scheme: str) -> Iterator[Row]:
    """Nobody filters, so each result comes right behind a `round.closed`."""
    endpoints = [receivers.add() for _ in range(SUBSCRIBERS)]
    round_id, later = market.open_with_bids(SUBSCRIBERS), market.open_with_bids(20)
    webhooks = market.subscribe(endpoints)
    cpu_before = sum(market.notifier.cpu_times()[:2])
    closed_at = datetime.fromisoformat(market.api.close_round(round_id)["closed_at"]).timestamp()
    _wait_for_results(endpoints)
    cpu_seconds = sum(market.notifier.cpu_times()[:2]) - cpu_before

    results = [_result(endpoint, webhook) for endpoint, webhook in zip(endpoints, webhooks, strict=True)]
    if not any(result.json()["data"]["result"]["leases"] for result in results):
        raise RuntimeError("nobody won a lease")
    delays = sorted(map(_delay, results))
    plain_rate = _plain_rate(receivers.add().url, results[0].body)
    plain_seconds = SUBSCRIBERS / plain_rate
    yield Row(
        f"From clearing to receipt, {SUBSCRIBERS:,} subscribers over {scheme} that were told of the close",
        f"{delays[-1]:.2f} s for the last, {statistics.median(delays):.2f} s median",
        f"{plain_seconds:.2f} s to post to each in turn, with httpx",
        "3 s",
        delays[-1] <= 3,
    )
    since_close = [request for endpoint in endpoints for request in endpoint.requests]
    rate = len(since_close) / (max(request.at for request in since_close) - closed_at)
    yield Row(
        f"Deliveries over {scheme} by one notifier, from the close to the last result",
        f"{rate:,.0f} a second ({cpu_seconds / len(since_close) * 1e3:.2f} ms of its CPU each)",
        f"{plain_rate:,.0f} a second by httpx in a loop",
    )
    for endpoint in endpoints:
        endpoint.requests.clear()
    market.api.close_round(later)
    _wait_for_results(endpoints)
    last = max(_delay(_result(*pair)) for pair in zip(endpoints, webhooks, strict=True))
    yield Row(
        f"From clearing to receipt over {scheme} in the next round, whose close needs no new connection",
        f"{last:.2f} s for the last",
        f"the first round: {delays[-1]:.2f} s",
    )
    for webhook in webhooks:
        market.call(None, "DELETE", f"/v1/webhooks/{webhook['id']}")


def _beside_bad_receivers(market: _Market, receivers: Receivers) -> Row:
    kinds = [hangs, trickles, answers(500), answers(302, location=receivers.add().url)]
    *bad, healthy = [*(receivers.add(kinds[n % 4]) for n in range(BAD_RECEIVERS)), receivers.add()]
    first, round_id = market.open_with_bids(20), market.open_with_bids(20)
    (webhook,) = market.subscribe([lone := receivers.add()])
    market.api.close_round(first)
    _wait_for_results([lone])
    alone = _delay(_result(lone, webhook))
    market.call(None, "DELETE", f"/v1/webhooks/{webhook['id']}")

    webhook = market.subscribe([*bad, healthy])[-1]
    for _ in range(2):
        market.api.open(REGION)
    eventually(lambda: all(one.requests for one in bad) and healthy.requests[1:], 60, "the openings")
    market.api.close_round(round_id)
    _wait_for_results([healthy])
    delay = _delay(_result(healthy, webhook))
    return Row(
        f"From clearing to receipt, beside {BAD_RECEIVERS} receivers that hang, trickle, fail or redirect",
        f"{delay:.2f} s",
        f"with none of them: {alone:.2f} s",
        "1 s",
        delay <= 1,
    )


def _wait_for_results(endpoints: list[Endpoint]) -> None:
    for endpoint in endpoints:
        eventually(lambda: any(b'"round.cleared"' in one.body for one in endpoint.requests), 400, "a result")  # noqa: B023


def _result(endpoint: Endpoint, webhook: dict) -> Request:
    return next(
        one for one in endpoint.requests if one.verified(webhook["secret"])["type"] == "round.cleared"
    )


def _delay(request: Request) -> float:
    return request.at - datetime.fromisoformat(request.json()["timestamp"]).timestamp()


def _plain_rate(url: str, body: bytes, count: int = 100) -> float:
    """A new connection each time, as for different subscribers. Nothing is signed, stored or recorded."""
    with httpx.Client(verify=ssl.create_default_context(), trust_env=False) as client:
        started = time.perf_counter()
        for _ in range(count):
            client.post(url, content=body, headers={"connection": "close"}).raise_for_status()
        return count / (time.perf_counter() - started)
