"""A participant need not take the service's word."""

import json
import stat
from pathlib import Path

import pytest

from tahes.proof.commitments import commitments_digest
from tahes.proof.receipts import sign_commitments, sign_receipt
from tahes_cli import Client, ProofError
from tahes_platform.keys.keyring import Keyring, make_missing_keys
from tests.support.api import small_market
from tests.support.proxy import Reply, altering


@pytest.fixture
def north(venue, proxy, api):
    with Client(proxy.url, api.keys["north"]) as client:
        yield client


@pytest.fixture
def stranger(tmp_path):
    make_missing_keys(tmp_path / "other keys")
    return Keyring(tmp_path / "other keys").signer()


def relisted(signer, change):
    """A list of commitments that was changed, and then properly signed."""

    def sign(document):
        listed = sorted(change(document["commitments"]))
        digest = commitments_digest(document["round"], listed)
        signed = sign_commitments(signer, document["round"], digest, listed, document["terms"])
        document.update(signed.model_dump())

    return altering(sign)


@pytest.mark.parametrize(
    ("forged", "cause"),
    [
        ({"accepted_at": "2020-01-01T00:00:00Z"}, "signature does not hold"),
        ({"commitments": {"depot": "0" * 64}}, "signature does not hold"),
        ({"signature": "not base64"}, "signature does not hold"),
        ({"public_key": ""}, "signature does not hold"),
        ({"salts": {"depot": "00" * 16}}, "not for what was sent"),
        ({"salts": {"depot": "not hex"}}, "not for what was sent"),
        ({"salts": {}}, "not for what was sent"),
    ],
)
def test_an_altered_receipt_is_caught(venue, proxy, north, forged, cause):
    proxy.once("PUT", "/bids/", altering(lambda receipt: receipt.update(forged)))
    with pytest.raises(ProofError, match=cause):
        north.in_round(venue.round).bid("depot", {"*": "70.00"})


def test_a_receipt_signed_by_a_stranger_is_caught(venue, proxy, north, stranger):
    proxy.once("PUT", "/bids/", altering(lambda receipt: receipt.update(sign_receipt(stranger, receipt))))
    with pytest.raises(ProofError, match="not the operator's"):
        north.in_round(venue.round).bid("depot", {"*": "70.00"})


@pytest.mark.parametrize("named", [None, "another-round"])
def test_a_receipt_that_names_another_round_than_its_commitment_is_caught(
    deployment, venue, proxy, north, named
):
    signer = Keyring(deployment.folder / "keys").signer()
    proxy.once(
        "PUT", "/bids/", altering(lambda one: one.update(sign_receipt(signer, one | {"round": named})))
    )
    with pytest.raises(ProofError, match="not for what was sent"):
        north.in_round(venue.round).bid("depot", {"*": "70.00"})


@pytest.mark.parametrize("change", ["amount", "channel", "site", "round", "sequence"])
def test_a_true_receipt_for_another_bid_is_caught(api, venue, proxy, north, change):
    swaps = {
        "amount": ("70.00", "07.00"),
        "channel": ('"c1"', '"c2"'),
        "site": ("depot", "hill"),
        "round": (venue.round, api.open(venue.region)),
        "sequence": ("12345", "12346"),
    }

    def swap(request):
        path, body = request.path.replace(*swaps[change]), request.body.decode().replace(*swaps[change])
        return request._replace(path=path, body=body.encode()).forward()

    proxy.once("PUT", "/bids/", swap)
    with pytest.raises(ProofError, match="not for what was sent") as raised:
        north.in_round(venue.round).bid("depot", {"c1": "70.00"}, sequence=12345)
    assert raised.value.receipt.is_signed()


@pytest.mark.parametrize(
    ("currency", "amount"), [("JPY", "70.00"), ("USD", 70), ("KWD", "7.5"), ("CLF", "0")]
)
def test_a_receipt_holds_in_any_currency(api, operator, currency, amount):
    round_id = api.open(api.region(small_market(currency=currency)))
    receipt = operator.with_key(api.keys["north"]).in_round(round_id).bid("depot", {"*": amount})
    assert receipt.commitments["depot"]


def test_only_the_latest_receipt_counts(venue, north, operator):
    desk = north.in_round(venue.round)
    replaced, latest = desk.bid("depot", {"*": 1}), desk.bid("depot", {"*": 2})
    with pytest.raises(ProofError, match="signature"):
        north.check_signature(latest.model_copy(update={"participant": "south"}))
    operator.close_round(venue.round)
    north.check_receipt(latest)
    with pytest.raises(ProofError, match="'depot' does not count"):
        north.check_receipt(replaced)


