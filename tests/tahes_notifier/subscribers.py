"""Webhooks that lead to a test's own receivers."""

from tests.support.api import ok, small_market, unique
from tests.support.waiting import eventually


def private_market():
    """`small_market`, with participants that no other test knows."""
    market, tag = small_market(), unique("")
    for row in market["sites"]:
        row["buyer"] += tag
    for row in market["channels"]:
        row["seller"] += tag
    return market


class Subscriber:
    def __init__(self, client, endpoint, **plan):
        self.client, self.endpoint = client, endpoint
        created = ok(client.post("/v1/webhooks", json={"url": endpoint.url, **plan}))
        self.id, self.secret = created["id"], created["secret"]
        self.path = f"/v1/webhooks/{self.id}"

    def get(self, part="", **query):
        return ok(self.client.get(self.path + part, params=query))

    def post(self, part, **body):
        return ok(self.client.post(self.path + part, json=body or None))

    def change(self, **change):
        return ok(self.client.patch(self.path, json=change))

    def items(self, part, **query):
        return self.get(part, limit=1_000, **query)["items"]

    def wait_for(self, count, state):
        """Its messages in this state, once there are that many."""
        eventually(lambda: len(self.items("/messages", state=state)) >= count, what=f"{count} {state}")
        return self.items("/messages", state=state)

    def events(self, count):
        """What has arrived, verified, without repeats and oldest first, once there is that much."""
        eventually(lambda: len({one.id for one in self.endpoint.requests}) >= count, what=f"{count} events")
        verified = {one.id: one.verified(self.secret) for one in list(self.endpoint.requests)}
        return sorted(verified.values(), key=lambda event: event["timestamp"])


def wait_until_spread(api):
    """From then on, a message that is not there will never be."""
    eventually(
        lambda: not ok(api.operator.get("/v1/webhook-health"))["backlog"]["events"], what="the notifier"
    )
