"""A short fault run passes its audit, and the same history fails each check once it is spoiled."""

import copy
import dataclasses

import pytest

from tests.system.chaos import (
    account_auditor,
    auditor,
    invoice_auditor,
    mail_auditor,
    order_auditor,
    proposing,
)
from tests.system.chaos.faults import ACTIONS, STAGES, TARGETS, Fault, plan
from tests.system.chaos.run import Run

pytestmark = pytest.mark.timeout(900)

FAULTS = [
    Fault("worker process", "kill", "grouping", 0.2),
    Fault("notifier", "kill", "delivery", 0.2),
    Fault("intake", "freeze", "bidding", 2.5),
    Fault("redis", "kill", "matching", 0.2),
    Fault("scheduler", "restart", "closed", 0.2),
    Fault("worker", "freeze", "clearing", 3),
    Fault("everything", "kill", "clearing", 0.2),
]


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chaos")
    played = Run(seed=1, faults=FAULTS, rounds=8, copies=1).play(folder)
    # The faults were real: Redis started once, and again after each of its two deaths.
    assert (folder / "redis.log").read_text().count("Server initialized") == 3, played.misbehaviour
    return played


def test_nothing_is_lost(history):
    assert auditor.audit(history) == {check.__name__: [] for check in auditor.CHECKS}
    assert {outcome["mechanism"] for outcome in history.outcomes.values() if outcome["leases"]} == {
        "tahes",
        "clock",
        "vickrey",
        "packages",
    }
    assert {"acknowledged", "refused"} <= {request.fate for request in history.requests}


def test_a_seed_fixes_the_plan_and_a_full_plan_has_every_combination():
    assert plan(7, 200) == plan(7, 200) != plan(8, 200)
    assert len({fault[:3] for fault in plan(7, 200)}) == len(TARGETS) * len(ACTIONS) * len(STAGES)


def a_round(history):
    """One that recorded leases."""
    return next(lease["round"] for lease in history.ledger if lease["round"] in history.rounds)


def last_bid(history):
    """A counted site, and the acknowledged request from which its bids came."""
    return next(
        (site, request)
        for request in history.requests
        if request.receipts and request.round in history.bundles
        for site in history.bundles[request.round]["market"]["sites"]
        if request.entries.get(site["id"]) == site["bids"]
    )


def drop_a_bid(history):
    site, request = last_bid(history)
    history.bundles[request.round]["market"]["sites"].remove(site)


def add_a_later_request(history, amounts):
    site, request = last_bid(history)
    history.requests.append(dataclasses.replace(request, sequence=10**6, entries={site["id"]: amounts}))


def keep_a_replaced_bid(history):
    add_a_later_request(history, {"*": "1000.00"})


def keep_a_withdrawn_bid(history):
    add_a_later_request(history, None)


def count_a_refused_bid(history):
    _, request = last_bid(history)
    request.receipts, request.statuses = [], [None, 409]
    request.refusals = ["round_closed"]


def count_a_bid_that_nobody_sent(history):
    last_bid(history)[0]["bids"] = {"*": "1000.00"}


def change_a_receipt(history):
    _, request = last_bid(history)
    request.receipts.append(request.receipts[0] | {"accepted_at": "2030-01-01T00:00:00Z"})


def change_an_outcome_after_it_was_read(history):
    history.outcomes_read[0][1]["surplus"] = "-1.00"


def an_announcement(history):
    return next(one for one in history.deliveries if one.result and one.result["leases"])


def announce_another_outcome(history):
    an_announcement(history).result["leases"].pop()


def announce_twice(history):
    history.deliveries.append(dataclasses.replace(an_announcement(history), id="another"))


def clear_a_cancelled_round(history):
    history.cancelled.append(a_round(history))


def change_a_price(history):
    history.outcomes[a_round(history)]["leases"][0]["price"] = "1000.00"


def record_a_lease_twice(history):
    history.ledger.append(history.ledger[0])


def record_no_lease(history):
    history.ledger.pop()


def lease_the_same_ground_next_door(history):
    """In a region that differs by half a band."""
    round_ = history.rounds[a_round(history)]
    twin = history.regions["twin"] = copy.deepcopy(history.regions[round_["region"]])
    for channel in twin["channels"].values():
        channel["frequency_mhz"] += 5
    history.rounds["twin-1"] = round_ | {"region": "twin"}
    history.outcomes["twin-1"] = history.outcomes[round_["id"]]


def lease_rivals_one_channel(history):
    region = history.regions[history.rounds[a_round(history)]["region"]]
    history.outcomes[a_round(history)]["leases"] = [{"site": id_, "channel": "c0"} for id_ in region["sites"]]


def drop_a_message(history):
    dropped = history.deliveries[0].id
    history.deliveries = [one for one in history.deliveries if one.id != dropped]


def leave_a_round_stuck(history):
    history.rounds[a_round(history)]["state"] = "grouped"


def open_a_round_twice(history):
    history.rounds["double"] = history.rounds[a_round(history)]


def fail_a_sound_round(history):
    history.failures.append((a_round(history), "Its clearing stage stopped with KeyError."))


def answer_500(history):
    history.misbehaviour.append("PUT got 500")


