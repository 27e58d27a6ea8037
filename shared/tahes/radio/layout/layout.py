"""Who can use what, and who conflicts with whom, as arrays. Mechanisms see nothing else of the map.

Sites and channels are numbered in the code-point order of their ids, so the lower number wins a tie.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `import tahes` reaches this module, and must not wait for numpy.
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class ConflictGraph:
    """The rivals of site `s` are `rivals[starts[s] : ends[s]]`, in no promised order.

    Conflicts are mutual. A rival may be a site that cannot use the channel. Channels share these
    arrays where they can: a list sorted by distance serves every range, each with its own `ends`.
    """

    starts: NDArray[np.int32]
    ends: NDArray[np.int32]
    rivals: NDArray[np.int32]


@dataclass(frozen=True)
class Closure:
    """Why a channel is closed to a site, in words for the site's owner."""

    code: str
    reason: str


NOT_LISTED = Closure("not_listed", "The channel is not among those that the site can use.")


@dataclass(frozen=True)
class Layout:
    """`closed_by[channel, site]` is 0 if the site can use the channel, else 1 + a `closures` index.

    `buyer_of` numbers each site's buyer. `wants` is its `max_channels`, or 1, less what it holds.
    """

    site_ids: tuple[str, ...]
    channel_ids: tuple[str, ...]
    graphs: tuple[ConflictGraph, ...]
    closed_by: NDArray[np.int32]
    closures: tuple[Closure, ...]
    buyer_of: NDArray[np.int32]
    wants: NDArray[np.int32]

    def available(self) -> NDArray[np.bool_]:
        """`[channel, site]` is true where the site can use the channel."""
        available: NDArray[np.bool_] = self.closed_by == 0
        return available
