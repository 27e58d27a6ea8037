"""What a stranger can learn of a region, and what it cannot."""

import asyncio
import json
import subprocess
from datetime import date
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

from tahes.geo.sphere import chords_m, points_in_space
from tahes_api.client import Client
from tahes_results.public import grid, lookup
from tests.support.api import ok, unique
from tests.support.deployment import TAHES, clean_environment
from tests.tahes.radio.markets import UMI, box, channel, circle, polygon, scattered, site
from tests.tahes_worker.ledger.markets import end_lease

WEST, EAST = polygon(box(9, 49, 10, 51)), polygon(box(10, 49, 11, 51))
HERE = {"lat": 50.0312, "lon": 9.5123}
TERM = {"lease_starts_at": "2100-01-10T15:30:00Z", "lease_ends_at": "2100-01-20T08:15:00Z"}
DURING = {"starts_at": "2100-01-12", "ends_at": "2100-01-14"}


def two_counties(holder=HERE, **rules):
    """Four channels in each county. "secret mast" wins West's second; the last two have posted prices."""
    channels = [
        channel(f"{area[0]}{n}", area=area, coverage=shape, frequency_mhz=3555 + 10 * n, bandwidth_mhz=10)
        | {"seller": "secretseller"}
        | ({"posted_price": f"{n}.25"} if n > 1 else {})
        for area, shape in (("West", WEST), ("East", EAST))
        for n in range(4)
    ]
    sites = [site("secret mast", **holder, buyer="secretbuyer", channels=["W1"])]
    return {"currency": "USD", "propagation": UMI, "sites": sites, "channels": channels, **rules}


def public_region(api, market, **settings):
    return api.region(market, **{"public": True, "mechanism": "vickrey"} | settings)


def leased(by_hand, market, **settings):
    region = public_region(by_hand.api, market, **settings)
    round_id = by_hand.api.play(market, region, **TERM)
    assert by_hand.outcome(round_id)["leases"]
    return region, round_id


def look(api, region, **query):
    return api.anyone.get(f"/v1/public/regions/{region}/availability", params=HERE | DURING | query)


def states(api, region, **query):
    return {one["id"]: one["state"] for one in ok(look(api, region, **query))["channels"]}


@pytest.fixture
def api(by_hand):
    return by_hand.api


def test_a_region_that_is_not_public_answers_as_one_that_does_not_exist(api):
    private, retired, closed = (public_region(api, two_counties(), public=n > 0) for n in range(3))
    ok(look(api, closed))
    ok(api.operator.delete(f"/v1/regions/{retired}"))
    ok(api.operator.patch(f"/v1/regions/{closed}", json={"public": False}))
    for path in "", "/map", "/availability?lat=50&lon=9.5":
        names = private, retired, closed, "nowhere"
        replies = [api.anyone.get(f"/v1/public/regions/{name}{path}") for name in names]
        assert {(reply.status_code, reply.text) for reply in replies} == {(404, replies[0].text)}
    shown = public_region(api, two_counties())
    assert ok(api.anyone.get("/v1/public/regions"))["items"] == [{"id": shown}]


def test_blocks_are_adjacent_free_channels_at_their_posted_prices(api, by_hand):
    region, _ = leased(by_hand, two_counties())
    found = ok(look(api, region, bandwidth_mhz=20))
    block = {"low_mhz": 3570, "high_mhz": 3590, "channels": ["W2", "W3"]}
    assert found["blocks"] == [block | {"posted_price": "5.50", "price": "11.00"}]
    assert [one["leased_until"] for one in found["channels"]] == [None, "2100-01-21T00:00:00Z", None, None]
    assert [ok(look(api, region, bandwidth_mhz=mhz))["blocks"] for mhz in (30, 15, 1e-9)] == [[], [], []]
    assert [one["price"] for one in ok(look(api, region))["blocks"]] == [None, "4.50", "6.50"]
    assert len(ok(look(api, region, bandwidth_mhz=20, lat=50.5))["blocks"]) == 3
    ok(api.operator.patch(f"/v1/regions/{region}/channels/W3", json={"posted_price": "1"}))
    assert ok(look(api, region, bandwidth_mhz=20))["blocks"][0]["price"] == "6.50"


