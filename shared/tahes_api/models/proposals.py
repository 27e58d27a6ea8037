"""Participants' proposals for their own sites and channels, and the operator's trust in a participant."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, StrictBool, StrictInt

from tahes.market.fields import Document, Id, Number
from tahes.market.propagation import Height
from tahes_api.models.base import ProblemDetail, Reason, Reply, few_enough
from tahes_api.models.previews import Preview, RowChange
from tahes_api.models.regions import ChannelReplacement, ExpectedPreview, SiteReplacement

MAX_PROPOSED_ROWS = 1_000

ProposalState = Literal["waiting", "approved", "refused", "withdrawn"]


class ProposedSite(SiteReplacement):
    """A site's facts. Its buyer is the caller, and may be left out."""

    buyer: Id | None = None  # type: ignore[assignment]


class ProposedChannel(ChannelReplacement):
    """A channel's facts, without a price. Its seller is the caller, and may be left out."""

    seller: Id | None = None  # type: ignore[assignment]


class NewProposal(Document):
    """Your own sites and channels by id. Each replaces the one of that id, and null retires it."""

    sites: Annotated[dict[Id, ProposedSite | None], few_enough(MAX_PROPOSED_ROWS, "sites in a proposal")] = (
        Field({}, max_length=MAX_PROPOSED_ROWS)
    )
    channels: Annotated[
        dict[Id, ProposedChannel | None], few_enough(MAX_PROPOSED_ROWS, "channels in a proposal")
    ] = Field({}, max_length=MAX_PROPOSED_ROWS)
    keep_absent: StrictBool = Field(False, description="A field that no row gives keeps its stored values.")
    note: Reason | None = Field(None, description="For the operator.")


class ProposalSummary(Reply):
    id: str
    region: str
    participant: str
    state: ProposalState
    created_at: datetime
    site_count: int
    channel_count: int
    note: str | None = None
    waits_because: str | None = Field(None, description="Why a trusted participant's proposal had to wait.")
    decided_at: datetime | None = None
    by_trust: bool = Field(False, description="It was approved at once, with no operator.")
    reason: str | None = Field(None, description="Why it was refused.")
    first_round_opens_at: datetime | None = Field(
        None,
        description="When the schedule was to open the first round after approval. With no schedule it is "
        "null, and the changes count from the next round that the operator opens.",
    )


class Proposal(ProposalSummary):
    rows: list[RowChange] = Field(description="As they were proposed, against the region as it then was.")


class ProposalTrial(Reply):
    preview: Preview
    warnings: list[str]
    is_trusted: bool = Field(description="Whether it would be approved at once.")
    waits_because: str | None = None


class ProposalReview(Reply):
    """What approving would do to the region as it is now."""

    preview: Preview | None = Field(description="Null if there are problems.")
    problems: list[ProblemDetail] = Field([], description="Why it cannot be approved.")
    warnings: list[str] = Field([])
    open_rounds: list[str] = Field([], description="They keep what they fixed.")


class Approval(Document):
    expected_preview: ExpectedPreview = None


class Refusal(Document):
    reason: Reason = Field(description="The participant is told it.")


class TrustLimits(Document):
    """A new site beyond any of these waits for the operator."""

    max_eirp_dbm: Annotated[Number, Field(ge=-100, le=120)]
    max_height_m: Height
    max_sites: Annotated[StrictInt, Field(ge=1, le=100_000, description="Its sites in the region, in all.")]


class Trust(Reply):
    region: str
    participant: str
    max_eirp_dbm: float
    max_height_m: float
    max_sites: int
