"""Positions as registers write them: in parts, in one cell, west-positive, or in a grid."""

import pyproj
import pytest

from tahes.files import read_sites
from tests.tahes.files.saved import market_of, near, noting, place_of, refused, sites_of

SOUTH_WEST = near(-(12 + 30 / 60 + 36 / 3600), -(7 / 60 + 48.6 / 3600))


def table(header, row):
    return f"id|buyer|{header}\na|b|{row}\n"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "lat_degrees|lat_minutes|lat_seconds|lat_direction|long_degrees|long_minutes|long_seconds|long_direction",
            "12|30|36|S|0|7|48.6|W",
        ),
        (
            "X_LONG_E_W|X_LONG_SEC|X_LONG_MIN|X_LONG_DEG|X_LAT_SEC|X_LAT_MIN|X_LAT_DEG|X_LAT_N_S",
            "W|48,6|7|0|36|30|12|S",
        ),
        (
            "COR_NB_DG_LAT|COR_NB_MN_LAT|COR_NB_SC_LAT|COR_CD_NS_LAT|COR_NB_DG_LON|COR_NB_MN_LON|COR_NB_SC_LON|COR_CD_EW_LON",
            "12|30|36|S|0|7|48,600|W",
        ),
        (
            "aloc_lat_deg|aloc_lat_mm|aloc_lat_ss|aloc_lat_dir|aloc_long_deg|aloc_long_mm|aloc_long_ss|aloc_long_dir",
            "12|30|36|south|000|07|48.6|w",
        ),
        ("LATD|LATM|LATS|LATH_NS|LOND|LONM|LONS|EW", "12|30|36|S|0|7|48.6|W"),
        ("Latitude|Min|Sec|N/S|Longitude|Min|Sec|E/W", "12|30|36|S|0|7|48.6|W"),
        ("LatDeg|LatMin|LatSec|LonDeg|LonMin|LonSec", "-12|30|36|-0|7|48.6"),
        ("Lat (°)|Lat (')|Lon (°)|Lon (')", "-12|30.6|0|-7.81"),
        (
            "Lat Deg|Lat Min|Lat Sec|Lat Total Seconds|Lat Dir|Lon Deg|Lon Min|Lon Sec|Lon Dir",
            "12|30|36|45036|S|0|7|48.6|W",
        ),
        (
            "rx_lat_deg|rx_lat_min|rx_lon_deg|rx_lon_min|tx_lat_deg|tx_lat_min|tx_lon_deg|tx_lon_min",
            "1|2|3|4|-12|30.6|-0|7.81",
        ),
        ("Latitude|Longitude|lat_deg|lat_min|lon_deg|lon_min", "-12.51|-0.130167|-12|30.6|-0|7.81"),
        ("Latitude|Lat Hemisphere|Longitude|Long Hemisphere", "12.51|S|0.130167|W"),
        ("lat|lon|min|direction", "-12.51|-0.130167|5|120"),
        ("lat|lon|lat_min|lat_max", "-12.51|-0.130167|-13|-12"),
        ("Lat_S|Long_W", "12.51|0.130167"),
        ("Latitude (°S)|Longitude (deg West)", "12.51|-0.130167"),
        ("South Latitude|West Longitude", "12.51 S|0 7 48.6 W"),
        ("SITE_LAT_DD|SITE_LON_DD", "-12.51|-0.130167"),
        ("LAT_DMS|LON_DMS", "-123036|-000748.6"),
        ("lat|lon", "12-30-36.0S|000-07-48.6W"),
        ("lat|lon", "123036S|0000748.6W"),
        ("lat|lon", "S123036|W0000748.6"),
        ("lat|lon", "1230.6S|00007.81W"),
        ("lat|lon", "12S30'36\"|0W07'48.6''"),
        ("lat|lon", "12S3036|000W0748.6"),
        ("lat|lon", "12d30m36s South|0 deg 7.81 West"),
        ("Szer geogr|Dł geogr", "12S30'36\"|00W07'48.6\""),
        ("Where", "(-12.51, -0.130167)"),
        ("Where", "-12,51; -0,130167"),
        ("Where", "12°30'36\"S, 0°07'48.6\"W"),
        ("Where", "W 0.130167 S 12.51"),
        ("Where", "123036S0000748.6W"),
        ("Lon/Lat", "-0.130167 -12.51"),
        ("Location|shape", "Quay 4|POINT Z (-0.130167 -12.51 9)"),
        ("geom", "SRID=4326;MULTIPOINT ((-0.130167 -12.51))"),
        ("geo_shape", '{"coordinates": [-0.130167, -12.51], "type": "Point"}'),
        ("X|Y", "-0.130167|-12.51"),
        ("LatS|LatM|LatD|Lat H|LonS|LonM|LonD|Lon H", "36|30|12|S|48.6|7|0|W"),
        ("Latitude||||Longitude|||", "12|30|36|S|0|7|48.6|W"),
        ("Latitude|A|Longitude|B", "12.51|S|0.130167|W"),
        ("Lat Deg|Long Deg|Lat Min|Long Min|Q1|Q2", "12|0|30.6|7.81|S|W"),
        ("lat_deg|lat_min|lon_deg|lon_min (W)", "-12|30.6|0|7.81"),
        ("lat|lon|Hemisphere", "12.51|0.130167|SW"),
        ("Latitud|Longitud", "12°30'36\" S|0°07'48.6\" O"),
        ("Lat S|Longitude (W+/E-)", "12.51|0.130167"),
        ("Lat (DDMM.mmm)|Lon (DDDMM.mmm)", "-1230.6|-7.81"),
        ("Lat DD.MMSS|Lon DD.MMSS", "-12.3036|-0.07486"),
        ("Latitude|Longitude", "-123036|-748.6"),
        ("lat|lon", "12.30.36S|0.07.48.6W"),
        ("lat|lon", "-12d30m36s|0°07\u00b448.6\u00b4\u00b4 Ouest"),
        ("lat|lon", "12S303600|00W074860"),
        ("Where", "-12.51-000.130167/"),
        ("Where", '"4 Quay Street\n(-12.51, -0.130167)"'),
        ("lat|lon|City", "-12.51|-0.130167|Tokyo"),
    ],
)
def test_every_layout_gives_the_same_place(header, row):
    assert place_of(table(header, row)) == SOUTH_WEST


