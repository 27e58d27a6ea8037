"""What a stage is given, and the ways in which it can stop short."""

from dataclasses import dataclass
from typing import Any

import orjson

from tahes.auction.mechanism import Mechanism
from tahes.auction.registry import get_mechanism
from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes_api.models.rounds import Round
from tahes_platform.keys.keyring import Keyring
from tahes_platform.store.rounds.work import Claim
from tahes_platform.store.store import Store
from tahes_worker.search_places import SearchPlaces


class MustWaitError(Exception):
    """An earlier round could collide with this one, and has not finished."""

    def __init__(self, blocker: str) -> None:
        super().__init__(f"Round {blocker} closed first and could lease the same spectrum.")
        self.blocker = blocker


class OutdatedError(Exception):
    """What the earlier stages stored no longer holds, so the round starts again from grouping."""


class TamperedError(Exception):
    """What is stored is not what was accepted. The message has no amount."""


@dataclass(frozen=True)
class Job:
    store: Store
    keyring: Keyring
    claim: Claim
    # None puts no limit on long searches.
    search_places: SearchPlaces | None = None

    @property
    def round(self) -> Round:
        return self.claim.round.public

    def mechanism(self) -> Mechanism[Any, Any]:
        return get_mechanism(self.round.mechanism, self.round.mechanism_options, self.round.mechanism_version)

    async def outputs(self, *parts: str) -> list[bytes]:
        """What earlier stages stored, unless a release with other round rules did the grouping."""
        stored = await self.store.work.outputs(self.claim, "held", *parts)
        if stored is None or orjson.loads(stored[0]).get("round_rules_version") != ROUND_RULES_VERSION:
            raise OutdatedError
        return stored[1:]
