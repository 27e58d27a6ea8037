"""Which of a row's titles name each field, and the unit that each gives."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from tahes.files.tables import words as w
from tahes.files.tables.cells import text_of
from tahes.files.tables.positions.columns import WORDS_OF_A_POSITION, position_columns
from tahes.files.tables.schemas import POSITION, Field, Schema
from tahes.files.tables.units import key_of
from tahes.files.tables.words import some, words_of

LONGEST_TITLE = 200
_RANK_OF_PHRASES = 100
_QUALIFIERS = w.BASES | some("in above level mean max peak h v power capability permegahertz")
_ends_in_a_unit = re.compile("(db[mwk]|kw|watts|[kmg]hz|km|miles|feet|(?<![aeio])ft)$").search
_ends_in_brackets = re.compile(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]", re.DOTALL).fullmatch


class Column(NamedTuple):
    """`unit` is the one that the header names, if any. `words` are the header's, with any that were added."""

    at: int
    unit: str = ""
    words: tuple[str, ...] = ()


def split_unit(title: str) -> tuple[str, str]:
    """`Range (km)` gives `Range` and `km`."""
    found = _ends_in_brackets(title) if len(title) <= LONGEST_TITLE else None
    return (found[1], key_of(found[2].removeprefix("in "))) if found else (title, "")


def is_a_number(wanted: str) -> bool:
    return re.fullmatch("[0-9]{1,5}", split_unit(wanted.strip())[0]) is not None


def columns_titled(titles: Sequence[str], wanted: str, field: Field | None = None) -> list[Column]:
    """By title, else by number. `ERP (kW)` also finds the column `ERP`, and gives it that unit."""
    wanted = text_of(wanted)
    stem = split_unit(wanted)[0]
    for text in dict.fromkeys((wanted, stem)):
        key = key_of(text)
        found = [at for at, title in enumerate(titles) if title == text]
        found = found or [
            at for at, one in enumerate(titles) if key and one and key_of(one[:LONGEST_TITLE]) == key
        ]
        if not found and text == stem and is_a_number(text) and 0 < int(text) <= len(titles):
            found = [int(text) - 1]
        if found:
            names = {at: "column" if titles[at].isdigit() else titles[at] for at in found}
            return [_column(at, name + wanted.removeprefix(text), field) for at, name in names.items()]
    return []


def _column(at: int, title: str, field: Field | None, implied_unit: str = "") -> Column:
    title = title[:LONGEST_TITLE]
    if field is None:
        return Column(at)
    if field.units is None:
        last_word = key_of(re.split("[ _]", title)[-1])
        unit = implied_unit or split_unit(title)[1] or (last_word if field.has_unit(last_word) else "")
    else:
        unit = unit_in(title, field) or (implied_unit if field.has_unit(implied_unit) else "")
    return Column(at, unit, words_of(title))


def unit_in(title: str, field: Field) -> str:
    """The unit that a header names. Unknown words in brackets are returned too, so that they are refused."""
    stem, bracketed = split_unit(title)
    words = words_of(title)
    known = WORDS_OF_A_POSITION if field in POSITION else _QUALIFIERS
    extra = [word for word in words_of(title[len(stem) :]) if word not in known and not field.has_unit(word)]
    if field in POSITION:
        return "" if all(map(str.isdigit, extra)) else bracketed
    if extra or (bracketed and not words_of(title[len(stem) :])):
        return bracketed
    inside = [word for word in words_of(title[len(stem) :]) if field.has_unit(word)]
    if words and (run_on := _ends_in_a_unit(words[-1])) and not any(map(field.has_unit, words)):
        words = (run_on[1],)  # As in `MASTFT`.
    return "".join(dict.fromkeys(inside[:1] if "magl" in inside else inside or filter(field.has_unit, words)))


