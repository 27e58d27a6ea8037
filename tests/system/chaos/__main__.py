"""Plays rounds while processes are killed, frozen and restarted, and then audits them."""

import argparse
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import orjson

from tests.system.chaos.auditor import audit
from tests.system.chaos.faults import STAGES, TARGETS, plan
from tests.system.chaos.run import Run

_MISSED = "between"
_FINDINGS_SHOWN = 5


def main():
    parser = argparse.ArgumentParser("make chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--rounds", type=int, default=100, help="the fewest to play")
    parser.add_argument("--no-persistence", action="store_true", help="to see the audit fail")
    options = parser.parse_args()
    # So that the services are stopped on the way out.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)

    folder, started, struck = Path(tempfile.mkdtemp(prefix="tahes-chaos-")), time.monotonic(), []
    print(f"Seed {options.seed}. The logs are in {folder}, and are kept if the run fails.", file=sys.stderr)

    def note(fault, is_hit):
        struck.append(fault if is_hit else fault._replace(stage=_MISSED))
        what = f"{fault.action} {fault.target}, {struck[-1].stage}"
        print(f"{time.monotonic() - started:5.0f} s  {len(struck)}/{options.faults}  {what}", file=sys.stderr)

    run = Run(
        options.seed, plan(options.seed, options.faults), options.rounds, persists=not options.no_persistence
    )
    history = run.play(folder, note)
    (folder / "history.json").write_bytes(orjson.dumps(history))
    findings = audit(history)
    _print_faults(struck)
    _print_traffic(history)
    for check, found in findings.items():
        print(
            f"{'FAIL' if found else 'ok':5}{check.replace('_', ' ')}{f' ({len(found):,})' if found else ''}"
        )
        for finding in found[:_FINDINGS_SHOWN]:
            print(f"       {finding}")
    print(f"\nIt took {time.monotonic() - started:.0f} s.")
    if any(findings.values()):
        sys.exit(1)
    shutil.rmtree(folder)


def _print_faults(struck):
    counts, columns = Counter((fault.target, fault.stage) for fault in struck), (*STAGES, _MISSED)
    rows = {target: [counts[target, stage] for stage in columns] for target in TARGETS}
    rows["all"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    print(f"\nFaults: {_tally(fault.action for fault in struck)}\n")
    for name, cells in {"": columns, **rows}.items():
        print(f"{name:15}" + "".join(f"{cell:>10}" for cell in cells))


def _print_traffic(history):
    rounds, requests = history.rounds.values(), history.requests
    print(f"\nRounds: {_tally(round_['state'] for round_ in rounds)}; {len(history.failures)} retried")
    print(f"Mechanisms: {_tally(round_['mechanism'] for round_ in rounds)}")
    print(f"Requests: {_tally(request.fate for request in requests)}")
    print(f"Answers: {_tally(status or 'none' for request in requests for status in request.statuses)}")
    print(f"Refusals: {_tally(code for request in requests for code in request.refusals)}")
    print(
        f"Leases in the ledger: {len(history.ledger):,}, of which {len(history.early_ends):,} were refunded"
    )
    answers = _tally(status or "none" for order in history.orders_sent for status in order.statuses)
    print(f"Orders: {len(history.orders_sent):,}, {len(history.orders):,} filled. Answers: {answers}")
    print(f"Postings: {_tally('acknowledged' if one.lines else 'unknown' for one in history.postings)}")
    messages = len({message.id for message in history.deliveries})
    print(f"Webhook messages: {messages:,}, and {len(history.deliveries) - messages:,} repeats")
    letters = len({letter.id for letter in history.letters})
    print(f"E-mail messages: {letters:,}, and {len(history.letters) - letters:,} repeats")
    print(f"Applications: {_tally(one.decision or 'undecided' for one in history.applicants)}\n")


def _tally(items):
    counts = Counter(items)
    return f"{counts.total():,} ({', '.join(f'{name}: {count:,}' for name, count in counts.most_common())})"


if __name__ == "__main__":
    main()
