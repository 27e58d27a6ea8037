"""Checks an audit bundle against what participants hold: receipts, and the list of commitments."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

from tahes.errors import printable
from tahes.proof.bundle_file import Bundle
from tahes.proof.history import Latest, latest_entries, removal_text, time_of
from tahes.proof.kinds import KINDS, KindName
from tahes.proof.receipts import CommitmentList, Receipt
from tahes.proof.terms import Terms, closing_terms, differences, facts_digest, opening_terms

_UNBOUND = "the round's currency, lease term or rules"


class Holdings:
    """Gathers `violations`, and `notes` on what is passed over or unproved. The market must be valid."""

    def __init__(self, bundle: Bundle, public_keys: Collection[str]) -> None:
        self._bundle, self._public_keys = bundle, public_keys
        self._is_bound_by_list = False
        self.violations: list[str] = []
        self.notes: list[str] = []
        self.receipts_counted = 0

    def check_list(self, listed: CommitmentList) -> None:
        """The list must have the bundle's commitments and terms. Check it before the receipts."""
        which = "the list of commitments"
        if not self._is_trusted(which, listed):
            return
        if (listed.round, listed.digest) != (self._bundle.round.id, self._bundle.commitments_digest):
            self.violations.append(f"{which} is for another round, or has other commitments")
        elif listed.terms and listed.removed != self._bundle.removed:
            self.violations.append(f"{which} differs from the bundle on which entries were withdrawn, or why")
        elif listed.terms is None:
            self.notes.append(f"The list of commitments has no terms, so it does not bind {_UNBOUND}.")
        else:
            self._is_bound_by_list = True
            self._check_terms(which, listed.terms)

    def check_receipts(self, receipts: Sequence[Receipt]) -> None:
        """Each entry must be as its latest receipt says."""
        round_ = self._bundle.round
        signed = [one for one in receipts if self._is_trusted(_named(one), one)]
        here = [one for one in signed if one.region == round_.region and one.round in (None, round_.id)]
        for receipt in signed:
            if receipt.round == round_.id or not here:
                self._check_round(receipt)
        listed = {one.commitment for kind in KINDS for one in self._bundle.openings.of(kind).values()}
        latest = latest_entries(here, time_of(round_.opened_at or round_.opens_at), listed)
        for (kind, id_), entry in latest.items():
            self.violations += self._entry_violations(kind, id_, entry)
        deciding = {entry.receipt.signature for entry in latest.values() if not self._is_removed(entry)}
        self.receipts_counted = sum(one.signature in deciding for one in here)
        if elsewhere := len(signed) - len(here):
            self.notes.append(f"Receipts for other rounds or regions, passed over: {elsewhere:,}.")
        last_words = {entry.receipt.signature for entry in latest.values()}
        if idle := sum(one.signature not in last_words for one in here):
            self.notes.append(f"Receipts that were replaced, or stand only for later rounds: {idle:,}.")
        self.notes += self._unproved(here, latest)

    def _is_trusted(self, which: str, signed: Receipt | CommitmentList) -> bool:
        if not signed.is_signed():
            self.violations.append(f"{which} does not match its signature")
        elif signed.public_key not in self._public_keys:
            key = printable(signed.public_key)
            self.violations.append(f"{which} is signed by another key, {key}; if you trust it, pin both")
        else:
            return True
        return False

    def _check_round(self, receipt: Receipt) -> None:
        round_, which = self._bundle.round, _named(receipt)
        if (receipt.region, receipt.round) != (round_.region, round_.id):
            self.violations.append(f"{which} is for another round or region")
            return
        if time_of(receipt.accepted_at) > min(time_of(round_.closes_at), time_of(round_.closed_at)):
            self.violations.append(f"{which} is later than the close that the bundle states")
        self._check_terms(which, receipt.terms or {})

    def _check_terms(self, which: str, held: Terms) -> None:
        self.violations += (f"by {which}, {one}" for one in differences(held, self._terms, "the bundle"))

    def _entry_violations(self, kind: KindName, id_: str, latest: Latest) -> Iterator[str]:
        receipt, counted, row = (
            latest.receipt,
            self._bundle.openings.of(kind).get(id_),
            self._rows[kind].get(id_, {}),
        )
        subject, which = f"{KINDS[kind].subject} '{printable(id_)}'", _named(receipt)
        noun = KINDS[kind].noun
        if latest.commitment is None:
            # To withdraw a standing entry leaves alone one that was made in the round, or by a new owner.
            is_own = row.get(KINDS[kind].owner) == receipt.participant
            if counted and (receipt.round or (counted.standing and is_own)):
                yield f"the {noun} of {subject} was counted, though {which} withdraws it"
        elif self._is_removed(latest) and counted is None:
            cause = self._bundle.removed[latest.commitment]
            self.notes.append(f"The {noun} of {subject} in {which} {removal_text(cause)}.")
        elif counted is None or counted.commitment != latest.commitment:
            yield f"the {noun} of {subject} in {which} was not counted" + (": another was" if counted else "")
        elif receipt.facts is not None:
            for bound_kind, bound_id in self._rows_bound(kind, id_, receipt.facts):
                if receipt.facts.get(bound_id) != self._facts_digest(bound_kind, bound_id):
                    subject = f"{KINDS[bound_kind].subject} '{printable(bound_id)}'"
                    yield f"the facts of {subject} are not those that {which} binds"

    def _rows_bound(self, kind: KindName, id_: str, facts: Collection[str]) -> list[tuple[KindName, str]]:
        """A receipt for packages binds the facts of the sites that they name."""
        if kind != "packages":
            return [(kind, id_)]
        return [("bid", site) for site in facts if site in self._rows["bid"]]

    def _is_removed(self, latest: Latest) -> bool:
        return latest.commitment in self._bundle.removed

    def _facts_digest(self, kind: KindName, id_: str) -> str:
        row = self._rows[kind].get(id_, {})
        if kind == "bid" and row.get("channels") is not None:
            row = {**row, "channels": [*row["channels"], *self._bundle.unoffered.sites.get(id_, ())]}
        return facts_digest(row)

    def _unproved(self, receipts: list[Receipt], latest: dict[tuple[KindName, str], Latest]) -> Iterator[str]:
        holders = {receipt.participant for receipt in receipts}
        unmet = [
            f"{KINDS[kind].subject} '{printable(id_)}'"
            for kind, rows in self._rows.items()
            for id_, row in rows.items()
            if id_ in self._bundle.openings.of(kind)
            and row[KINDS[kind].owner] in holders
            and not ((kind, id_) in latest and latest[kind, id_].commitment)
        ]
        if unmet:
            others = f" and {len(unmet) - 1:,} more" if unmet[1:] else ""
            yield f"No receipt was given for the same participant's {unmet[0]}{others}, which counted."
        if receipts and not (self._is_bound_by_list or any(receipt.terms for receipt in receipts)):
            yield (
                f"These receipts do not bind {_UNBOUND}: they are standing ones, or have no terms. "
                "The round's list of commitments does."
            )

    @cached_property
    def _rows(self) -> dict[KindName, dict[str, dict[str, Any]]]:
        market = self._bundle.market
        return {
            "bid": {row["id"]: row for row in market.get("sites", ())},
            "ask": {row["id"]: row for row in market.get("channels", ())},
            "packages": {buyer: {"buyer": buyer} for buyer in self._bundle.openings.packages},
        }

    @cached_property
    def _terms(self) -> Terms:
        market, mechanism = self._bundle.market, self._bundle.mechanism
        facts = self._bundle.round.model_dump() | {
            "currency": market["currency"],
            "mechanism": mechanism.name,
            "mechanism_version": mechanism.version,
            "mechanism_options": mechanism.options,
        }
        offered = {id_: facts_digest(row) for id_, row in self._rows["ask"].items()}
        channels = self._bundle.unoffered.channels | offered
        return opening_terms(facts, market, channels, self._bundle.round_rules_version) | closing_terms(facts)


def _named(receipt: Receipt) -> str:
    return f"the receipt of {printable(receipt.accepted_at)}"
