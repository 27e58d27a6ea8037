"""A unit, a hemisphere or a datum outside the cells is obeyed, or else quoted in a warning."""

import pytest

from tahes.files import read_channels, read_exclusions, read_sites
from tests.tahes.files.containers import ods, xls
from tests.tahes.files.saved import near, noting, workbook

TABLE = "id,buyer,lat,lon,height,eirp\na,b,37.7,122.4,100,10\n"
WESTERN = "id,buyer,lat,lon\na,b,37.7,-122.4\n"
NAD27 = near(37.69989, -122.40104)


def site_in(content, **options):
    sites, said = noting(read_sites, content, **options)
    return sites["a"], said


@pytest.mark.parametrize(
    ("remark", "field", "expected"),
    [
        ("Heights in feet, power in watts", "height_m", 30.48),
        ("Heights in feet, power in watts", "eirp_dbm", 40),
        ("Antenna height (ft); EIRP (dBW)", "eirp_dbm", 40),
        ("All heights and distances are given in ft.", "height_m", 30.48),
        ("Units: feet", "height_m", 30.48),
        ("Power in kW", "eirp_dbm", 70),
        ("Heights are above sea level", "height_m", None),
        ("Longitudes are degrees West", "lon", -122.4),
        ("West longitude is positive", "lon", -122.4),
        ("Positions in °N and °W", "lon", -122.4),
        ("All sites are in the western hemisphere", "lon", -122.4),
        ("Latitude South, longitude East", "lat", -37.7),
        ("Degrees N / W", "lat", 37.7),
        ("Degrees N / W", "lon", -122.4),
        ("Latitude South, longitude East", "lon", 122.4),
        ("Coordinates: south and east", "lat", -37.7),
    ],
)
def test_a_plain_remark_is_obeyed(remark, field, expected):
    for content in (f'"{remark}"\n{TABLE}', f'{TABLE}\n"Note: {remark}"'):
        site, said = site_in(content)
        assert getattr(site, field) == expected and remark in said


def test_short_cells_above_the_header_belong_to_their_columns():
    site, _ = site_in(f",,S,W,ft,W\n{TABLE}")
    assert (site.lat, site.lon, site.height_m, site.eirp_dbm) == (-37.7, -122.4, 30.48, 40)
    assert site_in(TABLE.replace("\n", "\n,,°S,deg W,ft,W\n", 1))[0] == site


@pytest.mark.parametrize(
    ("remark", "table"),
    [
        ("Heights in feet", TABLE.replace("height", "height_m")),
        ("Powers are ERP", TABLE),
        ("South Dakota tower coordinates", TABLE),
        ("West longitudes are negative", TABLE),
        ("Converted from NAD27 to WGS84", TABLE),
        ("Datum: Old Hawaiian", TABLE),
        ("Coordinates: Pulkovo 1942", TABLE),
        ("Coordinates in radians", TABLE),
        ("EIRP is per MHz", TABLE),
        ("Ground elevation in feet", TABLE),
    ],
)
def test_a_remark_in_doubt_changes_nothing_and_is_quoted(remark, table):
    site, said = site_in(f"{remark}\n{table}")
    assert site == site_in(table)[0] and f"'{remark}', but" in said


@pytest.mark.parametrize("note", ["height in feet", "coordinates in NAD27", "longitude is west"])
def test_a_sentence_in_a_side_column_is_quoted(note):
    site, said = site_in(f"id,buyer,lat,lon,height_m,Notes\na,b,37.7,122.4,100,{note}")
    assert (site.lon, site.height_m) == (
        122.4,
        100,
    ) and f"row 2, column Notes: the cell says '{note}'" in said


def test_a_side_column_that_the_header_outranks_is_named():
    assert "'ft' is ignored" in site_in("id,buyer,height_m,unit\na,b,100,ft")[1]
    assert "if it is the hemisphere" in site_in("id,buyer,lat,lon,Dir\na,b,37.7,122.4,W")[1]


@pytest.mark.parametrize(
    "title",
    [
        "West Virginia towers",
        "Tokyo sites",
        "Masts over 100 ft",
        "J. W. Smith, M. Lee",
        "WGS84 positions",
        "Coordinates in decimal degrees",
    ],
)
def test_an_ordinary_title_gets_no_warning(title):
    assert site_in(f'"{title}"\nid,buyer,lat,lon,height_m,eirp_dbm\na,b,37.7,122.4,100,10')[1] == ""


@pytest.mark.parametrize(
    "title", ["Coordinates are NAD27", "Datum:,NAD 27", "EPSG:4267", "North American Datum of 1927"]
)
def test_a_datum_in_a_title(title):
    site, said = site_in(f"{title}\n{WESTERN}")
    assert (site.lat, site.lon) == NAD27 and "read in NAD27" in said
    site, said = site_in(f"{title}\n{WESTERN}", crs="EPSG:4326")
    assert (site.lat, site.lon) == (37.7, -122.4) and "but the positions are read in" in said


