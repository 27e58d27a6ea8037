"""What `vickrey` tells each site and seller. No reason says what a reserve was, or which term set it."""

from tahes.auction.mechanism import Reason

RESERVE_PRICE = Reason(
    "reserve",
    "The site pays just the reserve on '{channel}'. That comes from a guide price, another seller's ask "
    "or other buyers' bids, never from your own.",
)
HARM_PRICE = Reason(
    "reserve_and_harm",
    "The site pays the reserve on '{channel}', and its share of what other buyers would have gained "
    "if your sites had stayed away. Your own bids decide only how your sites share that.",
)
OPENING_PRICE = Reason(
    "opening_price", "Nothing set a reserve for the site on '{channel}', so it pays the least price."
)

BELOW_RESERVE = Reason(
    "below_reserve", "The site bid less than its reserve on '{channel}'. {on_bidding_higher}"
)
OUTBID = Reason(
    "outbid",
    "Sites that conflict with it on '{channel}' were worth more together. {on_bidding_higher} "
    "If they are your own and can share a channel, put them in one network.",
)
OUTSIDE_PLAN = Reason(
    "outside_plan",
    "The site is in a crowd on '{channel}' that was split into plans before any bid was read, "
    "and a plan without it was worth the most. {on_bidding_higher}",
)
SELLER_DECLINED = Reason(
    "seller_declined",
    "The site would have won '{channel}', but its seller asked more than the winners' prices came to. "
    "Try another round.",
)
NO_RESERVE = Reason(
    "market_too_thin",
    "The site would have won '{channel}', but nothing could set a reserve, and the prices fell short "
    "of the ask. Ask the operator to give the channel a guide price.",
)
NO_CHANNEL_LEFT = Reason(
    "no_channel_left",
    "Every channel that the site can use was dropped for its ask, whatever it bid. "
    "More usable channels would help.",
)
HOLDS_ENOUGH = Reason(
    "holds_enough",
    "The site already holds a channel during this term. Ask the operator to raise its max_channels "
    "if it needs more.",
)

ASK_ABOVE_GUIDE = Reason(
    "ask_above_guide", "The ask was above the channel's guide price. One at or below it may sell."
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
NO_BID_AT_RESERVE = Reason(
    "no_bid_at_reserve",
    "No site of the channel's pool bid as much as its reserve. "
    "A lower ask would not have helped; a lower guide price might.",
)
OFFER_BELOW_ASK = Reason(
    "offer_below_ask",
    "The winners' prices came to less than the ask. A lower ask may sell, or a guide price may raise them.",
)
NO_RESERVE_FOR_SELLER = Reason(
    "market_too_thin",
    "Too few buyers bid for the channel to set a reserve, and the prices fell short of the ask. "
    "Ask the operator to give the channel a guide price.",
)