def test_a_row_of_units_under_degrees_in_parts():
    rows = "id,buyer,LatD,LatM,LatS,LonD,LonM,LonS\n,,deg,min,s,deg,min,s\na,b,-12,30,36,-0,7,48.6"
    assert place_of(rows) == SOUTH_WEST


def test_a_header_of_two_rows():
    text = "Site,Owner,Latitude,,,,Longitude,,,\n,,Deg,Min,Sec,N/S,Deg,Min,Sec,E/W\na,b,12,30,36,S,0,7,48.6,W"
    assert place_of(text) == SOUTH_WEST


def test_choosing_the_degrees_brings_their_minutes_along():
    text = table(
        "A_LAT_DEG|A_LAT_MIN|A_LON_DEG|A_LON_MIN|B_LAT_DEG|B_LAT_MIN|B_LON_DEG|B_LON_MIN", "1|6|2|6|3|30|4|30"
    )
    assert place_of(text, columns={"lat": "B_LAT_DEG", "lon": "B_LON_DEG"}) == (3.5, 4.5)


def test_a_table_with_no_header_is_read_by_numbers():
    text = "LO|K1|Acme|12|30|36|S|0|7|48.6|W|2\n"
    columns = {"id": "2", "buyer": "3", "lat": "4", "lon": "8"}
    assert place_of(text, columns=columns) == SOUTH_WEST
    assert "'5' and '9' are read as lat_min and lon_min" in noting(read_sites, text, columns=columns)[1]
    assert "these are whole degrees" in noting(read_sites, text.replace("|7|", "|x|"), columns=columns)[1]
    columns |= {
        "lat_min": "5",
        "lat_sec": "6",
        "lat_side": "7",
        "lon_min": "9",
        "lon_sec": "10",
        "lon_side": "11",
    }
    site = sites_of(text, columns=columns | {"eirp_dbm": "12 (kW)"})["K1"]
    assert ((site.lat, site.lon), site.eirp_dbm) == (SOUTH_WEST, pytest.approx(63.01, abs=0.01))
    assert "by its number" in refused(text)


