"""An audit bundle as it is stored: compressed, and sealed to the audit key."""

import zlib
from collections.abc import Iterable

from tahes.sealing.boxes import Sealer, Unsealer

# Coarse enough that how well the amounts compressed does not show.
_BLOCK_BYTES = 16_384


def seal_bundle(public_key: bytes, bundle_json: bytes) -> bytes:
    packed = zlib.compress(bundle_json, level=1)
    return Sealer(public_key).seal(packed + bytes(-len(packed) % _BLOCK_BYTES))


def unseal_bundle(private_keys: Iterable[bytes], sealed: bytes) -> bytes:
    return zlib.decompressobj().decompress(Unsealer(private_keys, "audit").unseal(sealed))
