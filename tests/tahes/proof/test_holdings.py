"""What a participant holds must catch a bundle that was signed again, and must pass an honest one."""

import copy
import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from tahes import Market, clear
from tahes.proof.commitments import commitments_digest
from tahes.proof.receipts import sign_commitments, sign_receipt
from tahes.proof.signatures import Signer
from tahes_platform.keys.keyring import Keyring
from tests.support.api import in_seconds, ok, small_market
from tests.tahes.proof.plain_bundle import make_bundle

KEPT = Path(__file__).with_name("held")
ZONE = {"geometry": {"type": "Polygon", "coordinates": [[[1, 1], [2, 1], [2, 2], [1, 1]]]}}


@pytest.fixture(scope="module")
def played(deployment):
    """A binding round that is extended. `pier` has a standing bid, and `c3` is not offered."""
    api, market = deployment.api, small_market()
    for site in market["sites"]:
        site["lon"] = 31.7
    market["sites"][0]["channels"] = ["c1", "c2", "c3"]
    spare = {"id": "c3", "seller": "acme", "range_m": 10}
    region = api.region({**market, "channels": [*market["channels"], spare]})
    north, south = api.participant("north"), api.participant("south")
    pier, stands = market["sites"].pop(), f"/v1/regions/{region}/standing-bids"
    replaced = [ok(south.put(f"{stands}/{site}", json={"bids": {"*": "1"}})) for site in ("pier", "dock")]
    standing = ok(south.put(f"{stands}/pier", json={"bids": pier["bids"]}))
    round_id = api.open(region, lease_starts_at=in_seconds(1000), lease_ends_at=in_seconds(2000))
    replaced.append(ok(north.put(f"/v1/rounds/{round_id}/bids/depot", json={"bids": {"*": "1"}})))
    replaced.append(ok(north.delete(f"/v1/rounds/{round_id}/bids/hill")))
    own = api.enter(round_id, market)
    later = [ok(south.put(f"{stands}/pier", json={"bids": {"*": "2"}})), ok(south.delete(f"{stands}/pier"))]
    elsewhere = ok(north.put(f"/v1/rounds/{api.open(region)}/bids/depot", json={"bids": {"*": "1"}}))
    ok(api.operator.post(f"/v1/rounds/{round_id}/extend", json={"closes_at": in_seconds(900)}))
    api.close_round(round_id)
    assert api.outcome(round_id)["leases"]
    return SimpleNamespace(
        bundle=ok(api.operator.get(f"/v1/rounds/{round_id}/audit")),
        listed=ok(south.get(f"/v1/rounds/{round_id}/commitments")),
        signer=Keyring(deployment.folder / "keys").signer(),
        own=own,
        standing=standing,
        passed_over={"replaced": replaced, "later": later, "elsewhere": [elsewhere]},
    )


@pytest.fixture
def verify(run_tahes, played):
    def run(receipts, bundle=played.bundle, listed=None):
        arguments = ["verify", "bundle", "--key", played.signer.public_key]
        Path("bundle").write_text(json.dumps(bundle))
        for name, document in (("receipt", receipts), ("commitments", listed)):
            if document:
                Path(name).write_text(json.dumps(document))
                arguments += [f"--{name}", name]
        return run_tahes(arguments, {})

    return run


def forged(played, path, value, bundle=None):
    """The bundle with one fact changed, then cleared and signed again with the operator's own key."""
    bundle = parent = copy.deepcopy(bundle or played.bundle)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        parent = parent[step]
    parent[last] = value
    rules = bundle["mechanism"]
    outcome = clear(Market.model_validate(bundle["market"]), rules["name"], options=rules["options"])
    parts = [bundle[part] for part in ("round", "market", "absent_bids", "openings")]
    unoffered = [bundle["unoffered"]] if "unoffered" in bundle else []
    return make_bundle(played.signer, *parts, outcome.model_dump(mode="json"), *unoffered)


TERMS = [
    ("market.currency", "EUR", "currency"),
    ("round.lease_ends_at", "2030-01-01T00:00:00Z", "lease_ends_at"),
    ("round.lease_ends_at", None, "lease_ends_at"),
    ("round.lease_starts_at", "2030-01-01T00:00:00Z", "lease_starts_at"),
    ("round.opens_at", "2020-01-01T00:00:00Z", "opens_at"),
    ("round.closes_at", "2020-01-01T00:00:00Z", "close"),
    ("round.closed_at", "2020-01-01T00:00:00Z", "close"),
    ("mechanism", {"name": "clock", "options": {}}, "mechanism is"),
    ("market.exclusions", [ZONE], "exclusion zones"),
    ("market.propagation", {"model": "free_space", "threshold_dbm": -96.0}, "propagation model"),
    ("market.channels.0.bandwidth_mhz", 1.0, "facts of the channels"),
    ("market.channels.0.guide_price", "1.00", "facts of the channels"),
]
FACTS = [
    ("market.sites.0.lat", 39.0, "site 'depot'"),
    ("market.sites.0.eirp_dbm", 3.0, "site 'depot'"),
    ("market.sites.0.channels", ["c1"], "site 'depot'"),
]