def test_a_forged_list_of_commitments_is_caught(venue, proxy, north, operator, stranger):
    operator.close_round(venue.round)
    padded = altering(lambda listed: listed["commitments"].append("0" * 64))
    proxy.once("GET", "/commitments", padded, relisted(stranger, list))
    for _ in range(2):
        with pytest.raises(ProofError, match="not properly signed"):
            north.commitments(venue.round)


def test_the_command_checks_the_latest_of_every_kind(tahes, api):
    region = api.region(small_market())
    tahes("bid", region, "depot", 10, "--standing", who="north").ok()
    tahes("bid", region, "hill", 10, "--standing", who="north").ok()
    tahes("bid", region, "dock", 10, "--standing", who="south").ok()
    round_id = api.open(region)
    tahes("bid", region, "depot", 20, who="north").ok()
    tahes("bid", region, "dock", "--withdraw", who="south").ok()
    tahes("bid", region, "hill", 30, "--standing", who="north").ok()  # Too late for this round.
    tahes("ask", region, "c1", 5, who="acme").ok()
    api.close_round(round_id)
    assert "1 ask, 2 bids, 1 withdrawal." in tahes("receipts", region, who="north").ok()
    assert {stat.S_IMODE(path.stat().st_mode) for path in Path().rglob("*.json")} == {0o600}


def test_the_command_catches_an_operator_who_drops_or_revives_a_bid(tahes, deployment, venue, proxy):
    tahes("bid", venue.round, "depot", 20, who="north").ok()
    (withdrawn,) = tahes("bid", venue.round, "hill", 20, "--json", who="north").json()
    tahes("bid", venue.round, "hill", "--withdraw", who="north").ok()
    deployment.api.close_round(venue.round)
    signer = Keyring(deployment.folder / "keys").signer()
    proxy.once("GET", "/commitments", relisted(signer, lambda _: withdrawn["commitments"].values()))
    done = tahes("receipts", venue.round, who="north", url=proxy.url)
    assert done.code == 1
    depot, hill = done.out.splitlines()[1:]
    assert "depot  does not count" in depot
    assert "hill   counts, though withdrawn" in hill


