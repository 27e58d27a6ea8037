"""The same sites and zones from every format, and only clear refusals from a damaged file."""

import contextlib
import gzip
import random
import struct
import zipfile

import pytest

import tahes
from tahes.files import inspect_file, read_exclusions, read_sites
from tests.tahes.files.containers import geopackage, ods, ods_parts, shapefile_parts, xls
from tests.tahes.files.saved import (
    bids_of,
    damaged,
    fault,
    file,
    near,
    noting,
    refused,
    sites_of,
    workbook,
    zipped,
)

ROWS = [["site_id", "owner", "height_m"], ["a", "Café", 42.5], ["b", "y", 7]]
TABLE = [[*row, *more] for row, more in zip(ROWS, [["lat", "lon"], [0, -81], [0, -81]], strict=True)]
CSV = "\n".join(",".join(map(str, row)) for row in TABLE)
POINTS = [{"type": "Point", "coordinates": [-81, 0]}] * 2
IN_UTM = [{"type": "Point", "coordinates": [500_000, 0]}] * 2
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
PIN = "<Point><coordinates>-81,0,9</coordinates></Point>"


def kml(attributes):
    marks = (f"<Placemark><name>{a}</name>{attributes(b, c)}{PIN}</Placemark>" for a, b, c in ROWS[1:])
    return f"<kml><Document>{''.join(marks)}</Document></kml>"


def geojson(records, shapes, **members):
    pairs = zip(records, shapes, strict=True)
    features = [{"type": "Feature", "properties": record, "geometry": shape} for record, shape in pairs]
    return {"type": "FeatureCollection", "features": features, **members}


