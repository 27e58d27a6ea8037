"""A market that is kept as columns behaves as one that was built a site at a time."""

import copy
import json
import pickle
from decimal import Decimal
from random import Random

import pytest
from pydantic import BaseModel, ValidationError

import tahes
from tahes.files import Source
from tahes.files.readers.market import market_file, market_sites
from tahes.market.site_columns import SiteColumns
from tahes.market.site_reader import SiteReader

CHANNELS = [{"id": f"c{n}", "seller": "acme", "ask": "1", "range_m": 900} for n in range(3)]
SOUND = {
    "eirp_dbm": [30, 47.5],
    "height_m": [None, 12],
    "channels": [None, [], ["c1", "c0"], ["c2", "c2"]],
    "name": [None, "", "a\nb", 'Pier: "},{', "é"],
    "network": [None, "", "n"],
    "max_channels": [None, 2, 2.0],
    "azimuth_deg": [None, 90],
    "beamwidth_deg": [0, 60],
    "bids": [
        {},
        {"*": "5"},
        {"c1": "5.0", "c0": "5.00"},
        {"c0": 5, "c1": 5.0},
        {"c2": " 1e2", "*": 0.1},
        {"c0": "7." + "0" * 30, "c1": "007.500", "c2": ".5"},
    ],
}
FAULTY = {
    "id": ["", "*", 7, None, "s0", "a\tb"],
    "buyer": [None, ["a"], "x" * 129],
    "lat": [None, 91, "1", True],
    "eirp_dbm": [None, 121],
    "channels": ["c1", ["c9"], [""], ["c0\nc1"], [1], [["c1"]], ["c1"] * 1001, {"c1": 1}],
    "max_channels": [0, 1.5, True],
    "colour": ["red"],
    "bids": [
        None,
        [],
        "c",
        {"c9": "1"},
        {"c0": True},
        {"c0": [1]},
        {"c0": "1.001"},
        {"c0": -1},
        {"c0": "1,2"},
        {"c0": "1.2.3"},
        {"c0": ""},
        {"c0": "100000000000.01"},
        {"c0": "1e-30"},
        {"c0": 10**30},
    ],
}


def document(seed=0, count=12, **last):
    draw = Random(seed)
    sites = [
        {"id": f"s{n}", "buyer": draw.choice("ab"), "lat": draw.random() / 50, "lon": 0}
        | {field: draw.choice(SOUND[field]) for field in draw.sample(list(SOUND), draw.randrange(6))}
        for n in range(count)
    ]
    sites[-1] |= last
    return copy.deepcopy({"currency": "USD", "sites": sites, "channels": CHANNELS})


def is_columns(market):
    return isinstance(vars(market)["sites"], SiteColumns)


def seen(read, given):
    try:
        market = read(given)
    except (ValidationError, tahes.InputError) as error:
        return str(error)
    return market.model_dump_json(), market.model_dump(exclude_unset=True), tahes.clear(market, "vickrey")


def read_text(text):
    return tahes.read_market(Source("m.json", text.encode()))


@pytest.fixture
def by_rows(monkeypatch):
    """What `seen` gives with no columns."""

    def without_columns(read, given):
        with monkeypatch.context() as patch:
            patch.setattr(SiteReader, "add", lambda *_: False)
            patch.setattr(market_file, "with_site_columns", lambda *_: None)
            return seen(read, given)

    monkeypatch.setattr(market_sites, "_BLOCK", 150)
    return without_columns


@pytest.mark.parametrize("seed", range(12))
def test_sound_sites_read_the_same(seed, by_rows):
    given, validate = document(seed), tahes.Market.model_validate
    text = json.dumps(given, indent=seed % 2 or None, ensure_ascii=seed % 3 == 0)
    assert is_columns(validate(given))
    assert seen(validate, given) == by_rows(validate, given) == seen(read_text, text)


