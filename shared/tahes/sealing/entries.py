"""What is inside a sealed bid or ask: its salt, its entry text, and padding."""

from typing import Any

import orjson

from tahes.limits import MAX_AMOUNT_MINOR
from tahes.proof.commitments import SALT_BYTES, Amounts, commitment
from tahes.sealing.boxes import BrokenSealError, Sealer, Unsealer

_WIDEST_AMOUNT = len(str(MAX_AMOUNT_MINOR)) + 1
_BLOCK_BYTES = 64


def seal_entry(sealer: Sealer, salt: bytes, stated: bytes, amounts: Amounts) -> bytes:
    """Pad as if every amount were the widest, so that the length says nothing about any of them."""
    texts = (amounts,) if isinstance(amounts, str) else amounts.values()
    length = len(stated) + _WIDEST_AMOUNT * len(texts) - sum(map(len, texts))
    return sealer.seal(salt + stated.ljust(length + -length % _BLOCK_BYTES))


def unseal_entry(unsealer: Unsealer, sealed: bytes, committed: str) -> tuple[bytes, dict[str, Any]]:
    """The salt and the entry text, which must be the ones that the receipt committed to."""
    text = unsealer.unseal(sealed)
    salt, stated = text[:SALT_BYTES], text[SALT_BYTES:].rstrip(b" ")
    if commitment(salt, stated) != committed:
        raise BrokenSealError
    return salt, orjson.loads(stated)
