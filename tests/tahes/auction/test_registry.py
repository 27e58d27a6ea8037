"""Choosing a mechanism, adding one, and keeping old versions as they were."""

import hashlib
import json
import sys

import pytest

import tahes
from tahes.auction import mechanisms
from tahes.auction.registry import get_mechanism, mechanism_names
from tests.tahes.auction.markets import every_choice_of, market_of, owned_market, random_market
from tests.tahes.auction.plain.market import trades_of

MARKET = market_of({"x": "4"}, {"a": {"x": "10"}, "b": {"x": "7"}}, ["ab"])

# Never edit a digest: rounds are replayed by version, so changed rules need a new one.
DIGESTS = {
    ("tahes", 1): "e14824a8cc2eb61a",
    ("clock", 1): "a585236bf0d05854",
    ("vickrey", 1): "9f120e32dbfad3c5",
    ("packages", 1): "6445af9530752345",
}

THIRD_MECHANISM = """
from dataclasses import replace
from tahes.auction.mechanisms.clock import Clock

class Third(Clock):
    name = "third"

class Overpaying(Third):
    version = 2

    def clear(self, *stages):
        return replace(super().clear(*stages), payments={0: 10_000})

VERSIONS = (Third, Overpaying)
"""


def scores_of(search):
    """What another version of the solver must find too, however it breaks ties."""
    return str(search.score), {buyer: str(gain) for buyer, gain in search.gains.items() if gain}


def test_every_version_has_a_digest():
    latest = {name: get_mechanism(name).version for name in mechanism_names()}
    assert {(name, n + 1) for name, version in latest.items() for n in range(version)} == DIGESTS.keys()


@pytest.mark.parametrize(("name", "version"), DIGESTS)
def test_a_version_gives_the_outcomes_that_it_always_gave(name, version):
    choices, trades = every_choice_of(name), []
    generate = owned_market if get_mechanism(name).gives_several else random_market
    for seed in range(15 if name == "packages" else 80):
        market = tahes.Market.model_validate(generate(f"version {seed}", most_sites=25))
        outcome = tahes.clear(market, name, options=choices[seed % len(choices)], version=version)
        trades.append(scores_of(outcome.search) if outcome.search else trades_of(outcome))
    assert hashlib.sha256(json.dumps(trades).encode()).hexdigest()[:16] == DIGESTS[name, version]


def test_the_outcome_names_the_rules_that_made_it():
    outcome = tahes.clear(tahes.Market.model_validate(MARKET), options={"grouping": "paper"})
    assert (outcome.mechanism, outcome.mechanism_version) == ("tahes", 1)
    assert outcome.mechanism_options == {
        "independent_set": "gmin",
        "matching": "max-weight",
        "grouping": "paper",
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mechanism": "vcg"}, "mechanism: unknown mechanism 'vcg'; choose from tahes, clock"),
        ({"mechanism": "tahes.reasons"}, "unknown mechanism"),
        ({"options": {"grouping": "x"}}, "options.grouping: unknown value 'x'; choose from spread, paper"),
        ({"mechanism": "clock", "options": {"grouping": "paper"}}, "options.grouping: unknown option"),
        ({"version": 9}, "version: 'tahes' has no version 9; choose from 1"),
    ],
)
def test_a_wrong_choice_is_told_the_right_ones(arguments, message):
    with pytest.raises(tahes.InputError, match=message):
        tahes.clear(tahes.Market.model_validate(MARKET), **arguments)


def test_a_plain_dictionary_is_told_how_to_become_a_market():
    with pytest.raises(TypeError, match="model_validate"):
        tahes.clear(MARKET)


@pytest.fixture
def third_mechanism(tmp_path, monkeypatch):
    (tmp_path / "third").mkdir()
    (tmp_path / "third" / "__init__.py").write_text(THIRD_MECHANISM)
    monkeypatch.setattr(mechanisms, "__path__", [*mechanisms.__path__, str(tmp_path)])
    mechanism_names.cache_clear()
    yield
    mechanism_names.cache_clear()
    sys.modules.pop(f"{mechanisms.__name__}.third", None)


@pytest.mark.usefixtures("third_mechanism")
def test_a_new_package_is_a_new_mechanism_and_its_old_versions_stay():
    assert mechanism_names() == ("tahes", "clock", "packages", "third", "vickrey")
    outcome = tahes.clear(tahes.Market.model_validate(MARKET), "third", version=1)
    assert (outcome.mechanism, trades_of(outcome)) == ("third", ({"a": ("x", 700)}, {"x": 700}))


@pytest.mark.usefixtures("third_mechanism")
def test_a_faulty_outcome_is_never_returned():
    with pytest.raises(tahes.OutcomeError, match="payments add up to more"):
        tahes.clear(tahes.Market.model_validate(MARKET), "third")
