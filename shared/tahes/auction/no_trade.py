"""Why a market traded nothing, and what to do about it, judged from its outcome's reasons."""

from collections import Counter

from tahes.market.outcome import Outcome, Result

_NO_ASKS = "No channel was offered. A channel takes part only if its seller gives an ask."
_CHECK_BIDS = "Check that the buyers' bids went in, and were not zero."
_NO_BIDS = f"No site bid on a channel that it can use. {_CHECK_BIDS}"
# Each follows a subject that says how many of the sites it is true of.
_BY_SITES_CODE = {
    "no_bid": f"bid on no channel that they can use. {_CHECK_BIDS}",
    "holds_enough": "already hold as many channels as they want. Raise max_channels, or choose a later term.",
    "no_usable_channel": (
        "can use none of the channels. Check coverages, exclusion zones, the sites' own lists of "
        "channels, and leases that run during the term."
    ),
    "no_bid_on_channel": (
        "were placed on channels on which they had no bid. Each should bid on every channel that "
        "it can use, or list only the channels that it wants."
    ),
}
_BELOW_RESERVE = (
    "The bids were below the least price that the channels needed. Lower asks or guide prices would help."
)
_BY_CHANNELS_CODE = {
    "market_too_thin": "Too few buyers or sellers took part to set a price. Give each channel a guide price.",
    "ask_above_guide": "The asks were above the guide prices. Raise the guide prices, or get lower asks.",
    "no_bid_at_reserve": _BELOW_RESERVE,
    "no_site_stayed": _BELOW_RESERVE,
    "offer_below_ask": (
        "The prices came to less than the asks, as happens where few sites compete. Give each channel a "
        "guide price at or above its ask, or get lower asks."
    ),
    "not_chosen": "The packages were worth less than the asks of their blocks. Lower asks would help.",
    "no_package_fits": "No package had a block that it could use. Each package's own reason says why.",
    "ask_above_ceiling": "The asks were above what the channels are worth at the going rate. Get lower asks.",
}
_TRY_ANOTHER = "The clock auction may trade, and so may vickrey."
_NEEDS_TWO = f"This mechanism needs two channels, each with a group of sites. {_TRY_ANOTHER}"
_GROUPS_SUNK = f"Here one low or missing bid sinks a whole group. {_TRY_ANOTHER}"
_UNKNOWN = "The sites' and the channels' own reasons say why."


def no_trade_advice(result: Result) -> str | None:
    """The likely cause and its remedy. None if anything traded, or for one participant's rows."""
    if result.leases or not isinstance(result, Outcome):
        return None
    if not result.unsold_channels:
        return _NO_ASKS
    sites = Counter(row.code for row in result.losing_sites)
    if sites.keys() <= {"no_bid"}:
        return _NO_BIDS
    # Where most sites could not have won at any price, the mechanism is not to blame.
    if 2 * sum(sites[code] for code in _BY_SITES_CODE) > sites.total():
        code = max(_BY_SITES_CODE, key=sites.__getitem__)
        who = "The sites" if len(sites) == 1 else f"Of the {sites.total():,} sites, {sites[code]:,}"
        return f"{who} {_BY_SITES_CODE[code]}"
    channels = Counter(row.code for row in result.unsold_channels)
    if result.mechanism == "tahes":
        return _NEEDS_TWO if channels["market_too_thin"] else _GROUPS_SUNK
    commonest = max(_BY_CHANNELS_CODE, key=channels.__getitem__)
    return _BY_CHANNELS_CODE[commonest] if channels[commonest] else _UNKNOWN
