"""Named keys and invitations."""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from tests.support.api import ok, small_market, unique
from tests.support.waiting import eventually

_KEYS, _INVITATIONS = "/v1/participants/north/keys", "/v1/participants/north/invitations"


def accept(api, token, address=None):
    """The services believe a proxy on loopback about its caller's address."""
    headers = {"X-Forwarded-For": address or unique("address")}
    return api.anyone.post("/v1/invitations/accept", json={"token": token}, headers=headers)


def invite(client, **more):
    return ok(client.post(_INVITATIONS, json={"name": "ann", "role": "admin", **more}))


def test_an_invitation_works_once_and_the_operator_never_sees_the_key(by_hand):
    api = by_hand.api
    added = ok(api.operator.post("/v1/participants", json={"id": "north", "with_key": False}))
    assert ("api_key" in added, added["has_key"]) == (False, False)
    token = invite(api.new_key(None, "admin", "olga"))["token"]
    secret = token.rpartition("_")[2].encode()
    assert not any(secret in name + (by_hand.redis.dump(name) or b"") for name in by_hand.redis.scan_iter())

    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda _: accept(api, token), range(8)))
    assert sorted(reply.status_code for reply in replies) == [201] + [404] * 7
    ann = api.with_key(next(reply.json()["api_key"] for reply in replies if reply.is_success))
    api.new_key("north", "trader", "robot", by=ann)
    shown = ("name", "role", "made_by", "made_by_key_name", "by_invitation")
    assert [
        tuple(key[name] for name in shown) for key in ok(ann.get(_KEYS, params={"all": True}))["items"]
    ] == [
        ("ann", "admin", "operator", "olga", True),
        ("robot", "trader", "participant", "ann", False),
    ]
    assert ok(api.operator.get("/v1/participants/north"))["has_key"]


def test_an_invitation_ends_when_it_expires_or_is_taken_back_or_its_maker_or_participant_goes(by_hand):
    api = by_hand.api
    north, staff = api.participant("north"), api.new_key(None, "admin")
    brief, taken_back, orphan, last = (
        invite(north, expires_in_seconds=1),
        invite(north),
        invite(staff),
        invite(api.operator),
    )
    listed = next(
        one for one in ok(north.get(_KEYS, params={"all": True}))["items"] if one["id"] == brief["id"]
    )
    made_at, expires_at = (datetime.fromisoformat(listed[name]) for name in ("created_at", "expires_at"))
    assert expires_at - made_at == timedelta(seconds=1)
    ok(north.delete(f"{_KEYS}/{taken_back['id']}"))
    ok(api.operator.delete(f"/v1/operator/keys/{staff.key_id}"))
    eventually(lambda: "expired" in north.get(_KEYS, params={"all": True}).text)
    assert [accept(api, one["token"]).status_code for one in (brief, taken_back, orphan)] == [404] * 3
    robot = api.new_key("north", "trader")
    ok(api.operator.delete("/v1/participants/north"))
    assert robot.get("/v1/me").status_code == 401
    assert accept(api, last["token"]).status_code == 404
    assert api.operator.post(_INVITATIONS, json={"name": "ann", "role": "admin"}).status_code == 409


def test_a_participant_has_a_hundred_keys_and_invitations_not_counting_the_expired(by_hand):
    north = by_hand.api.participant("north")
    invite(north, expires_in_seconds=1)
    eventually(lambda: "expired" in north.get(_KEYS, params={"all": True}).text)
    for _ in range(99):
        invite(north)
    for path in _INVITATIONS, _KEYS:
        assert north.post(path, json={"name": "ann", "role": "admin"}).json()["code"] == "too_many_keys"


def test_an_address_that_guesses_tokens_is_held_back_and_no_other(by_hand):
    api, address = by_hand.api, unique("address")
    tokens = [invite(api.participant("north"))["token"] for _ in range(13)]
    assert [accept(api, token, address).status_code for token in tokens[1:]] == [201] * 12
    guesses = [accept(api, "tahes_invitation_guess", address).status_code for _ in range(15)]
    assert (guesses[:10], guesses[-1]) == ([404] * 10, 429)
    assert accept(api, tokens[0]).status_code == 201


