"""What is inside a sealed entry: its salt, its entry text, and padding."""

from typing import Any

import orjson

from tahes.proof.commitments import SALT_BYTES, commitment
from tahes.sealing.boxes import BrokenSealError, Sealer, Unsealer


def seal_entry(sealer: Sealer, salt: bytes, stated: bytes, padded_length: int) -> bytes:
    """The entry's kind gives the `padded_length`."""
    return sealer.seal(salt + stated.ljust(padded_length))


def unseal_entry(unsealer: Unsealer, sealed: bytes, committed: str) -> tuple[bytes, dict[str, Any]]:
    """The salt and the entry text, which must be the ones that the receipt committed to."""
    text = unsealer.unseal(sealed)
    salt, stated = text[:SALT_BYTES], text[SALT_BYTES:].rstrip(b" ")
    if commitment(salt, stated) != committed:
        raise BrokenSealError
    return salt, orjson.loads(stated)
