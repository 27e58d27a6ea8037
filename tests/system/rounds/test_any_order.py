"""Whatever the intake takes, in whatever order, clears, counts and verifies."""

import random
from collections import Counter

import pytest

from tahes.proof.reading import read_bundle
from tahes.proof.receipts import Receipt
from tahes.proof.verification import verify_bundle
from tests.support.api import in_seconds, in_url, ok

SITES = ["depot", "a/b", "0E0", " é\u00a0☃ ", "-", 'Ã©"\\']
CHANNELS = ["c1", "AT&T", "50%", "a, b"]
BUYERS, SELLERS = ["north", "a:b/c"], ["acme", "north"]
AMOUNTS = [0, 1, 7e1, "3", 45, "120", 10**9, 0.5, "2.125"]


def circle(lat):
    return {"type": "Point", "coordinates": [0, lat], "radius_m": 2_000}


class Play:
    """Sends random requests, many of which are refused, and remembers the entries that were not."""

    def __init__(self, by_hand, seed):
        self.by_hand, self.api, self.random = by_hand, by_hand.api, random.Random(seed)
        self.region = f"any-order-{seed}"
        self.path = f"/v1/regions/{self.region}"
        self.rounds, self.statuses = {}, Counter()
        for id_ in {*BUYERS, *SELLERS}:
            self.api.participant(id_)
        ok(self.api.operator.put(self.path, json=self.rules()))

    def some(self, **choices):
        picked = {name: self.random.choice(values) for name, values in choices.items()}
        return {name: value for name, value in picked.items() if value is not None}

    def rules(self):
        return self.some(
            currency=["USD", "JPY", "KWD"],
            mechanism=[None, "clock"],
            propagation=[None, {"model": "p1238", "threshold_dbm": -96}],
            conflict_graphs=[
                None,
                *({"g": [self.random.sample([*SITES, "never"], 2) for _ in range(5)]},) * 3,
            ],
            exclusions=[None, None, [{"geometry": circle(1)}]],
        )

    def site(self):
        listed = self.random.sample(CHANNELS, self.random.randrange(4))
        site = self.some(buyer=BUYERS, lat=[None, 0, 0.001, 1, 90], channels=[None, None, listed])
        return site | ({"lon": 0} if "lat" in site else {})

    def channel(self):
        return self.some(
            seller=SELLERS,
            conflict_graph=[None, "g"],
            range_m=[None, 0, 500],
            frequency_mhz=[None, 700, 3555, 3600],
            coverage=[None, None, circle(0), circle(1)],
            guide_price=[None, None, 20, "0.25"],
        )

    def send(self, client, method, path, body=None):
        reply = client.request(method, path, json=body)
        assert reply.status_code < 500, reply.text
        self.statuses[reply.status_code] += 1
        return reply

    def edit(self):
        table, ids, make = self.random.choice(
            [("sites", SITES, self.site), ("channels", CHANNELS, self.channel)]
        )
        path, luck = f"{self.path}/{table}/{in_url(self.random.choice(ids))}", self.random.random()
        if luck < 0.8:
            self.send(self.api.operator, "PUT", path, make())
        elif luck < 0.88:
            self.send(self.api.operator, "DELETE", path)
        else:
            self.send(self.api.operator, "PUT", self.path, self.rules())

    def enter(self):
        round_id = self.random.choice([None, *self.rounds, *self.rounds])
        kind, ids, owners = self.random.choice([("bid", SITES, BUYERS), ("ask", CHANNELS, SELLERS)])
        id_ = self.random.choice(ids)
        if kind == "ask":
            body = {"ask": self.random.choice(AMOUNTS[:4])}
        else:
            body = {"bids": self.some(**{"*": [None, *AMOUNTS], self.random.choice(CHANNELS): [None, 9]})}
        method, body = ("DELETE", None) if self.random.random() < 0.1 else ("PUT", body)
        start = f"/v1/rounds/{round_id}/" if round_id else f"{self.path}/standing-"
        for owner in owners:
            reply = self.send(self.api.participant(owner), method, f"{start}{kind}s/{in_url(id_)}", body)
            if reply.is_success and round_id:
                self.rounds[round_id][kind, id_] = Receipt(**reply.json())

    def open(self):
        term = self.some(lease_ends_at=[None, in_seconds(9_000), in_seconds(9_000)])
        self.rounds[self.api.open(self.region, **term)] = {}

    def clear(self, file):
        round_id = self.random.choice(list(self.rounds))
        receipts = list(self.rounds.pop(round_id).values())
        self.api.close_round(round_id)
        self.by_hand.outcome(round_id)
        file.write_bytes(self.api.operator.get(f"/v1/rounds/{round_id}/audit").content)
        assert verify_bundle(read_bundle(file), receipts=receipts).faults == []
        return len(receipts)


@pytest.mark.parametrize("seed", range(3))
def test_every_round_clears_and_counts_what_was_acknowledged(by_hand, tmp_path, seed):
    play, counted = Play(by_hand, seed), 0
    for _ in range(25):
        play.edit()
    play.open()
    for _ in range(4):
        play.open()
        for _ in range(40):
            play.random.choice([play.edit, play.enter, play.enter, play.enter])()
        counted += play.clear(tmp_path / "bundle.json")
    assert counted
    assert play.statuses[422]
