"""Who may use each route. It is written out here, so that a slip in a route cannot rewrite its own test."""

ANYONE = {"nobody", "unknown", "revoked", "stranger", "owner", "operator"}
ANY_KEY = {"stranger", "owner", "operator"}
PARTICIPANT = {"stranger", "owner"}
OWNER_OR_OPERATOR = {"owner", "operator"}
OWNER = {"owner"}
OPERATOR = {"operator"}

_TABLE = [
    (ANYONE, "GET", "/healthz /readyz /metrics /openapi.json /v1/signing-keys"),
    (ANYONE, "GET", "/ /console/{path:path}"),
    (ANY_KEY, "GET", "/v1/console/settings /v1/console/overview"),
    (ANY_KEY, "GET", "/v1/me /v1/regions /v1/rounds /v1/leases /v1/sales /v1/statement /v1/events"),
    (OPERATOR, "GET", "/v1/operator-log /v1/all-webhooks /v1/webhook-health /v1/activity"),
    (OPERATOR, "GET POST", "/v1/participants"),
    (OWNER_OR_OPERATOR, "GET", "/v1/participants/{participant}"),
    (OPERATOR, "DELETE", "/v1/participants/{participant}"),
    (OWNER_OR_OPERATOR, "POST DELETE", "/v1/participants/{participant}/key"),
    (ANY_KEY, "GET POST", "/v1/webhooks"),
]
_UNDER = {
    "/v1/regions/{region}": [
        (ANY_KEY, "GET", ". /sites /channels /channels/{channel} /rounds /schedule /schedule/missed"),
        (ANY_KEY, "GET", "/availability"),
        (OWNER_OR_OPERATOR, "GET", "/sites/{site}"),
        (OPERATOR, "PUT DELETE", ". /sites/{site} /channels/{channel} /schedule"),
        (OPERATOR, "PATCH", "."),
        (OPERATOR, "POST", "/import /rounds /schedule/pause /schedule/resume"),
        (PARTICIPANT, "GET", "/standing-bids /standing-asks"),
        (OWNER, "POST", "/standing-bids"),
        (OWNER, "GET PUT DELETE", "/standing-bids/{site} /standing-asks/{channel}"),
    ],
    "/v1/rounds/{round}": [
        (ANY_KEY, "GET", ". /result /commitments /availability /channels"),
        (OPERATOR, "GET", "/audit"),
        (OPERATOR, "POST", "/close /cancel /retry /extend /leases/{site}/end"),
        (OWNER_OR_OPERATOR, "GET", "/leases/{site}"),
        (PARTICIPANT, "GET", "/bids /asks"),
        (OWNER, "POST", "/bids"),
        (OWNER, "GET PUT DELETE", "/bids/{site} /asks/{channel}"),
    ],
    "/v1/console/regions/{region}": [(OPERATOR, "POST", "/files/sites /files/channels /files/zones")],
    "/v1/console/rounds/{round}": [
        (ANY_KEY, "GET", "/view /report"),
        (OPERATOR, "GET", "/turnout"),
        (PARTICIPANT, "GET POST", "/files/bids /files/asks"),
    ],
    "/v1/webhooks/{webhook}": [
        (OWNER_OR_OPERATOR, "GET PATCH DELETE", "."),
        (OWNER_OR_OPERATOR, "GET", "/attempts /messages /messages/{message} /messages/{message}/payload"),
        (OWNER_OR_OPERATOR, "POST", "/secret /test /replay /messages/{message}/replay"),
    ],
}

ALLOWED = {
    (method, prefix + path.removeprefix(".")): callers
    for prefix, rows in {"": _TABLE, **_UNDER}.items()
    for callers, methods, paths in rows
    for method in methods.split()
    for path in paths.split()
}
