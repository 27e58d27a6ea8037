"""What a caller of the auction meets: reasons, options, limits, stopping, and verifying an outcome."""

import re
from functools import cache
from threading import Event, Timer

import pytest
from pydantic import ValidationError

import tahes
from tahes import limits
from tahes.auction.mechanisms.packages import model, reasons
from tahes.auction.registry import get_mechanism
from tahes.auction.stages import settle
from tahes.errors import StoppedError
from tahes.market.market import geography_of
from tahes.research import synthetic
from tests.support.project import PROJECT
from tests.tahes.auction.packages.markets import channel, clear, codes, market_of, package, site

ONE = [channel("c1", 3555, ask="90")]
NEIGHBOURS = [site("a", "isp", 0), site("b", "port", 100)]
TIED = market_of(
    [*ONE, channel("c2", 3565, ask="90")], NEIGHBOURS, [package("p", "isp", "a"), package("q", "port", "b")]
)


def test_a_lone_buyer_who_bids_exactly_the_asks_wins():
    for amount, code in ("90", "share_of_asks"), ("89.99", "below_asks"):
        assert codes(clear(market_of(ONE, NEIGHBOURS, [package("p", "isp", "a", amount=amount)]))) == {
            "p": code
        }


def test_three_small_buyers_must_be_worth_the_charge_between_them():
    sites = [site(buyer, buyer, 9_000 * n) for n, buyer in enumerate("abc")]
    for amount, prices in ("55", ["55.00"] * 3), ("54.99", []), ("100", ["30.00"] * 3):
        outcome = clear(market_of(ONE, sites, [package("p", buyer, buyer, amount=amount) for buyer in "abc"]))
        assert [str(lease.price) for lease in outcome.leases] == prices


def test_a_loser_below_the_asks_is_told_so_only_if_no_winner_was_in_its_way():
    bids = [package("p", "isp", "a", amount="200"), package("q", "port", "b", amount="150")]
    assert codes(clear(market_of(ONE, NEIGHBOURS, bids))) == {"p": "share_and_harm", "q": "outbid"}
    bids[1]["amount"] = "10"
    assert codes(clear(market_of(ONE, NEIGHBOURS, bids))) == {"p": "share_of_asks", "q": "outbid"}


def test_an_unsold_channel_is_told_whether_a_package_could_have_used_it():
    channels = [*ONE, channel("dear", 3575, ask="95"), channel("narrow", 3602.5, width_mhz=5)]
    outcome = clear(market_of(channels, NEIGHBOURS, [package("p", "isp", "a")]))
    assert [(row.channel, row.code) for row in outcome.unsold_channels] == [
        ("dear", "not_chosen"),
        ("narrow", "no_package_fits"),
    ]
    assert [(row.site, row.code) for row in outcome.losing_sites] == [("b", "no_bid")]


def test_ordinary_bids_win_together_and_need_no_frequency():
    channels = [{"id": id_, "seller": "acme", "ask": "1", "conflict_graph": "g"} for id_ in "xyz"]
    sites = [{"id": "a", "buyer": "A", "max_channels": 2, "bids": {"*": "9", "z": "8"}}]
    sites += [{"id": "b", "buyer": "B", "bids": {"x": "5"}}]
    outcome = clear(market_of(channels, sites, [], conflict_graphs={"g": [["a", "b"]]}))
    assert [(lease.site, lease.channel) for lease in outcome.leases] == [("a", "y"), ("a", "z"), ("b", "x")]


def test_every_code_is_in_the_manual():
    manual = (PROJECT / "docs/explanation/mechanisms.md").read_text()
    known = {value.code for value in vars(reasons).values() if isinstance(value, reasons.Reason)}
    assert [code for code in {*known, "no_block", "too_many_channels"} if f"| `{code}` |" not in manual] == []


def test_only_the_search_holds_what_would_give_away_an_amount():
    bids = [package("p", "isp", "a", amount="777.77"), package("q", "port", "b", amount="66.66")]
    outcome = clear(market_of(ONE, NEIGHBOURS, bids, budgets={"isp": "888.88"}))
    assert set(re.findall(r"\d+\.\d\d", outcome.model_dump_json(exclude={"search"}))) == {"90.00", "0.00"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"packages": [package("p", "isp", "b")]}, r"packages.0.sites.0\s+buyer 'isp' has no site 'b'"),
        ({"packages": [package("p", "isp", "aa")]}, "site 'a' is named twice"),
        ({"packages": [package("p", "isp", "a", channels=["x"])]}, "unknown channel 'x'"),
        ({"packages": [package("p", "isp", "a", amount="0.001")]}, "too precise"),
        ({"packages": [package("p", "isp", "a")] * 2}, "duplicate id 'p'"),
        ({"packages": [package(f"p{n}", "isp", "a") for n in range(101)]}, "at most 100 packages"),
        ({"packages": [{}] * 2_001}, "at most 2,000 packages.*vickrey"),
        ({"budgets": {"ips": "5"}}, "no site belongs to buyer 'ips'"),
    ],
)
def test_a_wrong_package_is_refused_with_its_place(change, message):
    with pytest.raises(ValidationError, match=message):
        tahes.Market.model_validate(TIED | change)


