"""The attributes that ArcGIS and Google Earth put into a placemark's description."""

import html
import re

from tahes.files.formats.records import with_repeats_numbered

_LONGEST = 100_000
_NOTHING = ("<Null>", "<null>")
_row_ends = re.compile(r"</?(?:tr|p|div|li|br)\b[^<>]*>", re.IGNORECASE)
_cell_starts = re.compile(r"<t[dh]\b[^<>]*>", re.IGNORECASE)
_tags = re.compile(r"<[^<>]*>")
_is_labelled = re.compile(r"([^:=]{1,60})[:=](.*)").fullmatch


def lines_of(description: str) -> list[list[str]]:
    """The text of each line, or of each cell in a table's row."""
    text = description[:_LONGEST]
    rows = _row_ends.split(text) if _cell_starts.search(text) else _row_ends.sub("\n", text).splitlines()
    return [
        [
            " ".join(html.unescape(_tags.sub("", cell)).split())
            for cell in _cell_starts.split(row)[1:] or [row]
        ]
        for row in rows
        if row and not row.isspace()
    ]


def attributes_in(description: str) -> dict[str, str]:
    """From rows of two cells, a header over one row, and lines such as `Band: 3550-3650 MHz`."""
    pairs = []
    lines = lines_of(description)
    if len(rows := [cells for cells in lines if len(cells) > 2]) == 2 and len(rows[0]) == len(rows[1]):
        lines += map(list, zip(*rows, strict=True))
    for cells in lines:
        if len(cells) == 1 and (labelled := _is_labelled(cells[0])):
            cells = [labelled[1].strip(), labelled[2].strip()]
        if len(cells) == 2 and cells[0]:
            pairs.append((cells[0].removesuffix(":"), "" if cells[1] in _NOTHING else cells[1]))
    return with_repeats_numbered(pairs)