@pytest.mark.parametrize(("path", "value", "named"), TERMS + FACTS)
def test_receipts_catch_a_bundle_that_was_signed_again(played, verify, path, value, named):
    bundle = forged(played, path, value)
    verify([], bundle).ok()
    done = verify(played.own, bundle)
    assert (done.code, named in done.out) == (1, True), done.out


@pytest.mark.parametrize(
    ("path", "value", "named"), [*TERMS, ("round.closes_at", "2030-01-01T00:00:00Z", "closes_at")]
)
def test_the_list_catches_it_for_a_standing_entry(played, verify, path, value, named):
    done = verify([played.standing], forged(played, path, value), played.listed)
    assert (done.code, named in done.out) == (1, True), done.out


def test_a_channel_cannot_be_taken_off_a_sites_list_as_unoffered(played, verify):
    bundle = forged(played, "unoffered.sites.depot", ["c2", "c3"])
    done = verify(played.own, forged(played, "market.sites.0.channels", ["c1"], bundle))
    assert (done.code, "among those that nobody offered" in done.out) == (1, True)


@pytest.mark.parametrize(("step", "code"), [(-1, 1), (1, 0)])
def test_the_round_rules_may_be_later_but_not_earlier(played, verify, step, code):
    terms = played.own[0]["terms"] | {"least_rules_version": played.bundle["round_rules_version"] - step}
    assert played.own[0]["terms"]["least_rules_version"] == played.bundle["round_rules_version"]
    assert verify([sign_receipt(played.signer, played.own[0] | {"terms": terms})]).code == code


def test_an_honest_round_passes_though_it_was_extended(played, verify):
    said = verify([*played.own, played.standing], listed=played.listed).ok()
    assert said.endswith("All 5 receipts were counted.\n")


@pytest.mark.parametrize("which", ["replaced", "later", "elsewhere"])
@pytest.mark.parametrize("step", [1, -1])
def test_receipts_that_play_no_part_raise_no_alarm(played, verify, which, step):
    receipts = [*played.own, played.standing, *played.passed_over[which]][::step]
    assert f"Receipts counted: 5 of {len(receipts)}." in verify(receipts).ok()


def test_receipts_that_play_no_part_prove_nothing_alone(played, verify):
    assert "Receipts counted: 0 of 2." in verify(played.passed_over["later"]).ok()
    assert "for another round" in verify(played.passed_over["elsewhere"]).out
    for receipt in played.passed_over["replaced"]:
        assert verify([receipt]).code == 1


def test_an_entry_with_no_receipt_is_named(played, verify):
    assert "No receipt was given for the same participant's site 'pier'" in verify(played.own).ok()


def without_terms(document):
    return {name: document[name] for name in document.keys() - {"terms", "facts", "terms_signature"}}


def test_what_binds_no_terms_says_so(played, verify):
    assert "not bind" not in verify(played.own).ok()
    assert "not bind" not in verify([played.standing], listed=played.listed).ok()
    assert "do not bind the round's currency" in verify([played.standing]).ok()
    assert "do not bind the round's currency" in verify(list(map(without_terms, played.own))).ok()
    assert "does not bind the round's currency" in verify([], listed=without_terms(played.listed)).ok()
    assert "Only its signer vouches" in verify([]).ok()


def test_terms_cannot_be_edited_or_moved(played, verify):
    receipt, listed, other = played.own[0], played.listed, played.passed_over["elsewhere"][0]
    moved = {name: other[name] for name in ("terms", "facts", "terms_signature")}
    for change in ({"terms": {}}, {"terms": None}, {"terms_signature": None}, {"facts": None}, moved):
        assert "does not match its signature" in verify([receipt | change]).out
    for change in ({"terms": {}}, {"terms": None}, {"terms_signature": None}, {"commitments": []}):
        assert "does not match its signature" in verify([], listed=listed | change).out


def test_nothing_unsigned_can_be_added_where_there_are_no_terms(played, verify):
    receipt, listed = without_terms(played.own[0]), without_terms(played.listed)
    assert "does not match its signature" in verify([receipt | {"facts": played.own[0]["facts"]}]).out
    assert (
        "does not match its signature" in verify([], listed=listed | {"removed": {"0" * 64: "retired"}}).out
    )


def test_a_later_version_of_the_mechanism_is_another_rule(played, verify):
    terms = played.own[0]["terms"]
    earlier = terms | {"mechanism_version": terms["mechanism_version"] - 1}
    assert "mechanism_version is" in verify([reissued(played, played.own[0], terms=earlier)]).out


