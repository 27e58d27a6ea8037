"""Where a round's leases lie, packed into one value so that a later round can skip those that are far away.

A count (4 bytes), then latitude, longitude and range for each (NaN if unknown), then their ids, one a line.
"""

from collections.abc import Mapping

import numpy as np

from tahes.geo.sphere import Floats
from tahes_platform.store.ledger.ledger import LeaseRecord

_COLUMNS = ("lat", "lon", "range_m")
_COUNT_BYTES = 4


def pack_places(leases: Mapping[str, LeaseRecord]) -> bytes:
    table = np.array([[one.get(column, np.nan) for column in _COLUMNS] for one in leases.values()], "<f8")
    return len(leases).to_bytes(_COUNT_BYTES, "little") + table.tobytes() + "\n".join(leases).encode()


def unpack_places(packed: bytes) -> tuple[Floats, list[str]]:
    count = int.from_bytes(packed[:_COUNT_BYTES], "little")
    table = np.frombuffer(packed, "<f8", count * len(_COLUMNS), _COUNT_BYTES).reshape(count, len(_COLUMNS))
    return table, packed[_COUNT_BYTES + table.nbytes :].decode().split("\n")
