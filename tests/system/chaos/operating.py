"""The operator: plays one round after another in each region, and retries those that fail."""

import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

from tests.support.api import in_seconds, ok
from tests.system.chaos.bidding import Bidding

_MAX_UNFINISHED = 4
# Each round's term starts an hour after that of the last round in any region.
_TERM_HOURS = 6


class Operator:
    def __init__(self, callers, history, seed):
        self._callers, self._history, self._seed = callers, history, seed
        self._first_hour, self._hours = datetime.now(UTC) + timedelta(days=1), itertools.count()
        self.latest_start = self._first_hour
        self.enough = threading.Event()

    def play(self, region):
        """Until there has been `enough`, and every round of the region has finished."""
        unfinished, numbers = [], itertools.count()
        with ThreadPoolExecutor(1) as hand:
            while unfinished or not self.enough.is_set():
                if self.enough.is_set() or len(unfinished) >= _MAX_UNFINISHED:
                    self._callers.pause(0.2)
                elif round_id := self._play_round(region, f"{self._seed} {region} {next(numbers)}", hand):
                    unfinished.append(round_id)
                unfinished = [id_ for id_ in unfinished if not self._has_finished(id_)]

    def _play_round(self, region, name, hand):
        chance = random.Random(name)
        seconds, is_by_hand, is_cancelled = (
            chance.uniform(1.5, 3.5),
            chance.random() < 0.5,
            chance.random() < 0.1,
        )
        plan = {"closes_at": in_seconds(3_600 if is_by_hand else seconds), "request_id": name}
        if chance.random() < 0.9:
            self.latest_start = starts_at = self._first_hour + timedelta(hours=next(self._hours))
            plan["lease_starts_at"] = starts_at.isoformat()
            plan["lease_ends_at"] = (starts_at + timedelta(hours=_TERM_HOURS)).isoformat()
        response = self._callers.until_answered("intake", "POST", f"/v1/regions/{region}/rounds", plan)
        if response.status_code == 422 and not is_by_hand:
            return None  # Its deadline passed during an outage.
        round_id = ok(response)["id"]
        self._history.opened.append(round_id)
        closing = hand.submit(self._close, round_id, seconds, is_cancelled) if is_by_hand else None
        Bidding(
            self._callers, self._history, self._history.regions[region], round_id, chance
        ).go_on_until_refused()
        if closing:
            closing.result()
        return round_id

    def _close(self, round_id, seconds, is_cancelled):
        self._callers.pause(seconds)
        self._steer(round_id, "close")
        # This races the workers.
        if is_cancelled and self._steer(round_id, "cancel").is_success:
            self._history.cancelled.append(round_id)

    def _steer(self, round_id, action):
        return self._callers.until_answered("intake", "POST", f"/v1/rounds/{round_id}/{action}")

    def _has_finished(self, round_id):
        path = f"/v1/rounds/{round_id}"
        # A round that has vanished is the auditor's business.
        round_ = self._callers.until_answered("intake", "GET", path).json()
        state = round_.get("state")
        if state == "failed":
            self._history.failures.append((round_id, round_["failure"]))
            self._steer(round_id, "retry")
        if state == "cleared":
            outcome = self._callers.until_answered("results", "GET", f"{path}/result").json()
            self._history.outcomes_read.append((round_id, outcome))
        return state in ("cleared", "cancelled", None)