def test_the_last_admin_key_goes_only_by_force_even_when_two_admins_race(by_hand):
    api = by_hand.api
    main, other = ok(api.participant("north").get("/v1/me"))["key"], api.new_key("north", "admin").key_id
    api.new_key("north", "trader"), invite(api.operator)
    with ThreadPoolExecutor(2) as pool:
        replies = list(pool.map(lambda id_: api.operator.delete(f"{_KEYS}/{id_}"), (main, other)))
    (refused,) = (reply for reply in replies if not reply.is_success)
    assert (refused.status_code, refused.json()["code"]) == (409, "last_admin_key")
    ok(api.operator.delete(refused.url, params={"force": True}))
    assert [key["role"] for key in ok(api.operator.get(_KEYS))["items"]] == ["trader"]


def test_a_key_is_found_only_under_its_owner_and_a_role_only_on_its_side(by_hand):
    api = by_hand.api
    north, _, staff = api.participant("north"), api.participant("south"), api.new_key(None, "admin")
    for key in (staff, api.new_key("south", "admin")):
        assert north.delete(f"{_KEYS}/{key.key_id}").status_code == 404
        assert north.post(f"{_KEYS}/{key.key_id}/rotate").status_code == 404
        assert ok(key.get("/v1/me"))
    assert north.post(_KEYS, json={"name": "x", "role": "auditor"}).status_code == 422
    assert staff.post("/v1/operator/keys", json={"name": "x", "role": "trader"}).status_code == 422


def test_a_rotation_replaces_one_key_and_keeps_its_name(by_hand):
    api = by_hand.api
    main, ann = api.participant("north"), api.new_key("north", "admin", "ann")
    heir = api.with_key(ok(ann.post("/v1/participants/north/key"))["api_key"])
    assert (ann.get("/v1/me").status_code, ok(main.get("/v1/me"))["key_name"]) == (401, "main")
    ok(api.operator.post("/v1/participants/north/key"))
    assert (main.get("/v1/me").status_code, ok(heir.get("/v1/me"))["key_name"]) == (401, "ann")


def test_a_rotation_gives_no_higher_role_and_revives_no_key(by_hand):
    north, robot = by_hand.api.participant("north"), by_hand.api.new_key("north", "trader")
    heir = ok(north.post(f"{_KEYS}/{robot.key_id}/rotate"))
    assert heir["role"] == "trader"
    ok(north.delete(f"{_KEYS}/{heir['id']}"))
    for ended in (robot.key_id, heir["id"], invite(north)["id"]):
        assert north.post(f"{_KEYS}/{ended}/rotate").status_code == 404


def test_a_participant_has_only_so_many_keys_and_they_come_in_pages(by_hand):
    north = by_hand.api.participant("north")
    statuses = [north.post(_KEYS, json={"name": f"k{n}", "role": "viewer"}).status_code for n in range(100)]
    assert statuses == [201] * 99 + [409]
    first = ok(north.get(_KEYS, params={"limit": 60}))
    rest = ok(north.get(_KEYS, params={"cursor": first["next_cursor"]}))
    assert [key["name"] for key in first["items"] + rest["items"]] == ["main", *(f"k{n}" for n in range(99))]
    assert north.post(_INVITATIONS, json={"name": "ann", "role": "viewer"}).status_code == 409
    ok(north.delete(f"{_KEYS}/{rest['items'][0]['id']}"))
    invite(north)


