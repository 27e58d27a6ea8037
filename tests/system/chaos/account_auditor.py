"""The auditor's checks of accounts and limits. They use none of the product."""

from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from math import ceil

from tests.system.chaos.order_auditor import counting_orders
from tests.system.chaos.regions import MAX_BID


def each_posting_counts_once(history):
    """One that was acknowledged is there as it was told, and one whose fate is unknown at most once."""
    lines = [(who, line) for who, line in _lines(history) if line["request_id"] is not None]
    counts = Counter(line["request_id"] for _, line in lines)
    yield from (f"posting {id_} is there {count} times" for id_, count in counts.items() if count > 1)
    found = {line["request_id"]: (who, line) for who, line in lines}
    for posting in history.postings:
        body = posting.body
        who, line = found.pop(body["request_id"], (None, None))
        amount = Decimal(body["amount"]) * (-1 if body["kind"] in ("payment", "credit") else 1)
        if any(not line or told.items() - line.items() for told in posting.lines):
            yield f"posting {body['request_id']} was acknowledged, and is lost or changed"
        elif line and (who, Decimal(line["amount"])) != (posting.participant, amount):
            yield f"posting {body['request_id']} is not as it was sent"
    yield from (f"posting {id_} was never sent" for id_ in found)


@counting_orders
def each_round_and_refund_is_booked_once(history):
    due = Counter()
    for id_, outcome in history.outcomes.items():
        region, sums = history.regions[history.rounds[id_]["region"]], Counter()
        for lease in outcome["leases"]:
            sums[region["sites"][lease["site"]]["buyer"]] += Decimal(lease["price"])
        for sale in outcome["sales"]:
            sums[region["channels"][sale["channel"]]["seller"]] -= Decimal(sale["payment"])
        if history.rounds[id_]["lease_ends_at"]:
            due.update((who, "round", id_, None, None, amount) for who, amount in sums.items())
    for lease in history.early_ends:
        if not (term_ends_at := history.rounds.get(lease["round"], {}).get("lease_ends_at")):
            yield f"{lease['round']}: a lease of it was refunded, and it is gone"
        elif refund := _refund(lease, term_ends_at):
            due[lease["buyer"], "refund", lease["round"], lease["site"], lease["channel"], -refund] += 1
    booked = Counter(
        (who, line["kind"], line["round"], line["site"], line["channel"], Decimal(line["amount"]))
        for who, line in _lines(history)
        if line["kind"] in ("round", "refund")
    )
    for line in (due - booked) + (booked - due):
        yield f"{line[:5]}: due {due[line]} times, and booked {booked[line]}"


def every_balance_equals_its_lines(history):
    for who, account in history.accounts.items():
        balance = 0
        for line in reversed(account["items"]):
            balance += Decimal(line["amount"])
            if Decimal(line["balance"]) != balance:
                yield f"{who}: line {line['number']} does not follow from those before it"
        if Decimal(account["balance"]) != balance:
            yield f"{who}: the balance is not the sum of the lines"


def limits_hold(history):
    for account in history.accounts_read:
        if Decimal(account["balance"]) + Decimal(account["exposure"]) > Decimal(account["credit_limit"]):
            yield f"{account['participant']} was seen past its credit limit"
    for who, account in history.accounts.items():
        if Decimal(account["exposure"]):
            yield f"{who} has an exposure, and every round has finished"
    for id_, bundle in history.bundles.items():
        for site in bundle["market"]["sites"]:
            if any(Decimal(amount) > MAX_BID for amount in site["bids"].values()):
                yield f"{id_}: {site['id']} has a bid above its max_bid"
        for package in bundle["market"].get("packages", ()):
            if Decimal(package["amount"]) > MAX_BID * len(package["sites"]) * package["bandwidth_mhz"] // 10:
                yield f"{id_}: {package['buyer']} has a package above its max_bid"


CHECKS = (
    each_posting_counts_once,
    each_round_and_refund_is_booked_once,
    every_balance_equals_its_lines,
    limits_hold,
)


def _lines(history):
    return [(who, line) for who, account in history.accounts.items() for line in account["items"]]


def _refund(lease, term_ends_at):
    start, early, end = map(datetime.fromisoformat, (lease["starts_at"], lease["ends_at"], term_ends_at))
    micro = timedelta(microseconds=1)
    unused = Fraction((end - early) // micro, (end - start) // micro)
    return Decimal(ceil(Fraction(lease["price"]) * 100 * unused)) / 100
