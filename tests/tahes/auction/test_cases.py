"""Small markets whose outcomes were worked out from the rules. Each file says what it shows."""

import json
from pathlib import Path

import pytest

import tahes
from tests.tahes.auction.plain import clock as plain_clock
from tests.tahes.auction.plain import tahes as plain_tahes
from tests.tahes.auction.plain import vickrey as plain_vickrey
from tests.tahes.auction.plain.market import trades_of


@pytest.mark.usefixtures("either_path")
@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("cases").iterdir()), ids=lambda path: path.stem
)
def test_case(path):
    case = json.loads(path.read_text())
    outcome = tahes.clear(tahes.Market.model_validate(case["market"]), case["mechanism"])
    assert outcome.model_dump(mode="json", include={"leases", "sales", "surplus"}) == case["expected"]
    plain = {"tahes": plain_tahes, "clock": plain_clock, "vickrey": plain_vickrey}[case["mechanism"]]
    assert plain.clear(case["market"]) == trades_of(outcome)
