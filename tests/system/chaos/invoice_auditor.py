"""The auditor's checks of fees and invoices. They use none of the product."""

from collections import Counter, defaultdict
from decimal import Decimal
from math import floor

from tests.system.chaos.order_auditor import counting_orders
from tests.system.chaos.regions import BUYER_FEE_PERCENT, SELLER_FEE_PERCENT

_CHANGING = ("outstanding", "status")


@counting_orders
def every_invoice_is_issued_once(history):
    """One for each party that a binding round costs or pays something, and a credit note for each refund."""
    due = Counter()
    for id_, outcome in history.outcomes.items():
        region, sums = history.regions[history.rounds[id_]["region"]], Counter()
        for lease in outcome["leases"]:
            sums["invoice", region["sites"][lease["site"]]["buyer"]] += Decimal(lease["price"])
        for sale in outcome["sales"]:
            sums["remittance", region["channels"][sale["channel"]]["seller"]] += Decimal(sale["payment"])
        for (kind, who), amount in sums.items():
            rate = Decimal(BUYER_FEE_PERCENT if kind == "invoice" else SELLER_FEE_PERCENT)
            fee = Decimal(floor(amount * rate)) / 100
            if amount and history.rounds[id_]["lease_ends_at"]:
                due[kind, who, id_, amount + fee if kind == "invoice" else amount - fee] += 1
    for who, line in _lines(history, "refund"):
        due["credit_note", who, line["round"], -Decimal(line["amount"])] += 1
    issued = Counter(
        (
            one["kind"],
            one["participant"],
            one["round"],
            Decimal(one["subtotal" if one["credits"] else "total"]),
        )
        for one in history.invoices
    )
    for one in (due - issued) + (issued - due):
        yield f"{one}: due {due[one]} times, and issued {issued[one]}"


def invoice_numbers_have_no_gap(history):
    by_series = defaultdict(list)
    for one in history.invoices:
        series, _, count = one["number"].rpartition("-")
        by_series[series].append(int(count))
    for series, counts in by_series.items():
        if sorted(counts) != list(range(1, len(counts) + 1)):
            yield f"{series} has a gap, or a number twice"
    if len({series.partition("-")[2] for series in by_series}) > 1:
        yield "a new series began, and nothing was restored"


def no_invoice_changes(history):
    def fixed(one):
        return {name: value for name, value in one.items() if name not in _CHANGING}

    final = {one["number"]: fixed(one) for one in history.invoices}
    for number in sorted(
        {one["number"] for one in history.invoices_read if final.get(one["number"]) != fixed(one)}
    ):
        yield f"{number} was read, and is lost or changed"


def every_invoice_equals_its_postings(history):
    """A credit note is set against its invoice, so what is outstanding is judged for them together."""
    billed, unpaid = Counter(), Counter()
    for _, line in _lines(history, "round", "fee", "refund", "fee_refund"):
        billed[line.get("invoice")] += Decimal(line["amount"])
    for _, line in _lines(history, "payment", "reversal"):
        unpaid[line.get("invoice")] += Decimal(line["amount"])
    for one in history.invoices:
        sign = 1 if one["kind"] == "invoice" else -1
        if billed.pop(one["number"], 0) != sign * Decimal(one["total"]):
            yield f"{one['number']} is not the sum of its lines in the account"
        unpaid[one["credits"] or one["number"]] += sign * (
            Decimal(one["total"]) - Decimal(one["outstanding"])
        )
    yield from (
        f"{number} is in an account, and was not issued" for number, amount in billed.items() if amount
    )
    yield from (
        f"{number} has the wrong sum outstanding" for number, rest in unpaid.items() if number and rest
    )


CHECKS = (
    every_invoice_is_issued_once,
    invoice_numbers_have_no_gap,
    no_invoice_changes,
    every_invoice_equals_its_postings,
)


def _lines(history, *kinds):
    return [
        (who, line) for who, one in history.accounts.items() for line in one["items"] if line["kind"] in kinds
    ]
