"""An auction with its working shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tahes.auction.registry import DEFAULT_MECHANISM, get_mechanism
from tahes.market.market import Market, geography_of
from tahes.market.outcome import Outcome
from tahes.research._checks import check_market


@dataclass(frozen=True)
class Stages:
    """`grouping` and `matching` are the mechanism's own records, which can change with its version.

    Their arrays number sites and channels by their place in `site_ids` and `channel_ids`; -1 is none.
    """

    site_ids: tuple[str, ...]
    channel_ids: tuple[str, ...]
    grouping: Any
    matching: Any
    outcome: Outcome


def run_stages(
    market: Market, mechanism: str = DEFAULT_MECHANISM, *, options: Mapping[str, str] | None = None
) -> Stages:
    """Clear a market as `tahes.clear` does, and keep what each stage of the mechanism made.

    Parameters
    ----------
    market : Market
    mechanism : str
    options : mapping, optional
        As for `tahes.clear`.

    Returns
    -------
    Stages
        The `grouping`, which saw no amounts; the `matching`, which saw the asks; and the `outcome`.

    Examples
    --------
    The group of each site, in the order of their ids:

    >>> research.run_stages(tahes.read_market("examples/market.json")).grouping.group_of.tolist()
    [0, 0, 1, 0, 2, 1, 2]
    """
    # Imported here, so that a user of the generators does not wait for them.
    from tahes.auction.stages import read_asks, settle

    check_market(market)
    rules = get_mechanism(mechanism, options)
    layout = rules.lay_out(geography_of(market))
    grouping = rules.group(layout)
    matching = rules.match(layout, grouping, read_asks(market.channels, market.currency))
    outcome = settle(market, rules, layout, grouping, matching)
    return Stages(layout.site_ids, layout.channel_ids, grouping, matching, outcome)
