"""Tells lies in one market under one mechanism, and measures each by the liar's true amounts."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, repeat
from random import Random
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.auction.amounts import read_asks, read_bids
from tahes.auction.by_channel import ChannelMechanism
from tahes.auction.mechanism import Clearing
from tahes.limits import MAX_AMOUNT_MINOR
from tahes.market.market import Market, geography_of, site_columns

Amounts = NDArray[np.int64]
Side = Literal["buyer", "seller"]

_PERCENTS = (10, 30, 50, 80, 95, 120, 200, 100_000)
# A liar with few amounts runs out of new lies.
_MOST_REPEATS = 20


class Liar(NamedTuple):
    """`rows` are the numbers of its sites, or of its channels."""

    side: Side
    name: str
    rows: list[int]


class Told(NamedTuple):
    """A lie: bids by row and channel, or one column of asks; and what it gained on each channel.

    `percent` is given if every amount is that much of the truth.
    """

    liar: Liar
    amounts: Amounts
    percent: int | None
    rows_changed: int
    gains: list[int]

    @property
    def gain(self) -> int:
        """On all the channels together."""
        return sum(self.gains)


class Said(NamedTuple):
    """Bids by site and channel, amounts by package, and asks by channel."""

    bids: dict[str, dict[str, int]]
    packages: dict[str, int]
    asks: dict[str, int]


class Liars(ABC):
    """Makes up lies and measures them. Amounts are in minor units."""

    def __init__(self, market: Market, in_play: Iterable[int], cleared_at: Iterable[int]) -> None:
        """Lies gather around the amounts that are `in_play`, and those that the market `cleared_at`."""
        buyer_of = dict(zip(*map(site_columns(market).column, ("id", "buyer")), strict=True))
        self.buyers = _owners("buyer", buyer_of)
        self.sellers = _owners("seller", {channel.id: channel.seller for channel in market.channels})
        self._in_play: Amounts = np.array([*in_play, 1], np.int64)
        self._highest, self._cleared_at = int(self._in_play.max()), [*cleared_at, 1]

    @abstractmethod
    def truth(self, liar: Liar) -> Amounts:
        """The liar's own amounts, in the shape of a lie."""

    @abstractmethod
    def earnings(self, liar: Liar, amounts: Amounts | None = None) -> list[int]:
        """What the liar gains on each channel, by its true amounts, if it says these, or else is honest."""

    @abstractmethod
    def gain_on_sold_channels(self, told: Told) -> int:
        """The part of a lie's gain that is on the channels that sell when all are honest."""

    @abstractmethod
    def said(self, told: Told) -> Said:
        """A lie's amounts, by what they are for."""

    def _usable(self, liar: Liar) -> NDArray[np.bool_] | bool:
        """Which of the liar's amounts can count at all."""
        return True

    def lies(self, liar: Liar, random: Random, percents: Iterable[int] = ()) -> Iterator[Told]:
        """Different lies: the truth scaled by each percent, then random ones that build on the best."""
        truth, usable = self.truth(liar), self._usable(liar)
        honestly, numbers = self.earnings(liar), np.random.default_rng(random.getrandbits(64))
        best, best_gain, seen, repeats = truth, 0, {hash(truth.tobytes())}, 0
        for percent in chain(percents, repeat(None)):
            if percent is None:
                false = self._false_amounts(truth, random, numbers)
                amounts = np.where(_cells(truth.shape, random, numbers), false, random.choice([truth, best]))
            else:
                amounts = truth * percent // 100
            amounts = np.where(usable, np.minimum(np.maximum(amounts, 0), MAX_AMOUNT_MINOR), 0)
            repeats = repeats + 1 if hash(amounts.tobytes()) in seen else 0
            if repeats > _MOST_REPEATS:
                return
            if not repeats:
                seen.add(hash(amounts.tobytes()))
                earned = self.earnings(liar, amounts)
                gains = [after - before for after, before in zip(earned, honestly, strict=True)]
                if sum(gains) > best_gain:
                    best, best_gain = amounts, sum(gains)
                yield Told(
                    liar, amounts, percent, int(np.count_nonzero((amounts != truth).any(axis=1))), gains
                )

    def _false_amounts(self, truth: Amounts, random: Random, numbers: np.random.Generator) -> Amounts | int:
        """Outcomes turn at the other amounts and at the prices, so lies gather around those."""
        nudge = random.randint(-1, 1)
        match random.randrange(8):
            case 0:
                return random.choice([0, 0, 1, MAX_AMOUNT_MINOR])
            case 1:
                return random.choice(self._cleared_at) + nudge
            case 2:
                return self._in_play[numbers.integers(len(self._in_play), size=truth.shape)] + nudge
            case 3:
                return numbers.integers(3 * self._highest + 1, size=truth.shape)
            case 4:
                return truth + nudge
            case 5:
                return truth * numbers.integers(200, size=(len(truth), 1)) // 100
        return truth * random.choice(_PERCENTS) // 100


