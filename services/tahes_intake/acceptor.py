"""Takes in entries and withdrawals: checks them, seals them, stores them, and signs a receipt."""

import asyncio
import hashlib
import os
from collections.abc import Iterable, Mapping
from typing import Any

import orjson
from starlette.responses import Response

from tahes.errors import InputError, Problem
from tahes.proof.commitments import SALT_BYTES, Scope, commitment, entry_text
from tahes.proof.kinds import KINDS, KindName
from tahes.proof.receipts import sign_receipt
from tahes.sealing.boxes import Sealer
from tahes.sealing.entries import seal_entry
from tahes_intake.entry_checks import Checked, Offered, check_offer
from tahes_intake.venues import Venue, Venues
from tahes_platform.http.calls import ParticipantCall
from tahes_platform.http.problems import invalid
from tahes_platform.http.routes import json_response
from tahes_platform.http.service import Service
from tahes_platform.store.base.times import from_micros, rfc3339
from tahes_platform.store.regions.regions import retired_region
from tahes_platform.store.rounds.submissions import (
    MaxBidCheck,
    OtherMaxBidError,
    OverMaxBidError,
    RegionChangedError,
    SealedEntry,
    Submission,
)

_SEALER_LIFE_SECONDS = 0.05
_INLINE_AMOUNTS = 500
_STANDING_NOTICE = (
    "This enters every round that opens from now on, unless you replace it there. The operator sees "
    "its amounts in the audit of each round that clears, while it still stands for later rounds."
)


class Acceptor:
    def __init__(self, service: Service) -> None:
        self._store, self._keyring = service.store, service.keyring
        self._venues = service.part(Venues)
        self._sealer: Sealer | None = None
        # By currency and participant. It may be out of date: Redis says so in the step that would store.
        self._max_bids: dict[tuple[str, str], int | None] = {}

    async def accept(
        self,
        call: ParticipantCall,
        scope: Scope,
        kind: KindName,
        offered: Offered,
        sequence: int | None,
        *,
        is_batch: bool = False,
        request_id: str | None = None,
        replaces: Mapping[str, str | None] | None = None,
    ) -> Response:
        """Store entries of one kind, all or none, and answer with their receipt.

        A `request_id` makes a repeat safe, as a sequence does, without outranking any sequence.
        `replaces` has the commitments that must still be in force.
        """
        if b"dry_run" in call.scope["query_string"]:
            raise InputError(
                Problem("dry_run", "this route has none: post it to `bid-trials` or `package-trials`")
            )
        (receipt,) = await self._enter(
            call, scope, {kind: offered}, sequence, is_batch, request_id=request_id, replaces=replaces
        )
        return json_response(orjson.dumps(receipt))

    async def withdraw_all(self, call: ParticipantCall, scope: Scope, sequence: int | None) -> Response:
        """Those without an entry are withdrawn too, so that a request which is on its way cannot add one."""
        venue = await self._venues.get(scope)
        owned = {kind: await self._venues.owned(venue, kind, call.participant) for kind in KINDS}
        offered: dict[KindName, Offered] = {kind: dict.fromkeys(ids) for kind, ids in owned.items() if ids}
        receipts = await self._enter(call, scope, offered, sequence, is_batch=True, is_all=True)
        apart = {"packages_receipt": receipts.pop()} if "packages" in offered else {}
        return json_response(orjson.dumps({"receipts": receipts, **apart}))

    async def try_out(
        self, call: ParticipantCall, scope: Scope, kind: KindName, offered: Offered, sequence: int | None
    ) -> None:
        """Take a batch as far as the step that would store it."""
        await self._enter(call, scope, {kind: offered}, sequence, is_batch=True, is_trial=True)

    async def _enter(
        self,
        call: ParticipantCall,
        scope: Scope,
        offered: Mapping[KindName, Offered],
        sequence: int | None,
        is_batch: bool,
        is_trial: bool = False,
        is_all: bool = False,
        request_id: str | None = None,
        replaces: Mapping[str, str | None] | None = None,
    ) -> list[dict[str, Any]]:
        """Returns a signed receipt for each kind. A trial gets none."""
        signer = self._keyring.signer()
        # A trial must not pass for a repeat, which would confirm a guess at what is stored.
        repeated_by = f"request {request_id}" if request_id else sequence
        secret = self._salt_secret(call.api_key, None if is_trial else repeated_by)
        is_large = is_batch and sum(map(_amount_count, offered.values())) > _INLINE_AMOUNTS
        store = self._store.submissions.withdraw_all if is_all else self._store.submissions.submit
        while True:
            venue = await self._venues.get(scope)
            if venue.is_retired and any(one is not None for row in offered.values() for one in row.values()):
                raise retired_region(scope.id)
            checked = {
                kind: await check_offer(call, venue, kind, given, is_batch, is_large)
                for kind, given in offered.items()
            }
            sealing = (self._shared_sealer(), secret, call.participant, venue, offered, checked)
            digest, entries, salts = await asyncio.to_thread(_seal, *sealing) if is_large else _seal(*sealing)
            sender = (call.participant, call.key.id)
            money = venue.money
            max_bid = self._max_bids.get((money.code, call.participant))
            over = (
                [one for of in checked.values() for one in of.above(money.major(max_bid))] if max_bid else []
            )
            check = MaxBidCheck(money.code, max_bid, is_over=bool(over))
            submission = Submission(
                scope, venue.region_version, *sender, sequence, digest, entries, check, is_trial, replaces
            )
            try:
                accepted_at = await store(submission)
            except RegionChangedError:
                continue
            except OtherMaxBidError as other:
                self._max_bids[money.code, call.participant] = other.max_bid
                continue
            except OverMaxBidError:
                raise invalid(over, code="over_max_bid") from None
            receipts = (
                _receipt(venue, submission, kind, checked[kind], salts[kind], accepted_at) for kind in offered
            )
            return [] if is_trial else [sign_receipt(signer, receipt) for receipt in receipts]

    def _salt_secret(self, api_key: str, repeated_by: int | str | None) -> bytes:
        """A repeat must come out the same, so its salts are derived, from two keys that Redis never sees.

        With either key alone, nobody can test a guess against a commitment. The oldest signing key
        is the one that a rotation leaves in place.
        """
        if repeated_by is None:
            return os.urandom(32)
        seed, own_key = f"{api_key} {repeated_by}".encode(), self._keyring.private("signing")[-1]
        return hashlib.blake2b(seed, key=own_key, digest_size=32, person=b"tahes salt").digest()

    def _shared_sealer(self) -> Sealer:
        """Requests that arrive together share one key exchange, and then its key is forgotten."""
        if self._sealer is None:
            self._sealer = Sealer(self._keyring.public("bid")[0])
            asyncio.get_running_loop().call_later(_SEALER_LIFE_SECONDS, self._forget_sealer)
        return self._sealer

    def _forget_sealer(self) -> None:
        self._sealer = None


