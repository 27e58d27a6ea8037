"""Who may use each route. It is written out here, so that a slip in a route cannot rewrite its own test."""

_STAFF = {"operator", "staff admin", "auditor", "staff viewer"}
_OWNERS = {"owner", "trader", "viewer"}

# A stranger is another participant's admin.
ANY_KEY = {"stranger", *_OWNERS, *_STAFF}
ANYONE = {"nobody", "unknown", "revoked", *ANY_KEY}
PARTICIPANT = {"stranger", *_OWNERS}
ANY_TRADER = {"stranger", "owner", "trader"}
PARTICIPANTS_ADMIN = {"stranger", "owner"}
OWNER = _OWNERS
OWNERS_TRADER = {"owner", "trader"}
OWNER_OR_OPERATOR = _OWNERS | _STAFF
OPERATOR = _STAFF
OPERATORS_ADMIN = {"operator", "staff admin"}
AUDITOR = {"auditor", *OPERATORS_ADMIN}
EITHER_ADMIN = {"owner", *OPERATORS_ADMIN}
ANY_ADMIN = {"stranger", *EITHER_ADMIN}

_TABLE = [
    (ANYONE, "GET", "/healthz /readyz /metrics /openapi.json /v1/signing-keys"),
    (ANYONE, "GET", "/ /console/{path:path}"),
    (ANYONE, "GET", "/public /public/{region} /v1/public/regions /v1/public/regions/{region}"),
    (ANYONE, "GET", "/v1/public/regions/{region}/map /v1/public/regions/{region}/availability"),
    (ANY_KEY, "GET", "/v1/console/settings /v1/console/overview /v1/console/cron-reading"),
    (OPERATOR, "GET", "/v1/console/keyless /v1/console/regions/{region}/name /v1/console/auction-advice"),
    (ANY_KEY, "GET", "/v1/me /v1/regions /v1/rounds /v1/leases /v1/sales /v1/statement /v1/events"),
    (OPERATOR, "GET", "/v1/operator-log /v1/all-webhooks /v1/webhook-health /v1/activity"),
    (OPERATOR, "GET", "/v1/participants"),
    (OPERATORS_ADMIN, "POST", "/v1/participants /v1/participant-batches /v1/participant-batches/retire"),
    (OPERATORS_ADMIN, "GET POST", "/v1/operator/keys"),
    (OPERATORS_ADMIN, "DELETE", "/v1/operator/keys/{key}"),
    (ANY_KEY, "GET", "/v1/operator/details /v1/contracts /v1/invoices"),
    (OWNER_OR_OPERATOR, "GET", "/v1/contracts/{contract} /v1/invoices/{invoice}"),
    (OPERATORS_ADMIN, "GET", "/v1/operator/keys/{key}/keys-made"),
    (OPERATORS_ADMIN, "PUT", "/v1/operator/details"),
    (OWNER_OR_OPERATOR, "GET", "/v1/orders/{order}"),
    (ANYONE, "POST", "/v1/invitations/accept"),
    (ANY_KEY, "GET", "/v1/accounts /v1/proposals /v1/webhooks"),
    (ANY_ADMIN, "POST", "/v1/webhooks"),
    (ANYONE, "GET", "/v1/public/front-door"),
    (ANYONE, "POST", "/v1/applications /v1/public/applications/confirm /v1/public/mail/confirm"),
    (ANYONE, "GET POST", "/v1/public/mail/leave/{token}"),
    (OPERATOR, "GET", "/v1/applications /v1/applications/{application}"),
    (OPERATORS_ADMIN, "POST", "/v1/applications/{application}/approve /v1/applications/{application}/refuse"),
    (ANY_KEY, "GET PUT PATCH DELETE", "/v1/mail/address"),
    (OPERATOR, "GET", "/v1/mail/health /v1/mail/messages /v1/mail/messages/{mail}"),
    (OPERATORS_ADMIN, "POST", "/v1/mail/test /v1/mail/retry"),
    (OPERATORS_ADMIN, "DELETE", "/v1/mail/messages/{mail}"),
]
_UNDER = {
    "/v1/participants/{participant}": [
        (OWNER_OR_OPERATOR, "GET", ". /entries-of-revoked-keys /accounts/{currency} /currencies /details"),
        (OPERATORS_ADMIN, "DELETE", "."),
        (OPERATORS_ADMIN, "POST", "/suspend /resume /postings /accounts/{currency}/lines/{line}/reverse"),
        (EITHER_ADMIN, "PUT PATCH", "/limits/{currency}"),
        (EITHER_ADMIN, "PUT", "/details"),
        (EITHER_ADMIN, "GET", "/keys"),
        (EITHER_ADMIN, "POST", "/key /keys /keys/{key}/rotate /invitations /mailed-invitations"),
        (EITHER_ADMIN, "DELETE", "/key /keys/{key}"),
    ],
    "/v1/regions/{region}": [
        (ANY_KEY, "GET", ". /sites /channels /channels/{channel} /rounds /schedule /schedule/missed"),
        (ANY_KEY, "GET", "/availability /prices"),
        (OWNER_OR_OPERATOR, "GET", "/sites/{site}"),
        (ANY_KEY, "GET", "/orders"),
        (ANY_TRADER, "POST", "/quotes /orders"),
        (OWNERS_TRADER | OPERATORS_ADMIN, "PUT DELETE", "/channels/{channel}/posted-price"),
        (OPERATORS_ADMIN, "PUT DELETE", ". /sites/{site} /channels/{channel} /schedule"),
        (OPERATORS_ADMIN, "PATCH", ". /sites/{site} /channels/{channel}"),
        (OPERATORS_ADMIN, "POST", "/import /rounds /schedule/pause /schedule/resume"),
        (ANY_KEY, "GET", "/proposals /trusted"),
        (PARTICIPANTS_ADMIN, "POST", "/proposals /proposal-trials"),
        (OWNER_OR_OPERATOR, "GET", "/proposals/{proposal}"),
        ({"owner"}, "DELETE", "/proposals/{proposal}"),
        (OPERATOR, "GET", "/proposals/{proposal}/review"),
        (OPERATORS_ADMIN, "POST", "/proposals/{proposal}/approve /proposals/{proposal}/refuse"),
        (OPERATORS_ADMIN, "PUT DELETE", "/trusted/{participant}"),
        (PARTICIPANT, "GET", "/standing-bids /standing-asks"),
        (OWNER, "GET", "/standing-bids/{site} /standing-asks/{channel}"),
        (OWNERS_TRADER, "POST", "/standing-bids /standing-bid-trials"),
        (OWNERS_TRADER, "PUT DELETE", "/standing-bids/{site} /standing-asks/{channel}"),
        (ANY_TRADER, "DELETE", "/standing-entries /standing-packages"),
        (PARTICIPANT, "GET", "/standing-packages"),
        (ANY_TRADER, "PUT", "/standing-packages"),
        (ANY_TRADER, "POST", "/standing-package-trials /package-previews"),
    ],
    "/v1/rounds/{round}": [
        (ANY_KEY, "GET", ". /result /interference /commitments /availability /channels"),
        (ANY_KEY, "GET", "/lease-terms"),
        (AUDITOR, "GET", "/audit"),
        (OPERATOR, "GET", "/turnout"),
        (OPERATORS_ADMIN, "POST", "/close /cancel /retry /extend /leases/{site}/end /leases/{site}/refund"),
        (OPERATORS_ADMIN, "DELETE", "/sites/{site} /channels/{channel}"),
        (OWNER_OR_OPERATOR, "GET", "/leases/{site}"),
        (PARTICIPANT, "GET", "/bids /asks"),
        (OWNER, "GET", "/bids/{site} /asks/{channel}"),
        (OWNERS_TRADER, "POST", "/bids /bid-trials"),
        (OWNERS_TRADER, "PUT DELETE", "/bids/{site} /asks/{channel}"),
        (ANY_TRADER, "DELETE", "/entries /packages"),
        (PARTICIPANT, "GET", "/packages"),
        (ANY_TRADER, "PUT", "/packages"),
        (ANY_TRADER, "POST", "/package-trials /package-previews"),
        (ANY_KEY, "GET", "/band-plan"),
        (OPERATORS_ADMIN, "POST", "/won-packages/{participant}/{package}/end"),
    ],
    "/v1/console/regions/{region}": [
        (PARTICIPANT, "GET", "/packages /left-out /files/bids /files/asks /files/packages"),
        (ANY_TRADER, "POST", "/files/bids /files/asks /files/packages"),
        (ANY_ADMIN, "POST", "/files/sites /files/channels"),
        (OPERATORS_ADMIN, "POST", "/files/zones"),
        (OWNERS_TRADER, "POST", "/changes"),
    ],
    "/v1/console/rounds/{round}": [
        (ANY_KEY, "GET", "/view /report /rivals"),
        (OPERATOR, "GET", "/all-left-out /zones"),
        (PARTICIPANT, "GET", "/packages /left-out /files/bids /files/asks /files/packages"),
        (ANY_TRADER, "POST", "/files/bids /files/asks /files/packages"),
        (OWNERS_TRADER, "POST", "/changes"),
    ],
    "/v1/webhooks/{webhook}": [
        (OWNER_OR_OPERATOR, "GET", "."),
        (EITHER_ADMIN, "PATCH DELETE", "."),
        (OWNER_OR_OPERATOR, "GET", "/attempts /messages /messages/{message} /messages/{message}/payload"),
        (EITHER_ADMIN, "POST", "/secret /test /replay /messages/{message}/replay"),
    ],
}

ALLOWED = {
    (method, prefix + path.removeprefix(".")): callers
    for prefix, rows in {"": _TABLE, **_UNDER}.items()
    for callers, methods, paths in rows
    for method in methods.split()
    for path in paths.split()
}
