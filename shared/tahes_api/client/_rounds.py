"""Rounds, from their opening to their results."""

import secrets
import time
from collections.abc import Iterator
from typing import Literal

import orjson

from tahes.market.interference import DEFAULT_ADJACENT_DB, Interference
from tahes.market.outcome import Outcome, Result
from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, When, document, time_of
from tahes_api.client._errors import ConflictError, NotClearedError
from tahes_api.models.availability import SiteAvailability
from tahes_api.models.base import Page
from tahes_api.models.entries import Turnout
from tahes_api.models.packages import BandPlan
from tahes_api.models.regions import RegionChannel
from tahes_api.models.rounds import Cancellation, Extension, NewRound, Round

_ROUND = "/v1/rounds/{}"
_FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.02, 1


class RoundCalls(Calls):
    def open_round(
        self,
        region: str,
        closes_at: When,
        *,
        lease_starts_at: When | None = None,
        lease_ends_at: When | None = None,
    ) -> Round:
        """With no lease term, the round binds nobody. A term with only an end starts at the close."""
        plan = document(
            NewRound,
            closes_at=time_of(closes_at),
            lease_starts_at=time_of(lease_starts_at),
            lease_ends_at=time_of(lease_ends_at),
            request_id=secrets.token_hex(16),
        )
        return self._call(Round, "POST", path_of("/v1/regions/{}/rounds", region), plan)

    def rounds(self, region: str | None = None) -> Iterator[Round]:
        """Newest first."""
        path = "/v1/rounds" if region is None else path_of("/v1/regions/{}/rounds", region)
        return self._list(Page[Round], path)

    def round(self, round_id: str) -> Round:
        """Its state, times and rules."""
        return self._call(Round, "GET", path_of(_ROUND, round_id))

    def round_channels(self, round_id: str) -> Iterator[RegionChannel]:
        """The channels as the round fixed them when it opened."""
        return self._list(Page[RegionChannel], path_of(_ROUND + "/channels", round_id))

    def round_availability(self, round_id: str, *, site: str | None = None) -> Iterator[SiteAvailability]:
        """The channels that each site can use in an open round, less those that leases now close."""
        return self._list(Page[SiteAvailability], path_of(_ROUND + "/availability", round_id), {"site": site})

    def turnout(self, round_id: str) -> Iterator[Turnout]:
        """For the operator: how many of each participant's sites have a bid, and of its channels an ask."""
        return self._list(Page[Turnout], path_of(_ROUND + "/turnout", round_id))

    def close_round(self, round_id: str) -> Round:
        """Close it before its deadline, and start to clear it."""
        return self._call(Round, "POST", path_of(_ROUND + "/close", round_id))

    def cancel_round(self, round_id: str, reason: str | None = None) -> Round:
        """End it with no trade."""
        return self._call(
            Round, "POST", path_of(_ROUND + "/cancel", round_id), document(Cancellation, reason=reason)
        )

    def extend_round(self, round_id: str, closes_at: When) -> Round:
        """Move an open round's deadline later. The lease term stays."""
        body = document(Extension, closes_at=time_of(closes_at))
        return self._call(Round, "POST", path_of(_ROUND + "/extend", round_id), body)

    def retry_round(self, round_id: str) -> Round:
        """Start a failed round again, with the same bids and asks."""
        try:
            return self._call(Round, "POST", path_of(_ROUND + "/retry", round_id))
        except ConflictError as error:
            if not error.after_lost_reply:
                raise
            return self.round(round_id)

    def watch_round(self, round_id: str, timeout_seconds: float | None = None) -> Iterator[Round]:
        """The round now, and after each change that is seen, until it finishes or the time is up."""
        started, pause, last = time.monotonic(), _FIRST_POLL_SECONDS, None
        while True:
            if (found := self.round(round_id)) != last:
                yield found
                last, pause = found, _FIRST_POLL_SECONDS
            is_late = timeout_seconds is not None and time.monotonic() - started >= timeout_seconds
            if found.finished_at or is_late:
                return
            time.sleep(pause)
            pause = min(pause * 1.2, _LONGEST_POLL_SECONDS)

    def wait_for_result(self, round_id: str, timeout_seconds: float | None = None) -> Result:
        """Raises NotClearedError if the round fails or is cancelled, or if the time runs out."""
        *_, last = self.watch_round(round_id, timeout_seconds)
        require_cleared(last)
        return self.result(round_id)

    def result(self, round_id: str) -> Result:
        """The operator gets a whole `Outcome`, and a participant its own rows."""
        content = self.result_file(round_id, "json")
        try:
            is_whole = "surplus" in orjson.loads(content)
        except (orjson.JSONDecodeError, TypeError):
            is_whole = False
        return self._read(Outcome if is_whole else Result, content)

    def result_file(self, round_id: str, file_format: Literal["json", "csv", "xlsx", "geojson"]) -> bytes:
        """`result`, as the bytes of a file."""
        return self._send("GET", path_of(_ROUND + "/result", round_id), query={"format": file_format})

    def interference(self, round_id: str, *, adjacent_db: float = DEFAULT_ADJACENT_DB) -> Interference:
        """What the other winners' signals add up to at each winner. A participant gets only its own sums."""
        path = path_of(_ROUND + "/interference", round_id)
        return self._call(Interference, "GET", path, query={"adjacent_db": str(adjacent_db)})

    def band_plan(self, round_id: str) -> BandPlan:
        """Who holds which frequencies in each area, after a round of packages, as far as you may know."""
        return self._call(BandPlan, "GET", path_of(_ROUND + "/band-plan", round_id))

    def audit_bundle(self, round_id: str) -> bytes:
        """The JSON file that `tahes verify` reads. It holds every bid and ask."""
        return self._send("GET", path_of(_ROUND + "/audit", round_id))


def require_cleared(round_: Round) -> None:
    match round_.state:
        case "cleared":
            return
        case "failed":
            ending = f"failed: {round_.failure}"
        case "cancelled":
            ending = "was cancelled" + (f": {round_.cancel_reason}" if round_.cancel_reason else "")
        case _:
            ending = f"is still {round_.state}" + (f": {round_.waiting}" if round_.waiting else "")
    raise NotClearedError(f"the round {round_.id} {ending}", round_)
