"""A client of the first release must not erase the fields that it does not know."""

import pytest

from tahes_api.client import Client
from tests.support.api import ok, unique

MODEL = {"model": "umi", "threshold_dbm": -96}
FIRST = {
    "": {"currency": "USD", "mechanism": "packages", "propagation": MODEL},
    "/sites/a": {"buyer": "north", "lat": 1, "lon": 1},
    "/channels/c": {"seller": "north", "range_m": 5, "frequency_mhz": 3555, "bandwidth_mhz": 10},
}
LATER = {
    "": {"public": False, "order_horizon_days": 7, "buyer_fee_percent": "2.5", "issue_invoices": True},
    "/sites/a": {"building_loss_db": 15},
    "/channels/c": {"licence": "WQ1", "posted_price": "3.00", "available_until": "2100-01-01T00:00:00Z"},
}


@pytest.fixture
def url(api, north):
    url = f"/v1/regions/{unique('later')}"
    for part, fields in FIRST.items():
        ok(api.operator.put(url + part, json=fields))
    return url


@pytest.mark.parametrize("part", FIRST)
def test_a_later_field_stays_until_null_clears_it(api, url, part):
    def put(fields):
        return ok(api.operator.put(url + part, json=FIRST[part] | fields))

    unset, whole = put({}), put(LATER[part])
    assert whole.items() >= LATER[part].items()
    assert put({}) == whole
    table, _, id_ = part[1:].partition("/")
    ok(api.operator.post(f"{url}/import", json={table: {id_: FIRST[part]}} if part else {}))
    assert ok(api.operator.get(url + part)) == whole
    assert put(dict.fromkeys(LATER[part])) == unset


def test_so_do_the_options_of_a_model_and_of_an_auction_through_the_client(deployment, url):
    region = url.rpartition("/")[2]
    with Client(deployment.url, deployment.operator_key) as client:

        def put(model, options):
            found = client.put_region(
                region, **FIRST[""] | {"propagation": MODEL | model, "mechanism_options": options}
            )
            return found.propagation.get("sum_networks"), found.mechanism_options.get("max_mhz_per_area")

        assert put({"sum_networks": True}, {"max_mhz_per_area": "40"}) == (True, "40")
        client.import_catalog(region, propagation=MODEL | {"model": "uma"})
        assert put({"margin_db": 3}, {}) == (True, "40")
        assert put({"sum_networks": False}, {"max_mhz_per_area": None}) == (None, None)
