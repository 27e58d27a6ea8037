"""Bids from a long table (site, channel, bid), a wide one (a column for each channel) or a sites table."""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from itertools import compress, count
from typing import TypeAlias

from tahes.errors import printable
from tahes.files.problems import Problems
from tahes.files.source import Readable, ReadOptions, load, money_of, refusal, warn
from tahes.files.tables.cells import text_of
from tahes.files.tables.header import find_header
from tahes.files.tables.matching import Column, split_unit
from tahes.files.tables.numbers import Numbers
from tahes.files.tables.opening import open_header
from tahes.files.tables.references import KnownIds
from tahes.files.tables.schemas import BIDS, SITES
from tahes.files.tables.spelling import spelling_of
from tahes.files.tables.table import Table
from tahes.limits import MAX_ID_LENGTH
from tahes.market.fields import EVERY_CHANNEL
from tahes.market.money import Currency

Bids: TypeAlias = dict[str, dict[str, Decimal]]

_MOST_COMPARED = 200  # Each is compared with every channel's id.
_names_a_bid = re.compile(r"bids?(?: on | for |[ ._:-] ?)(.+)|(.+)[ ._]bid", re.IGNORECASE).fullmatch
_word_for_channel = re.compile(r"^(?:channel|chan|ch|block)[ ._#]*", re.IGNORECASE)


def read_bids(
    file: Readable,
    options: ReadOptions | None = None,
    *,
    currency: str,
    channels: Iterable[str],
    sites: Iterable[str] | None = None,
) -> Bids:
    """Each site's bids by channel. A site whose cells are all empty has an empty entry."""
    known_sites = None if sites is None else KnownIds("site", sites)
    with Problems() as problems:
        table = open_bids(file, options or ReadOptions(), problems, known_sites)
        return bids_in(table, money_of(currency), KnownIds("channel", channels), known_sites)


def open_bids(file: Readable, options: ReadOptions, problems: Problems, sites: KnownIds | None) -> Table:
    table = Table(open_header(load(file), BIDS, options), options, problems, sites.ids if sites else None)
    table.warn_of_near_misses()
    return table


def bids_in(table: Table, money: Currency, channels: KnownIds | None, sites: KnownIds | None) -> Bids:
    """Read each site's bids. If `channels` or `sites` is None, those ids are not checked."""
    site_ids = _ids_in(table, "site", sites)
    if "channel" in table.columns:
        if "amount" not in table.columns:
            table.require("bid")
        amounts = Numbers(table, money).digits("bid" if "bid" in table.columns else "amount")
        return _long_bids(table, site_ids, _ids_in(table, "channel", channels), amounts)
    if channels is None:
        return {}
    columns = bid_columns(table, channels)
    if not columns and "amount" in table.columns:
        columns = {EVERY_CHANNEL: table.columns["amount"]}
    if list(columns) == [EVERY_CHANNEL] and "channel" not in table.chosen:
        _refuse_an_unnamed_channel_column(table, channels)
    if not check_other_columns(table, channels, columns) and not columns and len(table):
        cause = "no column holds bids: give the columns site, channel and bid, or one for each channel"
        raise refusal(table.place(None), cause)
    table.check_unique(site_ids, "site")
    numbers = Numbers(table, money, dict.fromkeys(columns.values(), BIDS["bid"]))
    rows = zip(site_ids, wide_bids(table, numbers, columns), strict=True)
    decimal = cache(Decimal)  # Equal amounts share an object.
    return {site: {channel: decimal(bid) for channel, bid in bids.items()} for site, bids in rows if site}


def _refuse_an_unnamed_channel_column(table: Table, channels: KnownIds) -> None:
    """Refuse a spare column of channel ids. Ignoring it would turn a bid on one channel into a bid on all."""
    for at, title in _spare_titles(table):
        named = set(map(text_of, set(table.cells(Column(at))))) - {"", EVERY_CHANNEL}
        if named and all(map(channels.find, named)):
            options = f"--column 'channel={printable(title)}', or --column channel= to bid on every channel"
            raise refusal(table.place(None, Column(at)), f"the column names channels; give {options}")


def _ids_in(table: Table, field: str, known: KnownIds | None) -> list[str]:
    texts = table.texts(field, is_required=True)
    if known is None:
        return texts
    unchecked = ("", EVERY_CHANNEL) if field == "channel" else ("",)
    return [
        text if text in unchecked else known.named_in(table, row, field, text) or ""
        for row, text in enumerate(texts)
    ]


