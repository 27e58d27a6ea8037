"""Outcomes written by hand, and what the check finds in them."""

from tahes import Outcome, OutcomeError
from tahes.auction.check import check_outcome
from tahes.auction.registry import get_mechanism


def faults(market, leased, **changes):
    """Check an outcome in which the sites lease these channels for nothing, but for the changes."""
    document = {
        "mechanism": "tahes",
        "currency": "USD",
        "leases": [{"site": id_, "channel": leased[id_], "price": "0"} for id_ in sorted(leased)],
        "sales": [{"channel": id_, "payment": "0"} for id_ in sorted(set(leased.values()))],
        "surplus": "0",
    }
    try:
        outcome = Outcome.model_validate(document | changes)
        check_outcome(market, outcome, gives_several=get_mechanism(outcome.mechanism).gives_several)
    except OutcomeError as error:
        return list(error.faults)
    return []


def sites_at_fault(market, leased):
    return {fault.split("'")[1] for fault in faults(market, leased)}
