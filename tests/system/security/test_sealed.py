"""Real rounds on services of their own, whose every file can be searched afterwards."""

import base64
import binascii
import re
import struct
import subprocess
import time
import zlib
from contextlib import suppress
from decimal import Decimal

import httpx
import pytest

import tahes
from tahes.proof.verification import verify_bundle
from tahes_platform.keys.keyring import make_missing_keys
from tests.support.api import in_seconds, ok, small_market
from tests.support.deployment import TAHES, Deployment, free_port
from tests.support.waiting import eventually

BIDS = ["97531864.29", "41739582.63", "86420975.31", "32957148.67"]
ASKS = ["1928374.65", "2837465.19"]
REPLACED, STANDING, REFUSED = "75319246.83", "64208357.91", "53197468.27"


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("sealed"), log_level="debug") as deployment:
        yield deployment.start()


def disguises(amount):
    """In major and minor units, as text and as a machine's numbers."""
    minor = int(Decimal(amount) * 100)
    numbers = [struct.pack(f"{order}q", minor) for order in "<>"] + [struct.pack("<d", float(amount))]
    return [amount.encode(), str(minor).encode(), *numbers]


def unwrapped(content):
    """With whatever in it is only encoded, as Celery's messages are, or only compressed."""
    parts = [content]
    for text in re.findall(rb"[A-Za-z0-9+/]{16,}={0,2}", content):
        with suppress(binascii.Error):
            parts.append(base64.b64decode(text))
    for header in re.finditer(rb"\x78[\x01\x5e\x9c\xda]", content):
        with suppress(zlib.error):
            parts.append(zlib.decompressobj().decompress(content[header.start() :]))
    return b"\n".join(parts)


def play_with_tell_tale_amounts(api, mechanism):
    """Returns the outcome, and every reply that was a refusal or a receipt."""
    market = small_market()
    for site, bid in zip(market["sites"], BIDS, strict=True):
        site["bids"] = {"*": bid}
    for channel, ask in zip(market["channels"], ASKS, strict=True):
        channel["ask"] = ask
    region, north = api.region(market, mechanism=mechanism), api.participant("north")
    replies = [north.put(f"/v1/regions/{region}/standing-bids/hill", json={"bids": {"*": STANDING}})]
    round_id = api.open(region, lease_starts_at=in_seconds(3_600), lease_ends_at=in_seconds(7_200))
    path = f"/v1/rounds/{round_id}/bids"
    replies.append(north.put(f"{path}/depot", json={"bids": {"*": REPLACED}, "sequence": 2}))
    refusals = [
        north.put(f"{path}/depot", json={"bids": {"*": REFUSED}, "sequence": 1}),
        north.put(f"{path}/dock", json={"bids": {"*": REFUSED}}),
        north.put(f"{path}/depot", json={"bids": {"c9": REFUSED}}),
        north.put(f"{path}/depot", json={"bids": {"*": f"-{REFUSED}"}}),
        north.put(f"{path}/depot", json={"bids": {"*": f"{REFUSED}1"}}),
        north.put(f"{path}/depot", json={"bids": {"*": f"{REFUSED} USD"}}),
        north.put(f"{path}/depot", json={"bids": REFUSED, "bid": REFUSED}),
        north.put(f"{path}/depot", content=f'{{"bids": {{"*": {REFUSED},}}}}'),
        north.post(path, json={"sites": {"depot": {"*": REFUSED}, "nowhere": {"*": REFUSED}}}),
    ]
    api.enter(round_id, market)
    api.close_round(round_id)
    refusals.append(north.put(f"{path}/depot", json={"bids": {"*": REFUSED}}))
    assert all(reply.is_client_error for reply in refusals)
    outcome = api.outcome(round_id)
    for lease in outcome["leases"]:
        ok(api.operator.post(f"/v1/rounds/{round_id}/leases/{lease['site']}/end", json={"reason": "done"}))
    return outcome, replies + refusals


