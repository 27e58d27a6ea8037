"""The turnout, trials, withdrawing everything, and a reason for cancelling."""

from tests.support.api import ok, small_market


def test_the_operator_sees_who_has_not_yet_bid_or_asked(tahes, api):
    region = api.region(small_market())
    tahes("ask", region, "c1", "5", "--standing", who="acme").ok()
    round_id = api.open(region)
    for words in (["depot", "5"], ["hill", "5"], ["hill", "--withdraw"]):
        tahes("bid", round_id, *words, who="north").ok()
    rows = tahes("rounds", "turnout", round_id, "--json").json()
    assert [list(row.values()) for row in rows] == [
        ["bolt", 0, 0, 1, 0],
        ["north", 2, 1, 0, 0],
        ["south", 2, 0, 0, 0],
    ]
    assert "acme" in tahes("rounds", "turnout", round_id, "--all").ok()


def test_a_trial_is_refused_as_the_batch_would_be_and_places_nothing(tahes, api, venue):
    north, path = api.participant("north"), f"/v1/rounds/{venue.round}"
    placed = {"sites": {"depot": {"*": "5"}}, "sequence": 5}
    ok(north.post(f"{path}/bids", json=placed))
    before = ok(north.get(f"{path}/bids"))
    good = {"sites": {"depot": {"c1": "7", "c2": "8"}, "hill": {"*": "9"}}, "sequence": 6}
    assert ok(north.post(f"{path}/bid-trials", json=good)) == {"sites": 2, "amounts": 3}
    assert "None was placed" in tahes("bid", venue.round, "hill", "5", "--dry-run", who="north").ok()
    tahes("bid", venue.region, "hill", "5", "--dry-run", "--standing", who="north").ok()
    for bad in ({"sites": {"depot": {"*": "0.001"}}}, {"sites": {"dock": {}}}, {**good, "sequence": 4}):
        trial, real = (north.post(f"{path}/{route}", json=bad) for route in ("bid-trials", "bids"))
        assert (trial.is_client_error, trial.json()) == (True, real.json())
    # Or a trial would confirm a guess at the amounts, and leave no trace.
    assert north.post(f"{path}/bid-trials", json=placed).status_code == 409
    assert north.post(f"{path}/bids", json=good, params={"dry_run": True}).status_code == 422
    assert ok(north.get(f"{path}/bids")) == before
    assert ok(north.get(f"/v1/regions/{venue.region}/standing-bids"))["items"] == []
    api.close_round(venue.round)
    assert north.post(f"{path}/bid-trials", json=good).json()["code"] == "round_closed"


def test_a_participant_withdraws_all_its_entries_or_none(tahes, api):
    market = small_market()
    market["channels"][0]["seller"] = "north"
    region, north = api.region(market), api.participant("north")
    tahes("bid", region, "hill", "5", "--standing", who="north").ok()
    round_id = api.open(region)
    path = f"/v1/rounds/{round_id}"
    tahes("bid", round_id, "depot", "5", "--sequence", 1, who="north").ok()
    tahes("ask", round_id, "c1", "5", "--sequence", 9, who="north").ok()
    ok(api.participant("south").put(f"{path}/bids/dock", json={"bids": {}}))

    def counts(*place):
        return [len(rows) for rows in tahes("entries", *place, "--json", who="north").json().values()]

    tahes("withdraw", round_id, "--sequence", 5, who="north").refusal()
    assert counts(round_id) == [2, 1]
    receipts = tahes("withdraw", round_id, "--sequence", 10, "--json", who="north").json()
    assert [one["commitments"] for one in receipts] == [{"depot": None, "hill": None}, {"c1": None}]
    assert (counts(round_id), counts(region, "--standing")) == ([0, 0], [1, 0])
    tahes("withdraw", region, "--standing", who="north").ok()
    assert counts(region, "--standing") == [0, 0]
    assert len(api.close_round(round_id) and ok(north.get(f"{path}/commitments"))["commitments"]) == 1
    assert ok(north.delete(f"{path}/entries", params={"sequence": 10}))["receipts"] == receipts
    assert "3 withdrawals" in tahes("receipts", round_id, who="north").ok()


def test_participants_are_told_why_a_round_was_cancelled(tahes, api, venue):
    tahes("rounds", "cancel", venue.round, "--reason", "A wrong channel plan.").ok()
    tahes("bid", venue.round, "depot", "5", who="north").refusal()
    ok(api.operator.post(f"/v1/rounds/{venue.round}/cancel", json={"reason": "Another."}))
    assert "A wrong channel plan." in tahes("rounds", "show", venue.round, who="north").ok()
    assert "A wrong channel plan." in tahes("events", "--region", venue.region, who="north").ok()
