"""`tahes submit` gives what `tahes clear` gives, and leaves everybody else alone."""

import json
import signal
import subprocess
import threading
from datetime import UTC, datetime
from itertools import combinations
from pathlib import Path

import pytest

from tahes.research import synthetic
from tahes_cli.remote import batches
from tests.support.api import small_market, unique
from tests.support.deployment import TAHES
from tests.support.project import PROJECT
from tests.support.proxy import Reply

EXAMPLES = PROJECT / "examples"
AWKWARD = ["AT&T", "a/b", "0E0", "LinkNYC - Citybridge", "=1+1", "[bold]", "%2F", "a?b#c", "東京", "-x", "{}"]


def awkward_market():
    """Every bid is tied with another, and two owners differ only in the last of 128 characters."""
    owners = [*AWKWARD[:3], "x" * 127 + "a", "x" * 127 + "b"]
    return {
        "currency": "KWD",
        "conflict_graphs": {"a/b": list(combinations(AWKWARD, 2))[::2]},
        "channels": [
            {"id": id_, "seller": owners[at], "ask": f"{at}.125", "conflict_graph": "a/b", "guide_price": "9"}
            for at, id_ in enumerate(AWKWARD[:5])
        ],
        "sites": [
            {"id": "silent", "buyer": "0E0", "channels": ["LinkNYC - Citybridge"]},
            {"id": "picky", "buyer": "a/b", "channels": ["0E0"], "bids": {"a/b": "99", "0E0": "30.001"}},
            *(
                {"id": id_, "buyer": owners[at % 5], "bids": {"*": f"{20 + at // 2}", "AT&T": "40"}}
                for at, id_ in enumerate(AWKWARD)
            ),
        ],
    }


def saved(market):
    Path("market.json").write_text(json.dumps(market))
    return ["market.json"]


MARKETS = {
    "awkward ids": lambda: saved(awkward_market()),
    "graphs": lambda: saved(synthetic.broadcast(40, 5)),
    "a point zone": lambda: [EXAMPLES / "market.json"],
    "tables and KML": lambda: [
        *(f"--{table}={EXAMPLES / table}.csv" for table in ("sites", "channels", "bids")),
        *("--exclusions", EXAMPLES / "zones.kml", "--propagation", "umi"),
    ],
}


def region_in(done, operator):
    return operator.round(done.err.partition("Bidding in the round ")[2].partition("...")[0]).region


@pytest.mark.parametrize("mechanism", ["tahes", "clock"])
@pytest.mark.parametrize("market", MARKETS)
def test_it_equals_clear(tahes, market, mechanism):
    arguments = [*MARKETS[market](), "--mechanism", mechanism, "--json"]
    expected = tahes("clear", *arguments)
    assert expected.json()["leases"]
    assert tahes("submit", *arguments).ok() == expected.ok()


def test_it_equals_clear_for_networks_that_want_several_channels(tahes):
    market = synthetic.with_owners(synthetic.city(60, 4), 3, networks=0.5, max_channels=2)
    arguments = [*saved(market), "--mechanism", "vickrey", "--json"]
    expected = tahes("clear", *arguments)
    assert len(expected.json()["leases"]) > len({lease["site"] for lease in expected.json()["leases"]})
    assert tahes("submit", *arguments).ok() == expected.ok()


def test_options_reach_the_worker_and_large_buyers_go_in_parts(tahes, proxy, monkeypatch):
    monkeypatch.setattr(batches, "MAX_BATCH_SITES", 7)
    market = synthetic.uniform(sites=40, channels=4)
    for site in market["sites"]:
        site["buyer"] = "one"
    plain = [*saved(market), "--json"]
    arguments = [*plain, "--option", "independent_set=gmax", "--option", "grouping=paper"]
    outcome = tahes("submit", *arguments, url=proxy.url).json()
    assert outcome == tahes("clear", *arguments).json()
    assert outcome["leases"] != tahes("clear", *plain).json()["leases"]
    assert len([request for request in proxy.sent("POST") if request.path.endswith("/bids")]) == 6