def test_a_receipt_signed_by_another_key_is_refused(played, verify):
    done = verify([sign_receipt(Signer(bytes(32)), played.own[0])])
    assert (done.code, "is signed by another key" in done.out) == (1, True)


def test_another_rounds_list_is_refused(played, verify, api, venue):
    api.close_round(venue.round)
    listed = ok(api.operator.get(f"/v1/rounds/{venue.round}/commitments"))
    assert "for another round" in verify([], listed=listed).out


@pytest.mark.parametrize(("sequences", "code"), [((None, None), 0), ((2, 1), 0), ((1, 2), 1)])
def test_of_two_receipts_from_one_instant_the_higher_sequence_decides(played, verify, sequences, code):
    pair = (played.own[0], played.passed_over["replaced"][2])
    at_once = [
        sign_receipt(played.signer, one | {"accepted_at": pair[0]["accepted_at"], "sequence": sequence})
        for one, sequence in zip(pair, sequences, strict=True)
    ]
    assert verify(at_once).code == verify(at_once[::-1]).code == code


@pytest.mark.parametrize(("sample", "binds_terms"), [("format-1", False), ("format-2", True)])
def test_what_participants_kept_from_each_release_still_verifies(run_tahes, sample, binds_terms):
    """If this fails, the change needs a new purpose. Never rewrite the files."""
    bundle, receipts, listed = (KEPT / sample / f"{name}.json" for name in ("bundle", "receipts", "list"))
    said = run_tahes(["verify", bundle, "--receipt", receipts, "--commitments", listed], {}).ok()
    assert "All 5 receipts were counted." in said
    assert ("not bind" not in said) == binds_terms


def reissued(played, receipt, **changes):
    return sign_receipt(played.signer, receipt | changes)


def test_a_standing_withdrawal_bears_only_on_its_owners_standing_entry(played, verify):
    def withdrawal(site, participant):
        return reissued(played, played.standing, commitments={site: None}, participant=participant)

    assert "was counted, though" in verify([withdrawal("pier", "south")]).out
    verify([withdrawal("dock", "south")]).ok()
    verify([withdrawal("pier", "an earlier owner")]).ok()


def test_a_receipt_for_an_entry_that_is_not_in_the_bundle_fails(played, verify):
    for receipt in (played.own[0], played.standing):
        dropped = reissued(played, receipt, commitments={"dropped": "0" * 64})
        assert "site 'dropped' in the receipt" in verify([dropped]).out


def test_another_regions_standing_receipt_is_passed_over(played, verify):
    foreign = reissued(played, played.standing, region="elsewhere", commitments={"pier": "0" * 64})
    assert "other rounds or regions, passed over: 1." in verify([played.own[0], foreign]).ok()


def test_a_late_standing_entry_that_counts_yields_only_to_the_rounds_own(played, verify):
    late = reissued(played, played.standing, accepted_at=played.bundle["round"]["closed_at"])
    assert "Receipts counted: 1 of 2." in verify([played.passed_over["replaced"][0], late]).ok()
    withdrawal = reissued(played, played.own[1], commitments={"pier": None})
    assert "was counted, though" in verify([withdrawal, late]).out


def test_a_list_with_other_commitments_or_withdrawals_than_the_bundle_fails(played, verify):
    round_id, listed, terms = (played.listed[name] for name in ("round", "commitments", "terms"))
    for commitments, removed in ((listed[1:], {}), (listed, {"0" * 64: "retired"})):
        digest = commitments_digest(round_id, commitments)
        other = sign_commitments(played.signer, round_id, digest, commitments, terms, removed)
        assert "- the list of commitments" in verify([], listed=other.model_dump()).out


def test_an_entry_said_to_be_removed_does_not_excuse_another_in_its_place(played, verify):
    replaced = played.passed_over["replaced"][2]
    parts = ("round", "market", "absent_bids", "openings", "outcome", "unoffered")
    removed = {replaced["commitments"]["depot"]: "suspended"}
    bundle = make_bundle(played.signer, *(played.bundle[part] for part in parts), removed)
    assert "was not counted: another was" in verify([replaced], bundle).out


def test_the_second_signature_covers_the_first(played, verify):
    other = reissued(played, played.own[0], sequence=7)
    assert "does not match" in verify([other | {"terms_signature": played.own[0]["terms_signature"]}]).out


def test_the_terms_name_all_that_the_manual_says(played):
    times = {"opens_at", "opened_at", "lease_starts_at", "lease_ends_at"}
    rules = {"mechanism", "mechanism_version", "mechanism_options", "least_rules_version"}
    assert played.own[0]["terms"].keys() >= {"currency", "radio_digest", "channels_digest", *times, *rules}
    assert played.listed["terms"].keys() - played.own[0]["terms"].keys() == {
        "region",
        "closes_at",
        "closed_at",
    }
