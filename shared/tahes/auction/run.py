"""A whole auction in one call."""

import warnings
from collections.abc import Mapping

from tahes.auction.advice import one_channel_warning
from tahes.auction.registry import DEFAULT_MECHANISM, get_mechanism
from tahes.collector import collector_paused
from tahes.errors import AuctionWarning, InputError, Problem, RadioWarning
from tahes.market.market import Market, geography_of
from tahes.market.outcome import Outcome
from tahes.market.round_rules import FIRST_ROUND_RULES, ROUND_RULES_VERSION


@collector_paused()
def clear(
    market: Market,
    mechanism: str = DEFAULT_MECHANISM,
    *,
    options: Mapping[str, str] | None = None,
    version: int | None = None,
    round_rules_version: int = ROUND_RULES_VERSION,
) -> Outcome:
    """Run an auction on a market. The outcome has passed the independent check.

    `version` picks an earlier set of the mechanism's rules, to replay an old round.
    `round_rules_version` does the same for the rules outside the mechanism.
    Raises InputError for an unknown mechanism, option or version, or a market past the limits.

    >>> tahes.clear(tahes.read_market("examples/market.json"), "clock").leases[0]
    Lease(site='airfield', channel='c3', price=Decimal('48.00'))
    """
    # Imported here, so that `import tahes` does not wait for numpy.
    from tahes.auction.stages import read_asks, settle
    from tahes.radio.propagation.warnings import radio_warnings

    if not isinstance(market, Market):
        raise TypeError("clear takes a tahes.Market; make one with Market.model_validate(document)")
    rules = get_mechanism(mechanism, options, version)
    if not FIRST_ROUND_RULES <= round_rules_version <= ROUND_RULES_VERSION:
        cause = f"this release has versions {FIRST_ROUND_RULES} to {ROUND_RULES_VERSION}"
        raise InputError(Problem("round_rules_version", cause))
    geography = geography_of(market, round_rules_version)
    for warning in radio_warnings(geography):
        warnings.warn(warning, RadioWarning, stacklevel=3)
    if not rules.gives_several and (shortfall := one_channel_warning(mechanism, geography.sites)):
        warnings.warn(shortfall, AuctionWarning, stacklevel=3)
    layout = rules.lay_out(geography)
    grouping = rules.group(layout)
    matching = rules.match(layout, grouping, read_asks(market.channels, market.currency))
    return settle(market, rules, layout, grouping, matching, round_rules_version)
