"""Which columns hold a position: two of degrees, each perhaps in parts, or two of a grid."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tahes.files.formats.systems import DATUMS, GRIDS
from tahes.files.tables import words as w
from tahes.files.tables.words import some, words_of

_AXES = {
    "lat": w.LATITUDE,
    "lon": w.LONGITUDE,
    "easting": some("x easting eastings east ost rechtswert"),
    "northing": some("y northing northings north nord hochwert"),
}
_ROLES = {"deg": w.DEGREE, "min": w.MINUTE, "sec": w.SECOND, "side": w.SIDE}
_GRID = some("utm mga grid os ngr epsg").union(GRIDS)
# These do not tell one position in a row from another.
_NEUTRAL = some(
    "dec decimal dm nb cd coord coords coordinate coordinates of in geo geogr gps "
    "point pos position value positive negative"
).union(w.PACKED, w.SIDE_OF_WORD, *_AXES.values(), *_ROLES.values())
_OF_A_GRID = _GRID.union(DATUMS, w.TRANSMITTER, some("metres meters ft feet zone z"))
_NOT_THE_SITES = w.RECEIVER | some("max total whole error accuracy precision rad radians offset delta")
_OLD_DATUMS = some("27 nad27 agd66 agd84 ed50 osgb36")
WORDS_OF_A_POSITION = _NEUTRAL | _OF_A_GRID


class _Part(NamedTuple):
    """What a header says of a column: `Tx Lat Min` has the axis `lat`, the role `min` and the family `tx`.

    `role` is empty for a whole coordinate. Columns of one family make up one position.
    """

    axis: str
    role: str
    family: frozenset[str]
    is_bare: bool = False


def position_columns(
    titles: Mapping[int, str], named: Mapping[str, list[int]], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """Each position field's columns. `named` holds those that were chosen, or that have a field's name."""
    parts = _parts(titles)
    found = {axis: _whole(parts, named.get(axis, []), axis in chosen) for axis in _AXES}
    for pair in (("lat", "lon"), ("easting", "northing")):
        if not all(found[axis] or axis in chosen for axis in pair):
            taken = {at for columns in named.values() for at in columns}
            free = {at: part for at, part in parts.items() if at not in taken}
            for axis, at in _best_pair(parts, free, pair, found).items():
                found[axis] = found[axis] or [at] * (axis not in chosen)
    beside = {axis: _beside(parts, axis, found[axis][0]) for axis in ("lat", "lon") if len(found[axis]) == 1}
    for axis, roles in beside.items():
        for role, at in roles.items():
            # `lat, lon, min` and `lat, lon, direction` hold no part of a longitude.
            if not parts[at].is_bare or all(role in other for other in beside.values()):
                found[f"{axis}_{role}"] = [at]
    return {name: columns for name, columns in found.items() if columns}


def _parts(titles: Mapping[int, str]) -> dict[int, _Part]:
    parts: dict[int, _Part] = {}
    for at, title in titles.items():
        words = set(words_of(title))
        axes = [axis for axis, names in _AXES.items() if names & words]
        if "lat" in axes or "lon" in axes:
            axes = [axis for axis in axes if axis in ("lat", "lon")]
        elif not axes:
            letters = {"ns": "lat", "ew": "lon"} | (
                {"e": "easting", "n": "northing"} if words & _GRID else {}
            )
            axes = [letters[word] for word in words & letters.keys()]
        roles = [role for role, names in _ROLES.items() if names & words]
        family = frozenset(words - _NEUTRAL)
        before = parts.get(at - 1)
        if len(axes) == 1 and axes[0] in ("easting", "northing"):
            if all(word in _OF_A_GRID or word.isdigit() for word in family):
                parts[at] = _Part(axes[0], "", family)
        elif len(axes) == 1:
            near = (set(words_of(titles.get(other, ""))) for other in range(at - 4, at + 3))
            has_minutes = any(other & w.MINUTE and other & _AXES[axes[0]] for other in near)
            has_minutes |= before is not None and before[:2] == (axes[0], "min")
            role = "sec" if not roles and "s" in words and has_minutes else _role(roles)
            parts[at] = _Part(axes[0], role, family)
        elif not axes and before and all(map(str.isdigit, family)) and (roles or words == {"s"}):
            parts[at] = before._replace(role=_role(roles) if roles else "sec", is_bare=True)
    return parts


def _role(roles: Sequence[str]) -> str:
    """The one role that a header names.

    One that names several, as `deg min sec`, holds a whole coordinate.
    """
    return roles[0] if len(roles) == 1 else ""


def _whole(parts: Mapping[int, _Part], named: list[int], is_chosen: bool) -> list[int]:
    if is_chosen:
        return named
    whole = [at for at in named if at not in parts or parts[at].role in ("", "deg")]
    newer = [at for at in whole if at not in parts or not parts[at].family & _OLD_DATUMS] or whole
    has_minutes = any(part.role == "min" for part in parts.values())
    return [at for at in newer if has_minutes and at in parts and parts[at].role == "deg"] or newer


def _best_pair(
    parts: Mapping[int, _Part],
    free: Mapping[int, _Part],
    pair: tuple[str, str],
    found: Mapping[str, list[int]],
) -> dict[str, int]:
    """Choose a column for each axis, from the family with the fewest qualifying words. A tie gives none."""
    families: dict[frozenset[str], dict[str, int]] = {}
    known = {at: parts[at] for axis in pair for at in found[axis] if at in parts}
    for at, part in {**known, **free}.items():
        if part.axis in pair and part.role in ("", "deg") and not part.family & _NOT_THE_SITES:
            families.setdefault(part.family, {}).setdefault(part.axis, at)
    ranked = sorted(
        ((bool(family & _OLD_DATUMS), len(family - w.TRANSMITTER - DATUMS.keys())), list(columns.items()))
        for family, columns in families.items()
        if len(columns) == 2 and known.keys() <= set(columns.values())
    )
    if not ranked or (pair[0] == "lat" and ranked[1:] and ranked[0][0] == ranked[1][0] and ranked[0][0][1]):
        return {}
    return dict(ranked[0][1])


def _beside(parts: Mapping[int, _Part], axis: str, main: int) -> dict[str, int]:
    """The minutes, seconds and hemisphere that go with a column of degrees."""
    own = parts.get(main, _Part(axis, "", frozenset()))
    others = {at: part for at, part in parts.items() if part.axis == axis and at != main}
    claimed = {part.family for part in others.values() if part.role in ("", "deg")} - {own.family}
    roles: dict[str, int] = {}
    for at, part in sorted(others.items(), key=lambda item: (item[1].family != own.family, item[0])):
        is_free = part.family not in claimed and not part.family & _NOT_THE_SITES
        if part.role in ("min", "sec", "side") and is_free:
            roles.setdefault(part.role, at)
    is_whole = own.role != "deg" and any(
        part.family == own.family and part.role == "deg" for part in others.values()
    )
    is_a_box = any("max" in part.family for part in others.values())
    if is_whole or is_a_box or "min" not in roles:
        return {role: at for role, at in roles.items() if role == "side"}
    return roles


def with_the_row_above(above: Sequence[str], titles: list[str]) -> list[str]:
    """A header of two rows: `Latitude` above `Deg`, `Min` and `Sec`."""
    has_minutes = sum(title.lower().strip(".") in w.MINUTE for title in titles) > 1 or titles.count("'") > 1
    if not has_minutes or (w.LATITUDE | w.LONGITUDE).isdisjoint(words_of(" ".join(above)[:2000])):
        return titles
    joined, heading = [], ""
    for at, title in enumerate(titles):
        over = above[at] if at < len(above) else ""
        is_a_part = bool(title) and set(words_of(title)) <= _NEUTRAL - w.LATITUDE - w.LONGITUDE
        heading = over or (heading if is_a_part else "")
        is_under_an_axis = is_a_part and not (w.LATITUDE | w.LONGITUDE).isdisjoint(words_of(heading))
        joined.append(f"{heading} {title}" if is_under_an_axis else title or over)
    return joined
