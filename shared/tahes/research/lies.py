"""Searches a market for the most that a buyer or a seller gains by lying."""

import time
from collections.abc import Callable, Iterator
from itertools import islice
from random import Random

from tahes.auction.by_channel import ChannelMechanism
from tahes.auction.registry import get_mechanism
from tahes.errors import InputError, Problem, printable
from tahes.market.market import Market, site_columns
from tahes.market.money import currency
from tahes.research._checks import MOST_SECONDS, check_market, check_number
from tahes.research._contenders import Contender, Mechanisms, contenders
from tahes.research._liars import Liar, Liars, StageLiars, Told
from tahes.research._market_liars import MarketLiars
from tahes.research.results import BestLies, Lie, LieSearch
from tahes.research.synthetic._parts import MAX_SEED

# The lies that people try first.
_FIRST_PERCENTS = {"buyer": (30, 50, 70, 90, 10, 150), "seller": (120, 150, 200, 80)}
_MOST_TRIES = 10**9


def find_lies(
    market: Market,
    mechanisms: Mechanisms = None,
    *,
    buyer: str | None = None,
    seller: str | None = None,
    tries: int = 2_000,
    seed: int = 0,
    time_limit_s: float = 20,
    progress: Callable[[str], None] = lambda step: None,
) -> LieSearch:
    """Search a market for the most that a buyer, and a seller, can gain by lying.

    The market's amounts are taken as the truth. A liar changes all its own amounts at once: first it scales
    them, then it tries random ones near the prices and the other amounts. Finding no lie is no proof.

    Parameters
    ----------
    market : Market
    mechanisms : sequence of str or function, optional
        As for `compare`. The default is "packages" if the market has any, and otherwise the other three.
    buyer, seller : str, optional
        Try only the lies of these. The default is everybody.
    tries : int
        The most lies for each mechanism.
    seed : int
        Unless the time runs out, the same seed tries the same lies.
    time_limit_s : float
        The longest search for each mechanism.
    progress : function, optional
        Is called with a sentence as each search begins.

    Returns
    -------
    LieSearch
        The best lies under each mechanism. Under "packages", where an ask is a reserve price, `higher_asks`
        also shows what each seller would gain or lose by raising its asks.

    Examples
    --------
    >>> search = research.find_lies(tahes.read_market("examples/market.json"), ["vickrey"], tries=50)
    >>> print(search.mechanisms[0].buyer_on_sold_channels)
    None
    """
    check_market(market)
    check_number("tries", tries, 1, _MOST_TRIES, whole=True)
    check_number("seed", seed, 0, MAX_SEED, whole=True)
    check_number("time_limit_s", time_limit_s, 0, MOST_SECONDS)
    named = {(side, name) for side, name in (("buyer", buyer), ("seller", seller)) if name is not None}
    known = {("buyer", name) for name in site_columns(market).column("buyer")}
    known |= {("seller", channel.seller) for channel in market.channels}
    for side, name in sorted(named - known):
        raise InputError(Problem(side, f"the market has no {side} '{printable(str(name))}'"))
    found = []
    for contender in contenders(mechanisms or ("packages" if market.packages else None)):
        progress(f"Trying lies under {contender.label}, for up to {time_limit_s:g} s")
        found.append(_search(market, contender, named or known, tries, Random(int(seed)), time_limit_s))
    return LieSearch(
        currency=market.currency,
        sites=len(site_columns(market)),
        channels=len(market.channels),
        mechanisms=found,
    )


def _search(
    market: Market,
    contender: Contender,
    who: set[tuple[str, str]],
    tries: int,
    random: Random,
    seconds: float,
) -> BestLies:
    liars = _liars_under(contender, market)
    deadline = time.monotonic() + seconds
    sides = [[one for one in side if (one.side, one.name) in who] for side in (liars.buyers, liars.sellers)]
    best: dict[str, Lie | None] = dict.fromkeys(("buyer", "buyer_on_sold_channels", "seller"))
    most = dict.fromkeys(best, 0)
    tried: list[tuple[str, str]] = []
    is_out_of_time, higher_asks = False, []
    for told in islice(_in_turns(liars, sides, random, contender.takes_packages), tries):
        tried.append((told.liar.side, told.liar.name))
        if contender.takes_packages and told.liar.side == "seller" and (told.percent or 0) > 100:
            higher_asks.append(_written(liars, told, told.gain, market))
        gains: dict[str, int] = {told.liar.side: told.gain}
        if told.liar.side == "buyer":
            gains["buyer_on_sold_channels"] = liars.gain_on_sold_channels(told)
        for kind, gain in gains.items():
            if gain > most[kind]:
                most[kind], best[kind] = gain, _written(liars, told, gain, market)
        if is_out_of_time := time.monotonic() >= deadline:
            break
    return BestLies(
        mechanism=contender.label,
        lies=len(tried),
        liars=len(set(tried)),
        is_out_of_time=is_out_of_time,
        higher_asks=higher_asks,
        **best,
    )


def _liars_under(contender: Contender, market: Market) -> Liars:
    if isinstance(contender.mechanism, str) and not (market.packages or market.budgets):
        mechanism = get_mechanism(contender.mechanism, contender.options)
        if isinstance(mechanism, ChannelMechanism):
            return StageLiars(market, mechanism)
    return MarketLiars(market, contender)


def _in_turns(
    liars: Liars, sides: list[list[Liar]], random: Random, higher_asks_first: bool
) -> Iterator[Told]:
    """Buyers and sellers lie by turns. Owners of more have more ways to lie, and get more of the turns."""
    queues = [[(one, liars.lies(one, random, _FIRST_PERCENTS[one.side])) for one in side] for side in sides]
    for _, lies in queues[1] if higher_asks_first else ():
        yield from islice(lies, sum(percent > 100 for percent in _FIRST_PERCENTS["seller"]))
    while any(queues):
        for queue in filter(None, queues):
            [turn] = random.choices(range(len(queue)), [len(liar.rows) for liar, _ in queue])
            if (told := next(queue[turn][1], None)) is None:
                del queue[turn]
            else:
                yield told


def _written(liars: Liars, told: Told, gain: int, market: Market) -> Lie:
    money = currency(market.currency)
    bids, packages, asks = liars.said(told)
    return Lie(
        liar=told.liar.name,
        owns=len(told.liar.rows),
        gain=money.major(gain),
        honest_gain=money.major(sum(liars.earnings(told.liar))),
        percent=told.percent,
        has_budget=told.liar.side == "buyer" and told.liar.name in market.budgets,
        bids={site: {id_: money.major(bid) for id_, bid in own.items() if bid} for site, own in bids.items()},
        packages={id_: money.major(amount) for id_, amount in packages.items()},
        asks={id_: money.major(ask) for id_, ask in asks.items()},
    )
