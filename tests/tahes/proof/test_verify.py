import base64
import copy
import json
import subprocess
from pathlib import Path

import pytest

from tahes import InputError, Market, clear
from tahes.auction.registry import mechanism_names
from tahes.proof.commitments import Scope, commitment, commitments_digest, entry_text
from tahes.proof.reading import read_bundle, read_public_keys, read_receipts
from tahes.proof.receipts import Receipt
from tahes.proof.signatures import Signer, is_signed
from tahes.proof.verification import verify_bundle
from tests.support.api import ok, small_market
from tests.support.deployment import TAHES
from tests.tahes.proof.plain_bundle import make_bundle

KEPT_BUNDLES = Path(__file__).parent / "bundles"


@pytest.fixture(scope="module")
def played(deployment):
    """A round with a replaced bid, a withdrawn one, a standing one, and one on a channel that is absent."""
    api, market = deployment.api, small_market()
    spare = {"id": "spare", "seller": "acme", "range_m": 10}
    gone = {"id": "gone", "buyer": "north", "lat": 10, "lon": 10}
    region = api.region(
        {**market, "channels": [*market["channels"], spare], "sites": [*market["sites"], gone]}
    )
    north, pier = api.participant("north"), market["sites"].pop()
    path = f"/v1/regions/{region}/standing-bids/pier"
    standing = ok(api.participant("south").put(path, json={"bids": pier["bids"]}))
    round_id = api.open(region)
    replaced = ok(north.put(f"/v1/rounds/{round_id}/bids/depot", json={"bids": {"*": "1"}}))
    withdrawn = ok(north.put(f"/v1/rounds/{round_id}/bids/gone", json={"bids": {"*": "1"}}))
    withdrawal = ok(north.delete(f"/v1/rounds/{round_id}/bids/gone"))
    market["sites"][0]["bids"]["spare"] = "5.5"
    counted = [*api.enter(round_id, market), standing, withdrawal]
    closed = api.close_round(round_id)
    assert api.outcome(round_id)["leases"]
    return {
        "bundle": ok(api.operator.get(f"/v1/rounds/{round_id}/audit")),
        "counted": counted,
        "not_counted": [replaced, withdrawn],
        "closed": closed,
        "key": ok(api.anyone.get("/v1/signing-keys"))["public_key"],
    }


def receipts(documents):
    return [Receipt(**document) for document in documents]


def test_a_true_bundle_verifies_with_its_receipts(played):
    verdict = verify_bundle(
        played["bundle"], receipts=receipts(played["counted"]), public_keys=[played["key"]]
    )
    assert verdict.faults == []
    assert verdict.commitments_digest == played["closed"]["commitments_digest"]
    assert played["bundle"]["absent_bids"] == {"depot": {"spare": "5.50"}}


def test_the_published_list_holds_the_latest_receipts_and_no_others(played, api):
    round_id = played["closed"]["id"]
    listed = ok(api.participant("north").get(f"/v1/rounds/{round_id}/commitments"))
    latest = {one for receipt in played["counted"] for one in receipt["commitments"].values() if one}
    assert set(listed["commitments"]) == latest
    assert listed["digest"] == commitments_digest(round_id, latest) == played["closed"]["commitments_digest"]
    signed = {"round": round_id, "digest": listed["digest"]}
    assert is_signed("tahes commitments 1", signed, played["key"], listed["signature"])


def test_a_replaced_withdrawn_or_forged_receipt_was_not_counted(played):
    forged = {**played["counted"][0], "participant": "south"}
    for receipt in receipts([*played["not_counted"], forged]):
        assert verify_bundle(played["bundle"], receipts=[receipt]).faults


def paths_in(value, path=()):
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield (*path, step)
            yield from paths_in(value[step], (*path, step))


def tamperings(bundle):
    """Every value altered, everything dropped, and something added to every list and object."""
    for *steps, last in paths_in(bundle):
        for how in ("alter", "drop", "add"):
            changed = parent = copy.deepcopy(bundle)
            for step in steps:
                parent = parent[step]
            value = parent[last]
            if how == "drop":
                del parent[last]
            elif how == "add" and isinstance(value, list):
                value.append(copy.deepcopy(value[0]) if value else {})
            elif how == "add" and isinstance(value, dict):
                value["c2"] = copy.deepcopy(next(iter(value.values()), "1.00"))
            elif how == "alter" and isinstance(value, str):
                parent[last] = value[:-1] + ("1" if value[-1] != "1" else "2")
            elif how == "alter" and not isinstance(value, dict | list):
                parent[last] = not value if isinstance(value, bool) else (value or 0) + 1
            if changed != bundle:
                yield (how, *steps, last), changed


