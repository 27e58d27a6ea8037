"""Search at length for a lie that pays, on seeded markets of up to 40 sites. Exits 1 at the first.

Every mechanism faces lone sites and sellers. `vickrey` also faces buyers that lie with several sites at once,
in lots of the full size and of three sites. Every third market has a margin and antennas.
"""

import argparse
import json
import sys
import time
from collections import Counter
from itertools import count
from random import Random
from unittest.mock import patch

from tahes.auction.mechanisms.vickrey import plans
from tahes.auction.registry import channel_mechanism_names, get_mechanism
from tahes.auction.stages import warm_up
from tests.tahes.auction.lies import JOINT, lone_lies, owners_lies
from tests.tahes.auction.markets import every_choice_of, owned_market, random_market, with_antennas

# The most sites and channels in a market. Small ones are the quickest, and there one lie matters most.
_SIZES = [(4, 2), (4, 3), (6, 2), (6, 3), (8, 2), (8, 3), (12, 4), (40, 6)]
_LONE_TRIES_IN_A_MARKET = 120
_TRIES_BY_A_BUYER = 80


def search(name, is_joint, wanted, first_seed):
    """If `is_joint`, only lies that change the bids of several sites count towards `wanted`."""
    told, costly, counted, choices = Counter(), Counter(), 0, every_choice_of(name)
    aimed, started = 0, time.process_time()
    for seed in count(first_seed):
        random = Random(f"lies {seed}")
        mechanism, size = get_mechanism(name, random.choice(choices)), random.choice(_SIZES)
        document = (owned_market if is_joint or mechanism.gives_several else random_market)(seed, *size)
        if is_aimed := seed % 3 == 2:
            document = with_antennas(document, seed)
        each = _LONE_TRIES_IN_A_MARKET // (len(document["sites"]) + len(document["channels"]))
        tell, each = (owners_lies, _TRIES_BY_A_BUYER) if is_joint else (lone_lies, each)
        most = random.choice([3, plans.MOST_SITES_IN_A_PART])
        with patch.object(plans, "MOST_SITES_IN_A_PART", most):
            lies = list(tell(document, mechanism, random, each))
        for lie in lies:
            if lie.gain > 0 and (lie.kind == JOINT or not is_joint or mechanism.gives_several):
                print(json.dumps(document))
                rules = f"parts of {most}" if mechanism.gives_several else mechanism.options
                sys.exit(f"{name} ({rules}), seed {seed}: a lie pays in the market above: {lie}")
            told[lie.kind] += 1
            costly[lie.kind] += lie.gain < 0
        aimed += is_aimed * len(lies)
        before, counted = counted, told[JOINT] if is_joint else told.total()
        if counted >= wanted:
            break
        if counted // 100_000 > before // 100_000:
            print(f"{name}: {counted:,} of {wanted:,}", file=sys.stderr)
    print(f"{name}: none of {told.total():,} lies in {seed - first_seed + 1:,} markets pays")
    print(f"  with a margin and antennas: {aimed:,} lies; CPU: {time.process_time() - started:.0f} s")
    for kind in sorted(told):
        print(f"  {kind}: {told[kind]:,} lies, of which {costly[kind]:,} cost the liar something", flush=True)


def main():
    parser = argparse.ArgumentParser(prog="make lies ARGS=", description=__doc__)
    parser.add_argument("--mechanism", choices=channel_mechanism_names(), help="default: each in turn")
    parser.add_argument(
        "--liars", choices=["lone", "joint"], help="default: those that the mechanism answers for"
    )
    parser.add_argument("--lies", type=int, default=1_000_000, help="for each mechanism and kind of liar")
    parser.add_argument("--seed", type=int, default=0, help="of the first market")
    arguments = parser.parse_args()
    warm_up()
    for name in (
        [arguments.mechanism] if arguments.mechanism else sorted(channel_mechanism_names(), reverse=True)
    ):
        promised = ["joint", "lone"] if get_mechanism(name).gives_several else ["lone"]
        for liars in [arguments.liars] if arguments.liars else promised:
            search(name, liars == "joint", arguments.lies, arguments.seed)


if __name__ == "__main__":
    main()