def matches_in(titles: Sequence[str], schema: Schema, chosen: Mapping[str, str]) -> dict[str, list[Column]]:
    """Find the columns that match each field best. Most fields must end up with only one."""
    picked = {name: columns_titled(titles, title, schema[name]) for name, title in chosen.items() if title}
    # A network is often the buyer's own column.
    taken = {column.at for name, found in picked.items() if name != "network" for column in found}
    named = {at: title for at, title in enumerate(titles) if 0 < len(title) <= LONGEST_TITLE}
    named = {at: title for at, title in named.items() if re.search(r"[^\W\d]|[°'\"]", title)}
    ranked: dict[str, list[tuple[int, Column]]] = {}
    for at, title in named.items():
        for name, rank, column in _readings(schema, title):
            if at not in taken or (name == "id" and "name" not in column.words):
                ranked.setdefault(name, []).append((rank + 1000 * (at in taken), column._replace(at=at)))
    matches = {}
    for field in schema.fields:
        if picked.get(field.name):
            matches[field.name] = picked[field.name]
        elif chosen.get(field.name) != "" and (best := _best(field, ranked.get(field.name, []))):
            matches[field.name] = best
    if "eirp_dbm" in matches and "eirp_dbm" not in chosen:  # Some rows may give only an ERP.
        own = {column.at for column in matches["eirp_dbm"]}
        others = {column.at: column for _, column in ranked["eirp_dbm"] if column.at not in own}
        matches["eirp_dbm"] += [one for one in others.values() if one.unit and w.ERP.intersection(one.words)]
    for name, title in chosen.items():
        if key_of(title) == "id" and name != "id" and not picked[name] and "id" in matches:
            matches[name] = matches["id"]  # As in `buyer=id`, whatever the id's header.
    if POSITION[0] in schema.fields:
        _add_positions(
            matches, named, schema, {name: chosen[name] for name in chosen if picked.get(name, True)}
        )
    return matches


def _best(field: Field, ranked: list[tuple[int, Column]]) -> list[Column]:
    best = min((rank for rank, _ in ranked), default=0)
    columns = list({column.at: column for rank, column in ranked if rank == best}.values())
    if field.is_extra:
        return columns[:1]
    is_a_guess = best >= _RANK_OF_PHRASES and len(columns) > 1 and not field.takes_the_greatest
    return [] if is_a_guess else columns


def _add_positions(
    matches: dict[str, list[Column]], titles: Mapping[int, str], schema: Schema, chosen: Mapping[str, str]
) -> None:
    named = {name: [column.at for column in columns] for name, columns in matches.items()}
    found = position_columns(titles, named, chosen)
    for field in POSITION:
        if field.name in found and field.name not in chosen:
            matches[field.name] = [_column(at, titles[at], field) for at in found[field.name]]
        elif field.hemispheres and field.name not in chosen:
            matches.pop(field.name, None)


@lru_cache(maxsize=4096)
def _readings(schema: Schema, title: str) -> list[tuple[str, int, Column]]:
    """Each field that a title could name, and how surely: the lower the rank, the surer."""
    stem, bracketed = split_unit(title)
    key, stem_key, words = key_of(title), key_of(stem), words_of(title)
    return [
        (field.name, rank, _column(0, title, field, unit))
        for field in schema.fields
        if not field.is_by_request and not (field.name == "height_m" and w.ABOVE_SEA.intersection(words))
        for rank, unit in (*_by_name(field, key, stem_key, bracketed), *_by_phrase(field, title, words))
    ]


def _by_name(field: Field, key: str, stem: str, unit_in_brackets: str) -> Iterator[tuple[int, str]]:
    for name, rank in field.rank_of_key.items():
        if not key.startswith(name):
            continue
        rest = key[len(name) :]
        if not rest:
            implies_its_unit = rank == 0 or name.startswith(("installationparam", "eirpcapability"))
            own_unit = field.name.rpartition("_")[2]
            yield (
                rank,
                own_unit if implies_its_unit and field.has_unit(own_unit) and not field.is_money else "",
            )
        elif field.has_unit(rest) or field.has_unit(rest := rest.removeprefix("in")):
            yield rank, rest
        elif stem == name:
            yield rank + 1, unit_in_brackets


def _by_phrase(field: Field, title: str, words: tuple[str, ...]) -> Iterator[tuple[int, str]]:
    for rank, phrase in enumerate(field.phrases, _RANK_OF_PHRASES):
        unknown = phrase.unknown_words(words)
        if unknown is None:
            continue
        others = [word for word in unknown if not field.has_unit(word) and word not in _QUALIFIERS]
        has_a_prefix = "_" in title and others == list(words[:1])  # As in a database's `aant_rc_agl`.
        unit = unit_in(title, field)
        if field.has_unit(unit) or (not unit and (not others or has_a_prefix)):
            yield rank, ""
