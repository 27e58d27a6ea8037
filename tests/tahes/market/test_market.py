"""A bad market is refused with the place and the cause; an odd but sound one is taken."""

from copy import deepcopy

import pytest
from pydantic import ValidationError

import tahes
from tahes.errors import problems_from
from tahes.limits import MAX_CHANNELS, MAX_SITE_CHANNEL_PAIRS
from tahes.market.consistency import size_problems

MARKET = {
    "currency": "USD",
    "conflict_graphs": {"uhf": [["depot", "pier"]]},
    "channels": [
        {"id": "c1", "seller": "acme", "ask": "12.00", "range_m": 900},
        {"id": "c2", "seller": "bolt", "ask": "8.00", "conflict_graph": "uhf"},
    ],
    "sites": [
        {"id": "depot", "buyer": "north", "lat": 40.71, "lon": -74, "bids": {"c1": "70.00", "c2": "50.00"}},
        {"id": "pier", "buyer": "south", "channels": ["c2"], "bids": {"*": "65.50"}},
    ],
}
ABSENT = object()


def changed(path, value):
    document = parent = deepcopy(MARKET)
    *steps, last = [int(step) if step.isdigit() else step for step in path.split("/")]
    for step in steps:
        parent = parent[step]
    if value is ABSENT:
        del parent[last]
    else:
        parent[last] = value
    return document


def refusal(document):
    with pytest.raises(ValidationError) as caught:
        tahes.Market.model_validate(document)
    return caught.value


def problems(document):
    return [str(problem) for problem in problems_from(refusal(document).errors())]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("sites/1/id", "depot", "sites[1].id: duplicate id 'depot', also at sites[0]"),
        ("channels/1/id", "c1", "channels[1].id: duplicate id 'c1', also at channels[0]"),
        ("sites/0/bids/c9", "1", "sites[0].bids.c9: unknown channel 'c9'"),
        ("sites/1/channels", ["c2", "c9"], "sites[1].channels[1]: unknown channel 'c9'"),
        ("sites/0/colour", "red", "sites[0].colour: unknown field"),
        ("channels/0/price", "1", "channels[0].price: unknown field"),
        ("mechanism", "clock", "mechanism: unknown field"),
        ("sites/0/lat", 90.01, "sites[0].lat: should be less than or equal to 90"),
        ("sites/0/lon", -181, "sites[0].lon: should be greater than or equal to -180"),
        ("sites/0/lat", float("nan"), "sites[0].lat: should be a finite number"),
        ("sites/0/lat", True, "sites[0].lat: should be a valid number"),
        ("sites/0/lon", ABSENT, "sites[0].lon: give both lat and lon, or neither"),
        ("sites/1/channels", ABSENT, "sites[1].lat: the site needs lat and lon to use channel 'c1'"),
        ("sites/0/bids", ["70"], "sites[0].bids: should be a valid dictionary"),
        ("sites/0/buyer", ABSENT, "sites[0].buyer: this field is required"),
        ("channels/0/ask", ABSENT, "channels[0].ask: this field is required"),
        ("channels/0/range_m", -1, "channels[0].range_m: should be greater than or equal to 0"),
        ("channels/0/range_m", ABSENT, "channels[0]: a channel needs a conflict_graph, a range_m or a"),
        ("channels/1/conflict_graph", "vhf", "channels[1].conflict_graph: unknown conflict graph 'vhf'"),
        ("conflict_graphs/uhf", [["pier", "dock"]], "conflict_graphs.uhf[0]: unknown site 'dock'"),
        ("conflict_graphs/uhf", [["pier", "pier"]], "conflict_graphs.uhf[0]: site 'pier' cannot conflict"),
        ("currency", "DOLLARS", "currency: not an ISO 4217 currency code"),
        ("currency", "XAU", "currency: not an ISO 4217 currency code with a minor unit"),
        ("currency", "JPY", "sites[1].bids.*: too precise: JPY has no decimal places"),
        ("channels", MARKET["channels"] * MAX_CHANNELS, "channels: list should have at most 1000 items"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named_with_its_place(path, value, message):
    assert problems(changed(path, value))[0].startswith(message)


@pytest.mark.parametrize(
    ("path", "place"),
    [
        ("sites/0/bids/c2", "sites[0].bids.c2"),
        ("channels/1/ask", "channels[1].ask"),
        ("channels/1/guide_price", "channels[1].guide_price"),
    ],
)
@pytest.mark.parametrize(
    ("cause", "amounts"),
    [
        ("cannot be negative", ["-4321.5", -4321, "-0.01"]),
        ("must be a finite number", ["NaN", "-Infinity", float("inf"), float("nan")]),
        ("too precise: USD has 2 decimal places", ["4321.001", 4321.001, "1e-9999", f"4321.{'0' * 200}1"]),
        ("can be at most 100,000,000,000.00 USD", ["100000000000.01", "1e9999", 10**4321]),
        (
            "must be a decimal number",
            ["", "4,321", "4_321", "$4321", "4321\x00", "\u0664", "\ud800", True, [1]],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_amount_is_refused_and_not_repeated(path, place, cause, amounts):
    for amount in amounts:
        error = refusal(changed(path, amount))
        [problem] = problems_from(error.errors())
        assert (problem.place, cause in problem.cause) == (place, True)
        assert "4321" not in str(error)


@pytest.mark.parametrize("id_", ["", "*", ".", "..", "a\nb", "\x1b[31m", "\ud800", "x" * 129, 7, None])
def test_a_bad_id_is_refused(id_):
    assert [problem.split(":")[0] for problem in problems(changed("sites/0/id", id_))] == ["sites[0].id"]


@pytest.mark.parametrize("id_", ["AT&T", "LinkNYC - Citybridge", "0E0", "a/b", " a ", "{channel}", "é" * 128])
def test_an_odd_id_is_kept_exactly(id_):
    channel = {"id": id_, "seller": id_, "ask": "1", "range_m": 10, "guide_price": "2"}
    site = {"id": id_, "buyer": id_, "lat": 0, "lon": 0, "bids": {id_: "3"}}
    outcome = tahes.clear(tahes.Market(currency="USD", channels=[channel], sites=[site]), "clock")
    assert [(lease.site, lease.channel) for lease in outcome.leases] == [(id_, id_)]
    assert f"'{id_}'" in outcome.price_reasons[0].reason


def test_every_fault_is_reported_at_once():
    document = changed("sites/0/bids", {"c1": "1.001", "c8": "1", "c9": "1"})
    assert len(problems(document)) == 3


def test_too_many_sites_times_channels_are_refused():
    assert not list(size_problems(MAX_SITE_CHANNEL_PAIRS // 200, 200))
    assert list(size_problems(MAX_SITE_CHANNEL_PAIRS // 200 + 1, 200))


def test_a_market_and_its_outcome_survive_json():
    market = tahes.Market.model_validate(MARKET)
    assert tahes.Market.model_validate_json(market.model_dump_json()) == market
    outcome = tahes.clear(market, "clock")
    assert tahes.Outcome.model_validate_json(outcome.model_dump_json()) == outcome


def test_printing_a_market_shows_no_bid_or_ask():
    assert "Decimal" not in repr(tahes.Market.model_validate(MARKET))


@pytest.mark.parametrize("mode", ["validation", "serialization"])
def test_the_schema_describes_bids(mode):
    site = tahes.Market.model_json_schema(mode=mode)["$defs"]["Site"]
    assert "string" in str(site["properties"]["bids"]["additionalProperties"])
