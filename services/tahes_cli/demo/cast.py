"""The demo's operator and participants, who act out markets through the client."""

import json
from datetime import timedelta
from typing import cast

from tahes import Market, Outcome
from tahes.proof.verification import verify_bundle
from tahes_api.client import Client, Receipt, Round
from tahes_cli.output.terminal import CommandError
from tahes_cli.remote.submission import enter_all

_BIDDING = timedelta(hours=2)
_TERM = timedelta(days=1)


class Cast:
    def __init__(self, operator: Client) -> None:
        self.operator = operator
        self.keys: dict[str, str] = {}

    def participant(self, id_: str) -> Client:
        """Added when it is first named."""
        if id_ not in self.keys:
            self.keys[id_] = self.operator.add_participant(id_).api_key
        return self.operator.with_key(self.keys[id_])

    def set_up(self, region: str, market: Market, mechanism: str) -> None:
        for owner in {site.buyer for site in market.sites} | {one.seller for one in market.channels}:
            self.participant(owner)
        self.operator.put_region(
            region,
            currency=market.currency,
            mechanism=mechanism,
            propagation=market.propagation,
            conflict_graphs=market.conflict_graphs,
            exclusions=market.exclusions,
            timezone="America/Chicago",
        )
        self.operator.import_catalog(
            region,
            sites={site.id: site for site in market.sites},
            channels={channel.id: channel for channel in market.channels},
        )

    def open(self, region: str, day: int) -> Round:
        """A round that leases the spectrum for one day. Different days do not collide."""
        starts = _BIDDING + day * _TERM
        return self.operator.open_round(
            region, _BIDDING, lease_starts_at=starts, lease_ends_at=starts + _TERM - timedelta(minutes=5)
        )

    def bid_in(self, round_: Round, market: Market) -> list[Receipt]:
        return enter_all(market, lambda owner: self.participant(owner).in_round(round_.id))

    def clear(self, round_: Round) -> Outcome:
        self.operator.close_round(round_.id)
        return cast(Outcome, self.operator.wait_for_result(round_.id))

    def verify(self, round_: Round, receipts: list[Receipt]) -> None:
        bundle = json.loads(self.operator.audit_bundle(round_.id))
        if violations := verify_bundle(bundle, receipts=receipts).faults:
            raise CommandError(f"The audit bundle does not verify: {violations[0]}.")
