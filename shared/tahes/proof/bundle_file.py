"""The shape of an audit bundle, as `bundle.BundleWriter` writes it."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from tahes.market.fields import Document
from tahes.market.round_rules import FIRST_ROUND_RULES
from tahes.proof.kinds import KindName


class BundleRound(Document):
    # In the digest, a second line could stand in for a commitment that was dropped.
    id: str = Field(pattern=r"^[^\n]+$")
    region: str
    opens_at: str
    # When it took in the standing entries. A round that opened under format 1 has none.
    opened_at: str | None = None
    closes_at: str
    closed_at: str
    lease_starts_at: str | None
    lease_ends_at: str | None
    buyer_fee_percent: str | None = None
    seller_fee_percent: str | None = None
    disclose_parties: bool = Field(default=False, strict=True)
    lease_terms_digest: str | None = None


class BundleMechanism(Document):
    name: str
    version: int = Field(strict=True, ge=1, le=10**6)
    options: dict[str, str]


class BundleOpening(Document):
    commitment: str
    salt: str = Field(pattern="^([0-9a-f]{2}){16}$")
    standing: bool = Field(strict=True)


class _SentPackage(Document):
    id: str
    sites: list[str]
    bandwidth_mhz: int | float
    channels: list[str] | None
    amount: str = Field(strict=True)


class _SentPackages(Document):
    packages: list[_SentPackage]
    budget: str | None = Field(strict=True)


class PackagesOpening(BundleOpening):
    """It holds the entry as it was sent, since the market has only what could take part."""

    content: _SentPackages


class BundleOpenings(Document):
    bids: dict[str, BundleOpening]
    asks: dict[str, BundleOpening]
    packages: dict[str, PackagesOpening] = Field(default_factory=dict)

    def of(self, kind: KindName) -> Mapping[str, BundleOpening]:
        """By site, channel or buyer."""
        openings: Mapping[str, BundleOpening] = getattr(self, f"{kind.removesuffix('s')}s")
        return openings

    def sent_packages(self) -> dict[str, Any]:
        """By buyer, the content of its entry."""
        return {buyer: opening.content.model_dump() for buyer, opening in self.packages.items()}


class BundleUnoffered(Document):
    """What receipts bind but the market leaves out, because nobody offered those channels."""

    # By channel, the digest of its facts.
    channels: dict[str, str] = Field(default_factory=dict)
    # By site, the channels that were taken off its list.
    sites: dict[str, list[str]] = Field(default_factory=dict)


class Bundle(Document):
    """The market and the outcome stay as they were written, because their digests are signed."""

    format: int
    round: BundleRound
    mechanism: BundleMechanism
    # Format 1 has none.
    round_rules_version: int = Field(default=FIRST_ROUND_RULES, strict=True, ge=1, le=10**6)
    commitments_digest: str
    geography_digest: str
    outcome_digest: str
    unoffered: BundleUnoffered = Field(default_factory=BundleUnoffered)
    # By commitment, why the services withdrew an entry on its owner's behalf.
    removed: dict[str, str] = Field(default_factory=dict)
    public_key: str
    signature: str
    market: dict[str, Any]
    absent_bids: dict[str, dict[str, str]]
    openings: BundleOpenings
    outcome: dict[str, Any]
