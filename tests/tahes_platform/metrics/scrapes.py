"""Reads /metrics."""

from contextlib import suppress

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.support.waiting import eventually


class Scrape:
    def __init__(self, client):
        response = client.get("/metrics")
        assert response.status_code == 200
        self.text = response.text
        self.families = list(text_string_to_metric_families(self.text))
        self.samples = [sample for family in self.families for sample in family.samples]

    def values(self, name, **labels):
        return [
            one.value for one in self.samples if one.name == name and labels.items() <= one.labels.items()
        ]

    def total(self, name, **labels):
        """The sum over the series that have these labels, of which there must be some."""
        values = self.values(name, **labels)
        assert values, f"there is no series of {name} with {labels}"
        return sum(values)


def scrape_when(client, condition, what):
    def probe():
        with suppress(httpx.TransportError):
            found = Scrape(client)
            return found if condition(found) else None

    return eventually(probe, what=what)
