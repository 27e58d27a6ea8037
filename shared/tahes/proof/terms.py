"""A round's terms: what is bought, in which money, and by which rules. Receipts and lists bind them."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import orjson

from tahes.errors import printable
from tahes.market.round_rules import FIRST_ROUND_RULES
from tahes.proof.kinds import KINDS

# Plain data, so that a signature still holds in a release that does not know all the names.
# Never add a type: released clients would convert such a value, and then find the signature broken.
Terms = dict[str, str | int | dict[str, str] | None]

# A digest of an amount would let anyone guess at it.
SECRET_FIELDS = frozenset(name for kind in KINDS.values() for name in kind.secret_fields)
_NOT_FACTS = SECRET_FIELDS | {"id"}
_FIXED_AT_OPENING = (
    "currency",
    "opens_at",
    "opened_at",
    "lease_starts_at",
    "lease_ends_at",
    "mechanism",
    "mechanism_version",
    "mechanism_options",
)
# Fixed at opening too, but written only if set, so that the terms of earlier rounds stay as they were signed.
TRADE_TERMS = ("buyer_fee_percent", "seller_fee_percent", "disclose_parties", "lease_terms_digest")
# An extension moves the deadline, so no receipt can bind it.
_FIXED_AT_CLOSE = ("region", "closes_at", "closed_at")
# An upgrade while a round is open can bring later round rules, but never earlier ones.
_LEAST = "least_rules_version"
_DIGESTED = {
    "radio_digest": "the propagation model or the exclusion zones",
    "channels_digest": "the facts of the channels",
}
_AS_FLOATS = json.JSONDecoder(parse_int=float).decode
_COMPACT = json.JSONEncoder(separators=(",", ":")).encode
# A field's number that orjson writes in another way: a whole one, or one that either gives an exponent.
_has_unlike_field = re.compile(rb":-?(?:\d++[^.]|\d\.\d++e|0\.0000)").search


def opening_terms(
    round_facts: Mapping[str, Any], rules: Mapping[str, Any], channels: Mapping[str, str], rules_version: int
) -> Terms:
    """What cannot change once a round is open. `channels` has each one's `facts_digest`, offered or not."""
    terms: Terms = {name: round_facts[name] for name in _FIXED_AT_OPENING}
    terms |= {name: round_facts[name] for name in TRADE_TERMS if round_facts.get(name)}
    if "disclose_parties" in terms:
        terms["disclose_parties"] = 1
    terms[_LEAST] = rules_version
    terms["radio_digest"] = plain_digest({name: rules.get(name) for name in ("propagation", "exclusions")})
    # The bundles of the first round rules say nothing of channels that nobody offered.
    if rules_version > FIRST_ROUND_RULES:
        terms["channels_digest"] = plain_digest(channels)
    return terms


def closing_terms(round_facts: Mapping[str, Any]) -> Terms:
    """What a list of commitments binds besides."""
    return {name: round_facts[name] for name in _FIXED_AT_CLOSE}


def differences(held: Terms, other: Mapping[str, Any], place: str) -> Iterator[str]:
    """How `other`, which is from `place`, departs from the terms that someone holds."""
    # A fee that `held` does not name was not charged when they were signed.
    for name, value in (dict.fromkeys(TRADE_TERMS if held else ()) | held).items():
        found = other.get(name)
        if found == value or (
            name == _LEAST and isinstance(value, int) and isinstance(found, int) and found > value
        ):
            continue
        if name in _DIGESTED:
            yield f"{_DIGESTED[name]} differ in {place}"
        else:
            ours, theirs = (printable(json.dumps(one)) for one in (value, found))
            yield f"{printable(name)} is {ours}, but {theirs} in {place}"


def facts_digest(row: Mapping[str, Any]) -> str:
    """Covers what the operator vouches for about a site or a channel, as a catalog or a market has it."""
    facts = {name: row[name] for name in row.keys() - _NOT_FACTS}
    if facts.get("channels"):
        facts["channels"] = sorted(set(facts["channels"]))
    return plain_digest(facts)


def plain_digest(document: object) -> str:
    """Every number counts as a float, so that a tool which saves 30.0 as 30 changes nothing."""
    return hashlib.sha256(plain_text(document)).hexdigest()


def plain_text(document: object, *, has_lists_of_numbers: bool = True) -> bytes:
    """What `plain_digest` covers: JSON as Python's own module writes it."""
    text = orjson.dumps(document, option=orjson.OPT_SORT_KEYS)
    if has_lists_of_numbers or not text.isascii() or b"\x7f" in text or _has_unlike_field(text):
        return _COMPACT(_AS_FLOATS(text.decode())).encode()
    return text
