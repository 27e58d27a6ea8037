"""Sites' newer fields, and their several leases, from the command line."""

from tests.support.api import ok, small_market
from tests.tahes_worker.ledger.markets import term, three_channels


def test_a_sites_name_network_and_most_channels_are_set_kept_and_unset(tahes, api):
    region, fields = api.region(small_market()), {"name": "Bus depot", "network": "lte", "max_channels": 2}
    options = ("--name", "Bus depot", "--network", "lte", "--max-channels", "2")
    assert tahes("sites", "set", region, "depot", *options, "--json").json().items() >= fields.items()
    changed = tahes("sites", "set", region, "depot", "--unset", "network", "--json").json()
    assert ("network" in changed, changed["name"], changed["max_channels"]) == (False, "Bus depot", 2)
    for command in ("sites list", "availability"):
        assert "Bus depot" in tahes(*command.split(), region, who="north").ok()


def test_a_lease_is_ended_by_its_region_or_its_round(tahes, api):
    market = three_channels()
    for channel in market["channels"]:
        # Its leases must not be in the way of any other test's.
        del channel["frequency_mhz"], channel["bandwidth_mhz"]
    region = api.region(market, mechanism="vickrey")
    first = api.play(market, region, **term(0, 10))
    assert "2 of 2 sites won 4 leases" in tahes("result", first, "--wait").ok()

    def end(name, site, *more):
        return tahes("leases", "end", name, site, "--reason", "Given back.", "--json", *more)

    assert "c1, c2, c3" in end(region, "holder").refusal()
    ended = end(region, "holder", "--channel", "c2").json()
    assert (ended["round"], ended["channel"], ended["site_name"]) == (first, "c2", "Town Hall")
    assert "no such lease" in end(region, "holder", "--channel", "c2").refusal()

    second = api.play(market, region, **term(10, 20))
    api.outcome(second)
    assert all(id_ in end(region, "holder 2").refusal() for id_ in (first, second))
    assert end(first, "holder 2").json()["round"] == first
    assert end(region, "holder 2").json()["round"] == second
    listed = ok(api.operator.get("/v1/leases", params={"region": region}))["items"]
    assert sum(bool(one["early_end"]) for one in listed) == 3
