"""A file past a limit is refused by name, and a damaged one never ends in a traceback."""

import contextlib
import random
import sys
import warnings
import zipfile

import pytest

import tahes
from tahes.files import limits, read_channels, read_exclusions, read_sites
from tests.tahes.files.saved import (
    EXAMPLES,
    SITES,
    bids_of,
    damaged,
    fault,
    faults,
    file,
    market_of,
    unzipped,
    workbook,
    zipped,
)

BOOK = unzipped(workbook(S=[["id", "buyer", "lat", "lon"], ["a", "b", 1.5, 2.5]]))
SHEET = "xl/worksheets/sheet1.xml"
ENTITIES = '<!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>'


def with_rows(rows, **members):
    sheet = BOOK[SHEET].replace(b"</sheetData>", rows.encode() + b"</sheetData>")
    return zipped({**BOOK, SHEET: sheet, **members})


def one_text_in_many_cells():
    texts = {"xl/sharedStrings.xml": "<sst>" + f"<si><t>{'x' * 30_000}</t></si>" * 6 + "</sst>"}
    return with_rows('<row><c t="s"><v>0</v></c></row>' * 20_000, **texts)


def false_size():
    data = zipped({"doc.kml": " " * 2**20})
    return data.replace((2**20).to_bytes(4, "little"), (10).to_bytes(4, "little"))


def bids_of_source(source):
    return bids_of(source.data)