def test_no_amount_and_no_key_can_be_read_anywhere(own):
    prices, seen = [], []
    for mechanism in ("tahes", "clock"):
        outcome, replies = play_with_tell_tale_amounts(own.api, mechanism)
        prices.append(
            {row["price"] for row in outcome["leases"]} | {row["payment"] for row in outcome["sales"]}
        )
        seen += [reply.content for reply in replies]
    seen.append(own.api.anyone.get("/metrics").content)
    # The append-only file has every write that Redis ever took, the broker's messages included.
    files = [path for path in own.folder.rglob("*") if path.is_file() and path.parent.name != "keys"]
    everything = unwrapped(b"\n".join([*seen, *(path.read_bytes() for path in files)]))

    def is_readable(amount):
        return any(disguise in everything for disguise in disguises(amount))

    published = set.union(*prices)
    assert all(prices) and all(map(is_readable, published))
    assert b"tahes.clearing" in everything
    secret = {*BIDS, *ASKS, REPLACED, STANDING, REFUSED} - published
    assert {BIDS[0], ASKS[0]} <= secret
    assert list(filter(is_readable, secret)) == []

    keys = [own.operator_key, *(key.rpartition("_")[2] for key in own.api.keys.values())]
    keys += [line for path in own.folder.glob("keys/*.private") for line in path.read_text().split()]
    assert [key for key in keys if key.encode() in everything] == []


@pytest.mark.parametrize("fault", ["missing", "wrong"])
def test_a_worker_without_the_key_says_so_and_the_round_resumes_with_it(own, tmp_path, fault):
    key_file, market = own.folder / "keys" / "bid.private", small_market()
    right_key = key_file.read_bytes()
    key_file.unlink()
    try:
        if fault == "wrong":
            make_missing_keys(tmp_path)
            key_file.write_bytes((tmp_path / "bid.private").read_bytes())
        round_id = own.api.play(market)
        assert "bid.private" in eventually(lambda: own.api.round(round_id)["waiting"], what="the complaint")
        assert re.search(f"bid.private.*{round_id}|{round_id}.*bid.private", own.log("worker"))
    finally:
        key_file.write_bytes(right_key)
    assert own.api.outcome(round_id) == tahes.clear(tahes.Market(**market)).model_dump(mode="json")


def test_rounds_and_bids_from_before_a_rotation_stay_readable(own):
    api, market = own.api, small_market()
    finished, under_way = api.play(market), api.open(api.region(market))
    api.outcome(finished)
    api.enter(under_way, market | {"channels": []})
    north, bid = api.participant("north"), {"bids": market["sites"][0]["bids"], "sequence": 1}
    receipt = ok(north.put(f"/v1/rounds/{under_way}/bids/depot", json=bid))
    old_key = ok(api.anyone.get("/v1/signing-keys"))["public_key"]

    subprocess.run([*TAHES, "keys", "rotate"], env=own.environment(), check=True, capture_output=True)
    time.sleep(1)  # Services read the files again after this long.
    keys = ok(api.anyone.get("/v1/signing-keys"))
    assert (keys["public_key"] != old_key, keys["earlier_public_keys"]) == (True, [old_key])
    repeat = ok(north.put(f"/v1/rounds/{under_way}/bids/depot", json=bid))
    assert (repeat["commitments"], repeat["accepted_at"]) == (receipt["commitments"], receipt["accepted_at"])
    api.enter(under_way, market | {"sites": []})
    api.close_round(under_way)

    assert api.outcome(under_way) == api.outcome(finished)
    for round_id, signer in ((finished, old_key), (under_way, keys["public_key"])):
        bundle = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))
        assert verify_bundle(bundle, public_keys=[signer]).faults == []


def test_a_bidders_key_is_not_enough_to_work_out_a_commitment(own, tmp_path):
    """The operator once saw that key. A second intake, with other keys, stands in for whoever kept it."""
    api, port = own.api, free_port()
    path = f"/v1/rounds/{api.open(api.region(small_market()))}/bids/depot"
    north, bid = api.participant("north"), {"bids": {"*": "70.00"}, "sequence": 1}
    ok(north.put(path, json=bid))
    make_missing_keys(tmp_path)
    own.serve("intake", "--port", str(port), keys_dir=tmp_path)

    def send_there():
        with suppress(httpx.TransportError):
            return north.put(f"http://127.0.0.1:{port}{path}", json=bid)

    assert eventually(send_there).json()["code"] == "old_sequence"
    own.kill("intake")