class StageLiars(Liars):
    """For a mechanism that works on arrays. A stage that cannot be handed the lie is not run again."""

    def __init__(self, market: Market, mechanism: ChannelMechanism[Any, Any]) -> None:
        self._mechanism = mechanism
        self.layout = layout = mechanism.lay_out(geography_of(market))
        self._asks, self._bids = read_asks(market.channels, market.currency), read_bids(market, layout)
        self._available = layout.available().T
        self._grouping = mechanism.group(layout)
        self._matching = mechanism.match(layout, self._grouping, self._asks)
        self.honest = mechanism.clear(layout, self._grouping, self._matching, self._asks, self._bids)
        prices = [award.price for _, award in sorted(self.honest.awards)]
        in_play = [*self._bids[self._bids > 0].tolist(), *self._asks.amounts.tolist()]
        super().__init__(market, in_play, [*prices, *self.honest.payments.values()])

    def truth(self, liar: Liar) -> Amounts:
        return self._bids[liar.rows] if liar.side == "buyer" else self._asks.amounts[liar.rows, None]

    def earnings(self, liar: Liar, amounts: Amounts | None = None) -> list[int]:
        clearing = self.honest if amounts is None else self._clear(liar, amounts)
        earned = [0] * len(self.layout.channel_ids)
        own = set(liar.rows)
        if liar.side == "seller":
            for channel in own & clearing.payments.keys():
                earned[channel] = clearing.payments[channel] - int(self._asks.amounts[channel])
        else:
            for site, award in clearing.awards:
                if site in own:
                    earned[award.channel] += int(self._bids[site, award.channel]) - award.price
        return earned

    def gain_on_sold_channels(self, told: Told) -> int:
        """Where channels are sold apart, a gain on any counts. Elsewhere a lie must pay in all."""
        gains = [told.gains[channel] for channel in self.honest.payments]
        if self._mechanism.gives_several and max(gains, default=0) > 0:
            return sum(gain for gain in gains if gain > 0)
        return min(sum(gains), told.gain)

    def said(self, told: Told) -> Said:
        sites, channels = self.layout.site_ids, self.layout.channel_ids
        rows = zip(told.liar.rows, told.amounts.tolist(), strict=True)
        if told.liar.side == "seller":
            return Said({}, {}, {channels[row]: ask for row, (ask,) in rows})
        return Said({sites[row]: dict(zip(channels, bids, strict=True)) for row, bids in rows}, {}, {})

    def _usable(self, liar: Liar) -> NDArray[np.bool_] | bool:
        return self._available[liar.rows] if liar.side == "buyer" else True

    def _clear(self, liar: Liar, amounts: Amounts) -> Clearing:
        asks, bids, matching = self._asks, self._bids, self._matching
        if liar.side == "buyer":
            bids = bids.copy()
            bids[liar.rows] = amounts
        else:
            asks = replace(asks, amounts=asks.amounts.copy())
            asks.amounts[liar.rows] = amounts[:, 0]
            matching = self._mechanism.match(self.layout, self._grouping, asks)
        return self._mechanism.clear(self.layout, self._grouping, matching, asks, bids)


def _cells(shape: tuple[int, ...], random: Random, numbers: np.random.Generator) -> NDArray[np.bool_] | bool:
    """Which amounts to change: all, some, or those of some rows or of some channels."""
    rows, channels = shape
    size = random.choice([None, shape, shape, (rows, 1), (1, channels)])
    return size is None or numbers.random(size) < random.choice([0.1, 0.5, 0.5, 0.8])


def _owners(side: Side, owner_of: dict[str, str]) -> list[Liar]:
    rows: dict[str, list[int]] = {}
    for row, id_ in enumerate(sorted(owner_of)):
        rows.setdefault(owner_of[id_], []).append(row)
    return [Liar(side, name, rows[name]) for name in sorted(rows)]
