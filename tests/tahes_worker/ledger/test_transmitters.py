"""A lease keeps its transmitter and its area, so that later rounds can add up its signal."""

from tahes.proof.verification import verify_bundle
from tests.support.api import ok
from tests.tahes.radio.layout.test_borders import EAST, WEST
from tests.tahes.radio.layout.test_summed_networks import CHANNEL, SUMMING, ring
from tests.tahes.radio.markets import UMI, site
from tests.tahes_worker.ledger.markets import blocked, term


def document(sites, channels=(CHANNEL,), **rules):
    channels = [each | {"seller": "acme"} for each in channels]
    return {"currency": "USD", "sites": sites, "channels": channels, **rules}


def played(api, market, region=None):
    return api.play(market, region or api.region(market, mechanism="vickrey"), **term())


def test_leases_beyond_range_in_another_region_add_up_at_a_later_site(api, by_hand):
    transmitter = {"eirp_dbm": 33, "building_loss_db": 3, "height_m": 10}
    first = played(api, document(ring(4, **transmitter), propagation=UMI))
    assert len(by_hand.outcome(first)["leases"]) == 4
    later = played(api, document([site("alone", 0, 0, buyer="south")], propagation=SUMMING))
    assert blocked(by_hand.outcome(later)) == {"alone"}
    bundle = ok(api.operator.get(f"/v1/rounds/{later}/audit"))
    assert [lease.items() >= transmitter.items() for lease in bundle["market"]["held_leases"]] == [True] * 4
    assert verify_bundle(bundle).faults == []


def test_a_region_sells_neighbouring_licences_and_its_leases_keep_their_area(api, by_hand):
    sites = [site("east", 0, 0.5), site("west", 0, -0.5), site("border", 0, -0.001)]
    market = document([each | {"buyer": "north"} for each in sites], [EAST, WEST])
    first = played(api, market)
    outcome, region = by_hand.outcome(first), api.round(first)["region"]
    assert [(lease["site"], lease["channel"]) for lease in outcome["leases"]] == [
        ("east", "e"),
        ("west", "w"),
    ]
    (seen,) = ok(api.operator.get(f"/v1/regions/{region}/availability?site=border"))["items"]
    assert {one["code"] for one in seen["closed"]} == {"outside_coverage", "crosses_border"}
    later = played(api, market, region)
    by_hand.outcome(later)
    held = ok(api.operator.get(f"/v1/rounds/{later}/audit"))["market"]["held_leases"]
    assert [(lease["area"], lease["buyer"]) for lease in held] == [("East", "north"), ("West", "north")]