@pytest.mark.parametrize("without", [["sites"], ["channels"], ["sites", "channels"]])
def test_an_empty_market_gives_an_empty_outcome(tahes, without):
    arguments = saved(small_market() | {table: [] for table in without})
    assert tahes("submit", *arguments).ok() == tahes("clear", *arguments).ok()


def test_it_equals_clear_when_every_first_reply_is_lost(tahes, proxy):
    def lose_unless_a_new_key(request):
        return request.forward() if request.path.endswith("/key") else losing(request)

    proxy.lose_every_first_reply()
    losing, proxy.otherwise = proxy.otherwise, lose_unless_a_new_key
    arguments = [*saved(small_market()), "--json"]
    done = tahes("submit", *arguments, url=proxy.url)
    assert done.json() == tahes("clear", *arguments).json()
    assert "could not retire" not in done.err


def test_it_never_touches_a_real_participant_of_the_same_name(tahes, api, operator):
    name, market, started = unique("real"), small_market(), datetime.now(UTC)
    market["sites"][0]["buyer"] = market["channels"][0]["seller"] = name
    api.region(market)
    real = operator.with_key(api.keys[name])

    def standing_of_things():
        people = {one.id: one for one in operator.participants() if not one.retired_at}
        return people, real.identity(), {one.id for one in operator.regions()}, real.statement().lines

    before = standing_of_things()
    done = tahes("submit", *saved(market), "--json")
    assert "depot" in [lease["site"] for lease in done.json()["leases"]]
    assert standing_of_things() == before
    region = region_in(done, operator)
    assert [*real.events(since=started, regions=[region]), *real.leases(), *real.sales()] == []
    assert list(operator.leases(region=region)) == []
    assert [event.type for event in operator.events(since=started, regions=[region])][-1] == "round.cleared"


def test_a_failure_halfway_leaves_nothing_in_use(tahes, proxy, operator):
    proxy.once("PUT", "/asks/", lambda _: Reply(500))
    done = tahes("submit", *saved(small_market()), url=proxy.url)
    assert (done.code, done.out) == (1, "")
    region = region_in(done, operator)
    assert [one.state for one in operator.rounds(region)] == ["cancelled"]
    assert operator.region(region).retired_at
    assert all(operator.participant(site.buyer).retired_at for site in operator.sites(region))


def test_being_told_to_stop_cleans_up(run_tahes, deployment, proxy, operator):
    has_opened, was_signalled = threading.Event(), threading.Event()

    def hold(request):
        has_opened.set()
        was_signalled.wait(60)
        return request.forward()

    proxy.once("PUT", "/asks/", hold)
    command = [*TAHES, "submit", *saved(small_market()), "--url", proxy.url]
    with subprocess.Popen(command, env=deployment.environment(), stderr=subprocess.PIPE) as process:
        assert has_opened.wait(120)
        process.send_signal(signal.SIGTERM)
        was_signalled.set()
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    region = proxy.sent("PUT")[0].path.rpartition("/")[2]
    assert [one.state for one in operator.rounds(region)] == ["cancelled"]
    assert operator.region(region).retired_at


def test_bad_input_is_refused_before_anything_is_sent(tahes, proxy):
    market = small_market()
    assert "dutch" in tahes("submit", *saved(market), "-m", "dutch", url=proxy.url).refusal()
    market["sites"][1]["lat"] = 91
    refusal = tahes("submit", *saved(market), url=proxy.url).refusal()
    assert "market.json" in refusal
    assert "lat" in refusal
    assert proxy.seen == []


def test_it_takes_the_operators_key(tahes, api, proxy, deployment):
    api.participant("north")
    arguments = ["submit", *saved(small_market())]
    assert "Only the operator" in tahes(*arguments, who="north", url=proxy.url).refusal()
    assert [request.method for request in proxy.seen] == ["GET"]
    assert "won a lease" in tahes(*arguments, who="north", operator_key=deployment.operator_key).ok()
