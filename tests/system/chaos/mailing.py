"""Strangers apply and are decided on, and participants get notices, through a mail server that misbehaves."""

import asyncio
import itertools
import random

from tests.support.api import ok
from tests.support.mailing import new_visitor
from tests.support.smtp import SENDER, MailServer
from tests.system.chaos.history import OPERATOR, Applicant, Letter

READERS = ("north", "acme")

_REFUSED_SHARE, _CUT_OFF_SHARE, _OUTAGE_SHARE = 0.05, 0.03, 0.1
# Less than the notifier's time-out.
_LONGEST_HOLD_SECONDS = 1.5


class UnreliableServer(MailServer):
    """It holds a message while the receiver of webhooks does, so that a fault in delivery strikes both."""

    def __init__(self, history, receiver, seed):
        super().__init__()
        self._history, self._receiver, self._chance = history, receiver, random.Random(seed)
        self.settings = {"smtp_url": self.url, "mail_from": SENDER, "public_url": "https://market.example"}
        self.settings |= {"mail_gather_seconds": 0.5, "mail_timeout_seconds": 3}

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        await asyncio.to_thread(self._receiver.may_answer.wait, _LONGEST_HOLD_SECONDS)
        if self._chance.random() < _REFUSED_SHARE:
            return self._chance.choice(["451 Try again", "554 Refused"])
        if self._chance.random() < _CUT_OFF_SHARE:
            server.transport.abort()
            return "421 Gone"
        answer, mail = await super().handle_DATA(server, session, envelope), self.received[-1]
        self._history.letters.append(
            Letter(*mail.recipients, mail.headers["Message-ID"], mail.subject, mail.text)
        )
        return answer


class FrontDoor:
    def __init__(self, callers, server, history, seed):
        self._callers, self._server, self._history = callers, server, history
        self._chance = random.Random(seed)

    def set_up(self):
        region = next(iter(self._history.regions))
        ok(self._callers.until_answered("intake", "PATCH", f"/v1/regions/{region}", {"public": True}))
        for reader in READERS:
            address = f"{reader}@example.org"
            self._until_answered(reader, "PUT", "/v1/mail/address", {"email": address})
            self._confirm(address, "address", "/v1/public/mail/confirm", self._callers.give_up)
            self._history.readers[reader] = address

    def work(self, enough):
        """One applicant after another. Mail that has not come by the end is the auditor's business."""
        for number in itertools.takewhile(lambda _: not enough.is_set(), itertools.count()):
            applicant = Applicant(f"applicant-{number}@example.org")
            body = {"name": f"Applicant {number}", "email": applicant.address}
            ok(self._until_answered(OPERATOR, "POST", "/v1/applications", body))
            self._history.applicants.append(applicant)
            if not self._confirm(applicant.address, "application", "/v1/public/applications/confirm", enough):
                return
            if self._chance.random() < _OUTAGE_SHARE:
                self._server.stop()
            self._decide(applicant, f"newcomer-{number}")
            self._callers.pause(1)
            self._server.start()

    def _confirm(self, address, page, path, enough):
        """With the newest link. After a lost reply the answer is 404, and the first try has counted."""
        while not (links := self._server.to(address, "Confirm")):
            if enough.wait(0.1):
                return False
        self._until_answered(OPERATOR, "POST", path, {"token": links[-1].token(page)})
        return True

    def _decide(self, applicant, participant):
        listed = self._callers.read_list("results", "/v1/applications")
        id_ = next((one["id"] for one in listed if one["email"] == applicant.address), "lost")
        approval = {"participant": participant, "max_bid": None, "credit_limit": None}
        action, body = self._chance.choice([("approve", approval), ("refuse", {"reason": "No licence"})])
        decided = self._callers.until_answered("results", "POST", f"/v1/applications/{id_}/{action}", body)
        if decided.is_success:
            applicant.decision = decided.json()["state"]
        else:
            self._history.misbehaviour.append(f"{applicant.address} confirmed, and then: {decided.text}")

    def _until_answered(self, caller, method, path, body):
        while True:
            response = self._callers.once("results", caller, method, path, body, headers=new_visitor())
            if response is not None and not response.is_server_error:
                return response
            self._callers.pause(0.1)
