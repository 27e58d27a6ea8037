import csv
import io
import json
from decimal import Decimal

import openpyxl
import pytest

import tahes
from tahes.files import outcome_csv, outcome_geojson, outcome_xlsx, read_sites, write_csv
from tests.tahes.files.saved import EXAMPLES, file

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "'=1", "\uff1d1"]
OTHER_IDS = ["007", "0E0", "{=1+1}", "<r><t>x</t></r>", "https://example.org", "_x000D_"]


def outcome_with(*sites, price="61.50"):
    return tahes.Outcome(
        mechanism="tahes",
        currency="USD",
        leases=[{"site": site, "channel": "c1", "price": price} for site in sites],
        sales=[{"channel": "c1", "payment": "60.00"}],
        losing_sites=[{"site": "pier", "code": "no_bid", "reason": "No bid."}],
        surplus="1.50",
    )


def rows_of(data, **dialect):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), **dialect))


def outcome_of_packages():
    asked = {"buyer": "isp", "sites": ["hill", "town"], "code": "why", "reason": "Because."}
    won = {"won": True, "low_mhz": 3550, "high_mhz": 3570, "channels": ["c1"], "price": "123.00"}
    packages = [
        {**asked, **won, "id": "=narrow", "bandwidth_mhz": 20},
        {**asked, "id": "wide", "bandwidth_mhz": 40.5, "won": False},
    ]
    search = {"solver": "x", "score": "777.00", "gains": {"isp": "777.00"}, "gap": "777.00"}
    return tahes.Outcome(
        **outcome_with("hill", "town").model_dump(), packages=packages, proven=False, search=search
    )


def test_packages_in_a_table():
    header, *rows = rows_of(outcome_csv(outcome_of_packages()))
    shown = ("kind", "site", "package", "bandwidth_mhz", "low_mhz", "price", "package_price")
    assert [[row[header.index(name)] for name in shown] for row in rows if "isp" in row] == [
        ["lease", "hill", "'=narrow", "", "", "61.50", ""],
        ["lease", "town", "'=narrow", "", "", "61.50", ""],
        ["package", "hill, town", "'=narrow", "20", "3550", "", "123.00"],
        ["losing_package", "hill, town", "wide", "40.5", "", "", ""],
    ]
    assert rows[-2][0] == "unproven" and "777" not in str(rows)


def test_packages_in_parquet():
    parquet = pytest.importorskip("pyarrow.parquet")
    rows = parquet.read_table(io.BytesIO(tahes.files.outcome_parquet(outcome_of_packages()))).to_pylist()
    found = [(row["bandwidth_mhz"], row["package_price"]) for row in rows if row["kind"].endswith("package")]
    assert found == [(20, Decimal("123.00")), (40.5, None)]


def test_packages_in_a_workbook_and_on_a_map():
    book = openpyxl.load_workbook(io.BytesIO(outcome_xlsx(outcome_of_packages())))
    assert list(book["Packages"].values)[1][:9] == (
        "isp",
        "=narrow",
        "yes",
        "hill, town",
        20,
        3550,
        3570,
        "c1",
        123,
    )
    assert [row[-1] for row in book["Leases"].values] == ["package", "=narrow", "=narrow"]
    assert dict(book["Summary"].values)["proven"].startswith("no. The search ran out of time")
    data = outcome_geojson(outcome_of_packages(), {}, {})
    found = json.loads(data)
    assert (found["proven"], len(found["packages"]), found["features"][0]["properties"]["package"]) == (
        False,
        2,
        "=narrow",
    )
    assert b"777" not in data


def test_csv_has_a_row_for_each_site_and_channel():
    assert rows_of(outcome_csv(outcome_with("depot"))) == [
        ["kind", "site", "channel", "price", "payment", "surplus", "currency", "code", "reason"],
        ["lease", "depot", "c1", "61.50", "", "", "USD", "", ""],
        ["losing_site", "pier", "", "", "", "", "USD", "no_bid", "No bid."],
        ["sale", "", "c1", "", "60.00", "", "USD", "", ""],
        ["surplus", "", "", "", "", "1.50", "USD", "", ""],
    ]


@pytest.mark.parametrize("id_", FORMULAS)
def test_a_formula_is_text_in_csv_and_reads_back_as_it_was(id_):
    data = write_csv(["id", "buyer", "balance"], [[id_, "b", Decimal("-5.00")]])
    assert rows_of(data)[1] == ["'" + id_, "b", "-5.00"]
    assert list(read_sites(file(data))) == [id_]


def test_a_formula_cannot_hide_behind_a_semicolon():
    cells = rows_of(write_csv(["id"], [["a;=1+1"], ['a;"=1+1"']]), delimiter=";", quoting=csv.QUOTE_NONE)
    assert not any(cell.lstrip('"').startswith("=") for row in cells for cell in row)


def test_xlsx_keeps_ids_as_text_and_amounts_as_numbers():
    book = openpyxl.load_workbook(io.BytesIO(outcome_xlsx(outcome_with(*FORMULAS, *OTHER_IDS))))
    rows = list(book["Leases"].iter_rows(min_row=2))
    assert [(row[0].value, row[0].data_type) for row in rows] == [(id_, "s") for id_ in FORMULAS + OTHER_IDS]
    assert (rows[0][2].value, rows[0][2].number_format) == (61.5, "#,##0.00")
    assert dict(book["Summary"].values)["surplus"] == 1.5


def test_an_amount_too_long_for_a_spreadsheet_is_text():
    book = openpyxl.load_workbook(io.BytesIO(outcome_xlsx(outcome_with("a", price="12345678901234567.89"))))
    assert book["Leases"]["C2"].value == "12345678901234567.89"


def test_a_participants_files_hold_nothing_of_anyone_elses():
    market = tahes.read_market(EXAMPLES / "market.json")
    sites, channels = ({item.id: item for item in items} for items in (market.sites, market.channels))
    result = tahes.Result(**outcome_with("depot").model_dump(exclude={"surplus"}))
    document = json.loads(outcome_geojson(result, sites, channels))
    depot, pier = document["features"]
    assert depot["geometry"] == {"type": "Point", "coordinates": [-71.33, 41.502]}
    assert (depot["properties"]["price"], depot["properties"]["frequency_mhz"]) == ("61.50", 3555)
    assert (pier["properties"]["leased"], pier["properties"]["reason"]) == (False, "No bid.")
    assert "surplus" not in document
    assert "surplus" not in [row[0] for row in rows_of(outcome_csv(result))]
    assert "surplus" not in dict(openpyxl.load_workbook(io.BytesIO(outcome_xlsx(result)))["Summary"].values)


def test_a_site_with_no_place_has_no_geometry():
    assert json.loads(outcome_geojson(outcome_with("a"), {}, {}))["features"][0]["geometry"] is None
