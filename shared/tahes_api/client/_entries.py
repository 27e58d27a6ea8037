"""Bids, asks and packages, in a round or standing. Each carries a sequence, and each receipt is checked."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tahes.proof.commitments import Scope
from tahes.proof.kinds import KINDS, KindName
from tahes.proof.receipts import Receipt
from tahes_api.client._address import path_of
from tahes_api.client._amounts import Amount, Entered, amount_text, bids_text, next_sequence
from tahes_api.client._base import ModelT, document
from tahes_api.client._errors import NotFoundError, ProofError, RefusedError, UncertainError
from tahes_api.client._proof import ProofCalls, commits_to
from tahes_api.models.base import Page
from tahes_api.models.entries import Entry, PackagesEntry, Trial, Withdrawals
from tahes_api.models.packages import (
    PackageOffer,
    PackagePlan,
    PackagePlans,
    PackagePreview,
    PackagePreviews,
    PackageTrial,
)

Bids = Mapping[str, Amount]
GivenPackage = Mapping[str, Any] | PackagePlan


class EntryCalls(ProofCalls):
    def in_round(self, round_id: str) -> "Desk":
        """Where you bid and ask in one round."""
        return Desk(self, Scope("round", round_id))

    def standing(self, region: str) -> "Desk":
        """Where you keep bids and asks for each new round. The operator sees them in each round's audit."""
        return Desk(self, Scope("region", region))

    def _send_entries(self, reply: type[ModelT], method: str, path: str, body: dict[str, Any]) -> ModelT:
        if not self._trusted_keys:
            # First, so that a failure here cannot cost a receipt.
            self._learn_signing_keys()
        try:
            if method == "DELETE":
                return self._call(reply, method, path, query=body)
            return self._call(reply, method, path, body)
        except RefusedError as error:
            # A repeat of what counted gets its receipt, but not from a key that has since stopped working.
            if error.after_lost_reply and error.status == 401:
                raise UncertainError(f"a reply was lost, so the request may count; then: {error}") from None
            raise

    def _check(
        self, receipt: Receipt, body: dict[str, Any], scope: Scope, kind: KindName, entered: Entered
    ) -> None:
        self.check_signature(receipt)
        if (receipt.kind, receipt.sequence) != (kind, body["sequence"]) or not commits_to(
            receipt, scope, entered
        ):
            raise ProofError("the receipt is not for what was sent", receipt)