def _long_bids(table: Table, sites: list[str], channels: list[str], amounts: list[str]) -> Bids:
    bids: Bids = {site: {} for site in sites if site}
    repeats, decimal = [], cache(Decimal)
    for row, (site, channel, amount) in enumerate(zip(sites, channels, amounts, strict=True)):
        if site and channel and amount:
            if channel in bids[site]:
                repeats.append(row)
            bids[site][channel] = decimal(amount)
    if repeats:
        first_row = {(sites[row], channels[row]): row for row in reversed(range(len(table)))}
        for row in repeats:
            other = table.row_name(first_row[sites[row], channels[row]])
            site, channel = printable(sites[row]), printable(channels[row])
            table.report(row, "channel", f"'{site}' already bids on '{channel}', in {other}")
    return bids


def bid_columns(table: Table, channels: KnownIds) -> dict[str, Column]:
    """Find each channel's column of bids. In a table of sites its header must say `bid`, as in `bid c1`."""
    columns = {EVERY_CHANNEL: table.columns["bid"]} if "bid" in table.columns else {}
    for at, title in _spare_titles(table):
        channel, unit = _channel_of(table, channels, title)
        if channel is not None:
            columns.setdefault(channel, table.with_its_unit(Column(at, unit)))
    return columns


def _channel_of(table: Table, channels: KnownIds, title: str) -> tuple[str | None, str]:
    """The channel that a header names, and the unit."""
    for text, unit in ((title, ""), split_unit(title)):
        named = _names_a_bid(text)
        for name in [text] * (table.header.schema is BIDS) + ([named[1] or named[2]] if named else []):
            if name == EVERY_CHANNEL:
                return name, unit
            if channel := channels.find(name) or channels.find(_word_for_channel.sub("", name)):
                return channel, unit
    return None, ""


def _spare_titles(table: Table) -> Iterator[tuple[int, str]]:
    used = {column.at for name, column in table.columns.items() if name != "amount"}
    return ((at, title) for at, title in enumerate(table.header.titles) if title and at not in used)


def check_other_columns(table: Table, channels: KnownIds, columns: Mapping[str, Column]) -> bool:
    """Report columns of amounts that name no channel, such as a misspelt one.

    Returns True if there is one.
    """
    used = {column.at for column in columns.values()}
    used |= {found[0].at for found in find_header(table.grid, SITES, {}).matches.values()}
    has_problem, comparisons = False, count()
    for at, title in _spare_titles(table):
        named = _names_a_bid(stem := split_unit(title)[0])
        name = (named[1] or named[2]) if named else stem
        if at in used or not (named or table.header.schema is BIDS or channels.find(name)):
            continue
        if not any(map(spelling_of, set(table.cells(Column(at))))):
            continue
        place = table.place(None, Column(at))
        channel = _channel_of(table, channels, title)[0]
        if channel is not None:
            table.problems.add(place, f"a second column of bids on '{channel}'")
        elif channels.find(name):
            warn(place, f"the column is ignored; if it holds bids, head it 'bid {printable(name)}'")
        elif title.startswith("bids.") or (next(comparisons) < _MOST_COMPARED and _resembles(name, channels)):
            table.problems.add(place, f"unknown channel '{printable(name)}'")
            has_problem = True
        else:
            warn(place, "the column is ignored, because no channel has that id")
    return has_problem


def _resembles(name: str, channels: KnownIds) -> bool:
    is_of_the_series = _shape(name) in map(_shape, channels.ids)
    return is_of_the_series or bool(get_close_matches(name[:MAX_ID_LENGTH], channels.ids, 1, 0.7))


def _shape(id_: str) -> str:
    """What the ids of a series share: `ch7` and `CH12`, or `A` and `B`."""
    return "a letter" if len(id_) == 1 and id_.isalpha() else re.sub("[0-9]+", "0", id_.casefold())


def wide_bids(table: Table, numbers: Numbers, columns: Mapping[str, Column]) -> list[dict[str, str]]:
    """Each row's bids by channel, in plain digits."""
    amounts = [numbers.read(column, BIDS["bid"]) for column in columns.values()]
    rows = zip(*amounts, strict=True) if amounts else [()] * len(table)
    return [dict(compress(zip(columns, row, strict=True), row)) for row in rows]