def test_no_answer_names_a_participant_a_site_or_a_lease(api, by_hand):
    market = two_counties(conflict_graphs={"g": [["secret mast", "secret other"]]})
    market["sites"].append(site("secret other", **HERE, buyer="secretbuyer", channels=[]))
    region, round_id = leased(by_hand, market, publish_prices=True)
    paths = "", "/map", "/availability?lat=50.03&lon=9.51&starts_at=2100-01-12"
    said = json.dumps([ok(api.anyone.get(f"/v1/public/regions/{region}{path}")) for path in paths])
    assert '"leased"' in said
    assert not [word for word in ("secret", round_id, "50.0312", "9.5123", "15:30", "08:15") if word in said]


def test_two_leases_in_one_square_cannot_be_told_apart_from_anywhere(api, by_hand):
    west, south, east, north = map(float, grid.squares(*np.array(list(HERE.values()))))
    places = [
        {"lat": 50.03 + row / 111, "lon": 9.51 + column / 71} for row in range(-6, 7) for column in (0, 3)
    ]
    seen = []
    for corner in {"lat": south + 1e-5, "lon": west + 1e-5}, {"lat": north - 1e-5, "lon": east - 1e-5}:
        market = two_counties(corner)
        market["channels"][1]["range_m"] = 2_600
        region, round_id = leased(by_hand, market)
        seen.append([states(api, region, **place)["W1"] for place in places])
        ok(end_lease(api, round_id, "secret mast"))
        assert states(api, region)["W1"] == "free"
    assert seen[0] == seen[1]
    assert set(seen[0]) == {"free", "leased"}


@pytest.mark.parametrize("centre", [(50, 9), (0, 180), (-78, -179.99)])
def test_the_grid_hides_no_conflict_and_adds_at_most_two_diagonals(centre):
    random = Random(0)
    lat, lon = np.array([scattered(random, *centre, 4_000) for _ in range(300)]).T
    points = points_in_space(lat, lon)
    for row in range(30):
        nearer_m = chords_m(points, points[row]) - grid.gaps_m(lat[row], lon[row], lat, lon)
        assert nearer_m.min() > -0.5
        assert 1_000 < nearer_m.max() <= 2 * grid.DIAGONAL_M < 2_900


@pytest.mark.parametrize(
    ("zone", "term", "state"),
    [
        ("UTC", ("2100-01-10T01:00:00Z", "2100-01-10T01:00:01Z"), "leased"),
        ("UTC", ("2100-01-20T23:00:00Z", "2100-01-22T00:00:00Z"), "leased"),
        ("UTC", ("2100-01-09", "2100-01-10"), "free"),
        ("UTC", ("2100-01-21", "2100-01-22"), "free"),
        ("Asia/Tokyo", ("2100-01-10", "2100-01-11"), "free"),
        ("Pacific/Honolulu", ("2100-01-20", "2100-01-21"), "free"),
    ],
)
def test_a_term_is_whole_days_in_the_regions_zone(api, by_hand, zone, term, state):
    region, _ = leased(by_hand, two_counties(), timezone=zone)
    assert states(api, region, starts_at=term[0], ends_at=term[1])["W1"] == state


def test_a_lease_of_a_private_region_next_door_counts(api, by_hand):
    leased(by_hand, two_counties(), public=False)
    assert states(api, public_region(api, two_counties()))["W1"] == "leased"


def test_the_lookup_command_needs_no_key(api, by_hand):
    region, _ = leased(by_hand, two_counties())
    arguments = "--lat", "50.03", "--lon", "9.51", "--from", "2100-01-12", "--bandwidth-mhz", "20"
    command = [*TAHES, "lookup", region, "--url", str(api.anyone.base_url), *arguments]
    said = subprocess.check_output(command, text=True, env=clean_environment())
    assert "W2 + W3 (3570 to 3590 MHz, 5.50 USD a site)" in said
    assert "W1 (leased until 2100-01-21 00:00 UTC)" in said


def test_a_lookup_is_refused_rather_than_join_a_long_queue(monkeypatch):
    async def crowd():
        lookups = lookup.Lookups(SimpleNamespace(store=None))
        first = await asyncio.gather(*(lookups.answer(*"abc") for _ in range(26)), return_exceptions=True)
        return [getattr(one, "status", one) for one in [*first, await lookups.answer(*"abc")]]

    pause = asyncio.sleep
    monkeypatch.setattr(lookup.Lookups, "_in_turn", lambda *_: pause(0, "answered"))
    monkeypatch.setattr(asyncio, "sleep", lambda _: pause(0))
    assert asyncio.run(crowd()) == ["answered"] * 24 + [429] * 2 + ["answered"]


