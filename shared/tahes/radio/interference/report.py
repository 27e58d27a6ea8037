"""The summed interference of an outcome, in one call."""

from tahes.errors import InputError, Problem
from tahes.market.interference import DEFAULT_ADJACENT_DB, MAX_ADJACENT_DB, Interference
from tahes.market.market import Market, geography_of
from tahes.market.outcome import Outcome, with_tuple_rows


def interference(
    market: Market, outcome: Outcome, *, adjacent_db: float = DEFAULT_ADJACENT_DB
) -> Interference:
    """What the other winners' signals add up to at each winner, beside its threshold.

    `adjacent_db` is how much less a receiver hears of a touching channel. Raises InputError if it is
    out of range, or if the outcome's leases are not of this market.
    """
    from tahes.radio.interference.interference import (
        interference_of,  # Loads numpy, which `import tahes` must not.
    )

    if not 0 <= adjacent_db <= MAX_ADJACENT_DB:
        raise InputError(Problem("adjacent_db", f"it must be from 0 to {MAX_ADJACENT_DB}"))
    return interference_of(geography_of(market), with_tuple_rows(outcome).leases, adjacent_db)
