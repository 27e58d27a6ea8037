import json

import pytest

import tahes
from tahes.auction.check import check_outcome
from tahes.proof.verification import verify_bundle
from tests.support.api import ok
from tests.tahes_worker.ledger.markets import (
    asking,
    blocked,
    blocked_in,
    east,
    hour,
    lease,
    radio,
    remake,
    term,
    winning,
)

NEXT_DOOR = asking({"neighbour": east(100)})
ON_GRAPH = {"conflict_graph": "g"}
TUNED = ON_GRAPH | {"frequency_mhz": 3555, "bandwidth_mhz": 10}
GRAPHS = {"g": [["holder", "runner-up"], ["holder", "rival"], ["rival", "stranger"]]}
NOWHERE = {"rival": {}, "stranger": {}}


def test_terms_are_half_open(api, by_hand):
    lease(by_hand, **term(10, 20))
    region, microsecond = api.region(NEXT_DOOR), 1 / 3.6e9
    free = [(0, 10), (20, 30)]
    for start, end in [*free, (0, 10 + microsecond), (20 - microsecond, 30), (12, 13), (0, 30)]:
        assert bool(blocked_in(by_hand, NEXT_DOOR, region, **term(start, end))) == ((start, end) not in free)


def test_a_round_with_no_term_neither_respects_nor_records_leases(api, by_hand):
    assert by_hand.outcome(api.play(winning()))["leases"]
    assert ok(api.operator.get("/v1/leases"))["items"] == ok(api.operator.get("/v1/statement"))["lines"] == []
    lease(by_hand)
    assert by_hand.outcome(api.play(winning()))["leases"]


@pytest.mark.parametrize("lon", [0, 179.99], ids=["Greenwich", "antimeridian"])
@pytest.mark.parametrize(("held_m", "later_m"), [(5_000, 100), (100, 5_000)])
def test_the_larger_range_counts_across_regions(by_hand, lon, held_m, later_m):
    lease(by_hand, winning(east(0, lon), radio(range_m=held_m)))
    places = {"within": east(4_999.9, lon), "beyond": east(5_000.1, lon)}
    assert blocked_in(by_hand, asking(places, radio(range_m=later_m), "other")) == {"within"}


def test_a_lease_reaches_over_the_pole(by_hand):
    lease(by_hand, winning({"lat": 89.996, "lon": 10.0}))
    places = {"within": {"lat": 89.996, "lon": -170.0}, "beyond": {"lat": 89.994, "lon": -170.0}}
    assert blocked_in(by_hand, asking(places)) == {"within"}


def test_a_lease_keeps_the_range_that_its_own_site_had_under_its_own_model(by_hand):
    # Free space at 3,555 MHz loses 103.46 dB over a kilometre.
    propagation = {"model": "free_space", "threshold_dbm": -73.46}
    market = winning(east(0) | {"eirp_dbm": 50}, {"frequency_mhz": 3555}, propagation=propagation)
    market["sites"][1]["eirp_dbm"] = 10
    lease(by_hand, market)
    assert blocked_in(by_hand, asking({"within": east(9_900), "beyond": east(10_100)})) == {"within"}


def test_bands_must_overlap_and_a_channels_id_means_nothing_in_another_region(by_hand):
    lease(by_hand)
    for channel, is_blocked in [(radio(3564.9), True), (radio(3565), False), ({"range_m": 1_000}, False)]:
        assert bool(blocked_in(by_hand, asking({"holder": east(0)}, channel))) == is_blocked


def test_a_channel_with_no_frequency_is_compared_by_its_id_within_its_region(api, by_hand):
    channel, places = {"range_m": 1_000}, {"within": east(999), "beyond": east(1_001)}
    region = lease(by_hand, winning(channel=channel))["region"]
    for channel_id, expected in (("c1", {"within"}), ("c2", set())):
        market = asking(places, channel, channel_id)
        assert blocked_in(by_hand, market, remake(api, region, market)) == expected
    assert blocked_in(by_hand, asking(places, channel)) == set()


def test_a_graph_blocks_the_rivals_of_a_holder_that_is_not_in_the_later_round(api, by_hand):
    region = lease(by_hand, winning({}, ON_GRAPH, conflict_graphs=GRAPHS))["region"]
    market = asking(NOWHERE, ON_GRAPH, conflict_graphs=GRAPHS)
    round_id = api.play(market, remake(api, region, market), **term())
    assert blocked(by_hand.outcome(round_id)) == {"rival"}
    bundle = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))
    assert tahes.clear(tahes.Market(**bundle["market"])).model_dump(mode="json") == bundle["outcome"]
    assert blocked_in(by_hand, market) == set()


