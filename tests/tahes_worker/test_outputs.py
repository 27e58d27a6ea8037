import tracemalloc

import pytest

import tahes
from tahes.market.market import geography_of
from tahes_platform.billing.own_results import split_by_participant
from tahes_platform.billing.records import ledger_outputs

_SITES = 500


@pytest.mark.parametrize("part", ["ledger", "own results"])
def test_what_waits_to_be_stored_takes_little_memory_for_each_winner(part):
    ids = [f"{number:03}" for number in range(_SITES)]
    market = tahes.Market(
        currency="USD",
        conflict_graphs={"none": []},
        channels=[{"id": "c1", "seller": "acme", "ask": "0", "conflict_graph": "none"}],
        sites=[{"id": id_, "buyer": id_, "bids": {"*": "1"}} for id_ in ids],
    )
    outcome, geography = tahes.clear(market, "vickrey").model_dump(mode="json"), geography_of(market)
    assert len(outcome["leases"]) == _SITES
    tracemalloc.start()
    try:
        if part == "ledger":
            kept = ledger_outputs(geography, outcome, issues_invoices=False)
        else:
            kept = split_by_participant(outcome, dict(zip(ids, ids, strict=True)), {"c1": "acme"})
        assert kept
        assert tracemalloc.get_traced_memory()[0] < 1_500 * _SITES
    finally:
        tracemalloc.stop()
