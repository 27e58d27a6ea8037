"""Under `vickrey` a site can win several channels, and each is a lease of its own."""

from decimal import Decimal

import pytest

from tahes.proof.verification import verify_bundle
from tests.support.api import ok
from tests.tahes_worker.ledger.markets import (
    asking,
    blocked_in,
    east,
    end_lease,
    every_item,
    radio,
    remake,
    term,
    three_channels,
)

WON = [("holder", "c1"), ("holder", "c2"), ("holder", "c3"), ("holder 2", "c1")]


@pytest.fixture
def cleared(api, by_hand):
    market = three_channels()
    round_id = api.play(market, api.region(market, mechanism="vickrey"), **term())
    assert pairs(by_hand.outcome(round_id)["leases"]) == WON
    return api.round(round_id)


def pairs(leases):
    return [(one["site"], one["channel"]) for one in leases]


def test_each_is_in_the_results_the_ledger_the_statement_and_the_event(api, cleared):
    north, path = api.participant("north"), f"/v1/rounds/{cleared['id']}"
    own = ok(north.get(f"{path}/result"))["leases"]
    assert pairs(own) == WON
    for caller in (north, api.operator):
        listed = every_item(caller, "/v1/leases", limit=1)
        assert pairs(listed) == WON
        assert [one["price"] for one in listed] == [one["price"] for one in own]
    assert [one["range_m"] for one in listed] == [1_000, 2_000, 3_000, 1_000]
    (line,) = ok(north.get("/v1/statement"))["lines"]
    assert (line["leases"], Decimal(line["owes"])) == (4, sum(Decimal(one["price"]) for one in own))
    (event,) = ok(north.get("/v1/events?type=round.cleared"))["items"]
    assert (event["data"]["totals"]["leases"], event["data"]["totals"]["prices"]) == (4, line["owes"])
    assert verify_bundle(ok(api.operator.get(f"{path}/audit"))).faults == []


def test_the_channel_is_needed_only_for_a_site_that_won_several(api, cleared):
    north, path = api.participant("north"), f"/v1/rounds/{cleared['id']}/leases"
    for site, channel in WON:
        assert pairs([ok(north.get(f"{path}/{site}", params={"channel": channel}))]) == [(site, channel)]
    assert ok(north.get(f"{path}/holder 2"))["channel"] == "c1"
    for refused in (north.get(f"{path}/holder"), end_lease(api, cleared["id"])):
        assert (refused.status_code, "c1, c2, c3" in refused.json()["detail"]) == (422, True)
    assert north.get(f"{path}/holder 2?channel=c2").status_code == 404
    assert north.get(f"{path}/holder%09c2").status_code == 404
    assert api.participant("south").get(f"{path}/holder").status_code == 404


@pytest.mark.parametrize("ended", ["c1", "c2"])
def test_ending_one_frees_its_band_alone(api, by_hand, cleared, ended):
    path = f"/v1/rounds/{cleared['id']}/leases/holder/end?channel={ended}"
    assert ok(api.operator.post(path, json={"reason": "Sold on."}))["channel"] == ended
    listed = ok(api.operator.get("/v1/leases"))["items"]
    assert pairs(one for one in listed if one["early_end"]) == [("holder", ended)]
    (event,) = ok(api.participant("north").get("/v1/events?type=lease.ended"))["items"]
    assert pairs([event["data"]]) == [("holder", ended)]
    for channel, frequency_mhz in (("c1", 3555), ("c2", 3565), ("c3", 3575)):
        is_blocked = blocked_in(by_hand, asking({"neighbour": east(100)}, radio(frequency_mhz)))
        assert bool(is_blocked) == (channel != ended)


def test_a_site_that_has_moved_far_away_still_holds_each(api, by_hand, cleared):
    market = asking({"holder": east(900_000)}, radio(3575), "c3")
    assert blocked_in(by_hand, market, remake(api, cleared["region"], market)) == {"holder"}


def test_a_later_round_sells_each_site_only_what_it_still_wants(api, by_hand, cleared):
    market = three_channels()
    market["sites"][0]["max_channels"] = 4
    for channel in market["channels"]:
        channel |= {"id": f"new {channel['id']}", "frequency_mhz": channel["frequency_mhz"] + 100}
    remake(api, cleared["region"], market)
    ok(api.operator.patch(f"/v1/regions/{cleared['region']}", json={"mechanism": "vickrey"}))
    round_id = api.open(cleared["region"], **term())
    seen = ok(api.participant("north").get(f"/v1/rounds/{round_id}/availability"))["items"]
    assert [[one["code"] for one in site["closed"]] for site in seen] == [[], ["holds_enough"]]
    api.enter(round_id, market)
    api.close_round(round_id)
    assert [site for site, _ in pairs(by_hand.outcome(round_id)["leases"])] == ["holder"]
