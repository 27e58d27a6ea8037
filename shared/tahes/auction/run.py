"""A whole auction in one call."""

import warnings
from collections.abc import Mapping

from tahes.auction.advice import one_channel_warning
from tahes.auction.outside import AuctionFunction, clear_with, name_of
from tahes.auction.registry import DEFAULT_MECHANISM, get_mechanism
from tahes.collector import collector_paused
from tahes.errors import AuctionWarning, InputError, Problem, RadioWarning
from tahes.market.market import Market, geography_of
from tahes.market.outcome import Outcome
from tahes.market.round_rules import FIRST_ROUND_RULES, ROUND_RULES_VERSION


@collector_paused()
def clear(
    market: Market,
    mechanism: str | AuctionFunction = DEFAULT_MECHANISM,
    *,
    options: Mapping[str, str] | None = None,
    version: int | None = None,
    round_rules_version: int = ROUND_RULES_VERSION,
) -> Outcome:
    """Run an auction on a market: decide who leases which channel, and at what price.

    Parameters
    ----------
    market : Market
        The sites and their bids, the channels and their asks, and the radio rules.
    mechanism : str or function
        "tahes", "clock", "vickrey" or "packages". Only "packages" takes a market that has packages.
        Or an auction of your own: a function that takes a market and returns a pair. The first is its leases,
        each `(site, channel, price)`. The second is its payments, `{channel: amount}`. Any order will do.
    options : mapping, optional
        The mechanism's options, such as `{"max_mhz_per_area": "40"}`. A function gets them as keywords.
    version : int, optional
        An earlier version of the mechanism's rules, to replay an old round. The default is the latest.
    round_rules_version : int, optional
        The same for the rules outside the mechanism, such as which held leases are in a site's way.

    Returns
    -------
    Outcome
        The leases and sales, with a reason for each price and each loser. It has passed a check that shares
        no logic with the mechanisms: no two tenants conflict, nobody trades at a loss, and the prices cover
        the payments.

    Raises
    ------
    InputError
        If the mechanism, an option or a version is unknown, or the market is past the mechanism's limits.
    OutcomeError
        If the outcome fails the check.

    Examples
    --------
    >>> market = tahes.read_market("examples/market.json")
    >>> tahes.clear(market, "clock").leases[0]
    Lease(site='airfield', channel='c3', price=Decimal('48.00'))

    An auction of your own is held to the same check:

    >>> def give_away(market):
    ...     return [("airfield", "c3", 0)], {"c3": 0}
    >>> tahes.clear(market, give_away)
    Traceback (most recent call last):
    tahes.errors.OutcomeError: the outcome failed its check: channel 'c3' is sold for less than its ask

    References
    ----------
    "tahes" is from Feng, Chen, Zhang, Zhang and Li, "TAHES: Truthful Double Auction for Heterogeneous
    Spectrums". docs/explanation/mechanisms.md has the rules of all four.
    """
    # Imported here, so that `import tahes` does not wait for numpy.
    from tahes.auction.stages import read_asks, refuse_packages, settle
    from tahes.radio.propagation.warnings import radio_warnings

    if not isinstance(market, Market):
        raise TypeError("clear takes a tahes.Market; make one with Market.model_validate(document)")
    if callable(mechanism):
        refuse_packages(market, name_of(mechanism))
        return clear_with(mechanism, market, options or {})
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
