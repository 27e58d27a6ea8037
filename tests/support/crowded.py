"""A region with very many standing bids, half of them one buyer's, loaded through the API."""

from itertools import islice

from tests.support.api import in_seconds, ok, unique

LARGE_BUYER = "nationwide"
MAX_BID = 10
_SITES_AT_ONCE = 20_000
_SITES_OF_A_SMALL_BUYER = 200


def in_batches(rows):
    pairs = iter(rows.items())
    while batch := dict(islice(pairs, _SITES_AT_ONCE)):
        yield batch


class CrowdedRegion:
    """Sites lie on a grid, about a kilometre apart. Synthetic bids differ from site to site."""

    def __init__(self, api, site_count, **settings):
        self._api, self.bids_by_buyer, self.sites = api, {}, {}
        for number in range(site_count):
            buyer = LARGE_BUYER if number % 2 else f"local-{number // (2 * _SITES_OF_A_SMALL_BUYER)}"
            row, column = divmod(number, 700)
            self.sites[f"s{number:06}"] = {"buyer": buyer, "lat": 35 + row / 100, "lon": -100 + column / 100}
            self.bids_by_buyer.setdefault(buyer, {})[f"s{number:06}"] = {"*": str(1 + number % MAX_BID)}
        channel = {"id": "c1", "seller": "acme", "range_m": 500, "frequency_mhz": 3555, "bandwidth_mhz": 10}
        self.id = api.region(
            {"currency": "USD", "channels": [channel], "sites": []}, unique("crowded"), **settings
        )
        self.path = f"/v1/regions/{self.id}"
        for buyer in self.bids_by_buyer:
            api.participant(buyer)

    def import_sites(self, sites=None):
        ok(self._api.operator.post(f"{self.path}/import", json={"sites": sites or self.sites}, timeout=600))

    def stand(self):
        ok(self._api.participant("acme").put(f"{self.path}/standing-asks/c1", json={"ask": "1"}))
        for buyer, bids in self.bids_by_buyer.items():
            for batch in in_batches(bids):
                body = {"sites": batch, "sequence": 1}
                ok(self._api.participant(buyer).post(f"{self.path}/standing-bids", json=body))

    def limit(self, share_of_large_buyers_sites):
        """Everybody gets a `max_bid`. Returns how many of the large buyer's sites its credit covers."""
        covered = int(len(self.bids_by_buyer[LARGE_BUYER]) * share_of_large_buyers_sites)
        for buyer in self.bids_by_buyer:
            limits = {"max_bid": MAX_BID, "credit_limit": covered * MAX_BID if buyer == LARGE_BUYER else None}
            ok(self._api.operator.put(f"/v1/participants/{buyer}/limits/USD", json=limits, timeout=600))
        return covered

    def open(self):
        """A binding round. The request is safe to send again."""
        term = {"lease_ends_at": in_seconds(86_400)}
        return self._api.open(self.id, 3_600, request_id=unique("opening"), **term)

    def exposure(self, buyer=LARGE_BUYER):
        return float(ok(self._api.operator.get(f"/v1/participants/{buyer}/accounts/USD"))["exposure"])