def test_nothing_can_be_altered_added_or_dropped(played):
    tried = 0
    for change, changed in tamperings(played["bundle"]):
        tried += 1
        try:
            faults = verify_bundle(changed).faults
        except InputError:
            assert change[-1] == "format"
        else:
            assert faults, change
    assert tried > 250


def test_a_winners_bid_that_changes_no_price_is_named(played):
    bundle = copy.deepcopy(played["bundle"])
    winner = bundle["outcome"]["leases"][0]["site"]
    next(site for site in bundle["market"]["sites"] if site["id"] == winner)["bids"]["*"] = "999.00"
    assert verify_bundle(bundle).faults == [
        f"the bid of site '{winner}' is not the one that was committed to"
    ]


def test_a_bid_cannot_be_changed_together_with_its_commitment(played):
    bundle = copy.deepcopy(played["bundle"])
    winner = bundle["outcome"]["leases"][0]["site"]
    site = next(site for site in bundle["market"]["sites"] if site["id"] == winner)
    site["bids"]["*"], opening = "999.00", bundle["openings"]["bids"][winner]
    bids = site["bids"] | bundle["absent_bids"].get(winner, {})
    stated = entry_text(Scope("round", bundle["round"]["id"]), "bid", winner, site["buyer"], bids)
    opening["commitment"] = commitment(bytes.fromhex(opening["salt"]), stated)
    (fault,) = verify_bundle(bundle).faults
    assert "not those fixed at the close" in fault


def test_a_false_outcome_is_caught_even_when_it_is_well_signed(played):
    true = copy.deepcopy(played["bundle"])
    true["outcome"]["leases"][0]["price"] = "69.00"
    forged = signed_again(true)
    assert all(fault.startswith("leases:") for fault in verify_bundle(forged).faults)
    assert len(verify_bundle(forged).faults) == 2
    assert "another key" in verify_bundle(forged, public_keys=[played["key"]]).faults[0]


def signed_again(bundle):
    parts = (bundle[part] for part in ("round", "market", "absent_bids", "openings", "outcome"))
    return make_bundle(Signer(bytes(32)), *parts)


def test_a_false_surplus_is_caught_even_when_it_is_well_signed(played):
    bundle = copy.deepcopy(played["bundle"])
    bundle["outcome"]["surplus"] = "999.00"
    (violation,) = verify_bundle(signed_again(bundle)).faults
    assert violation.startswith("surplus:")


def cleared_and_signed_again(bundle):
    outcome = clear(Market.model_validate(bundle["market"]), bundle["mechanism"]["name"])
    return signed_again(bundle | {"outcome": outcome.model_dump(mode="json")})


def test_a_site_cannot_be_left_out_of_the_market_while_its_commitment_stays(played):
    bundle = copy.deepcopy(played["bundle"])
    bundle["market"]["sites"] = [site for site in bundle["market"]["sites"] if site["id"] != "pier"]
    assert verify_bundle(cleared_and_signed_again(bundle)).faults == [
        "site 'pier' has a commitment but is not in the market"
    ]


def test_a_bid_that_counts_cannot_be_passed_off_as_absent(played):
    bundle = copy.deepcopy(played["bundle"])
    pier = next(site for site in bundle["market"]["sites"] if site["id"] == "pier")
    bundle["absent_bids"]["pier"], pier["bids"] = pier["bids"], {}
    assert verify_bundle(cleared_and_signed_again(bundle)).faults == [
        "the absent bids of site 'pier' do not fit the market"
    ]


@pytest.mark.parametrize("rows", ["leases", "sales", "losing_sites"])
def test_a_row_that_is_there_twice_is_caught_even_when_it_is_well_signed(played, rows):
    bundle = copy.deepcopy(played["bundle"])
    assert verify_bundle(signed_again(bundle)).faults == []
    bundle["outcome"][rows].append(bundle["outcome"][rows][0])
    (fault,) = verify_bundle(signed_again(bundle)).faults
    assert fault.startswith(rows)
    assert fault.endswith("too many times")