def _amount_count(offered: Offered) -> int:
    return sum(len(given) or 1 if isinstance(given, Mapping) else 1 for given in offered.values())


def _seal(
    sealer: Sealer,
    secret: bytes,
    participant: str,
    venue: Venue,
    offered: Mapping[KindName, Offered],
    checked: Mapping[KindName, Checked],
) -> tuple[str, list[SealedEntry], dict[KindName, dict[str, str]]]:
    """The request's digest, its entries and their salts."""
    request = hashlib.blake2b(key=secret, digest_size=16, person=b"tahes request")
    entries: list[SealedEntry] = []
    salts: dict[KindName, dict[str, str]] = {kind: {} for kind in offered}
    text = venue.money.text
    for kind, id_ in sorted((kind, id_) for kind, ids in offered.items() for id_ in ids):
        given = offered[kind][id_]
        if given is None:
            request.update(f"withdraw {id_}\n".encode())
            entries.append((kind, id_, None, b""))
            continue
        amounts = KINDS[kind].spelled(given, text)
        stated = entry_text(venue.scope, kind, id_, participant, amounts)
        salt = hashlib.blake2b(stated, key=secret, digest_size=SALT_BYTES).digest()
        request.update(salt)
        salts[kind][id_] = salt.hex()
        sealed = seal_entry(sealer, salt, stated, KINDS[kind].padded_length(stated, amounts))
        outline = checked[kind].outlines.get(id_)
        entries.append((kind, id_, commitment(salt, stated), outline.before(sealed) if outline else sealed))
    return request.hexdigest(), entries, salts


def _receipt(
    venue: Venue,
    submission: Submission,
    kind: KindName,
    checked: Checked,
    salts: dict[str, str],
    accepted_at: int,
) -> dict[str, Any]:
    is_standing = venue.scope.name == "region"
    return {
        "kind": kind,
        "round": None if is_standing else venue.scope.id,
        "region": venue.catalog.region,
        "participant": submission.participant,
        "sequence": submission.sequence,
        "accepted_at": rfc3339(from_micros(accepted_at)),
        "commitments": {id_: committed for of, id_, committed, _ in submission.entries if of == kind},
        "salts": salts,
        "notice": _STANDING_NOTICE if is_standing and salts else None,
        "terms": venue.terms,
        "facts": None if is_standing else _facts(venue, kind, checked, salts),
    }


def _facts(venue: Venue, kind: KindName, checked: Checked, ids: Iterable[str]) -> dict[str, str]:
    """The digests of the sites or channels that the entries are for."""
    if checked.outlines:
        return {site: venue.facts["bid"][site] for one in checked.outlines.values() for site in one.widths}
    return {id_: venue.facts[kind][id_] for id_ in ids}
