"""What a key that has leaked, or a participant that is retired, can still bring about."""

import json
import socket
from contextlib import closing

import pytest

from tahes.proof.commitments import Scope
from tahes_api.models.keys import NewKey
from tahes_api.models.rounds import NewRound
from tahes_platform.store.access.api_keys import SETTINGS_KEY
from tahes_platform.store.base.errors import KeyEndedError
from tahes_platform.store.base.scripts import acting_with
from tahes_platform.store.rounds.submissions import MaxBidCheck, RegionChangedError, Submission
from tests.support.api import in_seconds, ok, small_market
from tests.support.deployment import Deployment
from tests.system.security.callers import ALLOWED
from tests.system.security.world import OWNER, query_for

_HIGHEST = 2**63 - 1
_BID = {"bids": {"*": "90.00"}}


class HeldRequest:
    """The service has let this request in, and waits for its body. None is an empty one, in chunks."""

    def __init__(self, deployment, key, method, path, body):
        self._body = json.dumps(body).encode()
        framing = f"Content-Length: {len(self._body)}"
        if body is None:
            self._body, framing = b"0\r\n\r\n", "Transfer-Encoding: chunked"
        self._socket = socket.create_connection(("127.0.0.1", deployment.port), timeout=30)
        self._reply = self._socket.makefile("rb")
        head = f"{method} {path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {key}\r\n"
        self._socket.sendall(f"{head}Expect: 100-continue\r\n{framing}\r\n\r\n".encode())
        assert (self.status(), self._reply.readline()) == (100, b"\r\n")

    def status(self):
        return int(self._reply.readline().split()[1])

    def finish(self):
        with closing(self):
            self._socket.sendall(self._body)
            return self.status()

    def close(self):
        self._reply.close()
        self._socket.close()


def new_main_key(api, name="north"):
    api.keys[name] = ok(api.operator.post(f"/v1/participants/{name}/key"))["api_key"]
    return api.participant(name)


def ids_in(client, path):
    return [entry["id"] for entry in ok(client.get(path))["items"]]


@pytest.mark.parametrize(("method", "ending"), [("DELETE", "/key"), ("POST", "/key"), ("DELETE", "")])
def test_a_request_that_began_before_its_key_ended_does_nothing(by_hand, world, receiver_url, method, ending):
    requests = [
        ("PUT", "/v1/rounds/{round}/bids/depot", _BID),
        ("POST", "/v1/rounds/{round}/bids", {"sites": {"depot": _BID["bids"]}}),
        ("PUT", "/v1/rounds/{round}/asks/c1", {"ask": "1"}),
        ("DELETE", "/v1/rounds/{round}/bids/depot", {}),
        ("PUT", "/v1/regions/{region}/standing-bids/hill", _BID),
        ("POST", "/v1/webhooks", {"url": receiver_url}),
        ("PATCH", "/v1/webhooks/{webhook}", {"enabled": True}),
        ("POST", "/v1/webhooks/{webhook}/secret", {}),
        ("GET", "/v1/rounds/{cleared}/result", {}),
        ("GET", "/v1/rounds/{cleared}/result", None),
        ("POST", "/v1/participants/{participant}/key", {}),
    ]
    key = by_hand.api.keys[OWNER]
    held = [
        HeldRequest(by_hand.deployment, key, how, path.format(**world), body) for how, path, body in requests
    ]
    ok(by_hand.api.operator.request(method, f"/v1/participants/{OWNER}{ending}"))
    assert [request.finish() for request in held] == [401] * len(requests)


def test_every_change_checks_its_key_in_its_own_step(by_hand, world):
    staff = by_hand.api.new_key(None, "admin")
    ok(by_hand.api.operator.delete(f"/v1/operator/keys/{staff.key_id}"))

    async def try_changes(store):
        with acting_with(staff.key_id):
            for change in (
                store.api_keys.issue(OWNER, NewKey(name="late", role="admin"), SETTINGS_KEY),
                store.participants.retire(OWNER),
                store.rounds.open(world["region"], NewRound(closes_at=in_seconds(60))),
                store.webhooks.delete(world["webhook"]),
            ):
                with pytest.raises(KeyEndedError):
                    await change

    by_hand.with_store(try_changes)
    assert ok(by_hand.api.participant(OWNER).get(f"/v1/webhooks/{world['webhook']}"))