@pytest.mark.parametrize("limit", ["MAX_PACKAGE_SITES", "MAX_PACKAGE_BUYERS", "MAX_PLACEMENTS"])
def test_a_market_past_a_limit_is_pointed_to_vickrey(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(tahes.InputError, match=r"takes at most 1 .*'vickrey'"):
        clear(TIED)


@pytest.mark.parametrize("value", ["0", "-1", "nan", "1e3", "3601", "", "٣"])
def test_an_option_must_be_a_plain_number_in_range(value):
    with pytest.raises(tahes.InputError, match=r"options.search_seconds: .* above 0 and at most 3,600"):
        clear(TIED, search_seconds=value)


def test_no_other_mechanism_drops_the_packages_in_silence():
    with pytest.raises(tahes.InputError, match="with the mechanism 'packages'"):
        tahes.clear(tahes.Market.model_validate(TIED), "vickrey")


def test_amounts_too_large_to_share_a_number_with_the_count_give_the_same_outcome(monkeypatch):
    document = market_of(ONE, NEIGHBOURS, [package("p", "isp", "a", amount="90")])
    expected = [clear(document), clear(TIED).search]
    monkeypatch.setattr(model, "_LARGEST_SUM", 1_000)
    assert [clear(document), clear(TIED).search] == expected


@pytest.mark.filterwarnings("ignore::tahes.RadioWarning")
def test_a_large_market_that_is_cut_short_trades_and_repeats():
    document = synthetic.county(buyers=24)
    outcome = clear(document, search_seconds="0.05")
    assert (outcome.proven, outcome.search.gap > 0, outcome.search.score > 0) == (False, True, True)
    assert {row.code for row in outcome.packages if row.won} == {"unproven_price"}
    assert clear(document, search_seconds="0.05") == outcome


def test_a_search_can_be_stopped_from_another_thread(monkeypatch):
    market, stop = tahes.Market.model_validate(synthetic.county(buyers=50)), Event()
    mechanism, solve = get_mechanism("packages", {"search_seconds": "3600"}), model.cp_model.CpSolver.solve

    def solve_until_stopped(solver, *arguments):
        Timer(0.05, stop.set).start()
        solver.parameters.max_deterministic_time = 3_600
        return solve(solver, *arguments)

    monkeypatch.setattr(model.cp_model.CpSolver, "solve", solve_until_stopped)
    with pytest.raises(StoppedError):
        settle(market, mechanism, mechanism.lay_out(geography_of(market)), None, None, stop=stop)


@cache
def tied_outcomes():
    """The one that this solver finds, and the other way to break the tie."""
    ours = clear(TIED)
    taken = {lease.site: lease.channel for lease in ours.leases}
    swapped = [one | {"channels": [taken[other]]} for one, other in zip(TIED["packages"], "ba", strict=True)]
    return ours, clear(TIED | {"packages": swapped})


def verify(stated, document=TIED, **search):
    stated = stated.model_copy(update={"search": stated.search.model_copy(update=search)})
    return get_mechanism("packages").verify(
        tahes.Market.model_validate(document), stated, lambda: clear(document)
    )


def test_the_same_solver_demands_the_same_outcome():
    ours, other = tied_outcomes()
    assert verify(ours) == ([], [])
    assert any(text.startswith("leases:") for text in verify(other).violations)


def test_another_solver_may_break_a_tie_differently_and_verify_says_so():
    violations, [note] = verify(tied_outcomes()[1], solver="OR-Tools 8")
    assert (violations, "OR-Tools 8" in note, "not replayed row by row" in note) == ([], True, True)


def test_another_solver_is_no_excuse_for_worse_winners_a_wrong_price_or_an_unsound_outcome():
    bids = [package("p", "isp", "a", amount="200"), package("q", "port", "b", amount="150")]
    document = market_of(ONE, NEIGHBOURS, bids)

    def faults(cleared):
        return " | ".join(verify(clear(cleared), document, solver="OR-Tools 8").violations)

    assert "60.00 as the best score," in faults(document | {"packages": [bids[0] | {"amount": "0"}, bids[1]]})
    assert "best score without buyer 'isp'" in faults(
        document | {"packages": [bids[0], bids[1] | {"amount": "0"}]}
    )
    assert "conflict" in faults(document | {"sites": [NEIGHBOURS[0], site("b", "port", 9_000)]})
