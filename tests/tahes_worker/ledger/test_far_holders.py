"""Within a region, a lease can be in the way of a site that is nowhere near it."""

from tests.tahes_worker.ledger.markets import asking, blocked_in, east, lease, remake


def test_a_holder_that_has_moved_far_away_is_still_blocked(api, by_hand):
    region = lease(by_hand)["region"]
    market = asking({"holder": east(90_000), "by the new place": east(90_010)})
    assert blocked_in(by_hand, market, remake(api, region, market)) == {"holder"}


def test_a_graph_that_is_newer_than_the_lease_blocks_the_holders_rivals(api, by_hand):
    region = lease(by_hand)["region"]
    channel = {"conflict_graph": "g", "frequency_mhz": 3555, "bandwidth_mhz": 10}
    places = {"rival": east(90_000), "stranger": east(95_000)}
    market = asking(places, channel, conflict_graphs={"g": [["holder", "rival"]]})
    assert blocked_in(by_hand, market, remake(api, region, market)) == {"rival"}
