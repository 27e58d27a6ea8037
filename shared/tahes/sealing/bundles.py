"""An audit bundle as it is stored: compressed, and sealed to the audit key."""

import zlib

from tahes_platform.keyring import Keyring
from tahes_platform.sealing import Sealer, Unsealer

# Coarse enough that how well the amounts compressed does not show.
_BLOCK_BYTES = 16_384


def seal_bundle(keyring: Keyring, bundle_json: bytes) -> bytes:
    packed = zlib.compress(bundle_json, level=1)
    return Sealer(keyring.public("audit")[0]).seal(packed + bytes(-len(packed) % _BLOCK_BYTES))


def unseal_bundle(keyring: Keyring, sealed: bytes) -> bytes:
    return zlib.decompressobj().decompress(Unsealer(keyring, "audit").unseal(sealed))