IN_A_TABLE = (
    "<![CDATA[<table><tr><td>owner</td><td>{}</td></tr><tr><th>height_m</th><td>{}</td></tr></table>]]>"
)
SAME = {
    "xls": lambda: xls(TABLE),
    "ods": lambda: ods(TABLE),
    "zipped csv": lambda: zipped(
        {"a/t.csv": CSV, "README.txt": "x", "metadata.json": "{}", "__MACOSX/t.csv": ""}
    ),
    "one of several, by its name": lambda: zipped({"sites.txt": CSV, "clients.csv": "x"}),
    "gzipped csv": lambda: gzip.compress(CSV.encode()),
    "zipped xlsx": lambda: zipped({"t.xlsx": workbook(S=TABLE)}),
    "zipped json": lambda: zipped(
        {"t.json": str([{**one, "lat": 0, "lon": -81} for one in RECORDS]).replace("'", '"')}
    ),
    "json from an api": lambda: {"count": 2, "items": [{**one, "lat": 0, "lon": -81} for one in RECORDS]},
    "shapefile": lambda: zipped(shapefile_parts(ROWS, POINTS)),
    "shapefile in a grid": lambda: zipped(
        shapefile_parts(ROWS, IN_UTM, 26917, "cp1252") | {"map/layer.cpg": "1252"}
    ),
    "geopackage": lambda: geopackage(ROWS, POINTS),
    "geopackage in a grid": lambda: geopackage(ROWS, IN_UTM, 32617, ("roads", "sites")),
    "geojson in a grid": lambda: geojson(
        [{**one, "Lat_Deg": 5, "Lat_Min": 6} for one in RECORDS],
        IN_UTM,
        crs={"properties": {"name": "urn:ogc:def:crs:EPSG::32617"}},
    ),
    "arcgis": lambda: {
        "spatialReference": {"wkid": 32617},
        "features": [{"attributes": one, "geometry": {"x": 500_000, "y": 0}} for one in RECORDS],
    },
    "kml from arcgis": lambda: kml(lambda *row: f"<description>{IN_A_TABLE.format(*row)}</description>"),
    "kmz by hand": lambda: zipped(
        {"doc.kml": kml(lambda *row: "<description>Owner: {}\nHeight: {} m</description>".format(*row))}
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_every_format_gives_the_same_sites(form):
    found = [
        (id_, one.buyer, one.height_m, (one.lat, one.lon)) for id_, one in sites_of(SAME[form]()).items()
    ]
    assert found == [(*row, near(0, -81)) for row in ROWS[1:]]


def test_a_path_among_the_pins_is_left_out_with_a_warning():
    path = "<Placemark><LineString><coordinates>1,1 2,2</coordinates></LineString></Placemark>"
    content = SAME["kml from arcgis"]().replace("<Document>", f"<Document>{path}")
    sites, said = noting(read_sites, content)
    assert (list(sites), said) == (["a", "b"], "file, placemark 1: left out because it is not a pin")


def test_a_choice_of_files_or_layers_is_not_guessed():
    for content in (
        zipped({"old.csv": "x", "new.csv": CSV}),
        geopackage(ROWS, POINTS, layers=("old", "new")),
    ):
        assert "name one with --sheet" in refused(content)
        assert len(sites_of(content, sheet="new")) == 2


def test_a_shapefile_with_no_system_needs_one():
    content = zipped(shapefile_parts(ROWS, IN_UTM, None))
    assert "EPSG" in refused(content)
    assert sites_of(content, crs="EPSG:32617")["a"].lon == pytest.approx(-81)


def test_one_part_of_a_shapefile_is_not_enough():
    assert "give a zip archive" in refused(shapefile_parts(ROWS, POINTS)["map/layer.shp"])


def test_a_deleted_record_takes_its_own_shape_with_it():
    parts = shapefile_parts(ROWS, [{"type": "Point", "coordinates": [5, 5]}, POINTS[0]])
    parts["map/layer.dbf"] = parts["map/layer.dbf"].replace(b"\r a ", b"\r*a ")
    assert {id_: one.lon for id_, one in sites_of(zipped(parts)).items()} == {"b": -81}


@pytest.mark.parametrize("save", [xls, ods])
def test_an_error_in_an_old_workbook_is_not_an_empty_cell(save):
    assert "spreadsheet error" in fault(bids_of, save([["site", "c1", "c2"], ["a", "#N/A", 5]]))


def square(west, south, side):
    return [
        [west, south],
        [west, south + side],
        [west + side, south + side],
        [west + side, south],
        [west, south],
    ]


AREAS = [
    {"type": "MultiPolygon", "coordinates": [[square(0, 0, 4), square(1, 1, 1)[::-1]], [square(6, 0, 1)]]}
]
ZONE_ROWS = [["NAME", "LOW_GHZ", "HIGH_GHZ"], ["Radar", 3.55, 3.65]]


@pytest.mark.parametrize("save", [geopackage, lambda *layer: zipped(shapefile_parts(*layer))])
def test_zones_from_a_binary_map(save):
    (zone,), said = noting(read_exclusions, save(ZONE_ROWS, AREAS))
    assert (zone.name, zone.frequency_ranges_mhz, said) == ("Radar", [(3550, 3650)], "")
    assert [[sorted(ring) for ring in rings] for rings in zone.geometry.coordinates] == [
        [sorted(ring) for ring in rings] for rings in AREAS[0]["coordinates"]
    ]


ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i AS shape FROM n"
HUGE_ROW = (
    '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value-type="float" '
)
PAST_A_LIMIT = {
    "a view": lambda: geopackage(ROWS, POINTS, script=f"DROP TABLE masts; CREATE VIEW masts AS {ENDLESS}"),
    "a deep shape": lambda: geopackage(ROWS, [struct.pack("<BII", 1, 7, 1) * 200_000] * 2),
    "repeated cells": lambda: ods(
        TABLE, HUGE_ROW + 'office:value="1" table:number-columns-repeated="16000"/></table:table-row>'
    ),
    "an archive in an archive": lambda: zipped({"t.csv": zipped({"t.csv": CSV})}),
    "a swollen gzip": lambda: gzip.compress(CSV.encode() + b"\n" * 2**23),
    "a swollen table": lambda: zipped({"t.csv": CSV + "\n" * 2**23}),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_file_that_would_never_end_is_refused(case):
    assert refused(PAST_A_LIMIT[case]()).startswith("file")


def one_part_damaged(parts):
    def make(rng):
        name = rng.choice(list(parts))
        return zipped({**parts, name: scrambled(parts[name])(rng)}, zipfile.ZIP_STORED)

    return make


def scrambled(data, within=None):
    def make(rng):
        changed = bytearray(data)
        for _ in range(rng.randint(1, 4)):
            changed[rng.choice(within or range(len(data)))] = rng.choice(
                [0, 1, 127, 128, 255, rng.randrange(256)]
            )
        return bytes(changed)

    return make


def retyped(content):
    return lambda rng: damaged(file(content).data, rng)


ROUNDS = 60
DAMAGE = {
    "shapefile": lambda: one_part_damaged(shapefile_parts(ROWS, POINTS)),
    "shapefile of zones": lambda: one_part_damaged(shapefile_parts(ZONE_ROWS, AREAS)),
    "geopackage": lambda: scrambled(geopackage(ROWS, POINTS)),
    "geopackage of zones": lambda: scrambled(geopackage(ZONE_ROWS, AREAS)),
    "gzip": lambda: scrambled(gzip.compress(CSV.encode(), mtime=0)),
    "xls": lambda: scrambled(xls(TABLE), [*range(80), *range(1536, 1900)]),  # The rest is padding.
    "ods": lambda: one_part_damaged(ods_parts(TABLE)),
    "arcgis": lambda: retyped({"features": [{"geometry": {"rings": AREAS[0]["coordinates"][0]}}]}),
    "geojson": lambda: retyped(SAME["geojson in a grid"]()),
    "kml": lambda: retyped(SAME["kml from arcgis"]()),
    "degrees": lambda: retyped(
        "Licensee,LatD,LatM,N/S,LonD,LonM,E/W,ERP,Unit\nx,1,2.5,N,3,4,W,5,kW\nx,1,2.5,N,3,4,W,6,W"
    ),
    "one cell": lambda: retyped("id;buyer;geom\na;b;POINT (1.5 2.5)\nc;b;39N24'22 84W41'07\nd;b;1.5, 2.5"),
    "grid": lambda: retyped("id,buyer,X,Y,Zone,Datum\na,b,500000,4000000,17N,NAD83"),
    "circles": lambda: retyped(
        'name,wkt,radius_km,band\na,POINT (1 2),3,"3.5-3.6 GHz"\nb,"POLYGON ((0 0,1 0,1 1,0 0))",,'
    ),
    "signed": lambda: retyped(
        [{"userId": "u", "cpiSignatureData": {"encodedCpiSignedData": "eyJpbnN0YWxsYXRpb25QYXJhbSI6e319"}}]
    ),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_file_is_read_or_refused(kind):
    make, rng, failures = DAMAGE[kind](), random.Random(kind), 0
    # Each old workbook is read in a process of its own.
    for _ in range(ROUNDS // 6 if kind in ("xls", "ods") else ROUNDS):
        failures += 1
        with contextlib.suppress(tahes.InputError):
            found, said = noting(inspect_file, make(rng))
            failures -= not found.problems
            assert all(line.startswith("file") for line in said.splitlines()), said
    assert failures
