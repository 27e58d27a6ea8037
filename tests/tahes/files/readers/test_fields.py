"""Antennas, bands, and the fields that are read only on request."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from tahes.files import ReadOptions, inspect_file, read_channels, read_sites
from tests.tahes.files.containers import geopackage, shapefile_parts
from tests.tahes.files.saved import file, market_of, near, noting, refused, sites_of, workbook, zipped

POINT = {"type": "Point", "coordinates": [0, 0]}
ROWS = [["id", "buyer"], ["a", "Città"]]


@pytest.mark.parametrize(
    ("written", "expected"),
    [("120°", 120), ("-30", 330), ("120°T", 120), ("90 deg", 90), ("SW", 225), ("Omni", None), ("ND", None)],
)
def test_an_azimuth(written, expected):
    assert (
        sites_of(f"id,buyer,azimuth,beamwidth\na,b,{written},65°", antennas=True)["a"].azimuth_deg == expected
    )


@pytest.mark.parametrize(
    "columns",
    [
        "Start Frequency (MHz),Bandwidth (MHz)\nc,s,3550,10",
        "Upper edge (GHz),Width (kHz)\nc,s,3.56,10000",
        "From,To\nc,s,3550 MHz,3560 MHz",
        "Band\nc,s,3550-3560 MHz",
        "Range (MHz)\nc,s,3550 to 3560",
        'Frequencies\nc,s,"3,550 \u2013 3,560 MHz"',
        "MHz\nc,s,3550-3560",
        "Spectrum (GHz)\nc,s,3.55-3.56",
        "Frequency (MHz),Bandwidth (MHz)\nc,s,3550-3560,10",
    ],
)
def test_a_band_as_a_start_and_a_width_or_as_a_range(columns):
    channel = read_channels(file(f"id,seller,{columns}"))["c"]
    assert (channel.frequency_mhz, channel.bandwidth_mhz) == (3555, 10)


def test_each_site_is_its_own_buyer_even_with_no_ids():
    with pytest.warns(match="each buyer and position is one site"):
        market = market_of("lat,lon,bid\n1,2,5\n3,4,5", columns={"buyer": "id"})
    assert [(site.id, site.buyer) for site in market.sites] == [
        ("1.00000,2.00000",) * 2,
        ("3.00000,4.00000",) * 2,
    ]


def test_a_list_of_features_holds_sites():
    features = [
        {"type": "Feature", "geometry": POINT, "properties": {"id": id_, "operator": "b"}} for id_ in "ac"
    ]
    assert list(sites_of(features)) == ["a", "c"]


def test_a_maps_system_that_is_undefined_or_esris():
    undefined = (
        "UPDATE gpkg_spatial_ref_sys SET organization='GDAL', definition='LOCAL_CS[\"Undefined SRS\"]'"
    )
    east = {"type": "Point", "coordinates": [500_000, 500_000]}
    assert sites_of(geopackage(ROWS, [east], 99999, script=undefined), crs="32617")["a"].lon == pytest.approx(
        -81
    )
    assert sites_of(geopackage(ROWS, [POINT], 99999, script=undefined))["a"].lon == 0
    arcgis = {
        "spatialReference": {"wkid": 102003},
        "features": [{"attributes": dict(zip(*ROWS, strict=True)), "geometry": {"x": 0, "y": 0}}],
    }
    for content in (geopackage(ROWS, [POINT], 102003), arcgis):
        assert (sites_of(content)["a"].lat, sites_of(content)["a"].lon) == near(37.5, -96)
    unknown = geopackage(ROWS, [east], 987654)
    assert "unknown coordinate system" in refused(unknown)
    assert "so --crs is used" in noting(read_sites, unknown, crs="32617")[1]


@pytest.mark.parametrize(
    ("page", "encoding"),
    [
        ("8859-1", "latin-1"),
        ("ISO 88591", "latin-1"),
        ("System", "cp1252"),
        ("UTF-8", "utf-8"),
        ("65001", "utf-8"),
    ],
)
def test_a_shapefiles_code_page(page, encoding):
    parts = shapefile_parts(ROWS, [POINT], encoding=encoding) | {"map/layer.cpg": page}
    assert sites_of(zipped(parts))["a"].buyer == "Città"


@pytest.mark.parametrize("header", ["id,buyer,height_m", "id,operator,lat,lon", "name,lat,lon"])
def test_a_large_table_is_not_held_to_another_kinds_limits(header, monkeypatch):
    monkeypatch.setattr(
        "tahes.files.tables.opening.has_more_rows", lambda _text, _mark, limit: limit < 100_000
    )
    assert inspect_file(file(header)).kind == "sites"


LATER = "id,seller,range_m,area,licence,available_from,available_until,posted_price\n"
ASKED = {name: name for name in LATER.strip().split(",")[3:]}


def test_later_fields_of_a_channel_are_read_only_on_request():
    table = LATER + 'c,s,5,Alder,DEMO1,2027-01-01T00:00:00Z,2027-06-30 18:00-04:00,"$1,000"'
    channels, said = noting(read_channels, table)
    assert channels["c"].model_fields_set == {"seller", "range_m"}
    assert all(f"--column '{name}={name}'" in said for name in ASKED)
    channel = read_channels(file(table), ReadOptions(columns=ASKED), currency="USD")["c"]
    assert (channel.area, channel.licence, channel.posted_price) == ("Alder", "DEMO1", Decimal(1000))
    assert channel.available_until == datetime(2027, 6, 30, 22, tzinfo=UTC)


@pytest.mark.parametrize(
    "dates",
    [
        ("2027-03-04", "2027/06/30"),
        ("04/03/2027", "30/06/2027"),
        ("3/4/2027 12:00 AM", "6/30/2027"),
        ("4 Mar 2027", "June 30, 2027"),
        (date(2027, 3, 4), datetime(2027, 6, 30)),  # noqa: DTZ001
    ],
)
def test_dates_as_people_write_them(dates):
    content = workbook(S=[LATER.strip().split(","), ["c", "s", 5, None, None, *dates]])
    channels, said = noting(read_channels, content, columns=ASKED)
    assert (channels["c"].available_from, channels["c"].available_until) == (
        datetime(2027, 3, 4, tzinfo=UTC),
        datetime(2027, 6, 30, tzinfo=UTC),
    )
    assert "read as UTC" in said


@pytest.mark.parametrize(
    ("written", "cause"), [("03/04/2027", "ambiguous"), ("soon", "not a date"), ("46000", "not a date")]
)
def test_a_date_is_never_guessed(written, cause):
    assert f"column available_from: {cause}" in refused(
        f"{LATER}c,s,5,,,{written},,", read_channels, columns=ASKED
    )


def test_indoor_sites_lose_power_only_on_request():
    requests = [
        {
            "userId": "u",
            "cbsdSerialNumber": id_,
            "installationParam": {
                "latitude": 1,
                "longitude": 2,
                "eirpCapability": 30,
                "indoorDeployment": is_indoor,
            },
        }
        for id_, is_indoor in (("a", True), ("c", False))
    ]

    def losses(content, **options):
        return [site.building_loss_db or 0 for site in sites_of(content, **options).values()]

    assert losses(requests) == losses("id,buyer,building_loss_db\na,b,15\nc,b,") == [0, 0]
    assert losses(requests, indoor=True) == losses("id,buyer,Indoor\na,b,1\nc,b,0", indoor=True) == [15, 0]
    assert losses(requests, columns={"building_loss_db": "installationParam.indoorDeployment"}) == [15, 0]
    assert losses("id,buyer,Walls\na,b,1\nc,b,20 dB", columns={"building_loss_db": "Walls"}) == [1, 20]
    assert losses("id,buyer,lat,lon,indoor\na,b,1,2,yes\na,b,1,2,no", indoor=True) == [0]
