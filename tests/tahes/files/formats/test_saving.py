"""A table as people save it gives the same market as a clean one."""

import codecs
import csv
import io
import unicodedata

import pytest

from tahes import FileWarning
from tests.tahes.files.saved import SITES, fault, market_of

HEADER, *LINES = SITES.splitlines()
BODY = "".join(line + "\n" for line in LINES)


def rewritten(change=lambda row: row, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(change(row) for row in csv.reader(SITES.splitlines()))
    return text.getvalue()


SAME = {
    "byte-order mark": SITES.encode("utf-8-sig"),
    "two byte-order marks": codecs.BOM_UTF8 + SITES.encode("utf-8-sig"),
    "utf-16": SITES.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + SITES.encode("utf-16-be"),
    "utf-16 with no mark": SITES.encode("utf-16-le"),
    "utf-32": SITES.encode("utf-32"),
    "Excel's Unicode text": rewritten(delimiter="\t").encode("utf-16"),
    "separate accents": unicodedata.normalize("NFD", SITES),
    "no-break spaces": SITES.replace(" ", "\u00a0"),
    "Windows line ends": SITES.replace("\n", "\r\n"),
    "old Mac line ends": SITES.replace("\n", "\r"),
    "doubled carriage returns": SITES.replace("\n", "\r\r\n"),
    "no last line end": SITES.rstrip(),
    "DOS end mark": SITES + "\x1a",
    "empty rows": SITES.replace("\n", "\n\n  \n,,,,,\n"),
    "semicolons": rewritten(delimiter=";"),
    "semicolons and decimal commas": rewritten(delimiter=";").replace(".", ","),
    "quoted decimal commas": rewritten(lambda row: [cell.replace(".", ",") for cell in row]),
    "bars": rewritten(delimiter="|"),
    "a sep line": "sep=;\n" + rewritten(delimiter=";"),
    "all in quotes": rewritten(quoting=csv.QUOTE_ALL),
    "spaces around cells": SITES.replace(",", " , "),
    "spaces around quotes": rewritten(quoting=csv.QUOTE_ALL).replace(",", " , "),
    "zero-width spaces": SITES.replace(",", "\u200b,"),
    "a last empty column": SITES.replace("\n", ",\n"),
    "a last empty cell under no header": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "a first empty column": rewritten(lambda row: ["", *row]),
    "columns reversed": rewritten(lambda row: row[::-1]),
    "an extra column": rewritten(lambda row: [*row, 'notes, with\na "line" break']),
    "a stray byte in an extra column": SITES.encode().replace(b"\n", b",\xe9\n"),
    "a title": "Sites; spring round\n\nName:,Our sites\n" + SITES,
    "a long title": "A title, with commas, more commas, and, yet, more, commas, in it\n" + SITES,
    "group names above": "Who,,Where,,Radio,Money\n" + SITES,
    "units below": f"{HEADER}\n,,deg,deg,dBm,USD\n{BODY}",
    "a repeated header": f"{HEADER}\n{LINES[0]}\n{HEADER}\n{LINES[1]}\n{LINES[2]}\n",
    "a code fence": f"```csv\n{SITES}```\n",
    "capitals": f"{HEADER.upper()}\n{BODY}",
    "common names": f"Site ID,Provider,Latitude,lng,EIRP (dBm),Bid ($)\n{BODY}",
    "other common names": f"site,bidder,LAT,long,eirpDbm,bid_usd\n{BODY}",
    "ids kept as text": SITES.replace("007", '"=""007"""'),
    "typographic minus": SITES.replace("-", "\u2212"),
    "currency signs": SITES.replace("1270.50", '"$1,270.50"').replace("2000", '"2,000 USD"'),
}


@pytest.mark.parametrize("way", SAME)
def test_the_way_of_saving_makes_no_difference(way):
    assert market_of(SAME[way]) == market_of()


def test_ids_stay_text():
    assert [site.id for site in market_of().sites] == ["007", "0E0", "NA"]


@pytest.mark.parametrize(
    ("code_page", "name"),
    [
        ("cp1252", "Société Générale"),
        ("cp1250", "Łódź Telekom"),
        ("cp1251", "Связь Север"),
        ("cp932", "日本テレコム"),
        ("gbk", "中国移动通信"),
        ("cp949", "서울특별시 강남구 무선 통신 사업자 협동 조합 연합회 기술 본부"),
    ],
)
def test_a_code_page_is_recognised_and_named(code_page, name):
    with pytest.warns(FileWarning, match=f"read as {code_page}; if '{name.split()[0]}' is wrong"):
        market = market_of(SITES.replace("Café Nord", name).encode(code_page))
    assert market.sites[0].buyer == name


@pytest.mark.parametrize(("code_page", "name"), [("gbk", "北京联合"), ("cp949", "한국통신")])
def test_bytes_that_fit_two_scripts_are_not_guessed(code_page, name):
    sites = SITES.replace("Café Nord", name).encode(code_page)
    assert fault(market_of, sites).startswith("sites, row 2, column buyer: the text is not valid UTF-8")
    assert market_of(sites, encoding=code_page).sites[0].buyer == name


def test_a_stray_byte_does_not_garble_the_rest():
    sites = SITES.encode().replace(b"0E0,south", b"0E0,s\xfcd")
    assert fault(market_of, sites).startswith("sites, row 3, column buyer: the text is not valid UTF-8")


def test_a_row_of_totals_is_left_out_with_a_warning():
    with pytest.warns(FileWarning, match="row 5: left out as a row of totals"):
        assert market_of(SITES + "Total,,,,,3335.50\n") == market_of()


def test_a_site_may_be_called_total():
    assert market_of(SITES + "Total,Total,40.1,-74.1,30,5\n").sites[-1].id == "Total"


def test_a_short_row_is_read_with_a_warning():
    with pytest.warns(FileWarning, match="row 5: the row has fewer cells"):
        assert market_of(SITES + "x,south,40.1,-74.1\n").sites[-1].bids == {}


@pytest.mark.parametrize("other", ["SOUTH", "south.", "\uff53outh"])
def test_one_name_typed_in_two_ways_is_pointed_out(other):
    with pytest.warns(FileWarning, match="row 4, column buyer: .* are read as two buyers"):
        market_of(SITES.replace("NA,south", f"NA,{other}"))
    with pytest.warns(FileWarning, match="row 3, column seller: .* are read as two sellers"):
        market_of(channels=f"id,seller,ask,range_m\nc1,south,1,9\nc2,{other},1,9")


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        (SITES.replace("1270.50", "1,270.50"), "row 2: 7 cells, but the header has 6"),
        (SITES.replace("\n", ",\n").replace("1270.50", "1,270.50"), "row 2: 8 cells, but the header has 7"),
        (SITES.replace("0E0", '"0E0'), 'row 3: a double quote (") opens here and is not closed'),
        (SITES.replace("Café", '"Café').replace("NA,south", 'NA,south"'), "row 2: a double quote"),
        (SITES.replace("Café", '"Café').replace("NA,south", 'NA,"south"'), "row 2: a double quote"),
        ("Amounts in thousands\n" + SITES, "row 1: the title says that amounts are scaled"),
        ("", "sites: the file is empty"),
        (SITES.encode("utf-16")[:-1], "the file is cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx"),
        (b"\x1f\x8b\x08", "cut short"),
        ("<html><table></table></html>", "the file is XML or HTML"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_file_that_cannot_be_read_safely_is_refused(sites, expected):
    assert expected in fault(market_of, sites)
