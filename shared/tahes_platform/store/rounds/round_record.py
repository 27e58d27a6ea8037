"""A round as Redis holds it: a hash of text fields."""

import hashlib
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import orjson

from tahes.errors import printable
from tahes.market.round_rules import FIRST_ROUND_RULES
from tahes_api.models.rounds import Round
from tahes_platform.store.base.errors import NotFoundError
from tahes_platform.store.base.times import from_micros, rfc3339
from tahes_platform.store.regions.catalogs import Catalog

is_round_id = re.compile(r"[a-z0-9_-]{1,100}").fullmatch


@dataclass(frozen=True)
class StoredRound:
    public: Round
    catalog: Catalog
    # Rises each time that the round starts from grouping.
    run: int
    close_order: int
    footprint: str | None
    # The round rules when it opened. An upgrade before it clears can bring later ones.
    least_rules_version: int
    # When it took in the standing entries, which for a scheduled round is after `opens_at`. Not in format 1.
    opened_at: datetime | None

    def facts(self) -> dict[str, Any]:
        """What receipts and bundles say of the round is taken from these."""
        return {
            **self.public.model_dump(mode="json"),
            "opened_at": self.opened_at and rfc3339(self.opened_at),
        }


def new_round_id(region: str, closes_at: datetime, request: str | None = None) -> str:
    """The same `request` gives the same id, so that a repeat opens no second round."""
    ending = secrets.token_hex(4) if request is None else hashlib.sha256(request.encode()).hexdigest()[:8]
    return f"{region}-{closes_at:%Y%m%d-%H%M}-{ending}"


def region_of(round_id: str) -> str:
    return round_id.rsplit("-", 3)[0]


def stored_round(fields: Mapping[str, str]) -> StoredRound:
    public: dict[str, Any] = {
        name: from_micros(value) if name.endswith("_at") else value for name, value in fields.items()
    }
    # Some servers write an empty table as a list.
    public["mechanism_options"] = orjson.loads(fields["mechanism_options"]) or {}
    return StoredRound(
        public=Round.model_validate(public),
        catalog=Catalog(fields["region"], int(fields["snapshot"])),
        run=int(fields.get("run", 0)),
        close_order=int(fields.get("close_order", 0)),
        footprint=fields.get("footprint"),
        least_rules_version=int(fields.get("least_rules_version", FIRST_ROUND_RULES)),
        opened_at=public.get("opened_at"),
    )


def no_round(id_: str) -> NotFoundError:
    return NotFoundError(f"There is no round '{printable(id_)}', or it has been archived.")
