"""Checks an audit bundle with nothing but itself: no server, and no secret key."""

import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson
from pydantic import ValidationError

from tahes.auction.registry import get_mechanism
from tahes.auction.replay import Findings
from tahes.auction.run import clear
from tahes.errors import InputError, Problem, printable, problems_from
from tahes.market.market import Market, site_columns
from tahes.market.outcome import Outcome
from tahes.proof.bundle import BUNDLE_FORMAT, SIGNING_PURPOSES, geography_digest, outcome_digest
from tahes.proof.bundle_file import Bundle
from tahes.proof.commitments import Scope, commitment, commitments_digest, entry_text
from tahes.proof.holdings import Holdings
from tahes.proof.kinds import KINDS, KindName
from tahes.proof.kinds.kind import Content
from tahes.proof.kinds.packages import market_fields, stranded_packages, widest_by_site
from tahes.proof.receipts import CommitmentList, Receipt
from tahes.proof.signatures import is_signed

_ATTESTED = {
    "round",
    "mechanism",
    "round_rules_version",
    "commitments_digest",
    "geography_digest",
    "outcome_digest",
    "unoffered",
    "removed",
}


@dataclass(frozen=True)
class Verdict:
    """The bundle verifies if there are no `faults`. Compare the digest with the one given at the close."""

    faults: list[str]
    round: str | None = None
    commitments_digest: str | None = None
    public_key: str | None = None
    # What was passed over, or is not proved.
    notes: list[str] = field(default_factory=list)
    receipts_counted: int = 0


def verify_bundle(
    document: Mapping[str, Any],
    *,
    receipts: Sequence[Receipt] = (),
    commitments: CommitmentList | None = None,
    public_keys: Collection[str] | None = None,
) -> Verdict:
    """Check a parsed bundle. Without `public_keys`, anyone could have made and signed it.

    Only `receipts` and `commitments` can show that the operator has not signed it again with other terms.
    Raises InputError if the document is no bundle at all, or is from a later release.
    """
    _require_known_format(document)
    try:
        bundle = Bundle.model_validate(document)
    except ValidationError as error:
        return Verdict(_malformed("", error))
    violations = list(_signature_violations(bundle, public_keys))
    held = Holdings(bundle, public_keys or [bundle.public_key])
    try:
        market = Market.model_validate(bundle.market)
    except ValidationError as error:
        violations += _malformed("market.", error)
    else:
        violations += [*_content_violations(bundle, market), *_commitment_violations(bundle)]
        for findings in (_judge_packages(bundle), _judge_outcome(bundle, market)):
            violations += findings.violations
            held.notes += findings.notes
        if commitments:
            held.check_list(commitments)
        if receipts:
            held.check_receipts(receipts)
    signed = (printable(bundle.round.id), bundle.commitments_digest, bundle.public_key)
    return Verdict(violations + held.violations, *signed, held.notes, held.receipts_counted)


def _require_known_format(document: Mapping[str, Any]) -> None:
    format_ = document.get("format") if isinstance(document, Mapping) else None
    if type(format_) is not int or format_ < 1:
        raise InputError(Problem("format", "this is not an audit bundle"))
    if format_ > BUNDLE_FORMAT:
        raise InputError(
            Problem("format", f"this release reads bundles up to format {BUNDLE_FORMAT}: upgrade")
        )


def _malformed(prefix: str, error: ValidationError) -> list[str]:
    return [f"{prefix}{problem}" for problem in problems_from(error.errors())]


def _signature_violations(bundle: Bundle, public_keys: Collection[str] | None) -> Iterator[str]:
    attested = bundle.model_dump(include=_ATTESTED, exclude_unset=True)
    if not is_signed(SIGNING_PURPOSES[bundle.format], attested, bundle.public_key, bundle.signature):
        yield "the signature does not match the round, the mechanism and the digests"
    if public_keys is not None and bundle.public_key not in public_keys:
        yield f"it is signed by another key, {printable(bundle.public_key)}"