def test_the_commands_take_a_participant_from_an_invitation_to_a_revoked_key(tahes, api, monkeypatch):
    name, staff = unique("buyer"), tahes("api-keys", "add", "olga", "--role", "admin").ok().strip()
    tahes("participants", "add", name, "--no-key", api_key=staff).ok()
    assert tahes("log", "--json").json()[0]["key_name"] == "olga"
    token = tahes("api-keys", "invite", "ann", "--role", "admin", "--participant", name).ok()
    monkeypatch.setattr("sys.stdin", io.StringIO(token))
    api.keys[name] = tahes("api-keys", "accept", operator_key="").ok().strip()
    robot = tahes("api-keys", "add", "robot", "--role", "trader", "--json", who=name).json()
    assert "operator (TAHES_OPERATOR_KEY), by invitation" in tahes("api-keys", "list", who=name).ok()
    assert "role is trader" in tahes("api-keys", "list", api_key=robot["api_key"]).refusal()

    site = {"id": "depot", "buyer": name, "lat": 0, "lon": 0}
    round_id = api.open(api.region({"currency": "USD", "sites": [site], "channels": []}))
    tahes("bid", round_id, "depot", "5", api_key=robot["api_key"]).ok()
    robot = tahes("api-keys", "rotate", robot["id"], "--json", who=name).json()
    assert round_id in tahes("api-keys", "revoke", robot["id"], who=name).err
    assert "robot" in tahes("api-keys", "entries", who=name).ok()
    shown = tahes("entries", round_id, "--json", who=name)
    assert (json.loads(shown.out)["bids"][0]["key_name"], "revoked key" in shown.err) == ("robot", True)
    own = tahes("whoami", "--json", who=name).json()["key"]
    assert "last admin key" in tahes("api-keys", "revoke", own, who=name).refusal()


def states(client):
    return {
        key["id"]: key["state"] for key in ok(client.get(_KEYS, params={"all": True, "limit": 500}))["items"]
    }


@pytest.mark.parametrize("owner", ["north", None])
def test_a_revoked_keys_invitations_are_revoked_and_fill_no_place(by_hand, owner):
    api = by_hand.api
    north, maker = api.participant("north"), api.new_key(owner, "admin")
    kept, orphans = invite(north), [invite(maker)["id"] for _ in range(97)]
    ok(api.operator.delete(f"{_KEYS if owner else '/v1/operator/keys'}/{maker.key_id}"))
    found = states(north)
    assert ({found[id_] for id_ in orphans}, found[kept["id"]]) == ({"revoked"}, "invited")
    for _ in range(3):
        invite(north)
    assert accept(api, kept["token"]).status_code == 201


def test_what_a_rotated_key_did_lasts_as_long_as_its_replacement_however_many_keys_have_ended(by_hand):
    api = by_hand.api
    region = api.region(small_market())
    first, other = api.participant("north"), api.new_key("north", "admin")
    ok(first.put(f"/v1/regions/{region}/standing-bids/depot", json={"bids": {"*": "5"}}))
    kept, orphan = invite(first), invite(first)
    rotated = ok(first.post(f"{_KEYS}/{ok(first.get(_KEYS))['items'][0]['id']}/rotate"))
    # As 42 days of hourly rotation would leave them.
    old = {"name": "old", "role": "trader", "made_by": "operator"}
    later = str(int(by_hand.redis.time()[0] + 1) * 10**6)
    ended = {
        f"k{n}": json.dumps({**old, "id": f"k{n}", "line": f"k{n}", "created_at": later, "revoked_at": later})
        for n in range(1_000)
    }
    by_hand.redis.hset("tahes:keys-of:north", mapping=ended)
    reader = api.new_key("north", "admin")

    def standing():
        return [one["id"] for one in ok(reader.get(f"/v1/regions/{region}/standing-bids"))["items"]]

    ok(api.operator.delete(f"{_KEYS}/{other.key_id}"))
    assert standing() == ["depot"]
    assert accept(api, kept["token"]).status_code == 201
    ok(api.operator.delete(f"{_KEYS}/{rotated['id']}"))
    assert standing() == []
    assert accept(api, orphan["token"]).status_code == 404
