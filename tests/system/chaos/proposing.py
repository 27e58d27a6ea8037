"""A participant proposes pairs of sites, in a region of its own, and the operator decides on them."""

import random

from tests.support.api import ok

REGION, PROPOSER = "proposed", "newcomer"
# Fewer than are kept.
_MOST = 90


class Proposer:
    def __init__(self, callers, history, seed):
        self._callers, self._history, self._chance = callers, history, random.Random(f"{seed} proposals")
        self._url = f"/v1/regions/{REGION}"

    def set_up(self):
        send = self._callers.until_answered
        send("intake", "POST", "/v1/participants", {"id": PROPOSER})
        self._callers.keys[PROPOSER] = ok(send("intake", "POST", f"/v1/participants/{PROPOSER}/key"))[
            "api_key"
        ]
        ok(send("intake", "PUT", self._url, {"currency": "USD"}))
        limits = {"max_eirp_dbm": 30, "max_height_m": 10, "max_sites": 1_000}
        ok(send("intake", "PUT", f"{self._url}/trusted/{PROPOSER}", limits))

    def work(self, enough):
        for number in range(_MOST):
            # Half are too strong to be approved by trust. Each is sent once, since a repeat would be another.
            site = {"lat": number / 100, "lon": 0, "eirp_dbm": self._chance.choice((30, 40))}
            body = {"sites": {f"{number}a": site, f"{number}b": site}, "note": str(number)}
            reply = self._callers.once("intake", PROPOSER, "POST", f"{self._url}/proposals", body)
            if reply is not None and reply.is_success:
                self._history.proposals_told.append(reply.json())
            for waiting in self._callers.read_list("intake", f"{self._url}/proposals"):
                if waiting["state"] == "waiting":
                    self._decide(waiting["id"])
            if enough.wait(2):
                return

    def _decide(self, id_):
        action, body = self._chance.choice(
            (("approve", None), ("approve", None), ("refuse", {"reason": "No"}))
        )
        reply = self._callers.until_answered("intake", "POST", f"{self._url}/proposals/{id_}/{action}", body)
        if reply.is_success:
            self._history.proposals_told.append(reply.json())

    def read_the_end(self):
        self._history.proposals = self._callers.read_list("intake", f"{self._url}/proposals")
        self._history.proposed_sites = self._callers.read_list("intake", f"{self._url}/sites")


def a_proposal_counts_whole_once_approved_and_not_otherwise(history):
    states = {one["id"]: one["state"] for one in history.proposals}
    for told in history.proposals_told:
        if told["id"] not in states or told["state"] not in ("waiting", states[told["id"]]):
            yield f"proposal {told['id']} was {told['state']}, and is {states.get(told['id'], 'lost')}"
    approved = {one["note"] + end for one in history.proposals if one["state"] == "approved" for end in "ab"}
    for site in sorted(approved ^ {site["id"] for site in history.proposed_sites}):
        yield f"the site {site} does not agree with its proposal"