@pytest.mark.parametrize("field", FAULTY)
def test_faults_read_the_same(field, by_rows):
    for value in FAULTY[field]:
        given = document(**{field: value})
        given["sites"].insert(5, given["sites"].pop())
        for read, form in (tahes.Market.model_validate, given), (read_text, json.dumps(given)):
            assert "sites" in seen(read, form)
            assert seen(read, form) == by_rows(read, form)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"id": "s3"', '"id": "s3", "id": "t3"'),
        ('"c0": "7"', '"c0": "7", "c0": "8"'),
        ('"c0": "7"', '"c0": 7.0000000000000000001'),
        ('"c0": "7"', '"c0": 7.10'),
        ('"c0": "7"', '"c0": NaN'),
        ('"c0": "7"', '"c0": ' + "[" * 40 + "]" * 40),
        ('"id": "s3"', '"id": "\\ud800"'),
        ('"id": "s3"', '"id": "s3",'),
        ('{"id": "s3"', '7, {"id": "s3"'),
        ('"sites"', '"conflict_graphs": {"sites": []}, "sites"'),
        ('"currency"', '"sites": [], "currency"'),
        ('], "channels": [{"id": "c0"', ',], "channels": [{"id": "c0"'),
        ('"USD"', '"USD" "'),
    ],
)
def test_odd_json_reads_the_same(old, new, by_rows):
    given = document()
    given["sites"][4]["bids"] = {"c0": "7"}
    assert old in (text := json.dumps(given))
    assert seen(read_text, text.replace(old, new)) == by_rows(read_text, text.replace(old, new))


def test_a_file_is_never_parsed_whole_and_clearing_builds_no_site(monkeypatch):
    monkeypatch.setattr(market_sites, "_BLOCK", 150)
    monkeypatch.setattr(market_file, "parse_json", None)
    monkeypatch.setattr(SiteColumns, "row", None)
    given = document(count=40)
    given["sites"] = [site | {"name": "a: b"} for site in given["sites"]]
    assert tahes.clear(read_text(json.dumps(given)), "vickrey").leases


def test_too_many_sites_are_refused_before_the_rest_is_read(monkeypatch):
    monkeypatch.setattr(market_sites, "_BLOCK", 150)
    monkeypatch.setattr(market_sites, "MAX_SITES", 5)
    assert (
        seen(read_text, json.dumps(document())[:-200]) == "m.json, sites: a market can have at most 5 sites"
    )


def test_it_is_the_same_model_to_a_program():
    class Holder(BaseModel):
        market: tahes.Market

    def fresh():
        return tahes.Market.model_validate(document())

    rows = tahes.Market.model_validate(document() | {"sites": [tahes.Site(**s) for s in document()["sites"]]})
    assert not is_columns(rows)
    assert fresh() == rows == fresh() == fresh() != tahes.Market.model_validate(document(1))
    for view in repr, dict, copy.deepcopy, lambda market: pickle.loads(pickle.dumps(market)):
        assert view(fresh()) == view(rows)
    assert type(dict(fresh())["sites"]) is type(fresh().sites) is list
    assert Holder(market=fresh()).model_dump_json() == Holder(market=rows).model_dump_json()
    for options in {"include": {"sites": {0: {"id"}}}}, {"exclude_defaults": True}, {"exclude_none": True}:
        assert fresh().model_dump(**options) == rows.model_dump(**options)
    assert fresh().model_copy(update={"sites": []}).sites == []


def test_a_bid_that_is_changed_in_place_counts():
    market = tahes.Market.model_validate(document(count=1, bids={}, channels=["c0"]))
    market = market.model_copy(update={"channels": [tahes.Channel(**CHANNELS[0], guide_price="1")]})
    assert not tahes.clear(market, "clock").leases
    market.sites[0].bids["c0"] = Decimal(9)
    assert tahes.clear(market, "clock").leases


@pytest.mark.filterwarnings("ignore::tahes.AuctionWarning")
@pytest.mark.parametrize("mechanism", ["clock", "vickrey"])
def test_an_outcome_is_the_same_model_before_its_rows_are_built(mechanism):
    market = tahes.Market.model_validate(document(3, count=40, max_channels=3, channels=None, bids={"*": 99}))

    def fresh():
        return tahes.clear(market, mechanism)

    built = tahes.Outcome(**dict(fresh()))
    assert all((built.leases, built.losing_sites, built.ignored_bids))
    assert type(built.leases[0]) is tahes.Lease
    assert type(vars(fresh())["leases"]) is not list
    assert fresh() == built
    for view in repr, dict, copy.deepcopy, lambda outcome: pickle.loads(pickle.dumps(outcome)):
        assert view(fresh()) == view(built)
    some = {"leases": {"__all__": {"price"}}}
    for options in (
        {},
        {"include": some},
        {"exclude": some},
        {"exclude_unset": True},
        {"exclude_defaults": True},
    ):
        assert fresh().model_dump_json(**options) == built.model_dump_json(**options)
        for mode in "json", "python":
            assert fresh().model_dump(mode=mode, **options) == built.model_dump(mode=mode, **options)
