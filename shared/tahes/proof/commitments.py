"""A commitment binds a bid or an ask without showing it: the SHA-256 of a secret salt and an entry text."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import orjson

SALT_BYTES = 16

Kind = Literal["bid", "ask"]
SUBJECT: dict[Kind, str] = {"bid": "site", "ask": "channel"}
# A site's bids by channel, or a channel's ask. Each amount has all of the currency's places.
Amounts = Mapping[str, str] | str


class Scope(NamedTuple):
    """What an entry is for: one round, or every round of a region if it is a standing one."""

    name: Literal["round", "region"]
    id: str


def entry_text(scope: Scope, kind: Kind, id_: str, participant: str, amounts: Amounts) -> bytes:
    """An entry as compact JSON with sorted keys. It names its place, so it cannot be moved."""
    if kind == "bid":
        fields = {scope.name: scope.id, "site": id_, "buyer": participant, "bids": amounts}
    else:
        fields = {scope.name: scope.id, "channel": id_, "seller": participant, "ask": amounts}
    return orjson.dumps(fields, option=orjson.OPT_SORT_KEYS)


def commitment(salt: bytes, stated: bytes) -> str:
    return hashlib.sha256(b"tahes commitment 1\n" + salt + stated).hexdigest()


def commitments_digest(round_id: str, commitments: Iterable[str]) -> str:
    lines = ["tahes commitments 1", round_id, *sorted(commitments)]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()