def test_the_command_names_a_receipt_that_was_edited_or_damaged(tahes, api, venue):
    tahes("bid", venue.round, "depot", 20, who="north").ok()
    api.close_round(venue.round)
    (path,) = Path().rglob("*.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"sequence": 1}))
    done = tahes("receipts", venue.round, who="north")
    assert done.code == 1
    assert f"{path}: the receipt's signature does not hold" in done.err
    path.write_text("{")
    assert str(path) in tahes("receipts", venue.round, who="north").refusal()
    path.unlink()
    assert "holds no receipt" in tahes("receipts", venue.round, who="north").refusal()


def test_a_pinned_key_is_the_only_one_trusted(tahes, venue, proxy, stranger):
    bid, true_key = ("bid", venue.round, "depot", 20), tahes("status", "--json").json()["public_key"]
    proxy.once("GET", "/signing-keys", lambda _: Reply(500))
    tahes(*bid, who="north", url=proxy.url, signing_key=true_key).ok()
    done = tahes(*bid, who="north", signing_key=stranger.public_key)
    assert (done.code, done.out) == (1, "")
    (evidence,) = Path("tahes-receipts/in doubt").rglob("*.json")
    assert str(evidence) in done.err


def test_nothing_is_sent_if_the_receipt_cannot_be_kept(tahes, venue):
    Path("file").touch()
    assert (
        "cannot keep receipts in file"
        in tahes("bid", venue.round, "depot", 20, "--receipts", "file", who="north").refusal()
    )
    assert tahes("entries", venue.round, "--json", who="north").json() == {"bids": [], "asks": []}


@pytest.mark.parametrize("place", ["", "{region}/{round}"])
def test_the_command_reads_the_consoles_file_of_several_receipts(tahes, api, venue, north, place):
    desk, elsewhere = north.in_round(venue.round), north.in_round(api.open(venue.region))
    saved = [desk.bid("depot", {"*": 1}), elsewhere.bid("depot", {"*": 1}), desk.withdraw_bid("hill")]
    tahes("bid", venue.round, "hill", 20, who="north").ok()
    desk.bid("depot", {"*": 2})
    file = Path("tahes-receipts", place.format(**venue._asdict()), "receipts.json")
    file.write_text(json.dumps([one.model_dump() for one in saved]))
    Path("tahes-receipts/notes.json").write_text("{}")
    api.close_round(venue.round)
    done = tahes("receipts", venue.round, who="north")
    assert (done.code, "depot  does not count" in done.out, "hill" in done.out) == (1, True, False)
    assert "Passed over tahes-receipts/notes.json" in done.err


def test_the_command_takes_the_consoles_file_itself(tahes, api, venue):
    Path("saved.json").write_text(json.dumps(api.enter(venue.round, small_market())))
    api.close_round(venue.round)
    assert "2 asks, 4 bids." in tahes("receipts", venue.round, "--receipts", "saved.json", who="north").ok()


@pytest.mark.parametrize("how", ["own", "standing", "after a withdrawal"])
def test_the_command_names_an_entry_that_has_no_receipt(tahes, api, operator, how):
    region = api.region(small_market())
    north = operator.with_key(api.keys["north"])
    if how == "standing":
        north.standing(region).bid("hill", {"*": 1})
    round_id = api.open(region)
    tahes("bid", round_id, "depot", 20, who="north").ok()
    if how == "after a withdrawal":
        tahes("bid", round_id, "hill", "--withdraw", who="north").ok()
    if how != "standing":
        north.in_round(round_id).bid("hill", {"*": 1})
    api.close_round(round_id)
    done = tahes("receipts", round_id, who="north")
    assert (done.code, "hill  counts, but has no receipt here" in done.out) == (1, True)
    assert "Only a participant's own API key" in tahes("receipts", round_id).err


def in_euros(signer):
    def sign(listed):
        signed = (listed[name] for name in ("round", "digest", "commitments"))
        listed.update(sign_commitments(signer, *signed, listed["terms"] | {"currency": "EUR"}).model_dump())

    return altering(sign)


def test_a_list_on_other_terms_than_the_receipt_is_caught(tahes, deployment, venue, proxy, north):
    receipt = north.in_round(venue.round).bid("depot", {"*": 1})
    Path("receipt.json").write_text(receipt.model_dump_json())
    deployment.api.close_round(venue.round)
    proxy.once("GET", "/commitments", *[in_euros(Keyring(deployment.folder / "keys").signer())] * 2)
    with pytest.raises(ProofError, match='currency is "USD", but "EUR"'):
        north.check_receipt(receipt)
    done = tahes("receipts", venue.round, "--receipts", ".", who="north", url=proxy.url)
    assert (done.code, done.out, 'by receipt.json, currency is "USD"' in done.err) == (1, "", True)


def test_a_standing_bidder_keeps_the_list_and_sees_it_change(tahes, deployment, api, proxy):
    region, signer = api.region(small_market()), Keyring(deployment.folder / "keys").signer()
    tahes("bid", region, "depot", 10, "--standing", who="north").ok()
    round_id = api.close_round(api.open(region))["id"]
    kept = Path("tahes-receipts", region, f"{round_id}.commitments.json")

    def complaint(forgery):
        proxy.once("GET", "/commitments", forgery)
        done = tahes("receipts", round_id, who="north", url=proxy.url)
        assert done.code == 1
        return done.err

    assert '"USD" in the round as it is shown' in complaint(in_euros(signer))
    kept.unlink()
    tahes("receipts", round_id, who="north").ok()
    assert f'by {kept}, currency is "USD"' in complaint(in_euros(signer))
    assert "has other commitments" in complaint(relisted(signer, lambda listed: [*listed, "0" * 64]))


@pytest.mark.parametrize("field", ["signature", "terms_signature", "round"])
def test_a_list_that_the_operator_did_not_sign_for_this_round_is_caught(api, venue, proxy, north, field):
    other = north.commitments(api.close_round(api.open(venue.region))["id"]).model_dump()
    api.close_round(venue.round)
    forged = other if field == "round" else {field: other[field]}
    if field == "signature":
        forged |= {"terms": None, "terms_signature": None}
    proxy.once("GET", "/commitments", altering(lambda listed: listed.update(forged)))
    with pytest.raises(ProofError, match="not properly signed"):
        north.commitments(venue.round)


def test_entries_shows_the_amounts_that_its_receipts_prove(tahes, api):
    region = api.region(small_market())
    tahes("bid", region, "hill", "6.5", "--standing", who="north").ok()
    api.open(region)
    tahes("bid", region, "depot", 1, who="north").ok()
    tahes("bid", region, "depot", 70, "c1=75", who="north").ok()
    tahes("ask", region, "c1", 5, who="acme").ok()
    depot, hill = tahes("entries", region, who="north").ok().splitlines()[1:]
    assert "*=70.00, c1=75.00" in depot and "*=6.50" in hill
    assert tahes("entries", region, "--json", who="acme").json()["asks"][0]["amounts"] == "5.00"

    (path,) = [path for path in Path().rglob("*.json") if "75.00" in path.read_text()]
    for text, warning in [(path.read_text().replace("75.00", "57.00"), "not the ones"), ("{", "no amounts")]:
        path.write_text(text)
        done = tahes("entries", region, who="north")
        assert done.code == 0 and "depot    sealed" in done.out and warning in done.err
