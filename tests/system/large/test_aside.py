"""A large region's requests run in processes of their own, and nobody can tell from the replies."""

from concurrent.futures import ThreadPoolExecutor

import orjson
import psutil
import pytest
from pydantic import ValidationError

import tahes
from tahes.proof.receipts import CommitmentList
from tahes_api.models.regions import MAX_REGION_SITES, CatalogImport
from tahes_platform.http.offload.aside import LARGE_SITES
from tests.support.api import ok, small_market
from tests.support.waiting import eventually

# More than is read in the service itself.
PADDING = b" " * 5 * 2**20


def test_a_round_in_a_large_region(by_hand):
    api, market = by_hand.api, small_market()
    region = api.region(market)
    idle = {f"idle-{n}": {"buyer": "north", "lat": n / 1_000, "lon": 0} for n in range(LARGE_SITES + 1)}
    body = orjson.dumps({"sites": idle}) + PADDING
    report = ok(api.operator.post(f"/v1/regions/{region}/import", content=body))
    assert report["sites_added"] == len(idle)
    imports = [one for one in ok(api.operator.get("/v1/operator-log"))["items"] if "import" in one["path"]]
    assert [one["status"] for one in imports] == [200, 200]

    round_id = api.play(market, region)
    expected = tahes.clear(tahes.Market.model_validate(market)).model_dump(mode="json")
    assert by_hand.outcome(round_id) == expected
    signed = CommitmentList(**ok(api.participant("south").get(f"/v1/rounds/{round_id}/commitments")))
    assert signed.is_signed()
    assert (len(signed.commitments), signed.digest) == (6, api.round(round_id)["commitments_digest"])
    summed = ok(api.participant("north").get(f"/v1/rounds/{round_id}/interference"))
    assert summed["not_judged"]


def test_a_large_body_is_refused_as_a_small_one_is(by_hand):
    path = f"/v1/regions/{by_hand.api.region(small_market())}/import"
    body = b'{"sites": {"far": {"buyer": "north", "lat": 91, "lon": 0}}}'
    small, large = (by_hand.api.operator.post(path, content=body + more) for more in (b"", PADDING))
    assert small.status_code == large.status_code == 422
    assert (small.content, small.headers["content-type"]) == (large.content, large.headers["content-type"])


def test_a_request_whose_process_dies_gets_an_answer(by_hand):
    api, service = by_hand.api, psutil.Process(by_hand.deployment.processes["http"].pid)
    region = api.region(small_market())
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(api.operator.post, f"/v1/regions/{region}/import", content=b"{}" + PADDING)
        eventually(service.children, what="the process")[0].kill()
    assert (reply.result().status_code, reply.result().json()["code"]) == (500, "internal_error")
    eventually(lambda: not service.children(), what="it to be reaped")


def test_too_many_sites_are_refused_before_any_is_read():
    with pytest.raises(ValidationError, match="at most 400,000 sites in a region") as refused:
        CatalogImport(sites=dict.fromkeys(map(str, range(MAX_REGION_SITES + 1))))
    assert refused.value.error_count() == 1