def test_a_number_also_picks_a_column_under_a_header():
    columns = {"id": "1", "buyer": "2", "lat": "3", "lon": "4"}
    assert list(sites_of("Kode;Wer;Nord;Ost\na;b;1,5;2,5", columns=columns)) == ["a"]
    assert list(sites_of("1;b;1,5;2,5\n2;b;1,5;2,5", columns=columns)) == ["1", "2"]


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        (
            "lat_deg|lat_min|lon_deg|lon_min",
            "1|75|2|3",
            "column lat_min: minutes and seconds run from 0 to 60",
        ),
        ("lat|lat_dir|lon|lon_dir", "1||2|W", "column lat_dir: the hemisphere is N or S"),
        (
            "lat|lat_dir|lon|lon_dir",
            "1|N|2|O",
            "column lon_dir: the hemisphere O may be the east or the west",
        ),
        ("lat|lon|Country", "33.9|151.2|Australia", "give --column 'lat=lat (S)'"),
        ("Lat (NAD83)|Long (NAD83)", "37.5|77.4", "give --west-positive"),
        ("lat|lat_dir|lon|lon_dir", "-1|N|2|W", "but the degrees are negative"),
        ("coordinates", "1.5, 2.5\nc|b|unknown", "row 3, column coordinates: not a position"),
        ("lat|lon", "1e999|2", "column lat"),
        ("Latitude (rad)|Longitude (rad)", "0.7|0.1", "known unit"),
        ("Easting|Northing", "412350|5621480", "EPSG"),
        ("POINT_X|POINT_Y|Datum", "412350|5621480|NAD83", "EPSG"),
        ("Easting|Northing|Zone", "412350|5621480|31", "EPSG"),
        ("Easting|Northing|Zone", "412350|3700000|31S", "EPSG"),
        ("wkt", "POINT (1044131.8 185219.8)", "EPSG"),
        ("lat|lon|datum", "1|2|NAD27\nc|b|1|2|Atlantis", "row 3, column datum: unknown datum 'Atlantis'"),
    ],
)
def test_a_position_in_doubt_is_refused(header, row, expected):
    assert expected in refused(table(header, row))


@pytest.mark.parametrize(
    "evidence",
    [
        "State|VA",
        "fac_state|Virginia",
        "Country|USA",
        "SITE_COUNTRY|Canada",
        "Region|Quebec",
        "Town|Salem, VA 24153",
    ],
)
def test_west_positive_longitudes_are_refused_until_the_flag_is_given(evidence):
    title, value = evidence.split("|")
    text = table(f"lat|lon|{title}", f"37.5|77.25|{value}")
    assert "give --west-positive" in refused(text)
    assert place_of(text, west_positive=True) == (37.5, -77.25)
    assert place_of(text, columns={"state": "", "country": ""}) == (37.5, 77.25)


@pytest.mark.parametrize("row", ["-31.9|115.8|WA|", "13.5|144.8|GU|US", "24.8|93.9|MN|IN", "15.5|73.8|GA|"])
def test_a_state_in_the_east_stays_there(row):
    header = "lat|lon|state|" + "country" * (not row.endswith("|"))
    assert place_of(table(header, row))[1] > 0


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lat|lon|Status", "28.6|77.2|OK"),
        ("lat|lon|Town", "28.6|77.2|Delhi, IN"),
        ("lat|lon|Facing", "28.6|77.2|W"),
        ("lat|lon|Facing", "28.6|77.2|SW"),
        ("lat|Source|lon", "28.6|S|77.2"),
        ("Lat (S negative)|Lon (E+/W-)", "28.6|77.2"),
        ("Lat|Longitude West Negative", "28.6|77.2"),
        ("Breite|Länge", "28.6 N|77.2 O"),
    ],
)
def test_what_only_looks_like_a_side_moves_nothing(header, row):
    assert place_of(table(header, row)) == (28.6, 77.2)


