"""Takes proposals, and approves them through the same checks as the operator's own edits."""

import secrets
from contextlib import suppress

from tahes.errors import InputError, Problem
from tahes_api.models.base import ProblemDetail
from tahes_api.models.previews import Preview
from tahes_api.models.proposals import NewProposal, Proposal, ProposalReview, ProposalTrial
from tahes_intake.catalog_checks import warnings_about
from tahes_intake.catalog_editor import CatalogEditor, Plan
from tahes_intake.catalog_import import copied_sites
from tahes_intake.previews import TableEdit, copies_warning, preview_of, require_as_previewed
from tahes_intake.proposals.rows import Rows, proposed_rows, rows_to_approve
from tahes_intake.proposals.trust import reason_to_wait
from tahes_platform.http.service import Service
from tahes_platform.store.base.errors import ConflictError, SuspendedError
from tahes_platform.store.base.times import to_micros
from tahes_platform.store.regions.catalogs import Catalog, Json
from tahes_platform.store.regions.regions import StoredRegion

_IN_NO_GRAPH = (
    "A new site conflicts with nobody on a channel with a conflict graph, until the graph names it."
)


class ProposalDesk:
    def __init__(self, service: Service) -> None:
        self._service, self._store, self._editor = service, service.store, service.part(CatalogEditor)

    async def trial(self, region_id: str, participant: str, given: NewProposal) -> ProposalTrial:
        """Looks at no other participant's site, so its answer can tell nothing of one."""
        if (found := await self._store.participants.get(participant)).suspended_at:
            raise SuspendedError(found.suspension_reason)
        region = await self._store.regions.get_in_use(region_id)
        rows = await proposed_rows(self._store, region_id, participant, given)
        plan, preview = await self._planned(region, rows, given.keep_absent, alone=True)
        is_trusted, cause = await self._judged(region, participant, preview)
        warnings = warnings_about(plan.geography)
        return ProposalTrial(preview=preview, warnings=warnings, is_trusted=is_trusted, waits_because=cause)

    async def submit(self, region: str, participant: str, given: NewProposal) -> Proposal:
        trial = await self.trial(region, participant, given)
        if not (rows := trial.preview.rows):
            raise InputError(Problem("", "this would change nothing"))
        id_, site_count = secrets.token_hex(8), sum(row.table == "sites" for row in rows)
        record: Json = {"id": id_, "region": region, "participant": participant, "note": given.note}
        record |= {"site_count": site_count, "channel_count": len(rows) - site_count}
        await self._store.proposals.add(
            record | {"waits_because": trial.waits_because}, rows, trial.is_trusted
        )
        if trial.is_trusted:
            # If the region or the trust has changed meanwhile, it waits like any other.
            with suppress(InputError, ConflictError):
                return await self.approve(region, id_, by_trust=True)
        return await self._store.proposals.get(region, id_)

    async def review(self, region_id: str, id_: str) -> ProposalReview:
        proposal = await self._waiting(region_id, id_)
        region = await self._store.regions.get_in_use(region_id)
        try:
            plan, preview = await self._planned(region, await rows_to_approve(self._store, proposal))
        except InputError as error:
            problems = [ProblemDetail(place=one.place, cause=one.cause) for one in error.problems[:200]]
            return ProposalReview(preview=None, problems=problems)
        warnings = warnings_about(plan.geography)
        if copies := await copied_sites(self._service, region, plan):
            warnings.append(copies_warning(copies))
        if preview.sites.added and any(one.conflict_graph for one in plan.geography.channels.values()):
            warnings.append(_IN_NO_GRAPH)
        open_ids = await self._store.rounds.open_ids([region_id])
        return ProposalReview(preview=preview, warnings=warnings, open_rounds=open_ids)

    async def approve(
        self, region_id: str, id_: str, expected_preview: str | None = None, *, by_trust: bool = False
    ) -> Proposal:
        """The region changes and the proposal is approved in one step. Approving it again changes nothing."""

        async def plan_for(region: StoredRegion) -> Plan:
            proposal = await self._waiting(region_id, id_)
            plan, preview = await self._planned(region, await rows_to_approve(self._store, proposal))
            require_as_previewed(preview, expected_preview)
            if by_trust and not (await self._judged(region, proposal.participant, preview))[0]:
                raise InputError(Problem("", "this is no longer within the limits of trust"))
            decision: Json = {"state": "approved", "by_trust": by_trust}
            if region.summary.next_opens_at and not region.summary.paused:
                decision["first_round_opens_at"] = str(to_micros(region.summary.next_opens_at))
            return plan._replace(proposal={"id": id_, "decision": decision})

        try:
            await self._editor.apply(region_id, plan_for)
        except ConflictError:
            if (await self._store.proposals.get(region_id, id_)).state != "approved":
                raise
        return await self._store.proposals.get(region_id, id_)

    async def _waiting(self, region: str, id_: str) -> Proposal:
        proposal = await self._store.proposals.get(region, id_)
        if proposal.state != "waiting":
            raise decided(proposal)
        return proposal

    async def _planned(
        self, region: StoredRegion, rows: Rows, keep_absent: bool = False, alone: bool = False
    ) -> tuple[Plan, Preview]:
        new, retired = rows
        plan = await self._editor.plan(
            region, new["sites"], new["channels"], keep_absent=keep_absent, alone=alone
        )
        sites = TableEdit(plan.sites, plan.old_sites, retired["sites"])
        return plan, preview_of(sites, TableEdit(plan.channels, plan.old_channels, retired["channels"]))

    async def _judged(
        self, region: StoredRegion, participant: str, preview: Preview
    ) -> tuple[bool, str | None]:
        """Whether it is approved at once, and if a trusted participant's is not, why."""
        if not (trust := await self._store.proposals.trust_of(region.summary.id, participant)):
            return False, None
        owned = await self._store.catalogs.owned(Catalog(region.summary.id), participant)
        cause = reason_to_wait(preview.rows, trust, len(owned), await self._editor.channels_of(region))
        return cause is None, cause


def decided(proposal: Proposal) -> ConflictError:
    return ConflictError("proposal_decided", f"The proposal has already been {proposal.state}.")
