from tests.support.api import ok, small_market, unique


def test_a_key_stops_working_at_once_when_it_is_rotated_revoked_or_retired(api):
    name = unique("buyer")
    path = f"/v1/participants/{name}"
    first = api.participant(name)
    second = api.with_key(ok(first.post(f"{path}/key"))["api_key"])
    assert (first.get("/v1/me").status_code, ok(second.get("/v1/me"))["id"]) == (401, name)

    ok(api.operator.delete(f"{path}/key"))
    assert second.get("/v1/me").status_code == 401

    third = api.with_key(ok(api.operator.post(f"{path}/key"))["api_key"])
    assert ok(third.get("/v1/me"))["id"] == name
    ok(api.operator.delete(path))
    assert third.get("/v1/me").status_code == 401
    assert api.operator.post(f"{path}/key").status_code == 409


def test_adding_a_participant_again_does_not_replace_its_key(api):
    name = unique("buyer")
    first = api.participant(name)
    assert api.operator.post("/v1/participants", json={"id": name}).status_code == 409
    assert ok(first.get("/v1/me"))["id"] == name


def test_a_participant_named_operator_is_no_operator(api):
    assert api.participant("operator").get("/v1/participants").status_code == 403


def test_the_operators_actions_are_on_record_and_nobody_elses_are(by_hand):
    api = by_hand.api
    north = api.participant("north")
    ok(api.operator.put("/v1/regions/east", json={"currency": "USD"}))
    api.operator.post("/v1/rounds/none/close")
    ok(api.operator.get("/v1/regions"))
    north.delete("/v1/regions/east")

    first = ok(api.operator.get("/v1/operator-log", params={"limit": 2}))
    rest = ok(api.operator.get("/v1/operator-log", params={"cursor": first["next_cursor"]}))
    assert rest["next_cursor"] is None
    assert [(one["method"], one["path"], one["status"]) for one in first["items"] + rest["items"]] == [
        ("POST", "/v1/rounds/none/close", 404),
        ("PUT", "/v1/regions/east", 200),
        ("POST", "/v1/participants", 201),
    ]


def test_a_keys_id_with_a_wrong_secret_is_refused(by_hand):
    api = by_hand.api
    ok(api.participant("north").get("/v1/me"))
    key = api.keys["north"]
    assert api.with_key(key[:-1] + "01"[key.endswith("0")]).get("/v1/me").status_code == 401


def test_a_retired_sellers_asks_leave_open_rounds(by_hand):
    api, market = by_hand.api, small_market()
    round_id = api.open(api.region(market))
    api.enter(round_id, market)
    ok(api.operator.delete("/v1/participants/acme"))
    api.close_round(round_id)
    outcome = by_hand.outcome(round_id)
    assert [row["channel"] for row in outcome["sales"] + outcome["unsold_channels"]] == ["c2"]