def test_the_letter_o_is_the_side_that_the_other_rows_do_not_name():
    for other, lons in (("E", [-4, 5]), ("W", [4, -5])):
        sites = sites_of(table("lat|lon|E/W", f"48|4|O\nc|b|48|5|{other}"))
        assert [site.lon for site in sites.values()] == lons


def test_the_flag_spares_a_longitude_that_gives_its_own_side():
    sites = sites_of(table("lat|lon", "40|80\nc|b|13|-144\nd|b|13|144 E"), west_positive=True)
    assert [site.lon for site in sites.values()] == [-80, 144, 144]


# The Ordnance Survey's worked example of its projection, and the place that it has in ETRS89.
CAISTER = pytest.approx((52.65798, 1.71605), abs=5e-5)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("NGR", "TG 51409 13177", {}),
        ("OS Grid Ref", "tg5140913177", {}),
        ("Where", "TG 51409 13177", {}),
        ("Easting|Northing", "651409.903|313177.270", {"crs": "EPSG:27700"}),
        ("OSGB36 Easting|OSGB36 Northing", '"651,409.9"|"313,177.3"', {}),
        ("X (EPSG:27700)|Y (EPSG:27700)", "651409,9|313177,3", {}),
        ("x_coord|y_coord|CRS", "651409.9|313177.3|OSGB36 / British National Grid", {}),
        ("E|N", "651409.9|313177.3", {"crs": "27700", "columns": {"lon": "E", "lat": "N"}}),
        ("geometry", "SRID=27700;POINT(651409.9 313177.3)", {}),
        ("lat|lon|Datum", "52 39 27.2531 N|1 43 4.5177 E|OSGB 36", {}),
        ("Easting|Northing|Georef Type", "651409.9|313177.3|OSGB36", {}),
        ("lat|lon|Easting|Northing", "52.65798|1.71605|1|2", {"crs": "EPSG:27700"}),
    ],
)
def test_a_named_system_is_converted_with_its_datum(header, row, options):
    assert place_of(table(header, row), **options) == CAISTER


@pytest.mark.parametrize(
    ("header", "row", "lon"),
    [
        ("UTM_E|UTM_N|UTM Zone", "500000|0|17N", -81),
        ("Easting|Northing|Zone|Datum", "500000|10000000|55|GDA94", 147),
        ("Easting (UTM 33N)|Northing (UTM 33N)", "500000|0", 15),
        ("X|Y|Projection", "500000|0|UTM 17N", -81),
        ("MGA Zone|Easting|Northing", "55|500000|10000000", 147),
        ("Where", "17N 500000 0000000", -81),
    ],
)
def test_the_middle_of_a_utm_zone_on_the_equator(header, row, lon):
    assert place_of(table(header, row)) == near(0, lon)


def test_each_row_may_have_its_own_datum():
    # The origin of NAD27, at Meades Ranch, lies 1.3 seconds further west in NAD83.
    rows = "39 13 26.686 N|98 32 30.506 W|NAD27\nc|b|39.2|-98.5|NAD 83"
    old, new = sites_of(table("lat|lon|Horizontal Datum", rows)).values()
    assert ((old.lat, old.lon), (new.lat, new.lon)) == (
        pytest.approx((39.22409, -98.54215), abs=1e-4),
        (39.2, -98.5),
    )
    named_above = table("Latitude (NAD27)|Longitude (NAD27)", rows.partition("|NAD27")[0])
    assert place_of(named_above) == (old.lat, old.lon)


