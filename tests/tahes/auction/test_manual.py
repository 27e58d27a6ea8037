"""The worked example in docs/explanation/mechanisms.md is what the product gives."""

import json
import re

import pytest

import tahes
from tests.support.project import PROJECT
from tests.tahes.auction.markets import market_of
from tests.tahes.auction.plain.market import trades_of

MANUAL = (PROJECT / "docs/explanation/mechanisms.md").read_text()
EXAMPLE = json.loads(re.search(r"```json\n(.*?)```", MANUAL, re.DOTALL)[1])


def cells_of(outcome):
    codes = {row.site: row.code for row in [*outcome.price_reasons, *outcome.losing_sites]}
    return (
        {f"Site {row.site}": f"`{row.code}`" for row in outcome.losing_sites}
        | {f"Site {row.site}": f"{row.channel} at {row.price}, `{codes[row.site]}`" for row in outcome.leases}
        | {f"Channel {row.channel}": f"`{row.code}`" for row in outcome.unsold_channels}
        | {f"Channel {row.channel}": f"paid {row.payment}" for row in outcome.sales}
        | {"Surplus": str(outcome.surplus)}
    )


def test_the_table_of_outcomes():
    market = tahes.Market.model_validate(EXAMPLE)
    columns = [cells_of(tahes.clear(market, name)) for name in ("tahes", "clock", "vickrey")]
    rows = [f"| {name} | {' | '.join(column[name] for column in columns)} |" for name in columns[0]]
    assert [row for row in rows if row not in MANUAL] == []


@pytest.mark.parametrize("name", ["tahes", "clock"])
def test_one_owner_of_two_sites_can_gain_by_lying_across_them(name):
    def price_for_a(bid_of_b):
        if name == "clock":
            document = market_of({"x": "1"}, {"a": {"x": "10"}, "b": {"x": bid_of_b}}, ["ab"])
        else:
            document = market_of({"x": "1", "y": "2"}, {"a": {"x": "10"}, "b": {"y": bid_of_b}})
        leases, _ = trades_of(tahes.clear(tahes.Market.model_validate(document), name))
        assert leases.keys() == {"a"}
        return leases["a"][1]

    assert (price_for_a("7"), price_for_a("2")) == (700, 200)
