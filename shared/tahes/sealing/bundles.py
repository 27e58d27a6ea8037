"""An audit bundle as it is stored: compressed, and sealed to the audit key."""

import zlib
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from tahes.sealing.boxes import Sealer, Unsealer

# Coarse enough that how well the amounts compressed does not show.
_BLOCK_BYTES = 16_384


class BundleSealer:
    """Compresses what is written on another core, while the caller goes on."""

    def __init__(self, public_key: bytes) -> None:
        self._public_key, self._compressor = public_key, zlib.compressobj(level=1)
        self._thread = ThreadPoolExecutor(1)
        self._packed: list[Future[bytes]] = []

    def write(self, piece: bytes) -> None:
        self._packed.append(self._thread.submit(self._compressor.compress, piece))

    def sealed(self) -> bytes:
        self._thread.shutdown()
        packed = b"".join([*(piece.result() for piece in self._packed), self._compressor.flush()])
        return Sealer(self._public_key).seal(packed + bytes(-len(packed) % _BLOCK_BYTES))


def unseal_bundle(private_keys: Iterable[bytes], sealed: bytes) -> bytes:
    return zlib.decompressobj().decompress(Unsealer(private_keys, "audit").unseal(sealed))
