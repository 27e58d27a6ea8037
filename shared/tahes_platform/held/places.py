"""Where a round's leases lie, packed so that the far ones can be passed by without reading them.

A count (4 bytes), then latitude, longitude and range for each (NaN if unknown), then the sites, one a line.
"""

from collections.abc import Sequence

import numpy as np

from tahes.radio.sphere import Floats
from tahes_platform.store.ledger.ledger import LeaseRecord

_COLUMNS = ("lat", "lon", "range_m")
_COUNT_BYTES = 4


def pack_places(leases: Sequence[LeaseRecord]) -> bytes:
    table = np.array([[lease.get(column, np.nan) for column in _COLUMNS] for lease in leases], dtype="<f8")
    sites = "\n".join(lease["site"] for lease in leases)
    return len(leases).to_bytes(_COUNT_BYTES, "little") + table.tobytes() + sites.encode()


def unpack_places(packed: bytes) -> tuple[Floats, list[str]]:
    count = int.from_bytes(packed[:_COUNT_BYTES], "little")
    table = np.frombuffer(packed, "<f8", count * len(_COLUMNS), _COUNT_BYTES).reshape(count, len(_COLUMNS))
    return table, packed[_COUNT_BYTES + table.nbytes :].decode().split("\n")
