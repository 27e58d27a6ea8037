"""The part of a market's validation that needs path loss and geometry."""

from collections.abc import Iterator

from tahes.market.fields import PlacedCause
from tahes.market.geography import Geography


def radio_problems(geography: Geography) -> Iterator[PlacedCause]:
    from tahes.radio.layout.overlap import overlap_problems  # Loads numpy, which `import tahes` must not.

    return overlap_problems(geography)
