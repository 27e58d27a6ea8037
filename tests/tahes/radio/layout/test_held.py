from random import Random

import pytest

import tahes
from tahes.market.market import geography_of
from tests.tahes.radio.markets import (
    channel,
    closures,
    haversine_m,
    market,
    market_with_held_leases,
    site,
    site_ranges_m,
)


def is_in_the_way(lease, tenant, offer, range_m, edges):
    tuned = lease.frequency_mhz is not None and offer.frequency_mhz is not None
    overlap = abs(lease.frequency_mhz - offer.frequency_mhz) < 10 if tuned else lease.channel == offer.id
    located = lease.lat is not None and tenant.lat is not None
    near = located and haversine_m(lease, tenant) <= max(lease.range_m or 0, range_m or 0)
    rivals = any((one.conflict_graph, frozenset((lease.site, tenant.id))) in edges for one in (offer, lease))
    return overlap and (near or rivals or lease.site == tenant.id)


@pytest.mark.parametrize("seed", range(12))
def test_held_leases_close_what_a_plain_reading_of_the_rule_closes(seed, either_search):
    one = market_with_held_leases(Random(seed))
    edges = {(name, frozenset(edge)) for name, graph in one.conflict_graphs.items() for edge in graph}
    expected = {}
    for tenant in one.sites:
        ranges = site_ranges_m(geography_of(one), tenant.id)
        for offer in one.channels:
            ends = [
                x.ends_at for x in one.held_leases if is_in_the_way(x, tenant, offer, ranges[offer.id], edges)
            ]
            if ends and offer.id in (tenant.channels or [offer.id]):
                expected[tenant.id, offer.id] = f"A lease is in the way until {max(ends):%Y-%m-%dT%H:%M:%SZ}."
    assert expected
    assert {pair: each.reason for pair, each in closures(one).items() if each.code == "leased"} == expected


def test_the_blocked_site_learns_until_when_but_not_whose():
    lease = {"ends_at": "2031-01-01T02:00:00+02:00", "site": "secret", "channel": "c"}
    one = market(
        [site("rival"), site("rival of the rival")],
        [channel("c", conflict_graph="g")],
        conflict_graphs={"g": [["secret", "rival"], ["rival", "rival of the rival"]]},
        held_leases=[lease],
    )
    outcome = tahes.clear(one)
    assert [(row.site, row.code, row.reason) for row in outcome.ignored_bids] == [
        ("rival", "leased", "A lease is in the way until 2031-01-01T00:00:00Z.")
    ]
    assert "secret" not in outcome.model_dump_json()
