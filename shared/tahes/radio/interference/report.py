"""The summed interference of an outcome, in one call."""

from tahes.errors import InputError, Problem
from tahes.market.interference import DEFAULT_ADJACENT_DB, MAX_ADJACENT_DB, Interference
from tahes.market.market import Market, geography_of
from tahes.market.outcome import Outcome, with_tuple_rows


def interference(
    market: Market, outcome: Outcome, *, adjacent_db: float = DEFAULT_ADJACENT_DB
) -> Interference:
    """Add up the other winners' signals at each winner, and compare the sum with its threshold.

    An auction that judges sites in pairs can leave a winner over its threshold, when many distant signals
    are each too weak to make a conflict. This shows where.

    Parameters
    ----------
    market : Market
    outcome : Outcome
    adjacent_db : float
        How much less a receiver hears of a channel that touches its own.

    Returns
    -------
    Interference
        A row for each lease whose channel has a propagation model. `not_judged` names the other channels.

    Raises
    ------
    InputError
        If `adjacent_db` is out of range, or the outcome's leases are not of this market.

    Examples
    --------
    >>> market = tahes.Market.model_validate(research.synthetic.county(buyers=4))
    >>> report = tahes.interference(market, tahes.clear(market, "packages"))
    >>> [row.site for row in report.leases if (row.excess_db or 0) > 0]
    []
    """
    from tahes.radio.interference.interference import (
        interference_of,  # Loads numpy, which `import tahes` must not.
    )

    if not 0 <= adjacent_db <= MAX_ADJACENT_DB:
        raise InputError(Problem("adjacent_db", f"it must be from 0 to {MAX_ADJACENT_DB}"))
    return interference_of(geography_of(market), with_tuple_rows(outcome).leases, adjacent_db)
