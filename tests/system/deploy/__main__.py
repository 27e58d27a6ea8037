"""`make failover`: loses the primary in every way, on hosts in network namespaces. It needs root.

Each time, bids are coming in, small rounds are clearing, and a large round is half open.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from tests.system.deploy.large_opening import LargeOpening
from tests.system.deploy.networks import NoNetworkError, namespaces
from tests.system.deploy.stack import Stack
from tests.system.deploy.trial import Trial, cut_from_its_peers, cut_off, frozen, killed

_FAULTS = (killed, cut_off, cut_from_its_peers, frozen)
_LONGEST_GAP_SECONDS = 10


def run(folder, times, standing_bids):
    with (
        namespaces() as network,
        Stack(folder, network) as stack,
    ):
        stack.start_store()
        stack.start_services()
        with Trial(stack) as trial:
            faults, opening = [], LargeOpening(stack, trial.api, standing_bids)
            opening.undisturbed()
            print(f"{'The primary is':<20} {'No bid for':>11} {'No outcome for':>15}")
            for fault in _FAULTS * times:
                with opening.struck_by(fault) as in_mid_opening:
                    gaps, name = trial.survive(in_mid_opening), fault.__name__.replace("_", " ")
                print(f"{name:<20} {gaps.bid_seconds:>9.1f} s {gaps.outcome_seconds:>13.1f} s", flush=True)
                if gaps.bid_seconds > _LONGEST_GAP_SECONDS:
                    faults.append(f"{name}: no bid was accepted for over {_LONGEST_GAP_SECONDS} s")
            losses = trial.losses() + opening.losses
    entries = sum(len(one["commitments"]) for receipts in trial.receipts.values() for one in receipts)
    print(f"{entries:,} acknowledged bids and asks, {len(trial.outcomes):,} outcomes, {len(losses)} losses")
    return faults + losses


def main():
    parser = argparse.ArgumentParser(prog="make failover", description=__doc__)
    parser.add_argument("--times", type=int, default=1, choices=range(1, 21), metavar="1..20")
    parser.add_argument(
        "--standing-bids", type=int, default=200_000, choices=range(20_000, 200_001), metavar="20000..200000"
    )
    arguments = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="tahes-failover-"))
    print(f"Each host's log is under {folder}, and is kept if the run fails.", file=sys.stderr)
    try:
        if faults := run(folder, arguments.times, arguments.standing_bids):
            return "\n".join(faults)
    except NoNetworkError as error:
        return f"error: {error}"
    shutil.rmtree(folder)
    return None


if __name__ == "__main__":
    sys.exit(main())
