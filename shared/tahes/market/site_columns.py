"""Sites as a list for each field, because an object for each site and bid costs more than the auction."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from pydantic import Field

from tahes.collector import collector_paused
from tahes.market.deferred import Deferred, restored
from tahes.market.fields import EVERY_CHANNEL, Id
from tahes.market.geography import SiteFacts
from tahes.market.money import AmountsById

if TYPE_CHECKING:
    from tahes.market.bid_columns import BidColumns


class Site(SiteFacts):
    """A site and its bids. The bid on `"*"` stands for every available channel that is not named."""

    id: Id
    bids: AmountsById = Field(default_factory=dict, repr=False)

    def bid_on(self, channel_id: str) -> Decimal:
        """What the site bids on a channel: its own bid there, or else its bid on "*", or else zero."""
        return self.bids.get(channel_id, self.bids.get(EVERY_CHANNEL, Decimal(0)))


DEFAULTS: Mapping[str, Any] = {name: field.default for name, field in Site.model_fields.items()}


class SiteColumns(Deferred):
    """Valid sites, in the market's order. Nothing may change them, or a list that they give."""

    def __init__(
        self, given: list[tuple[str, ...]], facts: Mapping[str, list[Any]], bids: "BidColumns"
    ) -> None:
        """`given` names the fields that each site has set. `facts` may lack one that none has."""
        self.given, self.facts, self._bids = given, facts, bids

    def __len__(self) -> int:
        return len(self.given)

    @property
    def bids(self) -> "BidColumns":
        return self._bids

    def column(self, name: str) -> list[Any]:
        """One field of every site. A list of channels is a tuple here."""
        return self.facts[name] if name in self.facts else [DEFAULTS[name]] * len(self)

    def with_bids(self, bids: "BidColumns") -> "SiteColumns":
        with_them = {names: tuple({*names, "bids"}) for names in set(self.given)}
        return SiteColumns(list(map(with_them.__getitem__, self.given)), self.facts, bids)

    def row(self, index: int) -> Site:
        given = self.given[index]
        values = {**DEFAULTS, **{name: self.facts[name][index] for name in given if name != "bids"}}
        values["bids"] = self.bids.of(index)
        if values["channels"] is not None:
            values["channels"] = list(values["channels"])
        return restored(Site, values, set(given))

    @collector_paused()
    def rows(self) -> list[Site]:
        return list(map(self.row, range(len(self))))

    @cached_property
    def order(self) -> "array[int]":
        """The sites' places, in the order of their ids."""
        return array("i", sorted(range(len(self)), key=self.column("id").__getitem__))


class ColumnsOfRows(SiteColumns):
    """The same view of sites that are objects already."""

    def __init__(self, sites: Sequence[Site]) -> None:
        self._sites = sites

    def __len__(self) -> int:
        return len(self._sites)

    @cached_property
    def bids(self) -> "BidColumns":
        from tahes.market.bid_columns import BidColumns  # Loads numpy, which `import tahes` must not.

        return BidColumns.of_sites([site.bids for site in self._sites])

    def column(self, name: str) -> list[Any]:
        return _column_of_rows(self._sites, name)

    def row(self, index: int) -> Site:
        return self._sites[index]


class SitesById(Mapping[str, Site]):
    """Builds a site when it is first looked up. `column_of` builds none."""

    def __init__(self, columns: SiteColumns) -> None:
        self.columns = columns
        self._built: dict[str, Site] = {}

    @cached_property
    def _index_of(self) -> dict[str, int]:
        return dict(zip(self, range(len(self)), strict=True))

    def __getitem__(self, id_: str) -> Site:
        if id_ not in self._built:
            self._built[id_] = self.columns.row(self._index_of[id_])
        return self._built[id_]

    def __contains__(self, id_: object) -> bool:
        return id_ in self._index_of

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns.column("id"))

    def __len__(self) -> int:
        return len(self.columns)


def column_of(sites: Mapping[str, SiteFacts], name: str) -> list[Any]:
    """One field of every site, in the mapping's order."""
    return (
        sites.columns.column(name) if isinstance(sites, SitesById) else _column_of_rows(sites.values(), name)
    )


def _column_of_rows(sites: Iterable[SiteFacts], name: str) -> list[Any]:
    column = list(map(attrgetter(name), sites))
    return [None if one is None else tuple(one) for one in column] if name == "channels" else column
