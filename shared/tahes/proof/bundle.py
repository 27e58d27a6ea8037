"""The audit bundle: all that is needed to clear a round again, as one JSON document."""

import hashlib
from collections.abc import Mapping
from typing import Any, TypedDict

import orjson

from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes.proof.commitments import commitments_digest
from tahes.proof.signatures import Purpose, Signer
from tahes.proof.terms import plain_digest

BUNDLE_FORMAT = 2
# Each format has its own, so that a bundle cannot pass as one of another format.
SIGNING_PURPOSES: dict[int, Purpose] = {1: "tahes outcome 1", 2: "tahes outcome 2"}

Json = dict[str, Any]


class Opening(TypedDict):
    """With the amounts in the market, this gives back the commitment."""

    commitment: str
    salt: str
    standing: bool


def make_bundle(
    signer: Signer,
    round_facts: Json,
    market: Json,
    absent_bids: Mapping[str, Mapping[str, str]],
    openings: Mapping[str, Mapping[str, Opening]],
    outcome: Json,
    unoffered: Json | None = None,
    removed: Mapping[str, str] | None = None,
) -> Json:
    """`absent_bids` are the bids on channels that nobody offered, which the market cannot hold.

    `openings` has "bids" by site and "asks" by channel. `unoffered` is a `BundleUnoffered`.
    `removed` says, by commitment, why the services withdrew an entry.
    """
    commitments = (opening["commitment"] for by_id in openings.values() for opening in by_id.values())
    attested = {
        "round": round_facts,
        "mechanism": {
            "name": outcome["mechanism"],
            "version": outcome["mechanism_version"],
            "options": outcome["mechanism_options"],
        },
        "round_rules_version": ROUND_RULES_VERSION,
        "commitments_digest": commitments_digest(round_facts["id"], commitments),
        "geography_digest": geography_digest(market),
        "outcome_digest": outcome_digest(outcome),
        **({"unoffered": unoffered} if unoffered else {}),
        **({"removed": removed} if removed else {}),
    }
    return {
        "format": BUNDLE_FORMAT,
        **attested,
        "public_key": signer.public_key,
        "signature": signer.sign(SIGNING_PURPOSES[BUNDLE_FORMAT], attested),
        "market": market,
        "absent_bids": absent_bids,
        "openings": openings,
        "outcome": outcome,
    }


def geography_digest(market: Json) -> str:
    """Covers all of a market but its bids and asks, which a digest would let anyone guess at."""
    geography = {
        **market,
        "sites": [_without("bids", site) for site in market["sites"]],
        "channels": [_without("ask", channel) for channel in market["channels"]],
    }
    return plain_digest(geography)


def outcome_digest(outcome: Json) -> str:
    return hashlib.sha256(orjson.dumps(outcome, option=orjson.OPT_SORT_KEYS)).hexdigest()


def _without(field: str, row: Json) -> Json:
    return {name: value for name, value in row.items() if name != field}