def test_a_datum_that_is_a_date_is_no_datum():
    assert noting(read_sites, table("lat|lon|Datum", "50|8|31.01.2030"))[1] == ""


def test_points_outside_their_system_are_pointed_out():
    text = table("Easting|Northing", "412350|5621480")
    assert "outside the area" in noting(read_sites, text, crs="EPSG:27700")[1]


def test_no_grid_is_downloaded(monkeypatch):
    was_enabled, make = [], pyproj.Transformer.from_crs

    def watched(*systems, **options):
        was_enabled.append(pyproj.network.is_network_enabled())
        assert was_enabled == [False]
        return make(*systems, **options)

    monkeypatch.setattr(pyproj.Transformer, "from_crs", watched)
    pyproj.network.set_network_enabled(True)
    try:
        place_of(table("lat|lon", "39|-98"), crs="NAD27")
    finally:
        pyproj.network.set_network_enabled(False)
    assert was_enabled == [False]


@pytest.mark.parametrize("text", ["foo", "+proj=longlat +nadgrids=a.gsb", "EPSG:5703"])
def test_a_system_is_not_guessed_and_names_no_file(text):
    assert "unknown coordinate system" in refused(table("lat|lon", "1|2"), crs=text)


def test_a_market_of_graphs_may_keep_a_plane_of_its_own():
    channels = "id,seller,ask,conflict_graph\nc1,s,1,g"
    with pytest.raises(ValueError, match="conflict_graph") as refusal:
        market_of("id,buyer,bid,x,y\na,b,1,5000,7000", channels)
    assert "EPSG" not in str(refusal.value)


@pytest.mark.parametrize("column", ["serial|SN12345678", "channels|21, 22", "size|1,5", "Long name|4.5"])
def test_what_only_looks_like_a_position_is_not_one(column):
    assert place_of(table(*column.split("|"))) == (None, None)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("lat,lon\na,b,4426.2920N,159.9320W", (44.4382, -1.998867)),
        ("lat,lon\na,b,442630N,15900W", (44.441667, -1.983333)),
        ("lat,lon\na,b,130.0N,10345.0E", (1.5, 103.75)),
        ("position\na,b,4426.2920N 159.9320W", (44.4382, -1.998867)),
        ("lat,lon\na,b,44.26N,159.932W", (44.26, -159.932)),
        ("position\na,b,44.26 N -59.9 W", (44.26, -59.9)),
    ],
)
def test_packed_coordinates_that_lost_their_leading_zeros(columns, expected):
    assert place_of(f"id,buyer,{columns}") == near(*expected)


@pytest.mark.parametrize("word", ["n/s", "Unknown", "?", "not stated"])
def test_a_row_that_states_no_datum(word):
    sites, said = noting(read_sites, f"id,buyer,lat,lon,NAD\na,b,40,-100,27\nc,b,40,-100,{word}")
    assert (
        sites["a"].lon != -100 == sites["c"].lon and "row 3, column NAD: a row that states no datum" in said
    )


@pytest.mark.parametrize(
    ("crs", "lat", "lon"),
    [
        ("EPSG:6322", 21.3, -157.8),
        ("NAD83(PA11)", 21.3, -157.8),
        ("CGCS2000", 40, 116),
        ("EPSG:8237", 45, -75),
    ],
)
def test_a_modern_datum_needs_no_published_shift(crs, lat, lon):
    sites, said = noting(read_sites, f"id,buyer,lat,lon\na,b,{lat},{lon}", crs=crs)
    assert ((sites["a"].lat, sites["a"].lon), said) == (near(lat, lon), "")


@pytest.mark.parametrize(
    ("place", "is_outside"), [("21.3,-157.8", True), ("40,-100", False), ("61,-150", False)]
)
def test_a_point_that_its_datum_does_not_reach(place, is_outside):
    assert (
        "outside the area" in noting(read_sites, f"id,buyer,lat,lon\na,b,{place}", crs="NAD27")[1]
    ) is is_outside