def a_line(history, kind):
    """Its account's lines, and one of this kind. "posting" stands for any that was acknowledged."""
    told = [line for posting in history.postings for line in posting.lines]
    return next(
        (account["items"], line)
        for account in history.accounts.values()
        for line in account["items"]
        if (line in told if kind == "posting" else line["kind"] == kind)
    )


def losing(kind):
    return lambda history: list.remove(*a_line(history, kind))


def doubling(kind):
    return lambda history: list.append(*a_line(history, kind))


def change_a_balance(history):
    history.accounts["north"]["balance"] = "0.001"


def pass_the_credit_limit(history):
    history.accounts_read[0]["exposure"] = "1000000"


def leave_an_exposure(history):
    history.accounts["north"]["exposure"] = "0.01"


def lose_the_first_invoice(history):
    history.invoices.remove(next(one for one in reversed(history.invoices) if one["kind"] == "invoice"))


def issue_an_invoice_twice(history):
    history.invoices.append(history.invoices[0])


def changing_invoices(field):
    return lambda history: [one.update({field: "0.001"}) for one in history.invoices]


def a_won_package(history):
    """Its round, and the package as it was sent."""
    return next(
        (id_, package)
        for id_, outcome in history.outcomes.items()
        for row in outcome.get("packages", ())
        for package in history.bundles[id_]["market"]["packages"]
        if row["won"] and (row["buyer"], row["id"]) == (package["buyer"], package["id"])
    )


def losing_mail(words):
    def lose(history):
        lost = next(one.id for one in history.letters if words in one.text)
        history.letters = [one for one in history.letters if one.id != lost]

    return lose


def mail_a_notice_twice(history):
    letter = next(one for one in history.letters if "takes bids" in one.text)
    history.letters.append(dataclasses.replace(letter, id="another"))


def lose_an_order(history):
    history.orders.remove(next(sent.replies[0] for sent in history.orders_sent if sent.replies))


def jump_an_auction(history):
    order, round_ = history.orders[0], history.rounds[a_round(history)]
    order.update(id="late", region=round_["region"], ordered_at=round_["closed_at"])
    order.update(starts_at=round_["lease_starts_at"], ends_at=round_["lease_ends_at"])


def lose_a_proposal(history):
    history.proposals.clear()
    history.proposed_sites.clear()


def lose_a_proposed_site(history):
    history.proposed_sites.pop()


SPOILERS = {
    mail_auditor.every_mail_arrives: [losing_mail("d your application"), losing_mail("has cleared")],
    mail_auditor.nothing_is_mailed_as_two_messages: [mail_a_notice_twice],
    order_auditor.each_order_is_filled_once: [
        lose_an_order,
        lambda history: history.orders.append(history.orders[0]),
        lambda history: history.orders_sent.clear(),
    ],
    order_auditor.no_order_jumps_an_auction: [jump_an_auction],
    auditor.packages_win_whole: [
        lambda history: a_won_package(history)[1].update(bandwidth_mhz=60),
        lambda history: a_won_package(history)[1].update(amount="0.01"),
    ],
    invoice_auditor.every_invoice_is_issued_once: [
        lose_the_first_invoice,
        issue_an_invoice_twice,
        changing_invoices("total"),
    ],
    invoice_auditor.invoice_numbers_have_no_gap: [lose_the_first_invoice, issue_an_invoice_twice],
    invoice_auditor.no_invoice_changes: [changing_invoices("fee")],
    invoice_auditor.every_invoice_equals_its_postings: [
        losing("fee"),
        lose_the_first_invoice,
        changing_invoices("outstanding"),
    ],
    account_auditor.each_posting_counts_once: [losing("posting"), doubling("posting")],
    account_auditor.each_round_and_refund_is_booked_once: [
        losing("round"),
        doubling("round"),
        doubling("refund"),
    ],
    account_auditor.every_balance_equals_its_lines: [change_a_balance, doubling("posting")],
    account_auditor.limits_hold: [pass_the_credit_limit, leave_an_exposure, count_a_bid_that_nobody_sent],
    auditor.acknowledged_entries_count: [drop_a_bid, keep_a_replaced_bid, keep_a_withdrawn_bid],
    auditor.nothing_else_counts: [count_a_refused_bid, count_a_bid_that_nobody_sent],
    auditor.a_repeat_gets_the_same_receipt: [change_a_receipt],
    auditor.one_outcome_per_round: [
        change_an_outcome_after_it_was_read,
        announce_another_outcome,
        announce_twice,
        clear_a_cancelled_round,
    ],
    auditor.outcomes_are_the_librarys: [change_a_price],
    auditor.the_ledger_holds_each_lease_once: [record_a_lease_twice, record_no_lease, lose_an_order],
    auditor.no_leases_interfere: [lease_the_same_ground_next_door, lease_rivals_one_channel],
    auditor.every_webhook_is_delivered: [drop_a_message],
    auditor.every_round_finishes: [leave_a_round_stuck, open_a_round_twice, fail_a_sound_round],
    auditor.services_behave: [answer_500],
    proposing.a_proposal_counts_whole_once_approved_and_not_otherwise: [
        lose_a_proposal,
        lose_a_proposed_site,
    ],
}


@pytest.mark.parametrize(
    ("check", "spoil"), [(check, spoil) for check in auditor.CHECKS for spoil in SPOILERS[check]]
)
def test_each_check_can_fail(history, check, spoil):
    spoiled = copy.deepcopy(history)
    spoil(spoiled)
    assert any(check(spoiled))