def test_it_says_why_a_channel_is_not_free(api):
    zone = {"geometry": circle(50.5, 9.5, 300), "frequency_ranges_mhz": [[3550, 3560]]}
    market = two_counties(exclusions=[zone], conflict_graphs={"g": []})
    market["channels"][1]["available_until"] = "2100-01-13T00:00:00Z"
    market["channels"].append(channel("graph", conflict_graph="g"))
    region = public_region(api, market)
    expected = {"graph": "unknown", "W0": "protected", "W1": "not_offered", "W2": "free", "W3": "free"}
    assert states(api, region, lat=50.5, lon=9.5) == expected
    assert states(api, region, lon=9.998)["W2"] == "near_border"
    assert states(api, region, lat=0, lon=0) == {"graph": "unknown"}


def test_a_channel_with_no_frequency_is_judged_by_its_own_regions_leases(api, by_hand):
    market = {"currency": "USD", "sites": [site("s", **HERE)], "channels": [channel("c", range_m=100)]}
    region, _ = leased(by_hand, market)
    assert (states(api, region), states(api, public_region(api, market))) == ({"c": "leased"}, {"c": "free"})
    outlines = ok(api.anyone.get(f"/v1/public/regions/{region}/map"))
    assert outlines == {"areas": [], "zones": [], "extent": [[9.5, 50], [9.75, 50.25]]}


def test_a_bad_question_is_refused_with_its_place(api):
    region = public_region(api, two_counties())
    wrong = {
        "lat": ["91", "nan", "north"],
        "lon": ["inf", ""],
        "bandwidth_mhz": ["0", "nan", "1e400"],
        "starts_at": ["2100-13-01", "soon", "0001-01-01", "2100-01-12T10:00:00", "9999-12-31T00:00:00Z"],
        "ends_at": ["2100-01-12", "2100-01-01"],
    }
    for name, values in wrong.items():
        for value in values:
            reply = look(api, region, **{name: value})
            assert reply.status_code == 422, (name, value)
            assert name in reply.json()["errors"][0]["place"]
    assert "are over" in look(api, region, starts_at="2001-01-01", ends_at="2001-02-01").text
    assert ok(look(api, region, starts_at="2001-01-01"))["starts_at"] > "2025"


def test_the_region_shows_its_rounds_and_only_the_prices_that_are_published(api, by_hand):
    market = two_counties()
    market["channels"][1]["guide_price"] = "1234"
    market["sites"] += [
        site(f"s{n}", 49.2 + n / 10, 9.5, buyer=unique("buyer"), channels=["W1"], bids={"*": "5000"})
        for n in range(5)
    ]
    region, _ = leased(by_hand, market)
    open_round = api.open(region)
    ok(api.operator.put(f"/v1/regions/{region}/schedule", json={"cron": "0 9 1 1 *", "bidding_seconds": 900}))
    with Client(str(api.anyone.base_url)) as client:
        found = client.public_region(region)
        assert [one.id for one in found.rounds] == [open_round, None, None, None]
        assert (found.widths_mhz, found.prices) == ([10, 20, 30, 40], [])
        ok(api.operator.patch(f"/v1/regions/{region}", json={"publish_prices": True}))
        (price,), (own,) = (
            client.public_region(region).prices,
            ok(api.participant("secretbuyer").get(f"/v1/regions/{region}/prices"))["items"],
        )
        assert (price.channel, str(price.median_price)) == ("W1", own["median_price"])
        assert [one.name for one in client.public_map(region).areas] == ["East", "West"]
        assert [one.id for one in client.public_regions()] == [region]
        answer = client.public_availability(region, 49.2, 9.5, starts_at=date(2100, 1, 12), bandwidth_mhz=10)
        assert [block.channels for block in answer.blocks] == [["W0"], ["W2"], ["W3"]]


def test_a_detailed_boundary_is_simplified_for_the_map(api):
    turns = np.linspace(0, 2 * np.pi, 30_000, endpoint=False)
    radius = 1 + 0.001 * (np.arange(len(turns)) % 2)
    ring = np.column_stack([9 + radius * np.cos(turns), 50 + radius * np.sin(turns)]).tolist()
    market = {"currency": "USD", "sites": [], "channels": [channel("c", range_m=5, coverage=polygon(ring))]}
    (area,) = ok(api.anyone.get(f"/v1/public/regions/{public_region(api, market)}/map"))["areas"]
    assert 20 < len(area["geometry"]["coordinates"][0]) <= 20_000
    assert area["label_at"] == pytest.approx([9, 50], abs=0.01)
