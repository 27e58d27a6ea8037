"""Reads bundles, receipts and public keys from files, however they were saved."""

import base64
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from tahes.errors import InputError, Problem, printable, problems_from
from tahes.files.formats.json_text import parse_json
from tahes.files.formats.text import decode
from tahes.files.source import Readable, load, refusal
from tahes.market.market import Market
from tahes.market.outcome import Outcome
from tahes.proof.orders import is_order
from tahes.proof.receipts import CommitmentList, KeptReceipt, Receipt

_ReceiptT = TypeVar("_ReceiptT", bound=Receipt)

# A bundle holds a market and much else, so it may be larger than any market file.
_MAX_BUNDLE_BYTES = 2 * 2**30
_KEY = r"[A-Za-z0-9+/]{43}="
_ANOTHER_DOCUMENT = re.compile(r"(?<=\})\s*\n(?=\{)")


def read_bundle(path: Readable, *, or_order: bool = False) -> dict[str, Any]:
    source = load(path, _MAX_BUNDLE_BYTES)
    document = parse_json(source.name, decode(source, None), float)
    if not isinstance(document, dict) or not ("format" in document or (or_order and is_order(document))):
        raise refusal(source.name, "this is not an audit bundle")
    return document


def read_cleared_market(file: Readable) -> tuple[Market, Outcome]:
    """The market and the outcome of an audit bundle, which is not verified."""
    source = load(file, _MAX_BUNDLE_BYTES)
    bundle = read_bundle(source)
    try:
        return Market.model_validate(bundle.get("market")), Outcome.model_validate(bundle.get("outcome"))
    except ValidationError as error:
        raise _not_a("whole bundle", source.name, error) from None


def read_outcome(file: Readable) -> Outcome:
    """An outcome as `tahes clear` or the operator's `tahes result` writes it in JSON."""
    source = load(file)
    try:
        return Outcome.model_validate(parse_json(source.name, decode(source, None)))
    except ValidationError as error:
        raise _not_a("whole outcome", source.name, error) from None


def read_receipts(path: Path) -> list[Receipt]:
    """The file holds one receipt, a list of them, or one after another."""
    return _read_each(Receipt, path)


def read_kept_receipts(path: Path) -> list[KeptReceipt]:
    """The same, with any amounts that are kept beside them."""
    return _read_each(KeptReceipt, path)


def _read_each(model: type[_ReceiptT], path: Path) -> list[_ReceiptT]:
    source = load(path)
    parts = [parse_json(source.name, text) for text in _ANOTHER_DOCUMENT.split(decode(source, None))]
    documents = [item for part in parts for item in (part if isinstance(part, list) else [part])]
    if not documents:
        raise refusal(source.name, "there is no receipt in it")
    try:
        return [model.model_validate(document) for document in documents]
    except ValidationError as error:
        raise _not_a("receipt", source.name, error) from None


def read_commitments(path: Path) -> CommitmentList:
    """A round's list of commitments, as its route gives it."""
    source = load(path, _MAX_BUNDLE_BYTES)
    try:
        return CommitmentList.model_validate(parse_json(source.name, decode(source, None)))
    except ValidationError as error:
        raise _not_a("list of commitments", source.name, error) from None


def _not_a(what: str, name: str, error: ValidationError) -> InputError:
    return InputError(*(Problem(name, f"not a {what}: {one}") for one in problems_from(error.errors()[:1])))


def read_public_keys(given: str) -> list[str]:
    """A key in base64 or hex, or the name of a file with keys in base64."""
    given = given.strip()
    if re.fullmatch(_KEY, given):
        return [given]
    if re.fullmatch("[0-9a-fA-F]{64}", given):
        return [base64.b64encode(bytes.fromhex(given)).decode()]
    with suppress(OSError, ValueError):
        if Path(given).is_file() and (keys := re.findall(_KEY, decode(load(given), None))):
            return keys
    raise refusal("--key", f"'{printable(given)}' is neither a public key in base64 nor a file of them")
