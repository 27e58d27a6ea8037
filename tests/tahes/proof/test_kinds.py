from decimal import Decimal

import pytest

from tahes.limits import MAX_AMOUNT_MINOR
from tahes.market.money import currency
from tahes.proof.commitments import Scope, entry_text
from tahes.proof.kinds import KINDS
from tahes.proof.terms import facts_digest

LARGEST = Decimal(MAX_AMOUNT_MINOR).scaleb(-2)


def packages(amount, budget):
    return {
        "packages": [{"id": "p", "sites": ["s"], "bandwidth_mhz": 20.0, "amount": amount}],
        "budget": budget,
    }


CONTENTS = {
    "bid": [{"*": Decimal(0), "c1": Decimal(5)}, {"*": LARGEST, "c1": LARGEST}],
    "ask": [Decimal(0), LARGEST],
    "packages": [packages(Decimal(0), None), packages(Decimal(1), Decimal(0)), packages(LARGEST, LARGEST)],
}


@pytest.mark.parametrize("name", KINDS)
def test_the_padded_length_never_depends_on_an_amount_even_where_it_steps_up(name):
    kind, steps = KINDS[name], set()
    contents = [kind.spelled(content, currency("USD").text) for content in CONTENTS[name]]
    for extra in range(2_100):
        texts = [entry_text(Scope("round", "r" * extra), name, "id", "id", content) for content in contents]
        (length,) = set(map(kind.padded_length, texts, contents))
        assert length >= max(map(len, texts))
        steps.add(length)
    assert len(steps) > 1


@pytest.mark.parametrize("field", ["bids", "ask", "packages", "budgets"])
def test_a_digest_of_facts_covers_no_amount(field):
    assert facts_digest({"buyer": "north", field: "5.00"}) == facts_digest({"buyer": "north"})
