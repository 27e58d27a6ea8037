"""The stages, run one at a time with only bytes between them, as workers run them."""

import pytest

import tahes
from tahes.auction import packing
from tahes.auction.registry import get_mechanism, mechanism_names
from tahes.auction.stages import read_asks, settle
from tahes.market.market import geography_of
from tahes.radio.layout.build import build_layout
from tahes.research import synthetic
from tests.tahes.auction.markets import market_of, random_market

NO_TRADE = {
    "nothing": market_of({}, {}),
    "no sites": market_of({"x": "1", "y": "1"}, {}),
    "no channels": market_of({}, {"a": {}}),
    "no usable channel": market_of({"x": "1", "y": "1"}, {"a": {}, "b": {}}),
    "zeros": market_of({"x": "0", "y": "0"}, {"a": {"x": "0"}, "b": {"y": "0"}}),
}


def clear_in_stages(market, name):
    mechanism = get_mechanism(name)
    layout = packing.unpack_layout(packing.pack_layout(mechanism.lay_out(geography_of(market))))
    grouping = packing.unpack_grouping(mechanism, packing.pack(mechanism.group(layout)))
    asks = read_asks(market.channels, market.currency)
    matching = packing.unpack_matching(mechanism, packing.pack(mechanism.match(layout, grouping, asks)))
    return settle(market, mechanism, layout, grouping, matching)


@pytest.mark.usefixtures("either_path")
@pytest.mark.parametrize("name", mechanism_names())
class TestThroughBytes:
    def test_the_outcome_is_the_same(self, name):
        for seed in range(20):
            market = tahes.Market.model_validate(random_market(f"stages {seed}"))
            assert clear_in_stages(market, name) == tahes.clear(market, name)

    @pytest.mark.parametrize("case", NO_TRADE)
    def test_a_market_with_no_possible_trade_gives_an_empty_outcome(self, name, case):
        market = tahes.Market.model_validate(NO_TRADE[case])
        outcome = clear_in_stages(market, name)
        assert outcome == tahes.clear(market, name)
        trades = outcome.model_dump(mode="json", include={"leases", "sales", "surplus"})
        assert trades == {"leases": [], "sales": [], "surplus": "0.00"}
        assert (len(outcome.losing_sites), len(outcome.unsold_channels)) == (
            len(market.sites),
            len(market.channels),
        )


def test_channels_that_share_their_rivals_still_share_them_when_unpacked():
    layout = build_layout(geography_of(tahes.Market.model_validate(synthetic.crowd(sites=200, channels=10))))
    data = packing.pack_layout(layout)
    assert len(data) < 1.5 * layout.graphs[0].rivals.nbytes
    assert len({id(graph.rivals) for graph in packing.unpack_layout(data).graphs}) == 1


def test_another_format_is_refused():
    data = packing.pack_layout(build_layout(geography_of(tahes.Market(currency="USD"))))
    with pytest.raises(ValueError, match="format 2"):
        packing.unpack_layout(b"\x02" + data[1:])