PAST_A_LIMIT = {
    "wide JSON": (tahes.read_market, lambda: "[" + "[]," * 10_000_000, "10,000,000 lists and objects"),
    "many vertices": (
        read_exclusions,
        lambda: f"<coordinates>{'1,1,0 ' * 2_000_001}</coordinates>",
        "2,000,000",
    ),
    "deep JSON": (tahes.read_market, lambda: '{"a":' + "[" * 32 + "]" * 32 + "}", "nested at most 32 deep"),
    "unclosed JSON": (tahes.read_market, lambda: "[" * 200_000, "nested at most 32 deep"),
    "deep XML": (read_exclusions, lambda: "<a>" * 100_000, "nested at most 64 deep"),
    "entities": (read_exclusions, lambda: f"{ENTITIES}<kml>&b;</kml>", "cannot define entities"),
    "a swollen kmz": (
        read_exclusions,
        lambda: zipped({"doc.kml": " " * 2**23}),
        "at most 100 times its size",
    ),
    "a false size": (read_exclusions, false_size, "damaged"),
    "bzip2": (read_exclusions, lambda: zipped({"doc.kml": "x"}, zipfile.ZIP_BZIP2), "other than deflate"),
    "many members": (
        read_exclusions,
        lambda: zipped(dict.fromkeys(map(str, range(5001)), "")),
        "5,000 files",
    ),
    "a far cell": (read_sites, lambda: with_rows('<row><c r="XFD1048576"><v>1</v></c></row>'), "cells"),
    "a deep sheet": (read_sites, lambda: with_rows("<a>" * 100), "nested at most 64 deep"),
    "shared text": (read_sites, one_text_in_many_cells, "512 MiB of text"),
    "two workbooks in one": (read_sites, lambda: zipped({**BOOK, "content.xml": "<a/>"}), "damaged"),
    "many columns": (read_sites, lambda: "id,buyer\na,b" + "," * 20_000, "16,384 columns"),
    "many lines": (bids_of_source, lambda: "site,bid" + "\n" * 6_000_001, "6,000,000 rows"),
    "a long cell": (read_sites, lambda: "id,buyer\na," + "b" * 200_000, "row 2: a cell can hold at most"),
    "many sites": (read_sites, lambda: "id,buyer\n" + "a,b\n" * 3_000_000, "at most 1,000,000 sites"),
    "short rows under a wide header": (
        read_sites,
        lambda: "id,buyer" + ",x" * 16_000 + "\na,b" * 2_600,
        "40,000,000 cells",
    ),
    "many channels": (read_channels, lambda: "id,seller\n" + "a,b\n" * 1001, "at most 1,000 channels"),
    "sparse records": (read_sites, lambda: [{f"k{n}": 1} for n in range(6400)], "40,000,000 cells"),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_past_a_limit(case):
    reader, make, expected = PAST_A_LIMIT[case]
    assert expected in fault(reader, file(make()))


def test_brackets_in_text_are_not_nesting():
    assert list(read_sites(file([{"id": '\\"' + "[" * 40 + "]" * 40, "buyer": "\\"}]))) == [
        '\\"' + "[" * 40 + "]" * 40
    ]


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large").open("wb") as large:
        large.truncate(limits.MAX_FILE_BYTES + 1)
    assert fault(tahes.read_market, tmp_path / "large").endswith("a file can be at most 512 MiB")


def test_a_map_of_too_many_elements_is_refused(monkeypatch):
    monkeypatch.setattr("tahes.files.formats.kml.MAX_KML_ELEMENTS", 5)
    assert "at most 5 elements" in fault(read_exclusions, EXAMPLES / "zones.kml")


WIDTH, HEIGHT = 500, 400


def empty_sheet():
    cells = "".join(f'<c r="A{row}" s="0"/>' for row in range(3, WIDTH * HEIGHT))
    return zipped(unzipped(with_rows(f"<row>{cells}</row>")), zipfile.ZIP_STORED)


EMPTY_CELLS = {
    "commas": lambda: "id,buyer\n" + ("," * WIDTH + "\n") * HEIGHT,
    "blanks": lambda: "id,buyer\n" + ('\u200b,="",' * (WIDTH // 2) + "\n") * HEIGHT,
    "after a cell of two lines": lambda: 'id,buyer\n"a\nb",c\n' + ("," * WIDTH + "\n") * HEIGHT,
    "beside bids": lambda: (
        "site,c1" + ",x" * WIDTH + "\n" + "".join(f"{n},1{',' * WIDTH}\n" for n in range(HEIGHT))
    ),
    "a sheet": empty_sheet,
}


@pytest.mark.parametrize("case", EMPTY_CELLS)
def test_empty_cells_cost_no_work_of_their_own(case):
    """Counts the steps that Python takes, which unlike a time do not depend on the machine."""
    reader = bids_of_source if case == "beside bids" else read_sites
    content, steps = file(EMPTY_CELLS[case]()), 0
    if case == "blanks":  # The search for the header looks at the first rows' cells.
        content = file(content.data + content.data[9:] * 9)

    def count(_frame, event, _argument):
        nonlocal steps
        steps += event == "call"

    read_sites(file(workbook(S=[["id", "buyer"]])))  # Imports are not counted.
    sys.setprofile(count)
    try:
        with contextlib.suppress(tahes.InputError):
            reader(content)
    finally:
        sys.setprofile(None)
    assert steps < max(content.data.count(b","), WIDTH * HEIGHT) / 2


def test_the_search_for_faults_stops():
    found = faults(market_of, "id,buyer\n" + "a,b\n" * 3000)
    assert (len(found), found[-1]) == (1001, "stopped looking after 1,000 faults")


def damaged_book(rng):
    part = rng.choice([SHEET, SHEET, SHEET, *BOOK])
    return zipped({**BOOK, part: damaged(BOOK[part], rng)}, zipfile.ZIP_STORED)


DAMAGE = {
    "csv": (lambda source: market_of(source.data), lambda rng: damaged(SITES.encode(), rng)),
    "market": (tahes.read_market, lambda rng: damaged((EXAMPLES / "market.json").read_bytes(), rng)),
    "kml": (read_exclusions, lambda rng: damaged((EXAMPLES / "zones.kml").read_bytes(), rng)),
    "zip": (read_sites, lambda rng: damaged(zipped(BOOK), rng)),
    "xlsx": (read_sites, damaged_book),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_file_is_read_or_refused(kind):
    reader, make = DAMAGE[kind]
    rng, read = random.Random(kind), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tahes.FileWarning)
        for _ in range(120):
            with contextlib.suppress(tahes.InputError):
                read.append(reader(file(make(rng))))
    assert len(read) < 120
