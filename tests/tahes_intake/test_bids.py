from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import ok, small_market


def bid(client, round_path, amount, site="depot", **more):
    return client.put(f"{round_path}/bids/{site}", json={"bids": {"*": amount}, **more})


def in_force(client, round_path):
    return {entry["id"]: entry["commitment"] for entry in ok(client.get(f"{round_path}/bids"))["items"]}


def test_a_bid_replaces_the_earlier_one_and_a_withdrawal_removes_it(north, round_path):
    first, second = ok(bid(north, round_path, "1")), ok(bid(north, round_path, "1"))
    assert first["commitments"] != second["commitments"]
    assert in_force(north, round_path) == second["commitments"]
    ok(north.delete(f"{round_path}/bids/depot"))
    assert in_force(north, round_path) == {}
    assert north.get(f"{round_path}/bids/depot").status_code == 404


@pytest.mark.parametrize("sequence", [0, 5, 2**53 + 1, 2**63 - 2])
def test_a_repeat_gets_the_same_receipt_and_an_older_one_is_refused(north, round_path, sequence):
    receipt = ok(bid(north, round_path, "7", sequence=sequence))
    assert ok(bid(north, round_path, "7.00", sequence=sequence)) == receipt
    assert bid(north, round_path, "8", sequence=sequence).json()["code"] == "old_sequence"
    newer = ok(bid(north, round_path, "9", sequence=sequence + 1))
    assert bid(north, round_path, "7", sequence=sequence).status_code == 409
    assert in_force(north, round_path) == newer["commitments"]


def test_a_delayed_bid_cannot_undo_a_withdrawal_or_a_bid_with_no_sequence(north, round_path):
    ok(bid(north, round_path, "7", sequence=1))
    withdrawal = ok(north.delete(f"{round_path}/bids/depot", params={"sequence": 2}))
    assert ok(north.request("DELETE", f"{round_path}/bids/depot", json={"sequence": 2})) == withdrawal
    assert bid(north, round_path, "7", sequence=1).status_code == 409
    latest = ok(bid(north, round_path, "8"))
    assert north.delete(f"{round_path}/bids/depot", params={"sequence": 2}).status_code == 409
    assert in_force(north, round_path) == latest["commitments"]


def test_after_the_close_only_a_repeat_is_answered(api, north, round_path):
    receipt = ok(bid(north, round_path, "7", sequence=1))
    ok(api.operator.post(f"{round_path}/close"))
    assert ok(bid(north, round_path, "7", sequence=1)) == receipt
    late = [
        bid(north, round_path, "8", sequence=2),
        north.delete(f"{round_path}/bids/depot"),
        api.participant("acme").put(f"{round_path}/asks/c1", json={"ask": "1"}),
    ]
    assert [(reply.status_code, reply.json()["code"]) for reply in late] == [(409, "round_closed")] * 3


def test_a_repeated_batch_is_not_refused_while_part_of_it_counts(north, round_path):
    batch = {"sites": {"depot": {"*": "1"}, "hill": {"*": "2"}}, "sequence": 1}
    receipt = ok(north.post(f"{round_path}/bids", json=batch))
    newer = ok(bid(north, round_path, "3", sequence=2))
    assert ok(north.post(f"{round_path}/bids", json=batch)) == receipt
    assert in_force(north, round_path) == receipt["commitments"] | newer["commitments"]


@pytest.mark.parametrize(
    ("second", "status", "words"),
    [
        ({"hill": {"c9": "1"}}, 422, "sites.hill.c9: unknown channel 'c9'"),
        ({"hill": {"c1": "1.001"}}, 422, "sites.hill.c1: too precise"),
        ({"nowhere": {}}, 422, "sites.nowhere: unknown site"),
        ({"dock": {}}, 403, "another participant"),
        ({"hill": {}}, 409, "'hill'"),
    ],
)
def test_a_batch_is_all_or_none(north, round_path, second, status, words):
    before = ok(bid(north, round_path, "1", site="hill", sequence=9))["commitments"]
    reply = north.post(f"{round_path}/bids", json={"sites": {"depot": {"*": "5"}, **second}, "sequence": 3})
    assert (reply.status_code, words in reply.json()["detail"]) == (status, True)
    assert in_force(north, round_path) == before


def test_own_bids_are_paged_past_sites_with_none_while_more_arrive(api, north):
    sites = [{"id": f"s{n:04}", "buyer": "north", "lat": 0, "lon": 0} for n in range(1_200)]
    market = small_market()
    path = f"/v1/rounds/{api.open(api.region({**market, 'sites': market['sites'] + sites}))}"
    ok(bid(api.participant("south"), path, "1", site="dock"))
    ok(north.post(f"{path}/bids", json={"sites": {id_: {} for id_ in ("s0001", "s0002", "s1100")}}))
    first = ok(north.get(f"{path}/bids", params={"limit": 2}))
    ok(north.post(f"{path}/bids", json={"sites": {"s0000": {}, "s1199": {}}}))
    second = ok(north.get(f"{path}/bids", params={"limit": 2, "cursor": first["next_cursor"]}))
    assert [entry["id"] for entry in first["items"] + second["items"]] == ["s0001", "s0002", "s1100", "s1199"]
    assert second["next_cursor"] is None


