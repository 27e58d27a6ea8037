from tahes_cli.launcher.gateway import create_app
from tests.support.api import in_seconds, ok
from tests.system.security.callers import ALLOWED, ANYONE
from tests.system.security.world import OWNER, needs_cleared_round


def test_every_route_is_in_the_table():
    routes = {(method, route.path) for route in create_app().routes for method in route.methods - {"HEAD"}}
    assert routes == set(ALLOWED)


def body_for(method, path):
    """Valid wherever the owner is checked after the body is read."""
    if method == "PUT" and path.endswith("bids/{site}"):
        return {"bids": {"*": "5"}}
    if method == "PUT" and path.endswith("asks/{channel}"):
        return {"ask": "5"}
    if method == "POST" and path.endswith("bids"):
        return {"sites": {"depot": {"*": "5"}}}
    if path.endswith("{webhook}/replay"):
        return {"since": in_seconds(-60)}
    return {"description": "changed"} if method == "PATCH" else None


def test_each_route_admits_its_callers_and_no_others(by_hand, world):
    api = by_hand.api
    revoked = api.participant("former")
    ok(api.operator.delete("/v1/participants/former/key"))
    clients = {
        "nobody": api.anyone,
        # The owner's key id, with another secret.
        "unknown": api.with_key(api.keys[OWNER][:-8] + "0" * 8),
        "revoked": revoked,
        "stranger": api.participant("south"),
        "owner": api.participant(OWNER),
        "operator": api.operator,
    }

    def status_of(caller, method, path):
        values = world | {"round": world["cleared"]} if needs_cleared_round(path) else world
        url = path.replace(":path", "").format(**values)
        reply = clients[caller].request(method, url, json=body_for(method, path))
        if path.endswith("/key") and reply.is_success:
            api.keys[OWNER] = ok(api.operator.post(url))["api_key"]
            clients["owner"] = api.participant(OWNER)
        return reply.status_code

    wrong = []
    for (method, path), allowed in ALLOWED.items():
        for caller in sorted(ANYONE - allowed):
            expected = {401} if caller in ("nobody", "unknown", "revoked") else {403}
            # That a site has a lease is itself private.
            expected |= {404} if (caller, method, "/leases/" in path) == ("stranger", "GET", True) else set()
            if (status := status_of(caller, method, path)) not in expected:
                wrong.append((caller, method, path, status))

    # Reading comes first, to show that the refusals destroyed nothing. Retiring the owner comes last.
    order = ["GET", "POST", "PUT", "PATCH", "DELETE"]
    for method, path in sorted(ALLOWED, key=lambda r: (order.index(r[0]), r[1].endswith("{participant}"))):
        for caller in sorted(ALLOWED[method, path], reverse=True):
            status = status_of(caller, method, path)
            is_read = method == "GET" and path != "/readyz"
            if status in (401, 403, 500) or (is_read and status != 200):
                wrong.append((caller, method, path, status))
    assert wrong == []
