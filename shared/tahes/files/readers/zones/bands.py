"""Pairs the attributes that give a zone's bands: `tx_low_mhz` with `tx_high_mhz`, `Low 2` with `High 2`."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from tahes.files.tables import words as w
from tahes.files.tables.matching import LONGEST_TITLE, Column, matches_in, unit_in
from tahes.files.tables.schemas import ZONES
from tahes.files.tables.units import MEGAHERTZ
from tahes.files.tables.words import some, words_of

LOW, HIGH, CENTRE, WIDTH = FIELDS = ("low_mhz", "high_mhz", "frequency_mhz", "bandwidth_mhz")

_FIELD_OF_WORD = {
    **dict.fromkeys(w.LOW | some("lo fmin flow"), LOW),
    **dict.fromkeys(w.HIGH | some("hi highest maximum fmax fhigh"), HIGH),
    **dict.fromkeys(some("centre center carrier"), CENTRE),
    **dict.fromkeys(some("bandwidth bw width"), WIDTH),
}
_OF_FREQUENCY = w.FREQUENCY | frozenset(MEGAHERTZ) | some("fre bandwidth bw fmin fmax flow fhigh")
_NEUTRAL = _OF_FREQUENCY | some("band edge in range")
_LINKS = w.RECEIVER | w.TRANSMITTER | some("uplink downlink up down ul dl second band edge")
_ALONE = some("low lower lo high upper hi centre center")
_NOT_A_BAND = w.UNIT | some("offset spacing step tolerance guard dbm dbw db")


def band_columns(titles: Sequence[str], chosen: Mapping[str, str]) -> list[dict[str, Column]]:
    """Each band's columns by field. A band that lacks some is listed too, so that it is not lost."""
    matches = matches_in(titles, ZONES, chosen)
    picked = {name: matches[name][0] for name in FIELDS if chosen.get(name) and name in matches}
    taken = {
        one.at for name, found in matches.items() if name not in FIELDS for one in found if name in chosen
    }
    families: dict[frozenset[str], list[dict[str, Column]]] = {frozenset(): [picked]}
    for at, title in enumerate(titles):
        words = words_of(title[:LONGEST_TITLE])
        if at in taken or any(one.at == at for one in picked.values()):
            continue
        if (named := _field_of(words)) and chosen.get(named[0]) != "":
            name, family = named
            bands = families.setdefault(family, [{}])
            if name in bands[-1]:
                bands.append({})
            unit = unit_in(title[:LONGEST_TITLE], ZONES[name])
            bands[-1][name] = Column(at, next((word for word in words if word in MEGAHERTZ), unit), words)
    return list(_paired([band for bands in families.values() for band in bands if band]))


def _field_of(words: tuple[str, ...]) -> tuple[str, frozenset[str]] | None:
    """The field, and the words that tell its band from others. `Upper band start` is a low edge."""
    roles = [word for word in words if word in _FIELD_OF_WORD]
    family = frozenset(words) - _NEUTRAL - set(roles[-1:])
    is_bare = bool(roles) and roles[-1] in _ALONE and all(one.isdigit() or one in _LINKS for one in family)
    if not _NOT_A_BAND.isdisjoint(words) or (
        _OF_FREQUENCY.isdisjoint(words) and not is_bare and words != ("width",)
    ):
        return None
    return _FIELD_OF_WORD[roles[-1]] if roles else CENTRE, family


def _paired(bands: list[dict[str, Column]]) -> Iterator[dict[str, Column]]:
    """Join halves whose names differ, as cut-off names do. A lone width serves every band that lacks one."""
    highs = [band for band in bands if band.keys() == {HIGH}]
    widths = [band[WIDTH] for band in bands if WIDTH in band]
    for band in bands:
        if band.keys() == {LOW} and highs:
            yield band | highs.pop(0)
        elif band.keys() not in ({HIGH}, {WIDTH}):
            yield {WIDTH: widths[0]} | band if len(band) == len(widths) == 1 else band
    yield from highs


def edges_of_band(mhz: Mapping[str, Decimal]) -> tuple[float, float] | None:
    """None if these numbers are too few to place a band."""
    low, high, centre, width = map(mhz.get, FIELDS)
    if width is not None and (low is None or high is None):
        if centre is not None:
            low, high = centre - width / 2, centre + width / 2
        elif low is not None:
            high = low + width
        elif high is not None:
            low = high - width
    return None if low is None or high is None else (float(low), float(high))
