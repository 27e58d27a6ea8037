"""Says which auction would suit a region better than the default one."""

from collections.abc import Mapping

from tahes.auction.advice import suggested_mechanism
from tahes.auction.registry import DEFAULT_MECHANISM
from tahes_cli.output.terminal import say


def advise_on_auction(region: str, sizes: Mapping[str, tuple[int, int]]) -> None:
    """`sizes` has numbers of sites and of buyers, by the words that describe such a market."""
    say(f"{region} has the default auction, '{DEFAULT_MECHANISM}', which often trades little or nothing.")
    for described, size in sizes.items():
        mechanism, reason = suggested_mechanism(*size)
        say(f"For {described}: `tahes regions set {region} --mechanism {mechanism}`. {reason}")
