"""Small markets whose outcomes were worked out from the rules. Each file says what it shows."""

import json
from collections import Counter
from pathlib import Path

import pytest

import tahes


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("cases").iterdir()), ids=lambda path: path.stem
)
def test_case(path):
    case = json.loads(path.read_text())
    outcome = tahes.clear(tahes.Market.model_validate(case["market"]), "packages")
    paid = Counter()
    for row in outcome.packages:
        if row.won:
            paid[row.buyer] += row.price
    assert case["expected"] == {
        "score": str(outcome.search.score),
        "leases": [[lease.site, lease.channel] for lease in outcome.leases],
        "buyers_pay": {buyer: str(price) for buyer, price in paid.items()},
        "payments": {sale.channel: str(sale.payment) for sale in outcome.sales},
    }
    assert (outcome.proven, outcome.surplus, outcome.search.gap) == (True, 0, 0)
