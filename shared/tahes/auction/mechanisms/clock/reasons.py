"""What `clock` tells each site and seller: the step that settled its fate."""

from tahes.auction.mechanism import Reason

CONTEST_PRICE = Reason(
    "contest", "The contest for '{channel}' set the price: the least with which the site outlasts its rivals."
)
FLOOR_PRICE = Reason(
    "floor", "The floor on '{channel}' set the price: it rose under all who stayed, to pay for the channel."
)
OPENING_PRICE = Reason(
    "opening_price",
    "The site had no rival on '{channel}' and no floor was needed, so it pays the least price.",
)
FALLBACK_PRICE = Reason(
    "fallback",
    "The site fell back to a seat reserved for it on '{channel}', at a fee fixed before its bids were read.",
)
LAST_SEAT_PRICE = Reason(
    "last_seat",
    "The site was in no pool that came up for sale, and took a free seat on '{channel}' at the going rate.",
)

LEFT_IN_CONTEST = Reason(
    "left_in_contest",
    "The site left in the contest for '{channel}': its bid per rival was the lowest. {on_bidding_higher}",
)
LEFT_AT_FLOOR = Reason(
    "left_at_floor",
    "The site outlasted any rivals on '{channel}', but left when the floor price passed its bid. "
    "{on_bidding_higher}",
)
ONLY_SITE = Reason(
    "market_too_thin",
    "The site left at the floor on '{channel}', because no other bid or ask could set a price. "
    "Ask the operator to give the channel a guide price.",
)
SELLER_DECLINED = Reason(
    "seller_declined",
    "The site stayed to the end on '{channel}', but its seller asked more than it was offered. "
    "A higher bid would not have helped; try another round.",
)
NO_FREE_SEAT = Reason(
    "no_free_seat",
    "The site was in no pool that came up for sale, and no channel that was sold had a seat for it, "
    "whatever it bid. More usable channels, or fewer conflicts, would help.",
)
BELOW_RATE = Reason(
    "below_rate",
    "The site was in no pool that came up for sale, and bid less than the going rate for the seats "
    "that were left. {on_bidding_higher}",
)

SCREENED_OUT = Reason(
    "screened_out",
    "The market could spare the channel, and no other that it could spare asked more. A lower ask may sell.",
)
EMPTY_POOL = Reason(
    "empty_pool",
    "The sites that can use the channel were pooled elsewhere, whatever its ask. "
    "It needs more sites that can use it.",
)
ASK_ABOVE_CEILING = Reason(
    "ask_above_ceiling",
    "The ask was above the ceiling: what the channel's seats are worth at the going rate. "
    "A lower one may sell.",
)
OFFER_BELOW_ASK = Reason(
    "offer_below_ask", "The offer from the channel's pool was less than the ask. A lower one may sell."
)
NO_SITE_STAYED = Reason(
    "no_site_stayed",
    "Every site of the channel's pool left before a price was reached. "
    "A lower ask would not have helped; try another round.",
)
ONLY_ONE_SITE = Reason(
    "market_too_thin",
    "One site bid for the channel, and no other bid or ask could set a price. "
    "Ask the operator to give the channel a guide price.",
)
