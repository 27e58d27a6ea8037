"""Search at length for a lie that pays, on seeded markets of up to 40 sites. Exits 1 at the first."""

import argparse
import json
import sys
from collections import Counter
from itertools import count
from random import Random

from tahes.auction.registry import get_mechanism, mechanism_names
from tahes.auction.stages import warm_up
from tests.tahes.auction.lies import Liars
from tests.tahes.auction.markets import every_choice_of, random_market

# The most sites and channels in a market. Small ones are the quickest, and there one lie matters most.
_SIZES = [(4, 2), (4, 3), (6, 2), (6, 3), (8, 2), (8, 3), (12, 4), (40, 6)]
_TRIES_IN_A_MARKET = 120


def search(name, wanted, first_seed):
    told, changed, choices = Counter(), Counter(), every_choice_of(name)
    for seed in count(first_seed):
        random = Random(f"lies {seed}")
        options = random.choice(choices)
        document = random_market(seed, *random.choice(_SIZES))
        each = _TRIES_IN_A_MARKET // (len(document["sites"]) + len(document["channels"]))
        for lie in Liars(document, get_mechanism(name, options)).lies(random, each):
            if lie.gain > 0:
                print(json.dumps(document))
                sys.exit(f"{name} {options}, seed {seed}: a lie pays in the market above: {lie}")
            told[lie.kind] += 1
            changed[lie.kind] += lie.changed_its_fate
            if told.total() % 100_000 == 0:
                print(f"{name}: {told.total():,} of {wanted:,}", file=sys.stderr)
        if told.total() >= wanted:
            break
    print(f"{name}: none of {told.total():,} lies in {seed - first_seed + 1:,} markets pays")
    for kind in sorted(told):
        print(
            f"  {kind}: {told[kind]:,} lies, of which {changed[kind]:,} changed the liar's fate", flush=True
        )


def main():
    parser = argparse.ArgumentParser(prog="make lies ARGS=", description=__doc__)
    parser.add_argument("--mechanism", choices=mechanism_names(), help="default: each in turn")
    parser.add_argument("--lies", type=int, default=1_000_000, help="for each mechanism")
    parser.add_argument("--seed", type=int, default=0, help="of the first market")
    arguments = parser.parse_args()
    warm_up()
    for name in [arguments.mechanism] if arguments.mechanism else mechanism_names():
        search(name, arguments.lies, arguments.seed)


if __name__ == "__main__":
    main()
