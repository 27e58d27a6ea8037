"""Proposing your own sites and channels, and the operator's decisions."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from tahes.market.geography import ChannelFacts, SiteFacts
from tahes_api.client._address import path_of
from tahes_api.client._base import Calls, document
from tahes_api.client._regions import Fields
from tahes_api.models.base import Page
from tahes_api.models.later_fields import request_fields
from tahes_api.models.proposals import (
    Approval,
    NewProposal,
    Proposal,
    ProposalReview,
    ProposalState,
    ProposalSummary,
    ProposalTrial,
    Refusal,
    Trust,
    TrustLimits,
)

# By id. None retires a row.
ProposedSites = Mapping[str, SiteFacts | Fields | None]
ProposedChannels = Mapping[str, ChannelFacts | Fields | None]

_ALL, _TRUSTED = "/v1/regions/{}/proposals", "/v1/regions/{}/trusted"
_ONE = _ALL + "/{}"


class ProposalCalls(Calls):
    def propose(
        self,
        region: str,
        *,
        sites: ProposedSites | None = None,
        channels: ProposedChannels | None = None,
        keep_absent: bool = False,
        note: str | None = None,
    ) -> Proposal:
        """Ask to add, replace or, with None, retire your own sites and channels. The owner may be left out.

        It waits for the operator, unless you are trusted. `keep_absent` keeps the fields that no row gives.
        """
        body = _body(sites, channels, keep_absent, note)
        return self._call(Proposal, "POST", path_of(_ALL, region), body, can_repeat=False)

    def try_proposal(
        self,
        region: str,
        *,
        sites: ProposedSites | None = None,
        channels: ProposedChannels | None = None,
        keep_absent: bool = False,
    ) -> ProposalTrial:
        """What `propose` would change, and whether it would be approved at once. Nothing is stored."""
        path = path_of("/v1/regions/{}/proposal-trials", region)
        return self._call(ProposalTrial, "POST", path, _body(sites, channels, keep_absent, None))

    def proposals(
        self, region: str | None = None, *, state: ProposalState | None = None
    ) -> Iterator[ProposalSummary]:
        """Newest first. A participant gets only its own."""
        path = "/v1/proposals" if region is None else path_of(_ALL, region)
        return self._list(Page[ProposalSummary], path, {"state": state})

    def proposal(self, region: str, proposal_id: str) -> Proposal:
        """One proposal, with its rows."""
        return self._call(Proposal, "GET", path_of(_ONE, region, proposal_id))

    def withdraw_proposal(self, region: str, proposal_id: str) -> None:
        """Take back a proposal of yours that still waits."""
        self._send("DELETE", path_of(_ONE, region, proposal_id))

    def review_proposal(self, region: str, proposal_id: str) -> ProposalReview:
        """For the operator: what approving would change now, or why it cannot be approved."""
        return self._call(ProposalReview, "GET", path_of(_ONE + "/review", region, proposal_id))

    def approve_proposal(
        self, region: str, proposal_id: str, *, expected_preview: str | None = None
    ) -> Proposal:
        """Make its changes. With a review's `preview.digest`, only if they are still the same."""
        body = document(Approval, expected_preview=expected_preview)
        return self._call(Proposal, "POST", path_of(_ONE + "/approve", region, proposal_id), body)

    def refuse_proposal(self, region: str, proposal_id: str, reason: str) -> Proposal:
        """The participant is told the reason."""
        path = path_of(_ONE + "/refuse", region, proposal_id)
        return self._call(Proposal, "POST", path, document(Refusal, reason=reason))

    def trust(
        self, region: str, participant: str, *, max_eirp_dbm: float, max_height_m: float, max_sites: int
    ) -> Trust:
        """Approve this participant's new sites at once, within these limits."""
        body = document(
            TrustLimits, max_eirp_dbm=max_eirp_dbm, max_height_m=max_height_m, max_sites=max_sites
        )
        return self._call(Trust, "PUT", path_of(_TRUSTED + "/{}", region, participant), body)

    def stop_trusting(self, region: str, participant: str) -> None:
        """Its later proposals wait. Its sites stay."""
        self._send("DELETE", path_of(_TRUSTED + "/{}", region, participant))

    def trusted(self, region: str) -> Iterator[Trust]:
        """The trusted participants, with their limits. A participant gets only itself."""
        return self._list(Page[Trust], path_of(_TRUSTED, region))


def _body(
    sites: ProposedSites | None, channels: ProposedChannels | None, keep_absent: bool, note: str | None
) -> dict[str, Any]:
    body: dict[str, Any] = {"keep_absent": keep_absent, "note": note}
    for table, model, rows in (("sites", SiteFacts, sites), ("channels", ChannelFacts, channels)):
        given = {
            id_: request_fields(model, row, only_given=True) if isinstance(row, BaseModel) else row
            for id_, row in (rows or {}).items()
        }
        checked = getattr(document(NewProposal, **{table: given}), table)
        body[table] = {
            id_: row and request_fields(model, row, only_given=True) for id_, row in checked.items()
        }
    return body
