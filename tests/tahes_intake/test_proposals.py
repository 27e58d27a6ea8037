"""Participants propose their own sites and channels, and never touch or learn of another's."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import ok, small_market, unique

SITE = {"lat": 42, "lon": -74}
CHANNEL = {"range_m": 500, "frequency_mhz": 3575, "bandwidth_mhz": 10}
LIMITS = {"max_eirp_dbm": 36, "max_height_m": 10, "max_sites": 3}


class Desk:
    """A region in which a new participant has the site `mine` and the channel `own`."""

    def __init__(self, api, market=None):
        self.name, market = unique("wisp"), market or small_market()
        market["sites"].append({"id": "mine", "buyer": self.name, "name": "Mine", "channels": ["c1"], **SITE})
        market["channels"].append({"id": "own", "seller": self.name, "range_m": 5, "guide_price": "9.00"})
        self.url = f"/v1/regions/{api.region(market)}"
        self.me, self.operator = api.participant(self.name), api.operator

    def send(self, **body):
        return self.me.post(f"{self.url}/proposals", json=body)

    def propose(self, **body):
        return f"{self.url}/proposals/{ok(self.send(**body))['id']}"

    def rows(self):
        lists = (ok(self.operator.get(f"{self.url}/{table}"))["items"] for table in ("sites", "channels"))
        return {row["id"]: row for rows in lists for row in rows}

    def events(self):
        query = {"type": ["proposal.submitted", "proposal.decided"], "limit": 1000}
        found = []
        while True:
            page = ok(self.me.get("/v1/events", params=query))
            found += [(event["type"], event["data"].get("state")) for event in page["items"]]
            if not page["next_cursor"]:
                return found
            query["cursor"] = page["next_cursor"]


@pytest.fixture
def desk(api):
    return Desk(api)


def test_nothing_changes_until_the_operator_approves_and_then_only_what_was_proposed(desk):
    schedule = ok(
        desk.operator.put(f"{desk.url}/schedule", json={"cron": "0 9 1 1 *", "bidding_seconds": 60})
    )
    before = desk.rows()
    url = desk.propose(
        sites={"new": SITE, "mine": SITE | {"height_m": 9}},
        channels={"own": {"range_m": 7}},
        keep_absent=True,
    )
    assert desk.rows() == before
    seen = ok(desk.operator.get(f"{url}/review"))["preview"]
    assert [(row["id"], row["fields"]) for row in seen["rows"]] == [
        ("mine", ["height_m"]),
        ("own", ["range_m"]),
        ("new", []),
    ]

    ok(desk.operator.patch(f"{desk.url}/sites/mine", json={"eirp_dbm": 20}))
    stale = desk.operator.post(f"{url}/approve", json={"expected_preview": seen["digest"]})
    assert stale.json()["code"] == "changed_meanwhile"
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda _: ok(desk.operator.post(f"{url}/approve")), range(2))
    assert first == second == ok(desk.me.get(url))
    assert first["first_round_opens_at"] == schedule["upcoming"][0]["opens_at"]
    rows = desk.rows()
    assert rows["mine"] == before["mine"] | {"height_m": 9, "eirp_dbm": 20}
    assert (rows["own"], rows["new"]["buyer"]) == (before["own"] | {"range_m": 7}, desk.name)
    assert desk.events() == [("proposal.submitted", None), ("proposal.decided", "approved")]
    assert desk.me.delete(url).json()["code"] == "proposal_decided"


def test_a_refused_or_withdrawn_proposal_cannot_be_approved(desk):
    before = desk.rows()
    refused, withdrawn, retiring = (desk.propose(sites={"mine": None}) for _ in range(3))
    ok(desk.operator.post(f"{refused}/refuse", json={"reason": "Still on air"}))
    ok(desk.me.delete(withdrawn))
    for url in (refused, withdrawn):
        assert desk.operator.post(f"{url}/approve").json()["code"] == "proposal_decided"
    assert (desk.rows(), ok(desk.me.get(refused))["reason"]) == (before, "Still on air")
    ok(desk.operator.post(f"{retiring}/approve"))
    assert "mine" not in desk.rows()
    states = [one["state"] for one in ok(desk.me.get("/v1/proposals"))["items"]]
    assert states == ["approved", "withdrawn", "refused"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"sites": {"dock": SITE}}, "sites.dock: this id is taken"),
        ({"sites": {"dock": SITE}, "keep_absent": True}, "sites.dock: this id is taken"),
        ({"sites": {"pier": SITE}}, "sites.pier: this id is taken"),
        ({"sites": {"dock": None}}, "sites.dock: you have none with this id"),
        ({"sites": {"nowhere": None}}, "sites.nowhere: you have none with this id"),
        ({"sites": {"new": SITE | {"buyer": "south"}}}, "only your own"),
        ({"channels": {"c1": CHANNEL}}, "channels.c1: this id is taken"),
        ({"channels": {"c1": None}}, "you have none"),
        ({"channels": {"new": CHANNEL | {"seller": "acme"}}}, "only your own"),
        ({"channels": {"new": CHANNEL | {"guide_price": "1"}}}, "cannot set a price"),
        ({"channels": {"new": CHANNEL | {"posted_price": "1"}}}, "cannot set a price"),
        ({"channels": {"new": CHANNEL | {"ask": "1"}}}, "ask: unknown field"),
        ({"sites": {"new": SITE | {"bids": {"*": "1"}}}}, "bids: unknown field"),
        ({"sites": {"new": {}}}, "needs lat and lon"),
        ({"channels": {"new": CHANNEL | {"frequency_mhz": 3556}}}, "overlap"),
        ({}, "would change nothing"),
    ],
)
def test_a_proposal_never_touches_or_reveals_anothers_rows(desk, body, words):
    ok(desk.operator.delete(f"{desk.url}/sites/pier"))
    before, reply = desk.rows(), desk.send(**body)
    assert (reply.status_code, desk.rows()) == (422, before)
    assert words in reply.json()["detail"]
    assert not any(secret in reply.text for secret in ("south", "40.001", "41.001"))
    assert ok(desk.me.get("/v1/proposals"))["items"] == []


def test_a_clash_with_anothers_site_is_told_only_to_the_operator(api):
    graph = {"range_m": None, "conflict_graph": "g"}
    market = small_market(conflict_graphs={"g": []})
    market["channels"] = [channel | graph for channel in market["channels"]]
    market["sites"].append({"id": "secret-mast", "buyer": "south"})
    region = api.region(market)
    url, me = f"/v1/regions/{region}/proposals", api.participant(unique("wisp"))
    made = me.post(url, json={"channels": {"new": CHANNEL}})
    assert (made.status_code, "secret-mast" in made.text) == (201, False)
    url += f"/{made.json()['id']}"
    assert "secret-mast" in ok(api.operator.get(f"{url}/review"))["problems"][0]["place"]
    assert api.operator.post(f"{url}/approve").status_code == 422
    assert api.participant("south").get(url).status_code == 404
    assert ok(api.participant("south").get(url.rpartition("/")[0]))["items"] == []


@pytest.mark.parametrize("row", [SITE | {"height_m": 9}, None])
@pytest.mark.parametrize("site", ["mine", "new"])
def test_a_row_that_became_anothers_while_the_proposal_waited_is_left_alone(desk, site, row):
    url = desk.propose(sites={site: row or (None if site == "mine" else SITE)})
    ok(desk.operator.put(f"{desk.url}/sites/{site}", json={"buyer": "south", "lat": 7.77, "lon": 7.77}))
    before = desk.rows()
    assert "now belongs to another" in desk.operator.post(f"{url}/approve").json()["detail"]
    assert desk.rows() == before
    assert "7.77," not in desk.me.get(url).text


def test_a_trusted_participants_new_sites_are_approved_at_once_within_its_limits(desk):
    ok(desk.operator.put(f"{desk.url}/trusted/{desk.name}", json=LIMITS))
    mine = SITE | {"name": "Mine", "channels": ["c1"]}
    waiting = {
        "36 dBm": {"sites": {"new": SITE | {"eirp_dbm": 36.5}}},
        "10 m": {"sites": {"new": SITE | {"height_m": 11}}},
        "makes 4 sites": {"sites": dict.fromkeys("abc", SITE)},
        "moves": {"sites": {"mine": mine | {"lat": 42.1}}},
        "more channels": {"sites": {"mine": mine | {"channels": None}}},
        "use more": {"sites": {"mine": mine | {"channels": ["c2"]}}},
        "more than its name": {"sites": {"mine": mine | {"building_loss_db": 30}}},
        "is retired": {"sites": {"mine": None}},
        "A channel always waits": {"sites": {"new": SITE}, "channels": {"new": CHANNEL}},
    }
    before = desk.rows()
    for words, body in waiting.items():
        assert words in ok(desk.send(**body))["waits_because"]
    assert desk.rows() == before

    made = ok(
        desk.send(sites={"a": SITE | {"eirp_dbm": 36}, "mine": mine | {"name": "Roof", "channels": []}})
    )
    assert (made["state"], made["by_trust"], desk.rows()["mine"]["name"]) == ("approved", True, "Roof")
    with ThreadPoolExecutor() as pool:
        states = pool.map(lambda id_: ok(desk.send(sites={id_: SITE}))["state"], "wxyz")
    assert sorted(states) == ["approved", "waiting", "waiting", "waiting"]

    ok(desk.operator.delete(f"{desk.url}/sites/a"))
    assert "would come back" in ok(desk.send(sites={"a": SITE}))["waits_because"]
    ok(desk.operator.delete(f"{desk.url}/trusted/{desk.name}"))
    assert ok(desk.send(sites={"b": SITE}))["state"] == "waiting"


def test_trust_does_not_admit_a_site_that_no_conflict_graph_names(api):
    market = small_market(conflict_graphs={"g": []})
    market["channels"][0] |= {"conflict_graph": "g"}
    desk = Desk(api, market)
    ok(desk.operator.put(f"{desk.url}/trusted/{desk.name}", json=LIMITS))
    assert "conflict graphs" in ok(desk.send(sites={"new": SITE}))["waits_because"]


def test_a_participant_cannot_fill_the_inbox_nor_propose_while_suspended(desk):
    urls = [desk.propose(sites={"new": SITE}) for _ in range(20)]
    assert desk.send(sites={"new": SITE}).json()["code"] == "too_many_proposals"
    for _ in range(101):
        ok(desk.me.delete(urls.pop()))
        urls.append(desk.propose(sites={"new": SITE}))
    kept = ok(desk.me.get("/v1/proposals", params={"limit": 1000}))["items"]
    assert (sum(one["state"] == "waiting" for one in kept), len(kept)) == (20, 119)
    ok(desk.operator.post(f"/v1/participants/{desk.name}/suspend", json={"reason": "Unpaid"}))
    assert desk.send(sites={"new": SITE}).json()["code"] == "participant_suspended"