def test_in_a_retired_region_a_standing_bid_can_be_read_and_withdrawn_but_not_made(api, north, region):
    path = f"/v1/regions/{region}/standing-bids"
    ok(north.put(f"{path}/depot", json={"bids": {"*": "1"}}))
    ok(api.operator.delete(f"/v1/regions/{region}"))
    assert north.put(f"{path}/hill", json={"bids": {}}).json()["code"] == "region_retired"
    assert [entry["id"] for entry in ok(north.get(path))["items"]] == ["depot"]
    ok(north.delete(f"{path}/depot"))
    assert ok(north.get(path))["items"] == []


HOSTILE = [
    "NaN",
    "-Infinity",
    '"NaN"',
    "1e999",
    "1e-999",
    "1e99999999999999999999999",
    "true",
    "null",
    '"\\ud800"',
    "9" * 400,
    "9" * 5000,
    f'"{"9" * 400}"',
    "[" * 50_000 + "]" * 50_000,
    "[" * 50_000,
    "[" * 5_000 + "]" * 5_000,
    f'"{"9" * 900_000}x"',
    '"-1"',
    '"1,5"',
    '"٣"',
    "4242.421",
    "4242.42000000000000001",
    "{}",
]


@pytest.mark.parametrize("value", HOSTILE, ids=lambda value: f"{value[:24]}-{len(value)}")
def test_a_hostile_value_is_refused_and_the_earlier_entry_stands(api, north, round_path, value):
    acme = api.participant("acme")
    before = ok(bid(north, round_path, "1"))["commitments"]
    ask = ok(acme.put(f"{round_path}/asks/c1", json={"ask": "1"}))["commitments"]
    replies = [
        north.put(f"{round_path}/bids/depot", content=f'{{"bids": {{"c1": {value}}}}}'),
        north.post(f"{round_path}/bids", content=f'{{"sites": {{"depot": {{"*": {value}}}}}}}'),
        acme.put(f"{round_path}/asks/c1", content=f'{{"ask": {value}}}'),
    ]
    if value != "null":
        replies.append(
            north.put(f"{round_path}/bids/depot", content=f'{{"bids": {{}}, "sequence": {value}}}')
        )
    for reply in replies:
        assert reply.status_code in (400, 413, 422)
        assert reply.headers["content-type"] == "application/problem+json"
        assert "4242" not in reply.text
    assert in_force(north, round_path) == before
    assert ok(acme.get(f"{round_path}/asks/c1"))["commitment"] == ask["c1"]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"[]",
        b"\xff\xfe",
        b'{"bids": {"\\ud800": "1"}}',
        b'{"bids": {"c1": "1", "c1": "2"}}',
        b'{"bid": {}}',
    ],
)
def test_a_malformed_body_is_refused(north, round_path, body):
    assert north.put(f"{round_path}/bids/depot", content=body).status_code in (400, 422)


def test_a_json_number_is_read_exactly(api, north, round_path):
    ok(north.put(f"{round_path}/bids/depot", content='{"bids": {"*": 99999999999.99, "c1": 7e1}}'))
    ok(api.participant("acme").put(f"{round_path}/asks/c1", content='{"ask": 0.1}'))
    ok(api.operator.post(f"{round_path}/close"))
    api.finished(round_path.rpartition("/")[2])
    market = ok(api.operator.get(f"{round_path}/audit"))["market"]
    assert market["sites"][0]["bids"] == {"*": "99999999999.99", "c1": "70.00"}
    assert market["channels"][0]["ask"] == "0.10"


def test_bids_that_race_the_close_count_exactly_when_they_were_acknowledged(api):
    sites = [{"id": f"s{n}", "buyer": "north", "lat": n / 10, "lon": 0} for n in range(200)]
    round_id = api.open(api.region({**small_market(), "sites": sites}))
    north = api.participant("north")

    def send(number):
        if number == 100:
            api.close_round(round_id)
        return bid(north, f"/v1/rounds/{round_id}", "5", site=f"s{number}").status_code

    with ThreadPoolExecutor(16) as pool:
        statuses = list(pool.map(send, range(200)))
    assert set(statuses) == {200, 409}
    counted = {loser["site"] for loser in api.outcome(round_id)["losing_sites"]}
    assert counted == {f"s{number}" for number, status in enumerate(statuses) if status == 200}
