"""`tahes inspect`, and the options that it shares with `tahes clear`."""

import json
from pathlib import Path

import pytest

import tahes
from tests.tahes.files.saved import near

REGISTER = """\
Call Sign,Licensee,State,Lat,Long,ERP,ERP Unit,Height (ft),Azimuth,Beamwidth,Tx/Rx,Colour,bid
K1,=Acme,VA,37.5,77.25,1,kW,100,0,65,TX,red,9
K1,=Acme,VA,37.5,77.25,10,W,200,180,65,TX,red,9
K2,Bolt,VA,38.5,78.25,1,W,50,,,TX,red,8
K3,Bolt,VA,39.5,78.25,,,50,,,RX,red,7
Source: the register
"""
ZONES = "Name,Easting,Northing,Band (GHz)\nDish,500000,0,3.55-3.65\n"
CHANNELS = "Block,Licensee,Reserve,Low (GHz),High (GHz)\nA,s,1,3.55,3.56\n"


@pytest.fixture(autouse=True)
def _files(run):
    for name, text in {"register.csv": REGISTER, "zones.csv": ZONES, "channels.csv": CHANNELS}.items():
        Path(name).write_text(text)


def test_it_shows_the_columns_the_rows_left_out_and_the_extent(run):
    done = run("inspect register.csv --west-positive")
    shown = " ".join(done.out.split())
    assert done.code == 0
    for part in (
        "2 sites from delimited text.",
        "eirp_dbm ERP kW, W of ERP, plus 2.15 dB",
        "height_m Height (ft) ft",
        "Columns left out: Azimuth, Beamwidth, Colour, bid",
        "Rows left out: notes (1), receivers (1), merged (1)",
        "Extent: 37.5000 N to 38.5000 N, 78.2500 W to 77.2500 W",
        "K1 =Acme 37.5 -77.25 62.15 60.96",
    ):
        assert part in shown
    assert "give --antennas" in done.err


def test_json_holds_every_row_and_warning(run):
    rows = "".join(f"s{number},b,1,2,9\n" for number in range(9))
    found = json.loads(run("inspect - --json", f"id,buyer,lat,lon,height\n{rows}".encode()).out)
    assert (found["count"], len(found["rows"]), found["problems"]) == (9, 9, [])
    assert "read as metres" in found["warnings"][0]


def test_a_refused_file_still_shows_its_columns_and_saves_nothing(run):
    done = run("inspect register.csv --output clean.csv")
    assert (done.code, Path("clean.csv").exists()) == (2, False)
    assert "Call Sign" in done.out
    assert "give --west-positive" in done.err


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("command", "again"),
    [
        ("register.csv --west-positive", ""),
        ("register.csv --west-positive --antennas", "--antennas --column network=network"),
        ("channels.csv", ""),
        ("zones.csv --crs EPSG:32617 --pin-radius 80", ""),
        ("examples/zones.kml", ""),
    ],
)
def test_the_clean_table_reads_back_as_the_same(run, command, again, ending):
    def rows(done):
        return json.loads(done.out, parse_float=lambda text: round(float(text), 6))["rows"]

    first = run(f"inspect {command} --json --output clean.{ending}")
    second = run(f"inspect clean.{ending} {again} --json")
    assert rows(second) == rows(first) != []
    assert (again in first.err, second.err) == (True, "")


@pytest.mark.parametrize(
    "options", ["--output register.csv", "--output a.txt", "--as bids", "--pin-radius 0"]
)
def test_a_bad_option_is_refused_and_nothing_is_lost(run, options):
    assert run(f"inspect register.csv --west-positive {options}").code == 2
    assert Path("register.csv").read_text() == REGISTER


def test_clear_takes_the_same_options(run, monkeypatch):
    markets, read = [], tahes.read_tables
    monkeypatch.setattr(tahes, "read_tables", lambda **files: markets.append(read(**files)) or markets[0])
    files = "--sites register.csv --channels channels.csv --exclusions zones.csv --propagation umi"
    assert run(f"clear {files} --west-positive --antennas --crs EPSG:32617 --pin-radius 80").code == 0
    ((zone,), sites) = markets[0].exclusions, markets[0].sites
    assert [(site.id, site.lon) for site in sites] == [("K1/0", -77.25), ("K1/180", -77.25), ("K2", -78.25)]
    assert (zone.geometry.coordinates[::-1], zone.geometry.radius_m) == (near(0, -81), 80)