class Desk:
    """A participant's bids, asks and packages in one round, or its standing ones in one region.

    Each call replaces what was there. Give a `sequence` only if you keep your own rising numbers.
    """

    def __init__(self, client: EntryCalls, scope: Scope) -> None:
        self._client, self._scope = client, scope

    def bid(self, site: str, bids: Bids, *, sequence: int | None = None) -> Receipt:
        """`bids` is by channel, and "*" stands for all the others."""
        amounts = bids_text(bids, "bids")
        return self._enter("PUT", "bid", site, {"bids": amounts}, {site: amounts}, sequence)

    def bid_many(self, sites: Mapping[str, Bids], *, sequence: int | None = None) -> Receipt:
        """Bids by site: all or none."""
        entered = {site: bids_text(bids, "sites", site) for site, bids in sites.items()}
        return self._enter("POST", "bid", None, {"sites": entered}, entered, sequence)

    def try_bids(self, sites: Mapping[str, Bids], *, sequence: int | None = None) -> Trial:
        """Raise whatever `bid_many` would raise now, and place nothing."""
        entered = {site: bids_text(bids, "sites", site) for site, bids in sites.items()}
        body = {"sites": entered, "sequence": next_sequence() if sequence is None else sequence}
        return self._client._call(Trial, "POST", self._start() + "bid-trials", body)

    def ask(self, channel: str, ask: Amount, *, sequence: int | None = None) -> Receipt:
        """Offer a channel for at least this amount."""
        amount = amount_text(ask, "ask")
        return self._enter("PUT", "ask", channel, {"ask": amount}, {channel: amount}, sequence)

    def bid_packages(
        self, packages: Iterable[GivenPackage], *, budget: Amount | None = None, sequence: int | None = None
    ) -> Receipt:
        """Bid for blocks of frequencies, all or nothing. This replaces all your packages and your budget.

        Each has an `id`, `sites`, `bandwidth_mhz` and an `amount`, and may have `channels`.
        """
        content, client = _packages_text(packages, budget), self._client
        numbered = {**content, "sequence": next_sequence() if sequence is None else sequence}
        receipt = client._send_entries(Receipt, "PUT", self._start() + "packages", numbered)
        client._check(receipt, numbered, self._scope, "packages", {receipt.participant: content})
        return receipt

    def try_packages(
        self, packages: Iterable[GivenPackage], *, budget: Amount | None = None, sequence: int | None = None
    ) -> PackageTrial:
        """Raise whatever `bid_packages` would raise now, and store nothing."""
        body = {
            **_packages_text(packages, budget),
            "sequence": next_sequence() if sequence is None else sequence,
        }
        return self._client._call(PackageTrial, "POST", self._start() + "package-trials", body)

    def preview_packages(self, packages: Iterable[GivenPackage]) -> list[PackagePreview]:
        """The blocks that each package could get, and why if none. No amount is needed, or sent."""
        plans = [{name: value for name, value in dict(one).items() if name != "amount"} for one in packages]
        path = self._start().removesuffix("standing-") + "package-previews"
        return self._client._call(
            PackagePreviews, "POST", path, document(PackagePlans, packages=plans)
        ).packages

    def withdraw_packages(self, *, sequence: int | None = None) -> Receipt:
        """Take all your packages out of the auction."""
        client, numbered = self._client, {"sequence": next_sequence() if sequence is None else sequence}
        receipt = client._send_entries(Receipt, "DELETE", self._start() + "packages", numbered)
        client._check(receipt, numbered, self._scope, "packages", {receipt.participant: None})
        return receipt

    def packages(self) -> PackagesEntry | None:
        """What is stored of your packages, without their amounts. None if you have none here."""
        try:
            return self._client._call(PackagesEntry, "GET", self._start() + "packages")
        except NotFoundError:
            # This raises in turn if it is the round or the region that is not there.
            self._client._call(Page[Entry], "GET", self._path("ask"), query={"limit": 1})
            return None

    def withdraw_bid(self, site: str, *, sequence: int | None = None) -> Receipt:
        """Take the site out of the auction."""
        return self._enter("DELETE", "bid", site, {}, {site: None}, sequence)

    def withdraw_ask(self, channel: str, *, sequence: int | None = None) -> Receipt:
        """Take the channel out of the auction."""
        return self._enter("DELETE", "ask", channel, {}, {channel: None}, sequence)

    def withdraw_all(self, *, sequence: int | None = None) -> list[Receipt]:
        """Withdraw every entry of yours here, all or none. Each kind gets its own receipt."""
        client, numbered = self._client, {"sequence": next_sequence() if sequence is None else sequence}
        reply = client._send_entries(Withdrawals, "DELETE", self._start() + "entries", numbered)
        receipts = [*reply.receipts, *filter(None, [reply.packages_receipt])]
        for receipt in receipts:
            client._check(receipt, numbered, self._scope, receipt.kind, dict.fromkeys(receipt.commitments))
        return receipts

    def bids(self) -> Iterator[Entry]:
        """Your bids in force. Their amounts are sealed, even from you."""
        return self._client._list(Page[Entry], self._path("bid"))

    def asks(self) -> Iterator[Entry]:
        """Your asks in force, without their amounts."""
        return self._client._list(Page[Entry], self._path("ask"))

    def bid_of(self, site: str) -> Entry:
        """One site's bid in force, without its amounts."""
        return self._client._call(Entry, "GET", self._path("bid", site))

    def ask_of(self, channel: str) -> Entry:
        """One channel's ask in force, without its amount."""
        return self._client._call(Entry, "GET", self._path("ask", channel))

    def _start(self) -> str:
        start = "/v1/rounds/{}/" if self._scope.name == "round" else "/v1/regions/{}/standing-"
        return path_of(start, self._scope.id)

    def _path(self, kind: KindName, id_: str | None = None) -> str:
        return f"{self._start()}{kind}s" + ("" if id_ is None else path_of("/{}", id_))

    def _enter(
        self,
        method: str,
        kind: KindName,
        id_: str | None,
        body: dict[str, Any],
        entered: Entered,
        sequence: int | None,
    ) -> Receipt:
        numbered = {**body, "sequence": next_sequence() if sequence is None else sequence}
        receipt = self._client._send_entries(Receipt, method, self._path(kind, id_), numbered)
        self._client._check(receipt, numbered, self._scope, kind, entered)
        return receipt


def _packages_text(packages: Iterable[GivenPackage], budget: Amount | None) -> dict[str, Any]:
    """Checked as the service would check its form, with each amount as text."""
    rows = [dict(package) for package in packages]
    for index, row in enumerate(rows):
        if "amount" in row:
            row["amount"] = amount_text(row["amount"], "packages", index, "amount")
    offer = document(
        PackageOffer, packages=rows, budget=None if budget is None else amount_text(budget, "budget")
    )
    content: dict[str, Any] = KINDS["packages"].spelled(offer.content(), amount_text)
    return content
