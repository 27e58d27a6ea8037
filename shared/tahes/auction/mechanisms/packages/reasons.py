"""What `packages` tells each buyer and seller. No reason holds an amount, or names another participant."""

from tahes.auction.mechanism import Reason
from tahes.radio.layout import Closure

SHARE_PRICE = Reason(
    "share_of_asks",
    "You pay only your share of the sellers' asks, because your winning took nothing from another buyer.",
)
HARM_PRICE = Reason(
    "share_and_harm",
    "You pay your share of the sellers' asks, plus the value that other buyers lost because you won.",
)
UNPROVEN_PRICE = Reason(
    "unproven_price",
    "You pay your share of the sellers' asks, plus any value that other buyers lost because you won, "
    "as far as the search could find it before its time ran out.",
)

OWN_SITES_CONFLICT = Reason(
    "own_sites_conflict",
    "Some of these sites would interfere with each other. If you run them as one system, ask the operator "
    "to put them in one network. If not, bid for them in separate packages.",
)
DISTURBS_HELD_LEASE = Reason(
    "disturbs_held_lease", "Added to other signals, these sites would be too loud at an earlier lease."
)
OVER_THRESHOLD = Reason(
    "over_threshold",
    "A site would hear too much, once the signals of earlier leases and of your sites outside its network "
    "are added up.",
)
OVER_AREA_LIMIT = Reason(
    "over_area_limit", "With what you hold or won, it would pass the limit on one buyer's MHz in an area."
)
ZERO_AMOUNT = Reason("zero_amount", "An amount of zero never wins.")
ALTERNATIVE_WON = Reason(
    "alternative_won", "Another of your bids for one of these sites won, and they cannot win together."
)
OVER_BUDGET = Reason("over_budget", "With what you won, its amount would pass your budget.")
BELOW_ASKS = Reason(
    "below_asks", "It was worth less than the asks, and too few other buyers could share them with it."
)
OUTBID = Reason("outbid", "Other bids for these frequencies, which could not win beside it, were worth more.")
UNPROVEN_LOSS = Reason(
    "unproven_loss", "It was not in the best set of winners that the search found before its time ran out."
)
HOLDS_ENOUGH = Reason("holds_enough", "The site already holds as many channels as it wants during this term.")

NO_PACKAGE_FITS = Reason("no_package_fits", "No package or bid in this round could have used the channel.")
NOT_CHOSEN = Reason(
    "not_chosen",
    "Some bids could have used the channel, but they won other channels, lost to other bids, or were not "
    "worth its ask.",
)


def closed_channel(site: str, channel: str, closure: Closure) -> Reason:
    return Reason(closure.code, f"Site '{site}' cannot use channel '{channel}'. {closure.reason}")


def too_many_channels(site: str) -> Reason:
    return Reason("too_many_channels", f"Site '{site}' would hold more channels than its max_channels.")


def no_channel_at(site: str) -> Reason:
    return Reason(
        "no_block", f"At site '{site}', no channel with a frequency and a width is on offer and accepted."
    )


def no_block_at(site: str, bandwidth_mhz: float) -> Reason:
    return Reason(
        "no_block", f"At site '{site}', no adjacent channels add up to exactly {bandwidth_mhz:,g} MHz."
    )


def no_common_block(bandwidth_mhz: float) -> Reason:
    return Reason(
        "no_block", f"Each site could get {bandwidth_mhz:,g} MHz, but not all on the same frequencies."
    )
