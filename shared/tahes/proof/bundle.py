"""The audit bundle: all that is needed to clear a round again, as one JSON document."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict

import orjson

from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes.proof.commitments import commitments_digest
from tahes.proof.signatures import Purpose, Signer
from tahes.proof.terms import plain_digest, plain_text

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
    signed = _signed(signer, round_facts, commitments, geography_digest(market), outcome, unoffered, removed)
    return {**signed, "market": market, "absent_bids": absent_bids, "openings": openings, "outcome": outcome}


class BundleWriter:
    """Writes what `make_bundle` makes as JSON, taking the sites a block at a time."""

    def __init__(self, write: Callable[[bytes], None], market: Json) -> None:
        """`market` is all of it but the sites, whose name sorts after all its others."""
        self._write = write
        self._geography = hashlib.sha256(plain_text(_geography({**market, "sites": []})).removesuffix(b"]}"))
        self._openings: list[bytes] = []
        self._commitments: list[str] = []
        write(b'{"market":' + orjson.dumps({**market, "sites": []}).removesuffix(b"]}"))

    def add_sites(self, sites: list[Json], bids: Iterable[Json], openings: Mapping[str, Opening]) -> None:
        """At least one site, without its bids. It leaves each with them."""
        comma = b"," if self._openings else b""
        self._geography.update(comma + plain_text(sites, has_lists_of_numbers=False)[1:-1])
        for site, amounts in zip(sites, bids, strict=True):
            site["bids"] = amounts
        self._write(comma + orjson.dumps(sites)[1:-1])
        self._openings.append(comma + orjson.dumps(openings)[1:-1])
        self._commitments += (opening["commitment"] for opening in openings.values())

    def end_market(self, absent_bids: Json, ask_openings: Mapping[str, Opening]) -> None:
        """Call this after the last site."""
        self._geography.update(b"]}")
        self._commitments += (opening["commitment"] for opening in ask_openings.values())
        self._write(b']},"absent_bids":' + orjson.dumps(absent_bids) + b',"openings":{"bids":{')
        self._write(b"".join(self._openings))
        self._write(b'},"asks":' + orjson.dumps(ask_openings) + b'},"outcome":')
        self._openings.clear()

    def finish(
        self, signer: Signer, round_facts: Json, outcome: Json, unoffered: Json, removed: Mapping[str, str]
    ) -> bytes:
        """Returns the outcome as it was written."""
        self._write(written := orjson.dumps(outcome))
        digest = self._geography.hexdigest()
        signed = _signed(signer, round_facts, self._commitments, digest, outcome, unoffered, removed)
        self._write(b"," + orjson.dumps(signed)[1:])
        return written


def _signed(
    signer: Signer,
    round_facts: Json,
    commitments: Iterable[str],
    geography: str,
    outcome: Json,
    unoffered: Json | None,
    removed: Mapping[str, str] | None,
) -> Json:
    attested = {
        "round": round_facts,
        "mechanism": {
            "name": outcome["mechanism"],
            "version": outcome["mechanism_version"],
            "options": outcome["mechanism_options"],
        },
        "round_rules_version": ROUND_RULES_VERSION,
        "commitments_digest": commitments_digest(round_facts["id"], commitments),
        "geography_digest": geography,
        "outcome_digest": outcome_digest(outcome),
        **({"unoffered": unoffered} if unoffered else {}),
        **({"removed": removed} if removed else {}),
    }
    signature = signer.sign(SIGNING_PURPOSES[BUNDLE_FORMAT], attested)
    return {"format": BUNDLE_FORMAT, **attested, "public_key": signer.public_key, "signature": signature}


def geography_digest(market: Json) -> str:
    """Covers all of a market but its bids and asks, which a digest would let anyone guess at."""
    return plain_digest(_geography(market))


def _geography(market: Json) -> Json:
    return {
        **market,
        "sites": [_without("bids", site) for site in market["sites"]],
        "channels": [_without("ask", channel) for channel in market["channels"]],
    }


def outcome_digest(outcome: Json) -> str:
    return hashlib.sha256(orjson.dumps(outcome, option=orjson.OPT_SORT_KEYS)).hexdigest()


def _without(field: str, row: Json) -> Json:
    return {name: value for name, value in row.items() if name != field}
