"""The operator's accounts office: posts payments, and ends leases with refunds, while rounds go on."""

import itertools
import random
from datetime import datetime, timedelta
from decimal import Decimal

from tests.system.chaos.history import OPERATOR, Posting
from tests.system.chaos.regions import BUYERS, ON_CREDIT, SELLERS

_PAUSE_SECONDS = 0.2
_IMPATIENT_SHARE = 0.2
_REVERSED_SHARE = 0.5


class Bookkeeper:
    def __init__(self, callers, history, seed):
        self._callers, self._history, self._chance = callers, history, random.Random(seed)
        self._numbers = itertools.count()

    def work(self, enough):
        moves = (
            self._settle_up,
            self._post_anything,
            self._post_again,
            self._end_a_lease,
            self._pay_an_invoice,
        )
        for move in itertools.cycle(moves):
            if enough.wait(_PAUSE_SECONDS):
                return
            move()

    def _settle_up(self):
        """Only rounds raise this buyer's balance, so it must never be seen past its credit limit."""
        for account in self._callers.read_list("results", "/v1/accounts"):
            if account["participant"] == ON_CREDIT:
                self._history.accounts_read.append(account)
                if Decimal(account["balance"]) > 0:
                    self._post(ON_CREDIT, "payment", account["balance"])

    def _post_anything(self):
        chance = self._chance
        participant = chance.choice([one for one in (*BUYERS, *SELLERS) if one != ON_CREDIT])
        kind = chance.choice(("payment", "payout", "credit", "charge"))
        self._post(participant, kind, f"{chance.randrange(1, 5_000)}.{chance.randrange(100):02}")

    def _pay_an_invoice(self):
        """In part, and now and then it takes an earlier payment back."""
        newest = self._callers.read("results", "/v1/invoices?limit=20")["items"]
        self._history.invoices_read += newest
        unpaid = [one for one in newest if one["kind"] == "invoice" and Decimal(one["outstanding"]) > 1]
        if unpaid := [one for one in unpaid if one["participant"] != ON_CREDIT]:
            chosen = self._chance.choice(unpaid)
            posting = self._post(chosen["participant"], "payment", "1.00", invoice=chosen["number"])
            if posting.lines and self._chance.random() < _REVERSED_SHARE:
                path = (
                    f"/v1/participants/{posting.participant}/accounts/USD/lines/{posting.lines[0]['number']}"
                )
                self._callers.until_answered("results", "POST", f"{path}/reverse", {"reference": "Synthetic"})

    def _post_again(self):
        self._send(self._chance.choice(self._history.postings))

    def _post(self, participant, kind, amount, **more):
        body = {"currency": "USD", "kind": kind, "amount": amount, "reference": "Synthetic", **more}
        posting = Posting(participant, body | {"request_id": str(next(self._numbers))})
        self._history.postings.append(posting)
        self._send(posting)
        return posting

    def _send(self, posting):
        request = ("POST", f"/v1/participants/{posting.participant}/postings", posting.body)
        if self._chance.random() < _IMPATIENT_SHARE:
            response = self._callers.once("results", OPERATOR, *request)
        else:
            response = self._callers.until_answered("results", *request)
        if response is not None and response.is_success:
            posting.lines.append(response.json())

    def _end_a_lease(self):
        if not (leases := self._callers.read("results", "/v1/leases?limit=20")["items"]):
            return
        lease = self._chance.choice(leases)
        if lease["early_end"] is None:
            ends_at = datetime.fromisoformat(lease["starts_at"]) + timedelta(hours=self._chance.randrange(5))
            path = f"/v1/rounds/{lease['round']}/leases/{lease['site']}/end?channel={lease['channel']}"
            body = {"reason": "Synthetic", "ends_at": ends_at.isoformat(), "refund": "pro_rata"}
            if (response := self._callers.until_answered("results", "POST", path, body)).is_success:
                self._history.early_ends.append(response.json())
