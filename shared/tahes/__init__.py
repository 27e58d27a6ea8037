"""TAHES: truthful double auctions for radio spectrum. The names exported here are the public API."""

from tahes.auction.run import clear
from tahes.errors import AuctionWarning, InputError, OutcomeError, Problem, RadioWarning
from tahes.files import FileWarning, read_market, read_tables
from tahes.market.areas import Exclusion
from tahes.market.geography import HeldLease
from tahes.market.interference import Interference
from tahes.market.market import RADIO_CHECKS as _RADIO_CHECKS
from tahes.market.market import Channel, Market, Site
from tahes.market.outcome import (
    ChannelReason,
    IgnoredBid,
    Lease,
    Outcome,
    PackageResult,
    Result,
    Sale,
    Search,
    SiteReason,
)
from tahes.market.packages import Package
from tahes.market.propagation import Propagation
from tahes.radio.interference.report import interference
from tahes.radio.layout.export import conflict_graph, usable_channels
from tahes.radio.layout.validation import radio_problems as _radio_problems

_RADIO_CHECKS.append(_radio_problems)

__all__ = [
    "AuctionWarning",
    "Channel",
    "ChannelReason",
    "Exclusion",
    "FileWarning",
    "HeldLease",
    "IgnoredBid",
    "InputError",
    "Interference",
    "Lease",
    "Market",
    "Outcome",
    "OutcomeError",
    "Package",
    "PackageResult",
    "Problem",
    "Propagation",
    "RadioWarning",
    "Result",
    "Sale",
    "Search",
    "Site",
    "SiteReason",
    "clear",
    "conflict_graph",
    "interference",
    "read_market",
    "read_tables",
    "usable_channels",
]