def test_a_commitment_cannot_hide_in_the_rounds_id(api):
    market = small_market()
    region = api.region(market)
    for site in market["sites"]:
        path = f"/v1/regions/{region}/standing-bids/{site['id']}"
        ok(api.participant(site["buyer"]).put(path, json={"bids": site["bids"]}))
    round_id = api.open(region)
    api.close_round(round_id)
    api.outcome(round_id)
    bundle = ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))
    openings = bundle["openings"]["bids"]
    dropped = min(openings, key=lambda site: openings[site]["commitment"])
    bundle["round"]["id"] += "\n" + openings.pop(dropped)["commitment"]
    for rows, name in ((bundle["market"]["sites"], "id"), (bundle["outcome"]["losing_sites"], "site")):
        rows[:] = [row for row in rows if row[name] != dropped]
    forged = signed_again(bundle)
    assert forged["commitments_digest"] == bundle["commitments_digest"]
    assert verify_bundle(forged).faults


@pytest.mark.parametrize(
    ("true", "false"),
    [('"70.00"', "70.000000000000000001"), ('"10.00"', "10.000000000000000001"), ('"5.50"', "5.5")],
)
def test_a_change_cannot_hide_in_how_a_number_is_read(played, tmp_path, true, false):
    path = tmp_path / "bundle.json"
    unsigned = {part: played["bundle"][part] for part in ("market", "absent_bids")}
    path.write_text(json.dumps(unsigned | played["bundle"]).replace(true, false, 1))
    assert verify_bundle(read_bundle(path)).faults


@pytest.mark.parametrize("field", ["signature", "public_key"])
def test_the_spare_bits_of_base64_cannot_be_changed(played, field):
    text = played["bundle"][field]
    last = text.index("=") - 1
    changed = text[:last] + chr(ord(text[last]) + 1) + text[last + 1 :]
    assert base64.b64decode(changed) == base64.b64decode(text)
    assert verify_bundle({**played["bundle"], field: changed}).faults


def test_a_receipt_with_an_impossible_sequence_is_merely_unsigned(played):
    assert not Receipt(**{**played["counted"][0], "sequence": 10**30}).is_signed()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_verify_however_they_were_saved(played, tmp_path, encoding):
    whole_numbers = json.loads(
        json.dumps(played["bundle"]), parse_float=lambda text: json.loads(text.removesuffix(".0"))
    )
    files = {
        "bundle": json.dumps(whole_numbers, indent=2, sort_keys=True),
        "lines": "\n".join(map(json.dumps, played["counted"])),
        "list": json.dumps(played["counted"], indent=1),
        "key": f"{played['key']}\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding=encoding, newline="\r\n")
    assert (
        read_receipts(tmp_path / "lines") == read_receipts(tmp_path / "list") == receipts(played["counted"])
    )
    assert read_public_keys(str(tmp_path / "key")) == [played["key"]]
    assert read_public_keys(base64.b64decode(played["key"]).hex()) == [played["key"]]
    assert verify_bundle(read_bundle(tmp_path / "bundle")).faults == []


def test_the_command_exits_0_1_or_2(played, tmp_path):
    def verify(bundle, receipt):
        (tmp_path / "bundle.json").write_text(json.dumps(bundle))
        (tmp_path / "receipt.json").write_text(json.dumps(receipt))
        command = [*TAHES, "verify", "bundle.json", "--receipt", "receipt.json", "--key", played["key"]]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    good = verify(played["bundle"], played["counted"][0])
    assert (good.returncode, "was counted" in good.stdout) == (0, True)
    replaced = verify(played["bundle"], played["not_counted"][0])
    assert (replaced.returncode, "site 'depot'" in replaced.stdout) == (1, True)
    later = verify({**played["bundle"], "format": 99}, played["counted"][0])
    assert (later.returncode, "upgrade" in later.stderr) == (2, True)


@pytest.mark.parametrize("mechanism", mechanism_names())
def test_the_bundles_of_earlier_releases_still_verify(mechanism):
    """If this fails, the change needs a new mechanism version or bundle format. Never rewrite the files."""
    kept = sorted(KEPT_BUNDLES.glob(f"{mechanism}-*.json"))
    assert kept
    for path in kept:
        bundle = read_bundle(path)
        assert bundle["outcome"]["leases"]
        assert verify_bundle(bundle).faults == []
