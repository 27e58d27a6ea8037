"""Bids and asks on their way in. An entry is one site's bids, or one channel's ask."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from tahes.limits import MAX_CHANNELS
from tahes.market.fields import Document
from tahes.market.money import Amount, AmountsById
from tahes_api.models.base import Reply

MAX_SEQUENCE = 2**63 - 1
MAX_BATCH_SITES = 20_000
MAX_BATCH_AMOUNTS = 1_000_000

SequenceNumber = Annotated[int, Field(strict=True, ge=0, le=MAX_SEQUENCE)]


def _few_enough(limit: int, what: str) -> BeforeValidator:
    """pydantic's own `max_length` would first read every item."""

    def check(given: Any) -> Any:
        if isinstance(given, dict) and len(given) > limit:
            raise ValueError(f"there can be at most {limit:,} {what}")
        return given

    return BeforeValidator(check)


_BatchRow = Annotated[AmountsById, _few_enough(MAX_CHANNELS + 1, "bids for a site")]


class Sequenced(Document):
    sequence: SequenceNumber | None = Field(
        None, description="A rising number. A repeat gets the same receipt, and an older one gets 409."
    )


class Bid(Sequenced):
    bids: AmountsById = Field(repr=False, description='By channel; "*" stands for all the others.')


class BidBatch(Sequenced):
    sites: Annotated[
        dict[str, _BatchRow],
        Field(repr=False, min_length=1, max_length=MAX_BATCH_SITES, fail_fast=True),
        _few_enough(MAX_BATCH_SITES, "sites in a batch"),
    ]


class Ask(Sequenced):
    ask: Amount = Field(repr=False)


class Entry(Reply):
    """What is stored for a site or a channel. Its amounts are sealed, even from their sender."""

    id: str
    commitment: str
    accepted_at: datetime
    sequence: int | None = Field(description="The highest that has been accepted.")
    standing: bool
