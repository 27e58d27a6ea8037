"""Takes in bids, asks and withdrawals: checks them, seals them, stores them, and signs a receipt."""

import asyncio
import hashlib
import os
from collections.abc import Mapping
from decimal import Decimal

import orjson
from starlette.responses import Response

from tahes.proof.commitments import SALT_BYTES, Amounts, Kind, Scope, commitment, statement
from tahes.proof.receipts import sign_receipt
from tahes.sealing.boxes import Sealer
from tahes.sealing.entries import seal_entry
from tahes_intake.entry_checks import Offered, check_entries
from tahes_intake.venues import Venue, Venues
from tahes_platform.http.calls import ParticipantCall
from tahes_platform.http.routes import json_response
from tahes_platform.http.service import Service
from tahes_platform.store.base.times import from_micros, rfc3339
from tahes_platform.store.regions.regions import retired_region
from tahes_platform.store.rounds.entries import RegionChangedError, Submission

_SEALER_LIFE_SECONDS = 0.05
_INLINE_AMOUNTS = 500
_STANDING_NOTICE = (
    "This enters every round that opens from now on, unless you replace it there. The operator sees "
    "its amounts in the audit of each round that clears, while it still stands for later rounds."
)


class Desk:
    def __init__(self, service: Service) -> None:
        self._store, self._keyring = service.store, service.keyring
        self._venues = service.part(Venues)
        self._sealer: Sealer | None = None

    async def accept(
        self,
        call: ParticipantCall,
        scope: Scope,
        kind: Kind,
        offered: Offered,
        sequence: int | None,
        *,
        is_batch: bool = False,
    ) -> Response:
        signer, secret = self._keyring.signer(), self._salt_secret(call.api_key, sequence)
        is_large = is_batch and _amount_count(offered) > _INLINE_AMOUNTS
        while True:
            venue = await self._venues.get(scope)
            if scope.name == "region":
                # A standing entry outlives the request, so it must not slip in after its sender is retired.
                await call.admit()
                if venue.is_retired and any(given is not None for given in offered.values()):
                    raise retired_region(scope.id)
            checked = (venue, kind, offered, await venue.owners(kind, offered), call.participant, is_batch)
            sealed = (self._shared_sealer(), secret, call.participant, venue, kind, offered, sequence)
            if is_large:
                await asyncio.to_thread(check_entries, *checked)
                submission, salts = await asyncio.to_thread(_seal, *sealed)
            else:
                check_entries(*checked)
                submission, salts = _seal(*sealed)
            try:
                accepted_at = await self._store.entries.submit(submission)
                break
            except RegionChangedError:
                continue
        is_standing = scope.name == "region"
        receipt = {
            "kind": kind,
            "round": None if is_standing else scope.id,
            "region": venue.catalog.region,
            "participant": call.participant,
            "sequence": sequence,
            "accepted_at": rfc3339(from_micros(accepted_at)),
            "commitments": {id_: committed for id_, committed, _ in submission.entries},
            "salts": salts,
            "notice": _STANDING_NOTICE if is_standing and salts else None,
            "terms": venue.terms,
            "facts": None if is_standing else {id_: venue.facts[kind][id_] for id_ in salts},
        }
        return json_response(orjson.dumps(sign_receipt(signer, receipt)))

    def _salt_secret(self, api_key: str, sequence: int | None) -> bytes:
        """A repeat must come out the same, so its salts are derived, from two keys that Redis never sees.

        With either key alone, nobody can test a guess against a commitment. The oldest signing key
        is the one that a rotation leaves in place.
        """
        if sequence is None:
            return os.urandom(32)
        seed, own_key = f"{api_key} {sequence}".encode(), self._keyring.private("signing")[-1]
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
    kind: Kind,
    offered: Offered,
    sequence: int | None,
) -> tuple[Submission, dict[str, str]]:
    request = hashlib.blake2b(key=secret, digest_size=16, person=b"tahes request")
    entries: list[tuple[str, str | None, bytes]] = []
    salts, text = {}, venue.money.text
    for id_ in sorted(offered):
        given = offered[id_]
        if given is None:
            request.update(f"withdraw {id_}\n".encode())
            entries.append((id_, None, b""))
            continue
        amounts: Amounts = (
            text(given) if isinstance(given, Decimal) else {name: text(bid) for name, bid in given.items()}
        )
        stated = statement(venue.scope, kind, id_, participant, amounts)
        salt = hashlib.blake2b(stated, key=secret, digest_size=SALT_BYTES).digest()
        request.update(salt)
        salts[id_] = salt.hex()
        entries.append((id_, commitment(salt, stated), seal_entry(sealer, salt, stated, amounts)))
    return Submission(venue.scope, venue.region_version, kind, sequence, request.hexdigest(), entries), salts