def test_a_lease_won_on_a_graph_keeps_its_rivals_off_another_channel_in_its_band(api, by_hand):
    region = lease(by_hand, winning({}, TUNED, conflict_graphs=GRAPHS))["region"]
    places = {"rival": east(90_000), "stranger": east(95_000)}
    for graphs in (GRAPHS, {}):
        market = asking(places, radio(3560), "refarmed", conflict_graphs=graphs)
        assert blocked_in(by_hand, market, remake(api, region, market)) == {"rival"}


@pytest.mark.parametrize(
    ("won_on", "channel_id", "channel"),
    [
        (ON_GRAPH, "c1", TUNED),
        ({"range_m": 1_000}, "c1", ON_GRAPH),
        (radio(), "in its band", TUNED),
        (TUNED, "in its band", radio()),
    ],
)
def test_a_round_respects_an_edge_that_only_the_lease_knew(api, by_hand, won_on, channel_id, channel):
    far = {"a rival": east(85_000), "rival": east(90_000), "stranger": east(95_000)}
    market = asking(far, channel, channel_id, conflict_graphs={"g": []})
    region = api.region(market)
    opened_first = api.open(region, **term())
    api.enter(opened_first, market)
    later = winning(channel=won_on, conflict_graphs={"g": [*GRAPHS["g"], ["a rival", "holder"]]})
    lease(by_hand, later, remake(api, region, later))

    seen = ok(api.operator.get(f"/v1/rounds/{opened_first}/availability"))["items"]
    assert {site["site"]: site["channels"] for site in seen if site["channels"]} == {"stranger": [channel_id]}
    api.close_round(opened_first)
    assert blocked(by_hand.outcome(opened_first)) == {"a rival", "rival"}
    assert verify_bundle(ok(api.operator.get(f"/v1/rounds/{opened_first}/audit"))).faults == []


def test_the_check_refuses_a_lease_to_a_listed_rival():
    market = winning({}, ON_GRAPH, conflict_graphs={"g": [["holder", "runner-up"]]})
    outcome = tahes.clear(tahes.Market(**market))
    held = {"ends_at": hour(1), "site": "gone", "channel": "c1", "rivals": ["holder"]}
    with pytest.raises(tahes.OutcomeError, match="an earlier lease is in the way"):
        check_outcome(tahes.Market(**market, held_leases=[held]), outcome)


def test_a_lease_stays_in_its_band_when_its_channel_is_retuned(api, by_hand):
    region = lease(by_hand)["region"]
    for channel_id, frequency_mhz, expected in (("c1", 700, set()), ("c2", 3555, {"holder"})):
        market = asking({"holder": east(0)}, radio(frequency_mhz), channel_id)
        assert blocked_in(by_hand, market, remake(api, region, market)) == expected


def test_a_lease_stays_where_it_was_won_when_its_site_moves(api, by_hand):
    region = lease(by_hand)["region"]
    market = asking({"holder": east(90_000), "by the old place": east(10), "by the new": east(90_010)})
    assert blocked_in(by_hand, market, remake(api, region, market)) == {"holder", "by the old place"}


def test_the_blocked_site_learns_until_when_but_not_whose_or_at_what_price(api, by_hand):
    lease(by_hand, winning(buyer="secretive", bid="4321"), **term(0, 5))
    lease(by_hand, winning(buyer="secretive", bid="4321"), **term(5, 8))
    round_id = api.play(NEXT_DOOR, **term())
    by_hand.outcome(round_id)
    result = ok(api.participant("south").get(f"/v1/rounds/{round_id}/result"))
    assert [row["reason"] for row in result["ignored_bids"]] == [f"A lease is in the way until {hour(8)}."]
    held = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))["market"]["held_leases"]
    assert sorted(one["ends_at"] for one in held) == [hour(5), hour(8)]
    assert not any(secret in json.dumps([result, held]) for secret in ("secretive", "holder", "4321"))


def test_a_round_keeps_only_the_leases_that_bear_on_it_and_they_give_its_outcome(api, by_hand):
    lease(by_hand)
    lease(by_hand, winning(east(900_000)))
    lease(by_hand, winning(east(2_500)))
    lease(by_hand, winning(channel=radio(700)))
    market = winning()
    market["sites"] += [site | {"id": f"far {site['id']}"} | east(5_000) for site in market["sites"]]
    round_id = api.play(market, **term())
    outcome = by_hand.outcome(round_id)
    audited = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))["market"]
    assert audited["held_leases"] == [{"ends_at": hour(10), "eirp_dbm": 30, **east(0), **radio()}]
    assert tahes.clear(tahes.Market(**audited)).model_dump(mode="json") == outcome
    assert tahes.clear(tahes.Market(**market)).leases != tahes.Outcome(**outcome).leases
