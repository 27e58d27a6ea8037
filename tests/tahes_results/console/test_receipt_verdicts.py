"""The command and the console judge receipts alike: both run on one table of cases."""

from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import orjson

from tahes.proof.receipts import CommitmentList, Receipt
from tahes_api.models.entries import Entry
from tahes_cli.remote.findings import OwnEntries, findings

# All are about one site's bid. A step is "WHERE MINUTE COMMITMENT", and "-" withdraws.
# The round opens at minute 10. The columns are the receipts here, the entry shown as in force, the signed
# list, what stands now, and the verdict.
CASES = [
    (["round 11 a"], "round 11 a", "a", "", "counts"),
    (["round 11 a", "round 12 b"], "round 12 b", "b", "", "counts"),
    (["round 11 a", "round 11 b"], "round 11 a", "a", "", "counts"),
    (["standing 1 a"], "standing 1 a", "a", "a", "counts"),
    (["standing 1 a", "standing 12 b"], "standing 1 a", "a", "b", "counts"),
    (["round 11 a", "round 12 -"], None, "", "", "withdrawn"),
    (["standing 1 a", "round 11 -"], None, "", "a", "withdrawn"),
    (["standing 1 suspended"], None, "", "", "removed"),
    (["standing 1 a"], None, "", "", "ended"),
    ([], "round 11 a", "a", "", "no_receipt"),
    (["round 11 a"], "round 12 b", "b", "", "no_receipt"),
    (["round 11 -"], "round 12 b", "b", "", "no_receipt"),
    (["standing 1 a"], "standing 2 b", "b", "b", "no_receipt"),
    (["standing 1 a"], "round 11 b", "b", "a", "no_receipt"),
    (["standing 1 -"], "round 11 b", "b", "", "no_receipt"),
    (["round 11 a"], None, "", "", "dropped"),
    (["round 11 a"], "round 11 a", "", "", "dropped"),
    (["standing 1 a"], None, "", "a", "dropped"),
    (["standing 1 a"], "standing 1 a", "", "", "dropped"),
    (["round 12 a"], "round 11 b", "b", "", "dropped"),
    (["round 11 a"], "standing 12 b", "b", "b", "dropped"),
    (["round 11 a", "round 12 b"], "round 13 a", "a", "", "dropped"),
    (["round 11 a", "round 12 -"], None, "a", "", "revived"),
    (["round 12 -"], "round 11 b", "b", "", "revived"),
    ([], "round 11 a", "", "", "unlisted"),
    (["round 11 -"], "round 12 a", "", "", "unlisted"),
]
_JUDGE = """async (cases) => {
  const { findings } = await import("/console/receipts/findings.js");
  return cases.map(({ round, receipts, list, entries, standing }) =>
    findings(round, receipts, list, entries, new Set(standing)).map(({ verdict }) => verdict));
}"""


def _at(minute):
    return f"2030-01-01T00:{int(minute):02d}:00.000000Z"


def _documents(steps, in_force, listed, standing):
    signed = {"public_key": "", "signature": ""}
    receipts = [
        signed
        | {"kind": "bid", "region": "town", "participant": "north", "sequence": None, "salts": {}}
        | {"round": "r" if where == "round" else None, "accepted_at": _at(minute)}
        | {"commitments": {"depot": None if commitment == "-" else commitment}}
        for where, minute, commitment in map(str.split, steps)
    ]
    entries = [
        {"kind": "bid", "id": "depot", "sequence": None, "standing": where == "standing"}
        | {"accepted_at": _at(minute), "commitment": commitment}
        for where, minute, commitment in map(str.split, filter(None, [in_force]))
    ]
    list_ = signed | {"round": "r", "digest": "", "commitments": listed.split()}
    list_["removed"] = {"suspended": "suspended"}
    return {
        "round": {"opens_at": _at(10)},
        "receipts": receipts,
        "list": list_,
        "entries": entries,
        "standing": standing.split(),
    }


DOCUMENTS = [_documents(*case[:-1]) for case in CASES]
VERDICTS = [[case[-1]] for case in CASES]


def test_the_commands_verdicts():
    def judge(case):
        own = OwnEntries({("bid", one["id"]): Entry(**one) for one in case["entries"]}, case["standing"])
        kept = [(Path(), Receipt(**one)) for one in case["receipts"]]
        round_ = SimpleNamespace(opens_at=datetime(2030, 1, 1, 0, 10, tzinfo=UTC))
        return [one.verdict for one in findings(round_, kept, CommitmentList(**case["list"]), own)]

    assert list(map(judge, DOCUMENTS)) == VERDICTS


def test_the_consoles_verdicts_and_its_canonical_text(signed_in):
    page = signed_in("north").page
    assert page.evaluate(_JUDGE, DOCUMENTS) == VERDICTS
    document = {"b": [3, "x", {"z": None, "a": []}], "a": {"\uff5e": 2.5, "\U0001f4e1": [[1], []]}}
    text = page.evaluate(
        'async (one) => (await import("/console/receipts/proof.js")).canonical(one)', document
    )
    assert text == orjson.dumps(document, option=orjson.OPT_SORT_KEYS).decode()
