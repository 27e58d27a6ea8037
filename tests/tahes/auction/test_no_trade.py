import pytest

import tahes
from tahes.auction.no_trade import no_trade_advice


def advice(mechanism, site=None, channel=None, sites=1, channels=1):
    market = {
        "currency": "USD",
        "sites": [
            {"id": f"s{n}", "buyer": f"b{n}", "lat": 0, "lon": 0, "bids": {"*": 50}, **(site or {})}
            for n in range(sites)
        ],
        "channels": [
            {"id": f"c{n}", "seller": "acme", "ask": 10, "range_m": 1, **(channel or {})}
            for n in range(channels)
        ],
    }
    return no_trade_advice(tahes.clear(tahes.Market(**market), mechanism))


@pytest.mark.parametrize("mechanism", ["tahes", "clock", "vickrey"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"channels": 0}, "No channel was offered"),
        ({"sites": 0}, "No site bid"),
        ({"site": {"bids": {}}}, "No site bid"),
        ({"site": {"channels": []}}, "can use none"),
    ],
)
def test_a_cause_outside_the_mechanism_comes_first(mechanism, change, cause):
    assert cause in advice(mechanism, **change)


@pytest.mark.parametrize(
    ("mechanism", "before", "says", "after"),
    [
        ("clock", {}, "Give each channel a guide price", {"guide_price": 20}),
        ("vickrey", {}, "Give each channel a guide price", {"guide_price": 20}),
        ("vickrey", {"guide_price": 5}, "Raise the guide prices", {"guide_price": 20}),
        ("vickrey", {"guide_price": 500}, "Lower asks or guide prices", {"guide_price": 20}),
    ],
)
def test_the_remedy_works(mechanism, before, says, after):
    assert says in advice(mechanism, channel=before)
    assert advice(mechanism, channel=after) is None


def test_the_papers_mechanism_points_to_the_others():
    assert "needs two channels" in advice("tahes", sites=2)
    assert "sinks a whole group" in advice("tahes", site={"bids": {"*": 1}}, sites=2, channels=2)
    assert advice("vickrey", site={"bids": {"*": 50}}, sites=2) is None


def test_what_is_true_of_most_sites_is_not_said_of_all():
    sites = [{"id": f"s{n}", "buyer": "b", "lat": n, "lon": 0, "bids": {"*": 1}} for n in range(3)]
    sites[0]["channels"] = sites[1]["channels"] = []
    channels = [{"id": "c", "seller": "acme", "ask": 10, "range_m": 1}]
    outcome = tahes.clear(tahes.Market(currency="USD", sites=sites, channels=channels), "vickrey")
    assert no_trade_advice(outcome).startswith("Of the 3 sites, 2 can use none of the channels.")