def test_an_entry_is_stored_only_if_its_key_and_its_region_are_still_as_they_were_checked(by_hand):
    api = by_hand.api
    region = api.region(small_market())
    working, revoked = (api.new_key("north", "trader").key_id for _ in range(2))
    ok(api.operator.delete(f"/v1/participants/north/keys/{revoked}"))
    standing, version = Scope("region", region), int(by_hand.redis.hget(f"tahes:region:{region}", "version"))

    def submit(scope, version, key_id):
        entries, check = [("bid", "depot", "0" * 64, b"sealed")], MaxBidCheck("USD", None, is_over=False)
        submission = Submission(scope, version, "north", key_id, None, "digest", entries, check)

        async def store_it(store):
            await store.submissions.submit(submission)

        by_hand.with_store(store_it)

    for scope in (standing, Scope("round", api.open(region))):
        with pytest.raises(KeyEndedError):
            submit(scope, version, revoked)
    with pytest.raises(RegionChangedError):
        submit(standing, version - 1, working)
    submit(standing, version, working)


@pytest.mark.parametrize("owner", [None, "north"])
def test_a_route_hands_its_key_to_the_script_that_makes_the_change(by_hand, owner):
    by_hand.api.participant("north")
    admin = by_hand.api.new_key(owner, "admin")
    with by_hand.redis.monitor() as monitor:
        by_hand.api.new_key("north", "viewer", by=admin)
        script = next(one["command"] for one in monitor.listen() if '"action":"issue"' in one["command"])
    assert f'"acting_key":"{admin.key_id}"' in script


def test_a_body_that_never_comes_is_given_up(tmp_path):
    with Deployment(tmp_path, body_timeout_seconds=0.2) as deployment:
        request = (deployment.operator_key, "POST", "/v1/participants", {"id": "slow"})
        with closing(HeldRequest(deployment.start(services=()), *request)) as held:
            assert held.status() == 408


def test_revoking_withdraws_the_standing_entries_of_the_key_and_those_it_replaced(by_hand):
    api = by_hand.api
    region = api.region(small_market())
    standing = f"/v1/regions/{region}/standing-bids"
    ok(api.participant("north").put(f"{standing}/depot", json={**_BID, "sequence": _HIGHEST}))
    ok(new_main_key(api).put(f"{standing}/hill", json=_BID))
    ok(api.participant("south").put(f"{standing}/dock", json=_BID))
    earlier = api.open(region)
    assert ids_in(api.participant("north"), standing) == ["depot", "hill"]

    ok(api.operator.delete("/v1/participants/north/key"))
    north, later = new_main_key(api), api.open(region)
    assert (ids_in(north, standing), ids_in(north, f"/v1/rounds/{later}/bids")) == ([], [])
    assert ids_in(api.participant("south"), standing) == ["dock"]

    shown = ok(north.get("/v1/participants/north/entries-of-revoked-keys"))["items"]
    assert [(one["round"], one["id"]) for one in shown] == [(earlier, "depot"), (earlier, "hill")]
    ok(north.put(f"/v1/rounds/{earlier}/bids/hill", json=_BID))
    assert ids_in(north, "/v1/participants/north/entries-of-revoked-keys") == ["depot"]


def test_a_new_keys_sequences_start_afresh(by_hand):
    api = by_hand.api
    region = api.region(small_market())
    paths = [f"/v1/regions/{region}/standing-bids/depot", f"/v1/rounds/{api.open(region)}/bids/depot"]
    for path in paths:
        ok(api.participant("north").put(path, json={**_BID, "sequence": _HIGHEST}))
    north = new_main_key(api)
    for path in paths:
        assert north.delete(path, params={"sequence": 2}).status_code == 200
        assert north.put(path, json={**_BID, "sequence": 1}).status_code == 409


def test_a_delayed_request_cannot_undo_what_a_colleague_sent_since(by_hand):
    api = by_hand.api
    path = f"/v1/rounds/{api.open(api.region(small_market()))}/bids/depot"
    keys = [api.new_key("north", "trader", name) for name in ("ann", "bob", "cy")]
    for key, sequence in zip(keys, (9, 5, 2), strict=True):
        ok(key.put(path, json={**_BID, "sequence": sequence}))
    late = [key.put(path, json={"bids": {}, "sequence": n}) for key, n in zip(keys, (9, 4, 1), strict=True)]
    assert [reply.status_code for reply in late] == [409] * 3
    assert ok(keys[0].get(path))["key_name"] == "cy"
    ok(keys[1].put(path, json={**_BID, "sequence": 6}))


