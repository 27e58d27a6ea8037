"""Refuses amounts that a title, a note or a side column puts in another currency, or on another scale.

Nothing is converted: `1.25` under "Bids ($m)" would otherwise become a binding bid of $1.25.
"""

import re
from collections.abc import Collection, Iterator

from tahes.errors import printable
from tahes.files.formats.number_formats import Formatted
from tahes.files.tables import words as w
from tahes.files.tables.cells import text_of
from tahes.files.tables.matching import Column
from tahes.files.tables.remarks import LONGEST_REMARK, Remark
from tahes.files.tables.table import Table
from tahes.files.tables.units import currencies_of, key_of
from tahes.files.tables.words import some
from tahes.market.money import Currency

_AMOUNT = "(?:bid|ask|price|amount|reserve|budget|offer|value|figure|cost)s?"
_CURRENCY = some("currency currencies ccy cur curr devise monnaie wahrung waehrung moneda moeda valuta")
_SCALE = some("scale scaling multiplier multiple factor denomination magnitude")
# Many other codes are also words or abbreviations, such as TOP and NAD, so they count only as in `in TOP`.
_WELL_KNOWN = "USD|EUR|GBP|JPY|CHF|CNY|CAD|AUD|NZD|INR|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|SGD|HKD"
_SIGN = "[$€£¥₹₩₽₴₺₪₦₱฿₫円元]"
_MONEY = rf"(?:{_SIGN}|{_WELL_KNOWN}|dollars?|euros?|pounds?|yen)"
_MULTIPLE = (
    "cent|hundred|thousand|million|billion|lakh|crore|"
    "millier|millone?|milliard|tausend|millionen|tsd|mio|mrd|mln"
)
_POWER_OF_TEN = r"1(?:[,. ']?000)+"
_END = r" *(?:$|[.,;)])"
_NAMES = (
    r"(?:u\.?s\.?|canadian|australian|new zealand) dollars?|dollars|euros|pounds|sterling|yen|yuan"
    "|rupees|francs|pesos|kronor|kroner"
)
_currencies_in = re.compile(
    rf"(?<![^\W\d_])(?P<anywhere>(?:US|CA?|AU?|NZ|S|HK|NT|MX|R)\$|{_WELL_KNOWN}|eur|usd|gbp|(?i:{_NAMES}))"
    rf"(?![^\W\d_])|(?P<sign>{_SIGN})"
    rf"|(?:(?i:\b(?:in|en|em|currency|ccy|{_AMOUNT}))[ :=]+|\()(?!ALL\b)"
    rf"(?P<announced>[^\W\d]{{2,8}})(?={_END})"
).finditer
# Each with what it finds. A sum, as in `$5 million`, is not a scale.
_SCALES = {
    "in thousands": rf"(?<![0-9] )(?<!and )(?<!not )(?<!to )\b(?:{_MULTIPLE})s\b(?! (?:sep|mark))",
    "in pence": r"(?<![0-9] )(?<!and )\b(?:pence|centimes|centavos|minor units?)\b|(?<![0-9])¢",
    "USD million": rf"(?:(?:\b(?:in|en|{_AMOUNT})|{_MONEY})[ :]+|\(|^)"
    rf"(?:{_MULTIPLE})\b\.?(?={_END}| of| ?{_MONEY})",
    "bids in k": rf"\b(?:{_AMOUNT} (?:are )?(?:in |\()|scale\W+|multiplier\W+)(?:k|m|mn|bn){_END}"
    rf"|\bunits?\W+k{_END}",
    "$m": rf"{_MONEY} ?(?:k|m|mm|mn|b|bn)\b",
    "kEUR": rf"(?<![\w.,])(?<![0-9] )(?:k|m|mn|bn|t(?=eur|€)|[千万萬億亿]|百万) ?{_MONEY}(?! ?[0-9])",
    "$000": rf"(?<![0-9])(?:['\u2019(]|{_MONEY} ?|\bin |^)000(?:,?000)?(?:'?s)?(?![0-9])",
    "1,000s": rf"\b{_POWER_OF_TEN}'?s\b",
    "x 1000": rf"(?:\bx|\u00d7|\*|{_AMOUNT} ?/|\b(?:in|of|by|per|units?|scale|multiplier):?) ?{_MONEY}? ?"
    rf"{_POWER_OF_TEN}(?= *(?:$|[.;)]|{_MONEY}))",
}
_names_a_scale = re.compile("|".join(_SCALES.values()), re.IGNORECASE).search
_is_a_short_scale = re.compile(
    rf"[kmb]|mm|mn|bn|{_POWER_OF_TEN}|100|0[.,]01|1e\+?0?[369]", re.IGNORECASE
).fullmatch
_names_a_rate = re.compile(r"(?:\bper |/ ?)(?:[kmg]hz|pop)", re.IGNORECASE).search
# Whatever follows is a currency or a scale, though it may be one that is not known here.
_announces_a_unit = re.compile(
    r"\b(?:(?:amount|price|figure)s (?:are )?(?:\w+ed )?in|currency|multiplier|denominated)\W+\S",
    re.IGNORECASE,
).search
_is_about_amounts = re.compile(rf"\b{_AMOUNT}\b", re.IGNORECASE).search
_AS_IT_STANDS = "but each amount is read as it stands"
_SCALED = "says that amounts are scaled; write them in full, and remove that note"


