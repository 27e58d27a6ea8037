"""The summed interference of an outcome, in one call."""

from collections.abc import Iterator

from tahes.errors import InputError, Problem, printable
from tahes.market.geography import Geography
from tahes.market.interference import DEFAULT_ADJACENT_DB, MAX_ADJACENT_DB, Interference
from tahes.market.market import Market, geography_of
from tahes.market.outcome import Outcome


def interference(
    market: Market, outcome: Outcome, *, adjacent_db: float = DEFAULT_ADJACENT_DB
) -> Interference:
    """What the other winners' signals add up to at each winner, beside its threshold.

    `adjacent_db` is how much less a receiver hears of a touching channel. Raises InputError if it is
    out of range, or if the outcome's leases are not of this market.
    """
    from tahes.radio.interference import interference_of  # Loads numpy, which `import tahes` must not.

    if not 0 <= adjacent_db <= MAX_ADJACENT_DB:
        raise InputError(Problem("adjacent_db", f"it must be from 0 to {MAX_ADJACENT_DB}"))
    geography = geography_of(market)
    if problem := next(_misfits(geography, outcome), None):
        raise InputError(problem)
    return interference_of(geography, outcome.leases, adjacent_db)


def _misfits(geography: Geography, outcome: Outcome) -> Iterator[Problem]:
    for index, lease in enumerate(outcome.leases):
        site, channel = geography.sites.get(lease.site), geography.channels.get(lease.channel)
        if site is None:
            yield Problem(f"leases[{index}].site", f"the market has no site '{printable(lease.site)}'")
        elif channel is None:
            yield Problem(
                f"leases[{index}].channel", f"the market has no channel '{printable(lease.channel)}'"
            )
        elif site.lat is None and channel.conflict_graph is None:
            yield Problem(f"leases[{index}].site", f"site '{lease.site}' has no coordinates in the market")
