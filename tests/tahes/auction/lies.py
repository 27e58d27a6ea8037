"""Holds a mechanism to its promise, with the search that `tahes lies` uses."""

from itertools import islice
from typing import NamedTuple

import tahes
from tahes.research._liars import Liar, StageLiars

JOINT = "buyer, several sites at once"


class Lie(NamedTuple):
    """`told` is in minor units, with a row for each of the liar's sites or channels in the order of ids."""

    kind: str
    liar: str
    told: list[list[int]]
    gain: int


def lone_lies(document, mechanism, random, each):
    """Up to `each` lies by every site and every channel, each acting for itself."""
    sites = [site | {"buyer": site["id"], "network": None} for site in document["sites"]]
    liars = StageLiars(tahes.Market.model_validate(document | {"sites": sites}), mechanism)
    channels = [Liar("seller", id_, [row]) for row, id_ in enumerate(liars.layout.channel_ids)]
    for liar in [*liars.buyers, *channels]:
        for told in islice(liars.lies(liar, random), each):
            is_site = liar.side == "buyer"
            gain = liars.gain_on_sold_channels(told) if is_site and mechanism.gives_several else told.gain
            yield Lie("site" if is_site else "seller", liar.name, told.amounts.tolist(), gain)


def owners_lies(document, mechanism, random, each):
    """Up to `each` lies by every buyer of several sites."""
    liars = StageLiars(tahes.Market.model_validate(document), mechanism)
    for liar in liars.buyers if liars.honest.payments else ():
        for told in islice(liars.lies(liar, random), each * (len(liar.rows) > 1)):
            kind = JOINT if told.rows_changed > 1 else "buyer, one of its sites"
            yield Lie(kind, liar.name, told.amounts.tolist(), liars.gain_on_sold_channels(told))
