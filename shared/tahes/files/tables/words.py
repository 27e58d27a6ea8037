"""A header as words, and what those words can say about a column."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from tahes.files.formats.systems import DATUMS, GRIDS
from tahes.files.tables.units import DBM, MEGAHERTZ, METRES


def some(words: str) -> frozenset[str]:
    return frozenset(words.split())


LATITUDE = some("lat latitude latitud latitudine breite breitengrad breedtegraad szerokosc")
LONGITUDE = some("lon long lng longitude longitud longitudine lange laenge langengrad lengtegraad dlugosc")
DEGREE = some("deg degs degree degrees dg d dd grad gradi grados graus degres")
MINUTE = some("min mins minute minutes mn mm m minuten minutos primi")
SECOND = some("sec secs second seconds sc ss seg sek sekunden secondes segundos secondi")
SIDE = some("dir direction hem hemi hemis hemisphere ns ew side ref sign indicator ind cardinal")
# `O` is left out: it is the east in German, and the west in French and Spanish.
_SIDES = {
    "N": "n north nord norte",
    "S": "s south sud sur sul",
    "E": "e east est este ost",
    "W": "w west ouest oeste ovest",
}
SIDE_OF_WORD = {word: side for side, words in _SIDES.items() for word in words.split()}
PACKED = some("dms ddmmss dddmmss ddmm dddmm mmss")

EIRP, ERP = some("eirp pire"), some("erp")
POWER = some("power pwr")
HEIGHT = some("height ht hgt hght hauteur altura hohe hoehe")
ABOVE_GROUND = some("agl hag hagl magl")
ABOVE_SEA = some("amsl asl msl masl mamsl sealevel hae aod nn nhn ngf snm msnm slm")
BASES = EIRP | ERP | ABOVE_GROUND | ABOVE_SEA
BASES_OF = {"eirp_dbm": ERP | EIRP, "height_m": ABOVE_GROUND | ABOVE_SEA}
ANTENNA = some("ant antenna antennas antenne antennen antena aerial rc raat centerline centreline")
TRANSMITTER = some("tx transmit transmitter transmitting site station")
RECEIVER = some("rx receive receiver receiving")
FREQUENCY = some("freq freqs frequency frequencies frequence")
LOW, HIGH = some("low lower lowest start min minimum from begin"), some("high higher upper end stop max to")
UNIT, KIND = some("unit units uom einheit unite unidad"), some("type ref reference datum basis")

_JOINED = {
    ("n", "s"): "ns", ("e", "w"): "ew", ("w", "e"): "ew", ("north", "south"): "ns", ("east", "west"): "ew",
    ("above", "ground"): "agl", ("sea", "level"): "sealevel", ("above", "sea"): "sealevel",
    ("beam", "width"): "beamwidth", ("band", "width"): "bandwidth", ("rad", "center"): "rc",
    ("radiation", "center"): "rc", ("radiation", "centre"): "rc", ("effective", "radiated"): "erp",
    ("isotropic", "radiated"): "eirp", ("isotropically", "radiated"): "eirp", ("nautical", "miles"): "nmi",
    ("uber", "grund"): "agl",
}  # fmt: skip
# A run of letters is split only if it holds one of the first, and all its pieces are known.
_STEMS = LATITUDE | LONGITUDE | EIRP | ERP | POWER | HEIGHT | FREQUENCY | some("agl amsl bw radius coord")
_PIECES = _STEMS.union(
    DEGREE, MINUTE, SECOND, SIDE, SIDE_OF_WORD, ANTENNA, TRANSMITTER, RECEIVER, LOW, HIGH, UNIT, KIND,
    DBM, METRES, MEGAHERTZ, some("x y range ranges dms dec maximum peak nad wgs"),
)  # fmt: skip
_MOST_PIECES = 4
_SIGNS = str.maketrans({"°": " deg ", "º": " deg ", "'": " min ", '"': " sec ", "ß": "ss", "ł": "l"})
_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?<=[(\[])MW\b", "megawatts"),
        (r"(?<=\b[A-Za-z])\.(?=[A-Za-z]\b)", ""),  # e.r.p.
        (r"\bPAR(?=[ _(\[]+(?:k|dB)?W)", "ERP"),
        (r"(?i)(dB[mW])[ _]?(?:/|per)[ _]?10[ _]?MHz", r"\1 capability"),  # As CBRS gives a power.
        (r"(?i)(dB[mW])[ _]?(?:/|per|_)[ _]?(?:1 ?)?MHz", r"\1 permegahertz"),
        (r"(?i)[(\[][^()]*(?:\bW(?:est)?(?: ?\+| pos)|(?:\+|positive) ?W)[^()]*[)\]]", " W "),
        (r"(?i)[(\[][^()]*(?:\bneg|\b[SW][a-z]*(?: is| ?=)? ?-(?!\w)|\B- ?[SW])[^()]*[)\]]", ""),
        (r"(?i)North American Datum(?: of)? ?(?:19)?([0-9]{2})\b", r"NAD\1"),
        (r"(?i)\b(D?DDMM)\.M+\b", r"\1"),
        (r"(?i)\bD?DD\.(MMSS)S*\b", r"\1"),
    )
]
_cased_units = re.compile(r"(?:dB[mWkid]|[kKMG]Hz|(?:(?<![a-z])|(?<=rp|er|wr))[km]W)(?![a-z])")
_words_in = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\d_a-zA-Z]+").findall


class Phrase(NamedTuple):
    """A header that has a word of each group in `needs`, none of `never`, and others only from `allows`."""

    needs: tuple[frozenset[str], ...]
    allows: frozenset[str] = frozenset()
    never: frozenset[str] = frozenset()

    def unknown_words(self, words: tuple[str, ...]) -> list[str] | None:
        """None if the words are not this phrase at all."""
        if not self.never.isdisjoint(words) or any(group.isdisjoint(words) for group in self.needs):
            return None
        return [word for word in words if not any(word in group for group in (self.allows, *self.needs))]


@lru_cache(maxsize=4096)
def words_of(title: str) -> tuple[str, ...]:
    """`MaxEirpW`, `MAXEIRPW` and `Max. EIRP (W)` all give max, eirp and w."""
    text = unicodedata.normalize("NFKD", title.translate(_SIGNS))
    text = "".join(c for c in text if not unicodedata.combining(c))
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    words: list[str] = []
    for run in _words_in(_cased_units.sub(lambda unit: f" {unit[0].lower()} ", text)):
        for word in _split(run.lower()):
            last = words[-1] if words else ""
            if last and (last + word in DATUMS or last + word in GRIDS):
                words[-1] += word
            elif joined := _JOINED.get((last, word)):
                words[-1] = joined
            else:
                words.append(word)
    return tuple(words)


def _split(run: str) -> tuple[str, ...]:
    if run in _PIECES or not any(stem in run for stem in _STEMS):
        return (run,)
    ways: list[tuple[tuple[str, ...], str]] = [((), run)]
    for _ in range(_MOST_PIECES):
        ways = [
            ((*pieces, rest[:end]), rest[end:])
            for pieces, rest in ways
            for end in range(min(len(rest), 12), 0, -1)
            if rest[:end] in _PIECES
        ]
        for pieces, rest in ways:
            if not rest and not _STEMS.isdisjoint(pieces):
                return pieces
    return (run,)
