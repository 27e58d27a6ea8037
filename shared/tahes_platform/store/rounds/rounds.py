"""Opening, reading and steering rounds."""

import hashlib
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Literal

import orjson

from tahes.errors import InputError, Problem
from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes.proof.commitments import commitments_digest
from tahes_api.models.rounds import NewRound, Round
from tahes_platform.config.settings import Settings
from tahes_platform.store.base import names
from tahes_platform.store.base.chores import finish_chores
from tahes_platform.store.base.database import Database, fields_of
from tahes_platform.store.base.errors import ConflictError
from tahes_platform.store.base.paging import Slice, Window, newest_ids
from tahes_platform.store.base.scripts import script
from tahes_platform.store.base.times import to_micros
from tahes_platform.store.regions.catalog_changes import CatalogChanges
from tahes_platform.store.regions.regions import no_region, retired_region
from tahes_platform.store.rounds.entries import Entries
from tahes_platform.store.rounds.round_record import (
    StoredRound,
    is_round_id,
    new_round_id,
    no_round,
    region_of,
    stored_round,
)

_MAX_AT_ONCE = 200

Action = Literal["close", "cancel", "retry", "extend"]
_PAST_TENSE = {"close": "closed", "cancel": "cancelled", "retry": "retried"}


class Rounds:
    def __init__(self, database: Database, entries: Entries, settings: Settings) -> None:
        self._database = database
        self._entries = entries
        self._claim_micros = round(settings.claim_seconds * 1e6)

    async def open(self, region: str, plan: NewRound) -> Round:
        times = {"closes_at": plan.closes_at}
        if plan.lease_ends_at:
            times["lease_starts_at"] = plan.lease_starts_at or plan.closes_at
            times["lease_ends_at"] = plan.lease_ends_at
        micros = {name: to_micros(time) for name, time in times.items()}
        id_ = new_round_id(region, plan.closes_at, f"{plan.request_id} {micros}" if plan.request_id else None)
        request = plan.request_id and hashlib.sha256(plan.request_id.encode()).hexdigest()[:32]
        verdict = b"busy"
        while verdict == b"busy":
            call = script(
                "open_round",
                id=id_,
                region=region,
                request=request,
                round_rules_version=ROUND_RULES_VERSION,
                most_copied=await CatalogChanges(self._database).prepare_opening([region]),
                **micros,
            )
            ((verdict, record),) = await self._database.commit(call)
            await finish_chores(self._database, f"region:{region}")
        match verdict:
            case b"no_region":
                raise no_region(region)
            case b"retired":
                raise retired_region(region)
            case b"reused":
                message = (
                    f"This request_id has already opened the round {_round_in(record).id}, with other times."
                )
                raise ConflictError("request_id_reused", message)
            case b"archived":
                message = f"This request_id has already opened the round {id_}, which has been archived."
                raise ConflictError("request_id_reused", message)
            case b"past":
                raise InputError(Problem("closes_at", "this time has passed"))
        return _round_in(record)

    async def steer(
        self, id_: str, action: Action, closes_at: datetime | None = None, *, reason: str | None = None
    ) -> tuple[Round, bool]:
        """Returns the round, and whether this call changed it."""
        if not is_round_id(id_):
            raise no_round(id_)
        deadline = to_micros(closes_at) if closes_at else None
        call = script(
            "steer_round",
            id=id_,
            action=action,
            closes_at=deadline,
            reason=reason,
            claim_micros=self._claim_micros,
        )
        ((verdict, record),) = await self._database.commit(call)
        match verdict:
            case b"missing":
                raise no_round(id_)
            case b"wrong_state":
                message = (
                    f"The round's state is {_round_in(record).state}, so it cannot be {_PAST_TENSE[action]}."
                )
                raise ConflictError("wrong_state", message)
            case b"too_late":
                raise ConflictError("round_closed", "Only a round that is still open can be extended.")
            case b"earlier":
                raise InputError(Problem("closes_at", "an extension cannot bring the deadline forward"))
            case b"past_term":
                raise InputError(Problem("closes_at", "the round must close before its lease term ends"))
        return _round_in(record), verdict == b"ok"

    async def close_due(self) -> list[Round]:
        return await self._take("close_due_rounds", names.OPEN_ROUNDS)

    async def take_stalled(self) -> list[Round]:
        return await self._take("take_stalled_rounds", names.WORKING_ROUNDS)

    async def _take(self, script_name: str, key: str) -> list[Round]:
        # Look first, so that an idle scheduler writes nothing.
        (seconds, micros), first = await self._database.read(("TIME",), ("ZRANGE", key, 0, 0, "WITHSCORES"))
        if not first or float(first[1]) > int(seconds) * 1e6 + int(micros):
            return []
        call = script(script_name, limit=_MAX_AT_ONCE, claim_micros=self._claim_micros)
        return [_round_in(record) for record in (await self._database.commit(call))[0]]

    async def fix_digest(self, id_: str, commitments: list[str] | None = None) -> str:
        """Publish the digest of a closed round's commitments, or return the one that already stands."""
        if commitments is None:
            commitments = (await self._entries.at_close(id_)).commitments()
        digest = commitments_digest(id_, commitments)
        (fixed,) = await self._database.commit(script("fix_digest", id=id_, digest=digest))
        if fixed is None:
            raise no_round(id_)
        return str(fixed.decode())

    async def find(self, ids: Sequence[str]) -> list[StoredRound]:
        """What is read here is announced, so it waits for a replica."""
        commands = [("HGETALL", names.round_(id_)) for id_ in ids if is_round_id(id_)]
        replies = await self._database.commit(*commands) if commands else []
        records = ({name: value.decode() for name, value in fields_of(flat).items()} for flat in replies)
        return [stored_round(record) for record in records if record]

    async def get(self, id_: str) -> StoredRound:
        if not (found := await self.find([id_])):
            raise no_round(id_)
        return found[0]

    async def page(self, region: str | None, window: Window) -> Slice[Round]:
        """Newest first."""
        key = names.ROUNDS if region is None else names.region(region, "rounds")
        ids, position = await newest_ids(self._database, key, window)
        return Slice([found.public for found in await self.find(ids)], position)

    async def open_ids(self, regions: Collection[str]) -> list[str]:
        """The ids of these regions' open rounds."""
        (ids,) = await self._database.read(("ZRANGE", names.OPEN_ROUNDS, 0, -1))
        return [id_ for id_ in map(bytes.decode, ids) if region_of(id_) in regions]

    async def closing_between(self, start: datetime, end: datetime) -> list[StoredRound]:
        """The open rounds whose deadline falls in this span."""
        (ids,) = await self._database.read(
            ("ZRANGE", names.OPEN_ROUNDS, to_micros(start), to_micros(end), "BYSCORE")
        )
        return await self.find([id_.decode() for id_ in ids])

    async def unfinished_and_latest(self, regions: Sequence[str], count: int) -> list[Round]:
        """These regions' unfinished rounds, and the `count` newest of each."""
        unfinished = (("ZRANGE", key, 0, -1) for key in (names.OPEN_ROUNDS, names.WORKING_ROUNDS))
        latest = (("ZRANGE", names.region(region, "rounds"), -count, -1) for region in regions)
        replies, wanted = await self._database.read(*unfinished, *latest), set(regions)
        ids = sorted({id_.decode() for reply in replies for id_ in reply})
        return [found.public for found in await self.find([id_ for id_ in ids if region_of(id_) in wanted])]


def _round_in(record: bytes) -> Round:
    return stored_round(orjson.loads(record)).public