def _content_violations(bundle: Bundle, market: Market) -> Iterator[str]:
    try:
        is_same_geography = geography_digest(bundle.market) == bundle.geography_digest
        is_same_outcome = outcome_digest(bundle.outcome) == bundle.outcome_digest
    except (KeyError, orjson.JSONEncodeError):
        is_same_geography = is_same_outcome = False
    if not is_same_geography:
        yield "the market's sites, channels, rules or held leases are not the ones that were signed"
    if not is_same_outcome:
        yield "the outcome is not the one that was signed"
    offered = {channel.id for channel in market.channels} | {"*"}
    sites = set(site_columns(market).column("id"))
    for site, bids in bundle.absent_bids.items():
        if site not in sites or not bids or not offered.isdisjoint(bids):
            yield f"the absent bids of site '{printable(site)}' do not fit the market"
    if not all(map(offered.isdisjoint, (bundle.unoffered.channels, *bundle.unoffered.sites.values()))):
        yield "a channel is in the market, and also among those that nobody offered"


def _commitment_violations(bundle: Bundle) -> Iterator[str]:
    """Amounts count as they are written, so that no change can hide in how one is read."""
    sent = bundle.openings.sent_packages()
    in_packages = {(buyer, site) for buyer, content in sent.items() for site in widest_by_site(content)}
    bids = {
        site["id"]: (site["buyer"], {**site.get("bids", {}), **bundle.absent_bids.get(site["id"], {})})
        for site in bundle.market.get("sites", ())
    }
    for id_ in bids.keys() - bundle.openings.bids.keys():
        buyer, amounts = bids[id_]
        if (buyer, id_) in in_packages and not amounts:
            del bids[id_]
    asks = {row["id"]: (row["seller"], row["ask"]) for row in bundle.market.get("channels", ())}
    yield from _opening_violations(bundle, "bid", bids)
    yield from _opening_violations(bundle, "ask", asks)
    yield from _opening_violations(bundle, "packages", {buyer: (buyer, one) for buyer, one in sent.items()})
    listed = [opening.commitment for kind in KINDS for opening in bundle.openings.of(kind).values()]
    if commitments_digest(bundle.round.id, listed) != bundle.commitments_digest:
        yield "the commitments are not those fixed at the close: one was altered, added or dropped"


def _opening_violations(
    bundle: Bundle, kind: KindName, entries: Mapping[str, tuple[str, Content]]
) -> Iterator[str]:
    """`entries` has each one's owner and content, by id."""
    noun, subject, openings = KINDS[kind].noun, KINDS[kind].subject, bundle.openings.of(kind)
    for id_ in sorted(openings.keys() - entries.keys()):
        yield f"{subject} '{printable(id_)}' has a commitment but is not in the market"
    for id_, (participant, amounts) in entries.items():
        if (opening := openings.get(id_)) is None:
            yield f"{subject} '{id_}' is in the market but has no commitment"
            continue
        stated = entry_text(_scope(bundle, opening.standing), kind, id_, participant, amounts)
        if commitment(bytes.fromhex(opening.salt), stated) != opening.commitment:
            yield f"the {noun} of {subject} '{printable(id_)}' is not the one that was committed to"


def _judge_packages(bundle: Bundle) -> Findings:
    """The market must have exactly the packages and budgets that the entries give."""
    market, sent = bundle.market, bundle.openings.sent_packages()
    buyer_of = {site["id"]: site["buyer"] for site in market.get("sites", ())} if sent else {}
    expected = market_fields(sent, buyer_of, {channel["id"] for channel in market.get("channels", ())})
    violations = [
        f"the market's {name} are not the ones that were committed to"
        for name in KINDS["packages"].secret_fields
        if market.get(name) != expected.get(name)
    ]
    notes = [
        f"Package '{printable(package['id'])}' of '{printable(buyer)}' took no part. By the bundle, its site "
        f"'{printable(site)}' was taken out of the round, or was no longer its buyer's."
        for buyer, package, site in stranded_packages(sent, buyer_of)
    ]
    return Findings(violations, notes)


def _scope(bundle: Bundle, is_standing: bool) -> Scope:
    return Scope("region", bundle.round.region) if is_standing else Scope("round", bundle.round.id)


def _judge_outcome(bundle: Bundle, market: Market) -> Findings:
    """The mechanism verifies its own outcome, as a rule by clearing the market again."""
    rules = bundle.mechanism

    def replay() -> Outcome:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return clear(
                market,
                rules.name,
                options=rules.options,
                version=rules.version,
                round_rules_version=bundle.round_rules_version,
            )

    try:
        stated = Outcome.model_validate(bundle.outcome)
        return get_mechanism(rules.name, rules.options, rules.version).verify(market, stated, replay)
    except ValidationError as error:
        return Findings(_malformed("outcome.", error), [])
    except InputError as error:
        return Findings([f"the market cannot be cleared again: {error}"], [])
