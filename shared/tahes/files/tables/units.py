"""The units that a header or a cell may name, each written as `key_of` writes it."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias

from tahes.market.money import currency

# Each unit's conversion to the first one.
Units: TypeAlias = Mapping[str, Callable[[Decimal], Decimal]]


@lru_cache(maxsize=2**15)
def key_of(text: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    letters = unicodedata.normalize("NFKC", text).casefold()
    return "".join(c for c in letters if c.isalnum() or unicodedata.category(c) == "Sc" or c == "%")


def unit_key(text: str) -> str:
    """As `key_of`, but `MW` becomes `megawatts`: in small letters it would be milliwatts."""
    return "megawatts" if text == "MW" else key_of(text.replace("°", "deg"))


def _multiples(*rows: tuple[str, str]) -> Units:
    return {name: Decimal(factor).__mul__ for names, factor in rows for name in names.split()}


def _dbm_of_watts(watts: Decimal) -> Decimal:
    return 10 * watts.log10() + 30


DEGREES = _multiples(("deg degt degtrue degrees dd dec decimal decimaldegrees wgs84", "1"))
MINUTES = _multiples(("min mins minutes", "1"))
SECONDS = _multiples(("sec s secs seconds", "1"))
METRES = _multiples(
    ("m metres meters metre meter metros mtrs magl", "1"),
    ("km kilometres kilometers", "1000"),
    ("ft feet foot pieds", "0.3048"),
    ("mi miles", "1609.344"),
)
RADIUS = {**METRES, **_multiples(("nm nmi", "1852"))}
GRID_UNITS = _multiples(("m", "1"))
DECIBELS = _multiples(("db", "1"))
GAIN: Units = {"dbi": lambda dbi: dbi, "db": lambda db: db, "dbd": lambda dbd: dbd + Decimal("2.15")}
COUNT = _multiples(("channels", "1"))
MEGAHERTZ = _multiples(("mhz", "1"), ("ghz", "1000"), ("khz", "0.001"), ("hz", "0.000001"))
DBM: Units = {
    "dbm": lambda dbm: dbm,
    "dbw": lambda dbw: dbw + 30,
    "w": _dbm_of_watts,
    "watts": _dbm_of_watts,
    "kw": lambda kilowatts: _dbm_of_watts(kilowatts * 1000),
    "mw": lambda milliwatts: _dbm_of_watts(milliwatts / 1000),
    "dbk": lambda dbk: dbk + 60,
    "watt": _dbm_of_watts,
    "kilowatts": lambda kilowatts: _dbm_of_watts(kilowatts * 1000),
    "milliwatts": lambda milliwatts: _dbm_of_watts(milliwatts / 1000),
    "megawatts": lambda megawatts: _dbm_of_watts(megawatts * 10**6),
}

_CURRENCIES_OF_SIGN = {
    "$": "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP UYU JMD TTD BSD BBD BZD FJD NAD XCD DOP",
    "us$": "USD", "c$": "CAD", "ca$": "CAD", "a$": "AUD", "au$": "AUD", "nz$": "NZD", "s$": "SGD",
    "hk$": "HKD", "nt$": "TWD", "mx$": "MXN", "r$": "BRL", "€": "EUR", "£": "GBP EGP", "¥": "JPY CNY",
    "円": "JPY", "元": "CNY TWD", "₹": "INR", "rs": "INR PKR LKR NPR", "₩": "KRW", "원": "KRW", "₽": "RUB",
    "₴": "UAH", "₺": "TRY", "₪": "ILS", "₦": "NGN", "₱": "PHP", "฿": "THB", "₫": "VND", "zł": "PLN",
    "kč": "CZK", "ft": "HUF", "kr": "SEK NOK DKK ISK", "fr": "CHF", "r": "ZAR", "rp": "IDR", "rm": "MYR",
}  # fmt: skip
_CURRENCIES_OF_NAME = {
    "dollar": _CURRENCIES_OF_SIGN["$"], "usdollar": "USD", "canadiandollar": "CAD", "australiandollar": "AUD",
    "newzealanddollar": "NZD", "euro": "EUR", "pound": "GBP EGP", "sterling": "GBP", "yen": "JPY",
    "yuan": "CNY",
    "rmb": "CNY", "rupee": "INR PKR LKR NPR", "franc": "CHF XAF XOF", "peso": "MXN ARS CLP COP PHP UYU DOP",
    "kronor": "SEK", "kroner": "NOK DKK", "zloty": "PLN", "rand": "ZAR", "reai": "BRL", "ruble": "RUB",
    "won": "KRW",
}  # fmt: skip


def currencies_of(unit: str) -> list[str]:
    """The currencies that a sign, a name or a code may stand for."""
    if codes := _CURRENCIES_OF_SIGN.get(unit) or _CURRENCIES_OF_NAME.get(unit.removesuffix("s")):
        return codes.split()
    try:
        return [currency(unit.upper()).code] if re.fullmatch("[a-z]{3}", unit) else []
    except ValueError:
        return []
