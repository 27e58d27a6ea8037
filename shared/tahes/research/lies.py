"""Searches a market for the most that a buyer or a seller gains by lying."""

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from random import Random

from tahes.auction.registry import get_mechanism
from tahes.errors import InputError, Problem, printable
from tahes.market.market import Market
from tahes.market.money import Currency, currency
from tahes.research._checks import MOST_SECONDS, check_market, check_number
from tahes.research._contenders import Contender, contenders
from tahes.research._liars import Liar, Liars, Told
from tahes.research.results import BestLies, Lie, LieSearch
from tahes.research.synthetic._parts import MAX_SEED

# The lies that people try first.
_FIRST_PERCENTS = {"buyer": (30, 50, 70, 90, 10, 150), "seller": (120, 150, 200, 80)}
_MOST_TRIES = 10**9


def find_lies(
    market: Market,
    mechanisms: Sequence[str] | None = None,
    *,
    buyer: str | None = None,
    seller: str | None = None,
    tries: int = 2_000,
    seed: int = 0,
    time_limit_s: float = 20,
    progress: Callable[[str], None] = lambda step: None,
) -> LieSearch:
    """Try lies by each buyer and seller, or by those named, with the market's amounts taken as the truth.

    A liar changes the amounts of all its sites, or channels, at once. `tries` and `time_limit_s` are for
    each mechanism. Unless the time runs out, the same call gives the same result.

    >>> search = research.find_lies(tahes.read_market("examples/market.json"), ["vickrey"], tries=50)
    >>> print(search.mechanisms[0].buyer_on_sold_channels)
    None
    """
    check_market(market)
    check_number("tries", tries, 1, _MOST_TRIES, whole=True)
    check_number("seed", seed, 0, MAX_SEED, whole=True)
    check_number("time_limit_s", time_limit_s, 0, MOST_SECONDS)
    named = {(side, name) for side, name in (("buyer", buyer), ("seller", seller)) if name is not None}
    known = {("buyer", one.buyer) for one in market.sites} | {
        ("seller", one.seller) for one in market.channels
    }
    for side, name in sorted(named - known):
        raise InputError(Problem(side, f"the market has no {side} '{printable(str(name))}'"))
    found = []
    for contender in contenders(mechanisms):
        progress(f"Trying lies under {contender.label}, for up to {time_limit_s:g} s")
        found.append(_search(market, contender, named or known, tries, Random(int(seed)), time_limit_s))
    return LieSearch(
        currency=market.currency, sites=len(market.sites), channels=len(market.channels), mechanisms=found
    )


def _search(
    market: Market,
    contender: Contender,
    who: set[tuple[str, str]],
    tries: int,
    random: Random,
    seconds: float,
) -> BestLies:
    liars = Liars(market, get_mechanism(contender.name, contender.options))  # type: ignore[arg-type]
    deadline = time.monotonic() + seconds
    sides = [[one for one in side if (one.side, one.name) in who] for side in (liars.buyers, liars.sellers)]
    best: dict[str, Lie | None] = dict.fromkeys(("buyer", "buyer_on_sold_channels", "seller"))
    most = dict.fromkeys(best, 0)
    tried: list[tuple[str, str]] = []
    is_out_of_time = False
    for told in islice(_in_turns(liars, sides, random), tries):
        tried.append((told.liar.side, told.liar.name))
        gains: dict[str, int] = {told.liar.side: told.gain}
        if told.liar.side == "buyer":
            gains["buyer_on_sold_channels"] = liars.gain_on_sold_channels(told)
        for kind, gain in gains.items():
            if gain > most[kind]:
                most[kind], best[kind] = gain, _written(liars, told, gain, currency(market.currency))
        if is_out_of_time := time.monotonic() >= deadline:
            break
    return BestLies(
        mechanism=contender.label,
        lies=len(tried),
        liars=len(set(tried)),
        is_out_of_time=is_out_of_time,
        **best,
    )


def _in_turns(liars: Liars, sides: list[list[Liar]], random: Random) -> Iterator[Told]:
    """Buyers and sellers lie by turns. Owners of more have more ways to lie, and get more of the turns."""
    queues = [[(one, liars.lies(one, random, _FIRST_PERCENTS[one.side])) for one in side] for side in sides]
    while any(queues):
        for queue in filter(None, queues):
            [turn] = random.choices(range(len(queue)), [len(liar.rows) for liar, _ in queue])
            if (told := next(queue[turn][1], None)) is None:
                del queue[turn]
            else:
                yield told


def _written(liars: Liars, told: Told, gain: int, money: Currency) -> Lie:
    liar, layout = told.liar, liars.layout
    rows = list(zip(liar.rows, told.amounts.tolist(), strict=True))
    bids = {
        layout.site_ids[row]: {
            id_: money.major(bid) for id_, bid in zip(layout.channel_ids, own, strict=True) if bid
        }
        for row, own in (rows if liar.side == "buyer" else ())
    }
    return Lie(
        liar=liar.name,
        owns=len(rows),
        gain=money.major(gain),
        honest_gain=money.major(sum(liars.earnings(liar, liars.honest))),
        percent=told.percent,
        bids=bids,
        asks={layout.channel_ids[row]: money.major(own[0]) for row, own in rows if liar.side == "seller"},
    )
