"""Parquet tables read as the same CSV does, and an outcome is written with exact amounts."""

import csv
import io
import sys
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import tahes
from tahes.files import Source, outcome_csv, outcome_parquet, read_sites
from tahes.files.formats import parquet

SITES = {
    "id": [7, 8, 9],
    "buyer": pa.array(["north", "south", "north"]).dictionary_encode(),
    "lat": [40.712, 40.713, 40.714],
    "lon": pa.array([-74.0, -74.0001, -74.25], pa.float32()),
    "height_m": [12.125, float("nan"), None],
    "channels": [["c1", "c2"], None, ["c2"]],
    "bids": [{"c1": 70.1, "c2": None}, {"c1": 50.0, "c2": 9.0}, {"c1": None, "c2": 1e6}],
    "photo": [b"\xff", b"", None],
    "empty": [None] * 3,
}
CHANNELS = {
    "id": ["c1", "c2"],
    "seller": ["acme", "bolt"],
    "ask": pa.array([Decimal("1.5"), Decimal(0)], pa.decimal128(12, 3)),
    "range_m": [900, 50],
}
SITES_CSV = b"""id,buyer,lat,lon,height_m,channels,bid c1,bid c2
7,north,40.712,-74,12.125,c1 c2,70.1,
8,south,40.713,-74.0001,,,50,9
9,north,40.714,-74.25,,c2,,1000000
"""
CHANNELS_CSV = b"id,seller,ask,range_m\nc1,acme,1.5,900\nc2,bolt,0,50\n"


def saved(columns, **options):
    data = io.BytesIO()
    pq.write_table(pa.table(columns), data, **options)
    return Source("t", data.getvalue())


def fault(source):
    with pytest.raises(tahes.InputError) as caught:
        read_sites(source)
    return str(caught.value)


@pytest.mark.parametrize(
    "options", [{}, {"row_group_size": 1, "compression": "zstd", "use_dictionary": False}]
)
def test_it_reads_as_csv_does(options):
    market = tahes.read_tables(sites=saved(SITES, **options), channels=saved(CHANNELS, **options))
    assert market == tahes.read_tables(sites=Source("s", SITES_CSV), channels=Source("c", CHANNELS_CSV))


def test_a_fault_is_placed():
    assert fault(saved(SITES | {"lat": [40.7, 40.7, None]})).startswith("t, row 3, lat: ")
    assert "t, row 1, buyer: the cell holds neither" in fault(saved(SITES | {"buyer": [b"\xff"] * 3}))
    assert fault(Source("t", saved(SITES).data[:-20])) == "t: the Parquet file is damaged or cut short"


def test_a_small_file_that_unpacks_past_a_limit_is_refused(monkeypatch):
    assert "6,000,000 rows" in fault(saved({"id": pa.nulls(6_000_001, pa.int8())}))
    monkeypatch.setattr(parquet, "MAX_FILE_BYTES", 10_000)
    assert "can unpack to at most" in fault(saved(SITES | {"name": ["x" * 20_000] * 3}))
    assert "can unpack to at most" in fault(saved(SITES | {"channels": [["x" * 1000] * 9] * 3}))


def test_without_pyarrow_it_says_what_to_install(monkeypatch):
    source = saved(SITES)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert fault(source) == "t: Parquet needs pyarrow: pip install pyarrow"


def test_an_outcome_has_the_rows_of_its_csv_with_exact_amounts():
    market = tahes.read_market("examples/market.json")
    outcome = tahes.clear(market, "clock")
    sites = {site.id: site.model_copy(update={"max_channels": 1}) for site in market.sites}
    table = pq.read_table(io.BytesIO(outcome_parquet(outcome, sites)))
    assert table["price"].to_pylist()[0] == outcome.leases[0].price
    as_text = [
        {key: "" if cell is None else str(cell) for key, cell in row.items()} for row in table.to_pylist()
    ]
    assert as_text == list(csv.DictReader(io.StringIO(outcome_csv(outcome, sites).decode("utf-8-sig"))))