def test_revoking_one_key_leaves_what_the_others_made(by_hand, receiver_url):
    api = by_hand.api
    standing = f"/v1/regions/{api.region(small_market())}/standing-bids"
    north, leaked, staff = api.participant("north"), api.new_key("north", "admin"), api.new_key(None, "admin")
    kept, added, moved, moved_by_staff = (
        ok(key.post("/v1/webhooks", json={"url": receiver_url}))["id"]
        for key in (north, leaked, north, north)
    )
    ok(leaked.patch(f"/v1/webhooks/{moved}", json={"url": f"{receiver_url}x"}))
    ok(staff.patch(f"/v1/webhooks/{moved_by_staff}", json={"url": f"{receiver_url}x"}))
    colleague = api.new_key("north", "trader")
    for key, site in ((leaked, "depot"), (colleague, "depot"), (colleague, "hill"), (leaked, "hill")):
        ok(key.put(f"{standing}/{site}", json={**_BID, "sequence": 1}))
    ok(north.post(f"/v1/participants/north/keys/{colleague.key_id}/rotate"))
    token = ok(leaked.post("/v1/participants/north/invitations", json={"name": "x", "role": "admin"}))[
        "token"
    ]
    heir = ok(leaked.post(f"/v1/participants/north/keys/{leaked.key_id}/rotate"))["id"]

    assert north.delete(f"/v1/participants/north/keys/{leaked.key_id}").json()["code"] == "key_replaced"
    ok(north.delete(f"/v1/participants/north/keys/{heir}"))
    ok(api.operator.delete(f"/v1/operator/keys/{staff.key_id}"))
    assert ids_in(north, standing) == ["depot"]
    reasons = {one["id"]: one["disabled_reason"] for one in ok(north.get("/v1/webhooks"))["items"]}
    assert reasons == {kept: None, **dict.fromkeys((added, moved, moved_by_staff), "key_revoked")}
    assert api.anyone.post("/v1/invitations/accept", json={"token": token}).status_code == 404


@pytest.mark.parametrize("has_changed_hands", [False, True])
def test_a_retired_participant_wins_nothing_in_open_rounds(by_hand, has_changed_hands):
    api, market = by_hand.api, small_market()
    region = api.region(market)
    closed = api.play(market, region)
    ok(api.participant("north").put(f"/v1/regions/{region}/standing-bids/hill", json=_BID))
    open_ = api.open(region)
    api.enter(open_, {**market, "sites": [site for site in market["sites"] if site["id"] != "hill"]})
    if has_changed_hands:
        for site, buyer in (("depot", "south"), ("dock", "north")):
            place = {"buyer": buyer, "lat": 40, "lon": -74}
            ok(api.operator.put(f"/v1/regions/{region}/sites/{site}", json=place))

    ok(api.operator.delete("/v1/participants/north"))
    api.close_round(open_)
    assert "depot" in {lease["site"] for lease in by_hand.outcome(closed)["leases"]}
    outcome = by_hand.outcome(open_)
    assert {row["site"] for row in outcome["leases"] + outcome["losing_sites"]} == {"dock", "pier"}


def test_an_entry_binds_from_the_deadline_on_though_no_scheduler_has_closed_its_round(by_hand):
    api = by_hand.api
    round_id = api.open(api.region(small_market()))
    ok(api.participant("north").put(f"/v1/rounds/{round_id}/bids/depot", json=_BID))
    by_hand.redis.zadd("tahes:rounds:open", {round_id: 1})
    by_hand.redis.hset(f"tahes:round:{round_id}", "closes_at", 1)
    ok(api.operator.post("/v1/participants/north/suspend", json={"reason": "Unpaid."}))
    assert ids_in(api.participant("north"), f"/v1/rounds/{round_id}/bids") == ["depot"]


def test_a_submitted_market_is_hidden_from_every_other_participant(by_hand):
    api, market = by_hand.api, small_market()
    region, outsider = api.region(market, "submit-0123456789ab"), api.participant("outsider")
    round_id = api.play(market, region)
    by_hand.outcome(round_id)
    values = {"region": region, "round": round_id, "site": "depot", "channel": "c1"}
    routes = [path for (method, path), who in ALLOWED.items() if method == "GET" and "stranger" in who]
    # The public page's own file is the same for any name, and holds no data.
    named = [
        path for path in routes if ("{region}" in path or "{round}" in path) and path != "/public/{region}"
    ]
    paths = [path.format(**values) + query_for(path) for path in named]
    assert f"/v1/rounds/{round_id}/channels" in paths
    assert [path for path in paths if outsider.get(path).status_code != 404] == []
    for path in (path for path in routes if path.startswith("/v1/") and "{" not in path):
        assert region not in outsider.get(path).text, path
    assert ids_in(api.participant("north"), "/v1/rounds") == ids_in(api.operator, "/v1/rounds") == [round_id]
