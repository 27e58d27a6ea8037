"""Finds the feature of a map that an area's name or code means.

Thirty states have a Washington County, so a name may come with its state: `Washington, OR`.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from tahes.errors import printable
from tahes.files.tables.units import key_of

# Each state's FIPS code, postal code and name. The Census Bureau's files may give only the first.
_STATES = (
    "01 AL Alabama, 02 AK Alaska, 04 AZ Arizona, 05 AR Arkansas, 06 CA California, 08 CO Colorado, "
    "09 CT Connecticut, 10 DE Delaware, 11 DC District of Columbia, 12 FL Florida, 13 GA Georgia, "
    "15 HI Hawaii, "
    "16 ID Idaho, 17 IL Illinois, 18 IN Indiana, 19 IA Iowa, 20 KS Kansas, 21 KY Kentucky, 22 LA Louisiana, "
    "23 ME Maine, 24 MD Maryland, 25 MA Massachusetts, 26 MI Michigan, 27 MN Minnesota, 28 MS Mississippi, "
    "29 MO Missouri, 30 MT Montana, 31 NE Nebraska, 32 NV Nevada, 33 NH New Hampshire, 34 NJ New Jersey, "
    "35 NM New Mexico, 36 NY New York, 37 NC North Carolina, 38 ND North Dakota, 39 OH Ohio, 40 OK Oklahoma, "
    "41 OR Oregon, 42 PA Pennsylvania, 44 RI Rhode Island, 45 SC South Carolina, 46 SD South Dakota, "
    "47 TN Tennessee, 48 TX Texas, 49 UT Utah, 50 VT Vermont, 51 VA Virginia, 53 WA Washington, "
    "54 WV West Virginia, 55 WI Wisconsin, 56 WY Wyoming, 60 AS American Samoa, 66 GU Guam, "
    "69 MP Northern Mariana Islands, 72 PR Puerto Rico, 78 VI Virgin Islands"
)
_NAMES_OF_STATE = {
    key_of(name): names for names in (state.split(" ", 2) for state in _STATES.split(", ")) for name in names
}
_KINDS = ("county", "parish", "borough", "municipio", "city")
_KIND_OF_LSAD = {"06": "county", "15": "parish", "04": "borough", "13": "municipio", "25": "city"}
_is_a_state = re.compile(r"state(?!ns)|stusps|st(?:abbr|fips|name)?$|prov|prname").match
_is_a_whole_code = re.compile(r"geoid|affgeoid|fips(?:code)?$|(?:county|cnty|co)fips|gisjoin").match
_is_a_part_of_a_code = re.compile(r"county(?:fp[0-9]*)?").fullmatch
_is_a_name = re.compile(r"name|nom|naam|label|title|county|area$|market|region|district|nm$").search
_is_a_code = re.compile(r"code|cd$|^id$|featureid|iso|ref$|fips|countyfp|(?:num|number|no)$").search
_MOST_SHOWN = 5


def _loose(text: str) -> str:
    """`St. Mary's Co.` and `Saint Marys County` give the same, and so do `06037` and `6037`."""
    text = "".join(
        c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c)
    ).lower()
    key = key_of(re.sub(r"\bco\.", "county", re.sub(r"\bsaint(e?)\b", r"st\1", text)))
    return key.lstrip("0") or key if key.isdigit() else key


class AreaNames:
    """`attribute` is the one that holds the names, if the user has said."""

    def __init__(self, features: Sequence[Mapping[str, Any]], attribute: str | None) -> None:
        self._labels: list[str] = []
        self.codes: list[str] = []
        self.has_states = False
        # For each spelling, the features that go by it, with the surest meanings first.
        self._found: defaultdict[str, tuple[set[int], set[int]]] = defaultdict(lambda: (set(), set()))
        for number, feature in enumerate(features):
            texts = {key_of(key): text for key, value in feature.items() if (text := _text(value))}
            for spelling, is_doubtful in self._spellings(texts, attribute and key_of(attribute)):
                self._found[_loose(spelling)][is_doubtful].add(number)

    def _spellings(self, texts: dict[str, str], attribute: str | None) -> Iterator[tuple[str, bool]]:
        states = [text for key, text in texts.items() if _is_a_state(key) and key != attribute]
        own = {
            key: text
            for key, text in texts.items()
            if key == attribute or not (attribute or _is_a_state(key))
        }
        codes = [text for key, text in own.items() if _is_a_whole_code(key) and len(text) > 3]
        if fips := next((state for state in states if state.isdigit()), None):
            parts = (text for key, text in own.items() if _is_a_part_of_a_code(key) and text.isdigit())
            codes += [fips + part.zfill(3) for part in parts if len(part) < 4]
        elif codes and re.fullmatch("[0-9]{5}", codes[0]) and not states:
            states = [codes[0][:2]]
        states = list(
            dict.fromkeys(
                one for state in states for one in _NAMES_OF_STATE.get(key_of(state.zfill(2)), [state])
            )
        )
        names = [text for key, text in own.items() if (attribute or _is_a_name(key)) and not text.isdigit()]
        # A map of states has no other names.
        names = names or ([] if attribute else [text for key, text in texts.items() if _is_a_state(key)])
        self.has_states |= bool(states)
        self.codes.append(codes[0] if codes else "")
        label = ", ".join(
            [max(names, key=len, default=""), *[state for state in states if not state.isdigit()][:1]]
        )
        self._labels.append(f"'{printable(label)}'" + f" (code {printable(self.codes[-1])})" * bool(codes))
        yield from ((code, False) for code in codes)
        yield from ((text, not attribute) for key, text in own.items() if attribute or _is_a_code(key))
        for name, is_doubtful in _with_and_without_kinds(names, _KIND_OF_LSAD.get(texts.get("lsad", ""))):
            yield name, is_doubtful
            for state in states:
                yield from ((f"{name} {state}", is_doubtful), (f"{state} {name}", True))

    def find(self, area: str) -> list[int]:
        sure, doubtful = self._found.get(_loose(area), ((), ()))
        return sorted(sure or doubtful)

    def listed(self, numbers: Sequence[int]) -> str:
        more = f" and {len(numbers) - _MOST_SHOWN:,} more" * (len(numbers) > _MOST_SHOWN)
        return ", ".join(self._labels[number] for number in numbers[:_MOST_SHOWN]) + more

    def nearest(self, area: str) -> list[int]:
        close = get_close_matches(_loose(area), self._found, 1, 0.8) if not area.isdigit() else []
        return self.find(close[0]) if close else []


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip()[:200] if isinstance(value, str | int) else ""


def _with_and_without_kinds(names: list[str], kind: str | None) -> Iterator[tuple[str, bool]]:
    """`Alder` and `Alder County` are one place, but `Richmond city` is never `Richmond County`."""
    has_a_kind = False
    for name in names:
        yield name, False
        stem, _, last = name.rpartition(" ")
        if stem and last.lower() in _KINDS:
            has_a_kind |= last != "City" or stem in names  # Carson City is a whole name.
            yield stem, last == "City"
    for one in () if has_a_kind else [kind] if kind else _KINDS[:-1]:
        yield from ((f"{name} {one}", False) for name in names)
