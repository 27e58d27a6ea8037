"""The buyers and sellers of one round."""

import itertools

from tests.system.chaos.history import Request
from tests.system.chaos.regions import BUYERS

_PAUSE_SECONDS = 0.05
# How often a sender stops short of learning what became of a request.
_IMPATIENT_SHARE = 0.1
_PASSING_REFUSALS = ("old_sequence", "not_yours", "over_max_bid", "over_credit_limit")


class Bidding:
    def __init__(self, callers, history, region, round_id, chance):
        self._callers, self._history, self._round, self._chance = callers, history, round_id, chance
        self._sites, self._channels = region["sites"], region["channels"]
        self._takes_packages = region["mechanism"] == "packages"
        self._sequences, self._sent, self._is_over = itertools.count(1), [], False

    def go_on_until_refused(self):
        """So every close, by hand or by deadline, has a bid racing it."""
        opening = [self._ask(id_, self._amount(40)) for id_ in self._channels] + list(
            map(self._packages if self._takes_packages else self._batch, BUYERS)
        )
        for request in itertools.chain(opening, iter(self._next, None)):
            self._send(request)
            if self._is_over:
                return

    def _next(self):
        self._callers.pause(_PAUSE_SECONDS)
        chance = self._chance
        site, channel = chance.choice(list(self._sites)), chance.choice(list(self._channels))
        buyer = self._sites[site]["buyer"]
        moves = (
            (50, lambda: self._request("bid", buyer, {site: self._bids()})),
            (10, lambda: self._request("bid", buyer, {site: None})),
            (10, lambda: self._batch(buyer)),
            (10, lambda: self._ask(channel, self._amount(40))),
            (2, lambda: self._ask(channel, None)),
            (40 * self._takes_packages, lambda: self._packages(buyer)),
            (3 * self._takes_packages, lambda: self._request("packages", buyer, {buyer: None})),
            # A retry that was held up, which must not undo what was sent since.
            (13, lambda: chance.choice(self._sent)),
            # With another buyer's site in it, the whole batch must be refused.
            (5, lambda: self._batch(chance.choice([other for other in BUYERS if other != buyer]), site)),
        )
        return chance.choices([move for _, move in moves], [weight for weight, _ in moves])[0]()

    def _amount(self, highest):
        return f"{self._chance.randrange(1, highest)}.{self._chance.randrange(100):02}"

    def _bids(self):
        return {"*": self._amount(100), self._chance.choice(list(self._channels)): self._amount(150)}

    def _ask(self, channel, amount):
        return self._request("ask", self._channels[channel]["seller"], {channel: amount})

    def _batch(self, buyer, *others):
        own = [id_ for id_, site in self._sites.items() if site["buyer"] == buyer]
        return self._request(
            "bid", buyer, {id_: self._bids() for id_ in (*self._chance.sample(own, 8), *others)}
        )

    def _packages(self, buyer):
        chance, own = self._chance, [id_ for id_, site in self._sites.items() if site["buyer"] == buyer]
        packages = []
        for number in range(chance.randint(1, 4)):
            sites, channel_count = chance.sample(own, chance.randint(1, 3)), chance.randint(1, 3)
            amount = self._amount(150 * len(sites) * channel_count)
            facts = {"sites": sites, "bandwidth_mhz": 10 * channel_count, "channels": None}
            packages.append({"id": f"p{number}", "amount": amount, **facts})
        budget = self._amount(1_500) if chance.random() < 0.3 else None
        return self._request("packages", buyer, {buyer: {"packages": packages, "budget": budget}})

    def _request(self, kind, participant, entries):
        return Request(self._round, kind, participant, next(self._sequences), entries)

    def _send(self, request):
        if not request.statuses:
            self._sent.append(request)
            self._history.requests.append(request)
        is_patient = self._chance.random() > _IMPATIENT_SHARE
        while True:
            request.statuses.append(None)
            response = self._callers.once("intake", request.participant, *_as_http(request))
            if response is not None:
                request.statuses[-1] = response.status_code
                if response.is_success:
                    request.receipts.append(response.json())
                elif response.is_client_error:
                    request.refusals.append(code := response.json()["code"])
                    self._is_over = code not in _PASSING_REFUSALS
            if not is_patient or (response is not None and not response.is_server_error):
                return
            self._callers.pause(2 * _PAUSE_SECONDS)


def _as_http(request):
    path, body = f"/v1/rounds/{request.round}/{request.kind}s", {"sequence": request.sequence}
    if request.kind == "packages":
        content, path = request.entries[request.participant], path.removesuffix("s")
        return ("DELETE", path, body) if content is None else ("PUT", path, body | content)
    if len(request.entries) > 1:
        return "POST", path, body | {"sites": request.entries}
    ((id_, amounts),) = request.entries.items()
    if amounts is None:
        return "DELETE", f"{path}/{id_}", body
    return "PUT", f"{path}/{id_}", body | {"bids" if request.kind == "bid" else "ask": amounts}