def check_money_remarks(table: Table, money: Currency | None, amounts: Collection[Column]) -> None:
    """Report what contradicts reading the columns `amounts` as plain amounts of `money`."""
    # As in `Site (all bids in EUR)`, in the corner of a wide table.
    labels = [one for name, one in table.columns.items() if name in ("site", "id")]
    for remark in (
        *table.remarks,
        *(Remark(table.place(None, one), "header", table.title(one)) for one in labels),
    ):
        _check(table, money, remark, is_binding=True)
    if table.chosen.get("currency") == "":
        return
    taken = {column.at for column in amounts}
    for at in (at for at in table.unused if at not in taken):
        words = set(table.titled(at).words) - some("code iso of name symbol measure")
        subject = words - _CURRENCY - _SCALE - w.UNIT
        is_of_amounts = not subject or bool(_is_about_amounts(" ".join(subject)))
        if words & _CURRENCY and not is_of_amounts and _has_a_column(table, subject):
            continue  # `Rent currency` belongs to `Rent`.
        if words & _CURRENCY or (is_of_amounts and words != subject):
            _check_column(table, money, table.titled(at), is_next=at - 1 in taken)
            continue
        for remark in table.remarks_in(at):
            if len(remark.text.split()) < 3 or _is_about_amounts(remark.text) or " in " in f" {remark.text}":
                _check(table, money, remark, is_binding=_is_only_about_money(remark.text))


def money_in_format(cell: Formatted) -> tuple[str, ...]:
    """The currencies and scales among the words of a cell's format."""
    found = []
    for word in cell.words:
        named = (
            [word]
            if currencies_of(key_of(word))
            else [one for one in _named(word) if currencies_of(key_of(one))]
        )
        is_a_scale = word == "%" or _is_a_short_scale(word) or _names_a_scale(word) or word in ("c", "p")
        found += [word] if is_a_scale and not cell.is_scaled else named
    return tuple(found)


def _has_a_column(table: Table, subject: set[str]) -> bool:
    return sum(subject <= set(table.titled(at).words) for at in table.unused) > 1


def _is_only_about_money(text: str) -> bool:
    """`in EUR` is, and `Thousand Oaks, near the Euros café` is not."""
    rest = re.sub(
        rf"{_AMOUNT}|{_MONEY}|(?:{_MULTIPLE})s?|pence|\b(?:in|of|all|are|is)\b", "", text, flags=re.IGNORECASE
    )
    return len(key_of(rest)) < 5


def _check_column(table: Table, money: Currency | None, column: Column, *, is_next: bool) -> None:
    """Under a header such as `Currency Code` or `Unit`, even `kr` and `k` are plain enough."""
    cells, unknown = table.cells(column), None
    measures = [field for name in table.columns if (field := table.header.schema[name]).units]
    for cell in dict.fromkeys(cells):
        text = text_of(cell)[:LONGEST_REMARK]
        names = [name for name in (text, *_named(text)) if currencies_of(key_of(name))]
        if not is_next and any(field.has_unit(key_of(text)) for field in measures):
            continue  # `m` is metres here, and `ft` is not the forint.
        if _is_a_short_scale(text) or _names_a_scale(text):
            table.problems.add(table.place(cells.index(cell), column), f"the cell {_SCALED}")
        elif other := next((name for name in names if _is_another(name, money)), None):
            table.problems.add(table.place(cells.index(cell), column), not_the_markets(other, money))
        elif _names_a_rate(text) or not (names or key_of(text) in ("", "1", "na", "each", "units")):
            unknown = unknown or Remark(table.place(cells.index(cell), column), "cell", text)
    if unknown and (is_next or not measures or _CURRENCY.intersection(column.words)):
        unknown.warn(_AS_IT_STANDS)


def _check(table: Table, money: Currency | None, remark: Remark, *, is_binding: bool) -> None:
    """A remark that is not binding, or that names the market's currency as well, gets only a warning."""
    text = remark.text
    others = [name for name in _named(text) if _is_another(name, money)]
    if _names_a_scale(text):
        cause = f"the {remark.kind} {_SCALED}"
    elif others:
        cause = not_the_markets(others[0], money)
        is_a_sum = re.search(rf"[0-9] ?{re.escape(others[0])}|{re.escape(others[0])} ?[0-9]{{1,3}}\b", text)
        if is_a_sum and remark.is_of_one_row:
            return  # Another column's amount, such as a rent.
        names_both = money and any(currencies_of(key_of(name)) == [money.code] for name in _named(text))
        is_binding = is_binding and not (is_a_sum or names_both)
    elif (_names_a_rate(text) and _is_about_amounts(text)) or (
        _announces_a_unit(text) and not any(currencies_of(key_of(name)) for name in _named(text))
    ):
        is_binding = False
    else:
        return
    if is_binding:
        escape = "; if the column is about something else, give --column currency=" * remark.is_of_one_row
        table.problems.add(remark.place, cause + escape)
    else:
        remark.warn(_AS_IT_STANDS + (f", in {money.code}" if money else ""))


def _named(text: str) -> Iterator[str]:
    for found in _currencies_in(text):
        name = found["anywhere"] or found["sign"] or found["announced"]
        # In small letters, a short word is more likely `all` or `try` than a currency.
        is_short = found["announced"] and len(name) < 4 and not name.isupper()
        if not is_short or name.upper() in (*_WELL_KNOWN.split("|"), "KR", "WON"):
            yield name


def _is_another(name: str, money: Currency | None) -> bool:
    codes = currencies_of(key_of(name))
    return bool(codes) and money is not None and money.code not in codes


def not_the_markets(name: str, money: Currency | None) -> str:
    return f"'{printable(name.upper())}' is not the market's currency, {money and money.code}; see --currency"
