"""The audit bundle: all that is needed to clear a round again, as one JSON document."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict

import orjson

from tahes.market.round_rules import ROUND_RULES_VERSION
from tahes.proof.commitments import commitments_digest
from tahes.proof.signatures import Purpose, Signer
from tahes.proof.terms import SECRET_FIELDS, plain_digest, plain_text

BUNDLE_FORMAT = 2
# Each format has its own, so that a bundle cannot pass as one of another format.
SIGNING_PURPOSES: dict[int, Purpose] = {1: "tahes outcome 1", 2: "tahes outcome 2"}

Json = dict[str, Any]


class Opening(TypedDict):
    """With the amounts in the market, this gives back the commitment."""

    commitment: str
    salt: str
    standing: bool


class BundleWriter:
    """Writes a `Bundle` as JSON, taking the sites a block at a time."""

    def __init__(self, write: Callable[[bytes], None], market: Json) -> None:
        """`market` is all of it but the sites, whose name sorts after all its others."""
        self._write = write
        self._geography = hashlib.sha256(plain_text(_geography({**market, "sites": []})).removesuffix(b"]}"))
        self._openings: list[bytes] = []
        self._commitments: list[str] = []
        write(b'{"market":' + orjson.dumps({**market, "sites": []}).removesuffix(b"]}"))

    def add_sites(self, sites: list[Json], bids: Iterable[Json], openings: Mapping[str, Opening]) -> None:
        """At least one site, without its bids. It leaves each with them.

        A site that is only in packages has no opening.
        """
        comma = b"," if self._openings else b""
        self._geography.update(comma + plain_text(sites, has_lists_of_numbers=False)[1:-1])
        for site, amounts in zip(sites, bids, strict=True):
            site["bids"] = amounts
        self._write(comma + orjson.dumps(sites)[1:-1])
        self._openings.append(orjson.dumps(openings)[1:-1])
        self._commitments += (opening["commitment"] for opening in openings.values())

    def end_market(
        self, absent_bids: Json, ask_openings: Mapping[str, Opening], package_openings: Json | None = None
    ) -> None:
        """Call this after the last site. `absent_bids` are those on channels that nobody offered."""
        self._geography.update(b"]}")
        others = {"asks": ask_openings} | ({"packages": package_openings} if package_openings else {})
        self._commitments += (one["commitment"] for by_id in others.values() for one in by_id.values())
        self._write(b']},"absent_bids":' + orjson.dumps(absent_bids) + b',"openings":{"bids":{')
        self._write(b",".join(filter(None, self._openings)))
        self._write(b"}," + orjson.dumps(others)[1:] + b',"outcome":')
        self._openings.clear()

    def finish(
        self, signer: Signer, round_facts: Json, outcome: Json, unoffered: Json, removed: Mapping[str, str]
    ) -> bytes:
        """Returns the outcome as it was written."""
        self._write(written := orjson.dumps(outcome))
        digest = self._geography.hexdigest()
        signed = signed_part(signer, round_facts, self._commitments, digest, outcome, unoffered, removed)
        self._write(b"," + orjson.dumps(signed)[1:])
        return written


def signed_part(
    signer: Signer,
    round_facts: Json,
    commitments: Iterable[str],
    geography: str,
    outcome: Json,
    unoffered: Json | None,
    removed: Mapping[str, str] | None,
) -> Json:
    """The head of a bundle: its round, its digests, and the signature over them."""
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
    """Covers all of a market but its entries, whose amounts a digest would let anyone guess at."""
    return plain_digest(_geography(market))


def _geography(market: Json) -> Json:
    return {
        **_without_secrets(market),
        "sites": [_without_secrets(site) for site in market["sites"]],
        "channels": [_without_secrets(channel) for channel in market["channels"]],
    }


def outcome_digest(outcome: Json) -> str:
    return hashlib.sha256(orjson.dumps(outcome, option=orjson.OPT_SORT_KEYS)).hexdigest()


def _without_secrets(row: Json) -> Json:
    return {name: value for name, value in row.items() if name not in SECRET_FIELDS}
