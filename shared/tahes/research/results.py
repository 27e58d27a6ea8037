"""What the research tools return. Each is a pydantic model, and its JSON is the command's `--json`."""

from typing import Annotated, Literal

from pydantic import Field

from tahes.market.fields import UNWRITTEN_IF_EMPTY, Document
from tahes.market.outcome import Money

BoundSource = Literal["programme", "relaxation"]


class Optimum(Document):
    """The true optimum lies from `welfare`, which `allocation` reaches, to `bound`, which nothing passes.

    `allocation` maps a site's id to its channel's, and `further_channels` to any others that it has.
    `is_too_large` says that the integer programme was not tried, so the bound is the looser one of its
    linear relaxation. `is_out_of_time` says that the time limit stopped the search.
    """

    welfare: Money
    bound: Money
    is_optimal: bool
    bound_source: BoundSource
    is_too_large: bool
    is_out_of_time: bool
    seconds: float
    allocation: dict[str, str]
    further_channels: dict[str, list[str]] = Field(default_factory=dict)

    def leases(self) -> list[tuple[str, str]]:
        """Every site and channel of the allocation."""
        further = [(site, one) for site, channels in self.further_channels.items() for one in channels]
        return sorted([*self.allocation.items(), *further])


class Measures(Document):
    """What an outcome is worth, and to whom. The three gains add up to the welfare."""

    welfare: Money
    leases: int
    channels_sold: int
    sites_per_channel: float | None
    buyer_gain: Money
    seller_gain: Money
    auctioneer_gain: Money


class _Named(Document):
    mechanism: str


class Score(Measures, _Named):
    """`efficiency` is the welfare's share of the bound, or None if the bound is zero."""

    efficiency: float | None
    seconds: float


class Comparison(Document):
    currency: str
    sites: int
    channels: int
    mechanisms: list[Score]
    optimum: Optimum


class Estimate(Document):
    """A mean over the runs at one value, with its 95 % confidence interval.

    All three are None for a ratio of nothing, such as sites per channel where no channel sold.
    """

    value: int | float | str
    mechanism: str
    metric: str
    mean: float | None
    low: float | None
    high: float | None


class Simulation(Document):
    """`settings` holds the generator's parameters that stayed fixed."""

    parameter: str
    generator: str = "uniform"
    settings: dict[str, int | float]
    runs: int
    seed: int
    estimates: list[Estimate]


class Lie(Document):
    """What one buyer or seller said, and what that gained it beyond `honest_gain`, by its true amounts.

    `owns` counts its sites or channels. `bids`, `packages` and `asks` hold all that it said.
    `percent` is given if each amount was that much of the truth. A buyer that `has_budget` can gain by
    getting round it, which `packages` does not promise to prevent.
    """

    liar: str
    owns: int
    gain: Money
    honest_gain: Money
    percent: int | None
    has_budget: Annotated[bool, UNWRITTEN_IF_EMPTY] = False
    bids: dict[str, dict[str, Money]] = Field(default_factory=dict)
    packages: Annotated[dict[str, Money], UNWRITTEN_IF_EMPTY] = Field(default_factory=dict)
    asks: dict[str, Money] = Field(default_factory=dict)


class BestLies(Document):
    """The best of `lies` by `liars` different buyers and sellers. None means that no such lie paid.

    `buyer_on_sold_channels` counts only what was gained on channels that sell when all are honest.
    Under `packages`, `higher_asks` has each seller's asks raised by a fifth, by half and to double, whether
    that gains or loses.
    """

    mechanism: str
    lies: int
    liars: int
    is_out_of_time: bool
    buyer: Lie | None
    buyer_on_sold_channels: Lie | None
    seller: Lie | None
    higher_asks: Annotated[list[Lie], UNWRITTEN_IF_EMPTY] = Field(default_factory=list)


class LieSearch(Document):
    """The lies that paid most under each mechanism. A search can miss a better one."""

    currency: str
    sites: int
    channels: int
    mechanisms: list[BestLies]