def test_a_grid_in_a_title():
    site, _ = site_in("UTM zone 17N, WGS84\nid,buyer,easting,northing\na,b,500000,0")
    assert (site.lat, site.lon) == near(0, -81)


def test_channels_and_zones_follow_the_same_rule():
    for table in ("low,high\nc,s,3.55,3.56", "band\nc,s,3.55-3.56"):
        channels, _ = noting(read_channels, f"Frequencies in GHz\nid,seller,{table}")
        assert (channels["c"].frequency_mhz, channels["c"].bandwidth_mhz) == (3555, 10)
    (zone,), _ = noting(
        read_exclusions, "Radii in km; frequencies in GHz\nlat,lon,radius,band\n1,2,5,3.55-3.65"
    )
    assert (zone.geometry.radius_m, zone.frequency_ranges_mhz) == (5000, [(3550, 3650)])


@pytest.mark.parametrize(
    ("header", "stored", "code", "field", "expected"),
    [
        ("lon", 89.4415, '0.0000"°W"', "lon", -89.4415),
        ("lon", 89.4415, "\\W 0.00", "lon", -89.4415),
        ("lon", -89.5, '0.0"°E";0.0"°W"', "lon", -89.5),
        ("lon", 89.5, '0.0"°E";0.0"°W"', "lon", 89.5),
        ("lon", -89.5, '0.0"°W"', "lon", -89.5),
        ("lon", -89.5, '0.0"°"', "lon", -89.5),
        ("lon", 893000, '000"°"00"\'"00\\""W"', "lon", -89.5),
        ("lon,height", 100, '0" ft"', "height_m", 30.48),
        ("lon,height_m", 100, '0" ft"', "height_m", 30.48),
        ("lon,height", 100, "0\\'", "height_m", 30.48),
        ("lon,height", 100, '0" m AMSL"', "height_m", None),
        ("lon,eirp", 10, '0.0" W"', "eirp_dbm", 40),
        ("lon,erp", 10, '0.0" kW"', "eirp_dbm", 72.15),
    ],
)
def test_a_cells_format_counts_as_if_typed(header, stored, code, field, expected):
    rows = [
        ["id", "buyer", "lat", *header.split(",")],
        ["a", "b", "46.2", *["5.5"] * header.count(","), stored],
    ]

    def change(book):
        book["S"].cell(2, len(rows[1])).number_format = code

    for content in (workbook(change, S=rows), xls(rows, code)):
        assert getattr(site_in(content)[0], field) == expected


def test_what_an_open_document_cell_shows():
    site, _ = site_in(
        ods(
            [["id", "buyer", "lat", "lon", "height"], ["a", "b", (1.5, "1,5°S"), (-2, "-2"), (100, "100 ft")]]
        )
    )
    assert (site.lat, site.lon, site.height_m) == (-1.5, -2, 30.48)


def test_hidden_rows_and_columns_are_read_with_a_warning():
    rows = [["id", "buyer", "height_m"], ["z", "b", 1], ["a", "b", 9]]
    cells = "".join(
        f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
        for cell in rows[2]
    )
    filtered = f'<table:table-row table:visibility="filter">{cells}</table:table-row>'
    in_excel = workbook(lambda book: setattr(book["S"].row_dimensions[3], "hidden", True), S=rows)
    for content in (in_excel, xls(rows, hidden_row=2), ods(rows[:2], filtered)):
        site, said = site_in(content)
        assert site.height_m == 9 and "row 3: the row is hidden" in said
    column = workbook(lambda book: setattr(book["S"].column_dimensions["C"], "hidden", True), S=rows)
    assert "column height_m: the column is hidden" in site_in(column)[1]
    assert (
        site_in(workbook(lambda book: setattr(book["S"].row_dimensions[9], "hidden", True), S=rows))[1] == ""
    )


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *[
            (header, "20")
            for header in (
                "transmitter.txw",
                "Puissance (W)",
                "Sendeleistung",
                "TxPwr",
                "Output (dBm)",
                "P_kW",
            )
        ],
        *[
            (header, "20")
            for header in ("transmitter.alt", "Masthöhe", "Mast (ft)", "Tower height", "Altezza", "Elevation")
        ],
        ("Teho", "20 W"),
        ("Mast", "20"),
        ("Мощность", "20"),
        ("Korkeus", "30 m"),
        ("Watts", "20"),
    ],
)
def test_a_power_or_a_height_that_is_left_out_is_named(header, cell):
    assert f"the column '{header}' is ignored" in site_in(f"id,buyer,lat,lon,{header}\na,b,1,2,{cell}")[1]
