"""A commitment binds an entry without showing it: the SHA-256 of a secret salt and the entry's text."""

import hashlib
from collections.abc import Iterable
from typing import Literal, NamedTuple

import orjson

from tahes.proof.kinds import KINDS, KindName
from tahes.proof.kinds.kind import Content

SALT_BYTES = 16


class Scope(NamedTuple):
    """What an entry is for: one round, or every round of a region if it is a standing one."""

    name: Literal["round", "region"]
    id: str


def entry_text(scope: Scope, kind: KindName, id_: str, participant: str, amounts: Content) -> bytes:
    """An entry as compact JSON with sorted keys. It names its place, so it cannot be moved.

    Each amount must be written with all of the currency's decimal places.
    """
    names = KINDS[kind]
    fields = {scope.name: scope.id, names.subject: id_, names.owner: participant, names.content: amounts}
    return orjson.dumps(fields, option=orjson.OPT_SORT_KEYS)


def commitment(salt: bytes, stated: bytes) -> str:
    return hashlib.sha256(b"tahes commitment 1\n" + salt + stated).hexdigest()


def commitments_digest(round_id: str, commitments: Iterable[str]) -> str:
    lines = ["tahes commitments 1", round_id, *sorted(commitments)]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()
