import datetime
import io

import pytest
import xlsxwriter

from tahes.files import ReadOptions, read_sites
from tests.tahes.files.saved import bids_of, fault, file, market_of, workbook

SITES = [
    ["id", "buyer", "lat", "lon", "eirp_dbm", "bid"],
    ["007", "Café Nord", 40.71, -74.01, 30, 1270.5],
    ["0E0", "south", 40.712, -74.012, "27.5", "$65.00"],
    ["NA", "south", 40.72, -74.013, 30, 2000],
]
CHANNELS = [["id", "seller", "ask", "range_m"], ["c1", "acme", 120, 900], ["c2", "bolt", 80, 1500]]
NOTES = [["Prepared for the spring round"]]


def test_one_workbook_can_hold_every_table():
    book = workbook(Notes=NOTES, Channels=CHANNELS, Towers=[["Title"], [], *([None, *row] for row in SITES)])
    assert market_of(book, book) == market_of()


def test_a_choice_of_sheets_is_not_guessed():
    book = file(workbook(Old=SITES[:2], New=SITES))
    assert "could be on any of the sheets 'Old', 'New'" in fault(read_sites, book)
    assert len(read_sites(book, ReadOptions(sheet="new"))) == 3
    assert "no sheet is named 'Mew'" in fault(read_sites, book, ReadOptions(sheet="Mew"))
    assert len(read_sites(file(workbook(Old=SITES[:2], Sites=SITES)))) == 3


def test_a_hidden_sheet_is_read_only_when_asked_for():
    book = file(
        workbook(lambda book: setattr(book["Old"], "sheet_state", "hidden"), New=SITES, Old=SITES[:2])
    )
    assert (len(read_sites(book)), len(read_sites(book, ReadOptions(sheet="Old")))) == (3, 1)


def test_numbers_read_as_the_spreadsheet_shows_them():
    def pad(book):
        book["S"]["A3"].number_format = "000"

    book = workbook(pad, S=[["site", 21], [10604, 0.7 + 0.1], [7, 1.5]])
    assert bids_of(book, channels=["21"]) == {"10604": {"21": "0.8"}, "007": {"21": "1.5"}}


def test_a_formula_gives_its_saved_value():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["site", "c1"])
        sheet.write(1, 0, "a")
        sheet.write_formula(1, 1, "=2*2.5", None, 5)
    assert bids_of(data.getvalue()) == {"a": {"c1": "5"}}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (["a", "#N/A"], "column bid: the cell holds a spreadsheet error"),
        (["a", "=2*3"], "column bid: the formula has no saved value"),
        (["a", True], "column bid: not a number"),
        (["a", 1.005], "column bid: too precise"),
        (["a", datetime.date(2030, 5, 12)], "column bid: the spreadsheet has made this a date"),
        ([datetime.date(2030, 1, 2), 5], "column site: the spreadsheet has made this a date"),
        ([12345678901234567890, 5], "column site: the spreadsheet has rounded this long number"),
    ],
)
def test_a_cell_with_no_sure_value_is_a_fault_and_not_an_empty_one(row, expected):
    assert fault(bids_of, workbook(S=[["site", "bid"], row])).startswith(f"file, sheet S, row 2, {expected}")


def test_such_a_cell_does_no_harm_in_a_column_that_is_not_read():
    assert bids_of(workbook(S=[["site", "bid", "notes"], ["a", 5, "#REF!"]])) == {"a": {"*": "5"}}


def test_a_merged_bid_stands_for_all_its_cells():
    book = workbook(lambda book: book["S"].merge_cells("B2:C3"), S=[["site", "c1", "c2"], ["a", 5], ["b"]])
    assert bids_of(book) == {site: {"c1": "5", "c2": "5"} for site in "ab"}
