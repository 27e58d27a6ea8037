from tahes_cli.launcher.gateway import create_app
from tests.support.api import in_seconds, ok
from tests.system.security.callers import ALLOWED, ANY_KEY, ANYONE
from tests.system.security.world import OWNER, needs_cleared_round, query_for


def test_every_route_is_in_the_table():
    routes = {(method, route.path) for route in create_app().routes for method in route.methods - {"HEAD"}}
    assert routes == set(ALLOWED)


def body_for(method, path):
    """Valid wherever the owner is checked after the body is read."""
    if method == "PUT" and path.endswith("bids/{site}"):
        return {"bids": {"*": "5"}}
    if method == "PUT" and path.endswith("asks/{channel}"):
        return {"ask": "5"}
    if method == "POST" and path.endswith(("bids", "bid-trials")):
        return {"sites": {"depot": {"*": "5"}}}
    if path.endswith("/posted-price"):
        return {"posted_price": "5"}
    if path.endswith("/changes"):
        return {"bids": {"depot": {"*": "5"}}}
    if method == "POST" and path.endswith(("/keys", "/invitations")):
        return {"name": "another", "role": "viewer"}
    if path.endswith("/mailed-invitations"):
        return {"name": "another", "role": "viewer", "email": "another@example.org"}
    if path.endswith("/limits/{currency}"):
        return {"max_bid": "500"}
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
        "operator": api.operator,
        "staff admin": api.new_key(None, "admin"),
        "auditor": api.new_key(None, "auditor"),
        "staff viewer": api.new_key(None, "viewer"),
    }

    def give_the_owner_keys():
        for caller, role in (("owner", "admin"), ("trader", "trader"), ("viewer", "viewer")):
            clients[caller] = api.new_key(OWNER, role)

    give_the_owner_keys()
    ok(clients["trader"].put(f"/v1/rounds/{world['round']}/bids/depot", json={"bids": {"*": "5"}}))

    def reply_to(caller, method, path):
        values = world | {"round": world["cleared"]} if needs_cleared_round(path) else world
        url = path.replace(":path", "").format(**values) + query_for(path)
        reply = clients[caller].request(method, url, json=body_for(method, path))
        if path.endswith("/key") and reply.is_success:
            give_the_owner_keys()
        return reply

    wrong = []
    for (method, path), allowed in ALLOWED.items():
        for caller in sorted(ANYONE - allowed):
            expected = {401} if caller in ("nobody", "unknown", "revoked") else {403}
            # That a site has a lease, or that a document exists, is itself private.
            is_private = any(word in path for word in ("/leases/", "/contracts/", "/invoices/", "/orders/"))
            expected |= {404} if (caller, method, is_private) == ("stranger", "GET", True) else set()
            expected |= {404} if caller == "stranger" and path.endswith("{proposal}") else set()
            reply = reply_to(caller, method, path)
            # If a colleague may make the call, only the role stands in the way.
            colleague = "owner" if caller in ("trader", "viewer") else "operator"
            is_for_role = caller in ANY_KEY - {"stranger", "owner", "operator"} and colleague in allowed
            if reply.status_code not in expected or (is_for_role and reply.json()["code"] != "not_allowed"):
                wrong.append((caller, method, path, reply.status_code))

    # Reading comes first, to show that the refusals destroyed nothing. Retiring the owner comes last.
    order = ["GET", "POST", "PUT", "PATCH", "DELETE"]
    for method, path in sorted(ALLOWED, key=lambda r: (order.index(r[0]), r[1].endswith("{participant}"))):
        for caller in sorted(ALLOWED[method, path], reverse=True):
            status = reply_to(caller, method, path).status_code
            # Nobody has packages under this world's auction.
            is_read = method == "GET" and not path.endswith(("/readyz", "packages", "/band-plan"))
            if status in (401, 403, 500) or (is_read and status not in (200, 303)):
                wrong.append((caller, method, path, status))
    assert wrong == []
