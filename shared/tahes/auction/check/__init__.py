"""The check that every outcome passes before anybody sees it.

It reads only the market and the outcome. It shares no logic with the mechanisms or with the layout
that they run on, so one mistake cannot both cause a violation and hide it. The only common ground is
the path-loss formulas: the layout solves them for a range, and the check evaluates them at a distance.

At the very edge of a range, an area or a band, the layout says "closed" and the check says nothing.
So rounding cannot make the check refuse what the layout allowed.
"""

from itertools import chain, islice

from tahes.auction.check.accounts import account_violations
from tahes.auction.check.packages import package_violations
from tahes.auction.check.rows import count_violations, row_violations
from tahes.auction.check.sites import winners_among
from tahes.auction.check.spectrum import spectrum_violations
from tahes.errors import OutcomeError
from tahes.market.market import Market, site_columns
from tahes.market.outcome import Outcome, with_tuple_rows
from tahes.market.round_rules import ROUND_RULES_VERSION

__all__ = ["check_outcome"]

_MAX_VIOLATIONS = 100


def check_outcome(
    market: Market,
    outcome: Outcome,
    *,
    gives_several: bool = False,
    takes_packages: bool = False,
    round_rules_version: int = ROUND_RULES_VERSION,
) -> None:
    """Raise OutcomeError unless the outcome is feasible, individually rational and budget balanced.

    The two flags are what the mechanism declares of itself.
    """
    columns, outcome = site_columns(market), with_tuple_rows(outcome)
    channels = {channel.id: channel for channel in market.channels}
    # The later checks look rows up by id, so they need the rows to be sound.
    violations = list(
        islice(row_violations(outcome, set(columns.column("id")), set(channels)), _MAX_VIOLATIONS)
    )
    if not violations:
        sites = winners_among(columns, {lease.site for lease in outcome.leases})
        in_packages = {site for row in outcome.packages if row.won and takes_packages for site in row.sites}
        broken_rules = chain(
            count_violations(
                outcome, sites, market.held_leases, gives_several, round_rules_version, in_packages
            ),
            account_violations(market.currency, outcome, sites, columns.bids, channels, in_packages),
            spectrum_violations(market, outcome, sites, channels, not takes_packages),
            package_violations(market, outcome, sites, channels) if takes_packages else (),
        )
        violations = list(islice(broken_rules, _MAX_VIOLATIONS))
    if violations:
        raise OutcomeError(*violations)
