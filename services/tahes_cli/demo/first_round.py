"""One round in a small town, told step by step."""

from queue import Empty, SimpleQueue

from tahes import Market, Outcome
from tahes_api.models.events import ClearedData, Event
from tahes_cli.demo.cast import Cast
from tahes_cli.output.display import count
from tahes_cli.output.terminal import CommandError, say
from tahes_cli.remote.receiver import Receiver

REGION = "millbrook"

_WEBHOOK_PATIENCE_SECONDS = 60


def play_first_round(
    cast: Cast, market: Market, mechanism: str, receiver: Receiver, events: SimpleQueue[Event]
) -> Outcome:
    cast.set_up(REGION, market, mechanism)
    size = f"{count(len(market.sites), 'site')} and {count(len(market.channels), 'channel')}"
    say(f"1. The region {REGION} has {size}. The town, its bids and its asks are synthetic.")

    subscriber = market.sites[0].buyer
    receiver.trust(cast.participant(subscriber).add_webhook(receiver.url, events=["round.cleared"]).secret)
    round_ = cast.open(REGION, day=0)
    receipts = cast.bid_in(round_, market)
    say(f"2. {count(len(cast.keys), 'participant')} sent sealed bids and asks, and got signed receipts.")

    outcome = cast.clear(round_)
    say(f"3. The round {round_.id} closed. The workers grouped, matched, cleared and checked it.")
    say(f"4. A signed webhook reached {subscriber}: {_delivery(events)}.")
    cast.verify(round_, receipts)
    say("5. The audit bundle verifies offline, and every receipt was counted.\n")
    return outcome


def _delivery(events: SimpleQueue[Event]) -> str:
    try:
        event = events.get(timeout=_WEBHOOK_PATIENCE_SECONDS)
    except Empty:
        raise CommandError(f"No webhook arrived in {_WEBHOOK_PATIENCE_SECONDS} s.") from None
    totals = event.data.totals if isinstance(event.data, ClearedData) else None
    return f"{event.type}, with its own {count(totals.leases, 'lease')}" if totals else event.type
