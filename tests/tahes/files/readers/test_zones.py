import pytest

import tahes
from tahes import FileWarning
from tahes.files import read_exclusions
from tests.tahes.files.saved import EXAMPLES, fault, faults, file, noting, refused, zipped

SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]
HOLE = [[1, 1], [2, 1], [2, 2], [1, 1]]
PIN = "<Point><coordinates>1,2,0</coordinates></Point>"


def coordinates(ring):
    return f"<coordinates>\n{' '.join(f'{lon},{lat},0' for lon, lat in ring)}\n</coordinates>"


def polygon(outline=SQUARE, *holes):
    inner = "".join(
        f"<innerBoundaryIs><LinearRing>{coordinates(h)}</LinearRing></innerBoundaryIs>" for h in holes
    )
    outer = f"<outerBoundaryIs><LinearRing>{coordinates(outline)}</LinearRing></outerBoundaryIs>"
    return f"<Polygon>{outer}{inner}</Polygon>"


def placemark(shape=None, **data):
    items = "".join(f'<Data name="{key}"><value>{value}</value></Data>' for key, value in data.items())
    return f"<Placemark><name>Café</name><ExtendedData>{items}</ExtendedData>{shape or polygon()}</Placemark>"


def kml(*placemarks):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>{"".join(placemarks)}</Folder></Document></kml>'


def zones(content):
    return read_exclusions(file(content))


RADAR = kml(placemark(polygon(SQUARE, HOLE), freqRangeMhz="3550-3650"))
GEOMETRY = {"type": "Polygon", "coordinates": [SQUARE, HOLE]}
ZONE = {"name": "Café", "geometry": GEOMETRY, "frequency_ranges_mhz": [[3550, 3650]]}
FEATURE = {
    "type": "Feature",
    "geometry": GEOMETRY,
    "properties": {"NAME": "Café", "FreqRangeMHz": "3550-3650"},
}
SIMPLE_DATA = '<SchemaData><SimpleData name="FREQRANGEMHZ">3550-3650</SimpleData></SchemaData>'

SAME = {
    "kml": RADAR,
    "another case": RADAR.replace("freqRangeMhz", "freqRangeMHz"),
    "a GIS export": RADAR.replace('<Data name="freqRangeMhz"><value>3550-3650</value></Data>', SIMPLE_DATA),
    "a dash and a unit": RADAR.replace("3550-3650", " 3550 \u2013 3650 MHz"),
    "spaces by the commas": RADAR.replace(",", " , "),
    "an open ring": kml(placemark(polygon(SQUARE[:-1], HOLE), freqRangeMhz="3550-3650")),
    "an undeclared prefix": RADAR.replace("<Folder>", "<Folder><gx:x/>").replace(
        "Placemark", "kml:Placemark"
    ),
    "a label pin": kml(
        placemark(f"<MultiGeometry>{PIN}{polygon(SQUARE, HOLE)}</MultiGeometry>", freqRangeMhz="3550-3650")
    ),
    "utf-16 that says utf-8": f'<?xml version="1.0" encoding="UTF-8"?>{RADAR}'.encode("utf-16"),
    "a declared code page": f'\n<?xml version="1.0" encoding="ISO-8859-1"?>{RADAR}'.encode("latin-1"),
    "kmz": zipped({"doc.kml": RADAR, "icon.png": "x", "__MACOSX/._doc.kml": "\0"}),
    "kmz with a link inside": zipped(
        {"doc.kml": kml("<NetworkLink><Link><href>a/b.KML</href></Link></NetworkLink>"), "a/b.KML": RADAR}
    ),
    "a feature": FEATURE,
    "a list of features": [FEATURE],
    "a collection": {"type": "FeatureCollection", "features": [FEATURE]},
    "control characters in the name": {
        **FEATURE,
        "properties": {**FEATURE["properties"], "NAME": "Cafe\u0301\0\n"},
    },
    "a market's own form": [ZONE],
    "a market file": {"currency": "USD", "exclusions": [ZONE]},
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_zone(form):
    assert zones(SAME[form]) == [tahes.Exclusion.model_validate(ZONE)]


def test_parts_circles_outlines_and_several_ranges():
    parts, circle, outline = zones(
        kml(
            placemark(
                f"<MultiGeometry>{polygon()}{polygon(HOLE)}</MultiGeometry>", freqRangeMhz="1-2, 5.5-6"
            ),
            placemark(PIN, radius_km=1.5),
            placemark(f"<LineString>{coordinates(SQUARE)}</LineString>"),
        )
    )
    assert (parts.geometry.coordinates, parts.frequency_ranges_mhz) == (
        [[SQUARE], [HOLE]],
        [(1, 2), (5.5, 6)],
    )
    assert (circle.geometry.coordinates, circle.geometry.radius_m) == ([1, 2], 1500)
    assert (outline.geometry.coordinates, outline.frequency_ranges_mhz) == ([SQUARE], None)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (kml(placemark("<LineString/>", freqRangeMhz="1-2")), "placemark 1 (Café): it encloses no area"),
        (kml(placemark(PIN, radius=5)), "`radius` has no unit"),
        (kml(placemark(freqRangeMhz="3.55 GHz and up")), "is written as 3550-3650 MHz"),
        (
            kml(placemark(freqRangeMhz="3650-3550")),
            "frequency_ranges_mhz[0]: a frequency range is [low, high]",
        ),
        (kml(placemark(polygon([[0, 0], [1, 95], [2, 0]]))), "geometry.coordinates[0][1]: a position is"),
        (kml(placemark("<Polygon/>")), "geometry.coordinates[0]"),
        (kml("<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"), "links are not followed"),
        (kml(), "holds no zone"),
        (RADAR[:-9], "line 5, column 77: not valid XML"),
        (zipped({"zones.png": "x"}), "holds no table or map"),
        ("lat,lon\n1,2", "no column for radius_m"),
        ({"type": "Topology"}, "an area is a GeoJSON geometry"),
    ],
    ids=lambda value: value if isinstance(value, str) and "<" not in value else "",
)
def test_a_zone_is_never_dropped_or_narrowed_in_silence(content, expected):
    assert expected in fault(zones, content)


def test_what_is_passed_over_is_pointed_out():
    with pytest.warns(FileWarning, match=r"placemark 2 \(Café\): left out"):
        assert len(zones(kml(placemark(), placemark(PIN)))) == 1
    for key in ("frequency", "low_mhz", "Band"):
        with pytest.warns(FileWarning, match="it closes every channel"):
            assert zones(kml(placemark(**{key: "3500"})))[0].frequency_ranges_mhz is None


@pytest.mark.parametrize("key", ["NAME", "ZONE_NAME", "title"])
def test_a_zone_is_named_as_its_map_names_it(key):
    geometry = {"type": "Polygon", "coordinates": [SQUARE]}
    feature = {"type": "Feature", "id": 7, "properties": {key: "Radar"}, "geometry": geometry}
    assert zones(feature)[0].name == "Radar"


def test_faulty_zones_are_reported_together():
    assert len(faults(zones, kml(placemark(freqRangeMhz="x"), placemark(), placemark("<Polygon/>")))) == 2


def test_a_site_in_a_zone_wins_only_outside_its_range_and_is_told_why():
    tables = {name: EXAMPLES / f"{name}.csv" for name in ("sites", "channels", "bids")}
    propagation = tahes.Propagation(model="umi", threshold_dbm=-96)
    outcome = tahes.clear(
        tahes.read_tables(**tables, exclusions=EXAMPLES / "zones.kml", propagation=propagation), "clock"
    )
    assert {lease.site: lease.channel for lease in outcome.leases}["airfield"] in ("c3", "c4")
    ignored = {row.site: row for row in outcome.ignored_bids}["airfield"]
    assert ignored.channels == ["c1", "c2"]
    assert "'Airfield radar'" in ignored.reason


def closed(content, **options):
    return [zone.frequency_ranges_mhz for zone in noting(read_exclusions, content, **options)[0]]


def described(text):
    return kml(f"<Placemark><description><![CDATA[{text}]]></description>{polygon()}</Placemark>")


@pytest.mark.parametrize(
    "content",
    [
        kml(placemark(freqRangeGHz="3.55-3.65")),
        kml(placemark(freqRangeMhz="3.55 to 3.65 GHz")),
        kml(placemark(Band="3,550-3,650 MHz")),
        kml(placemark(FREQ_KHZ="3550000-3650000")),
        kml(placemark(freqRangeM="3550-3650")),
        kml(placemark(lowFrequencyHz="3.55e9", highFrequencyHz="3650000000")),
        kml(placemark(centre_freq_ghz="3.6", bandwidth_mhz="100")),
        described(
            "<table><tr><td>FID</td><td>0</td></tr><tr><td>freqRangeMHz</td><td>3550-3650</td></tr></table>"
        ),
        described("Owner: Navy<br><b>Frequency range (GHz):</b> 3.55-3.65"),
        kml(placemark(min_freq="3.55", max_freq="3.65", freq_unit="GHz")),
        kml(placemark(Spectrum="3550-3650 MHz")),
        {**FEATURE, "properties": {"frequencyRange": {"lowFrequency": 3.55e9, "highFrequency": 3.65e9}}},
        described("<tr><th>Name</th><th>Low MHz</th><th>High MHz</th></tr><tr><td>A<td>3550<td>3650</tr>"),
        described("It listens between 3550 and 3650 MHz."),
        described("Schutz 3,55-3,65 GHz"),
        "Site,Lat,Lon,Radius,Units,Frequency (GHz)\nA,1,2,5,mi,3.55-3.65",
        described("A radar, in use 2019-2024, that needs 3550 - 3650 MHz."),
        {**FEATURE, "properties": {"Description": "<tr><td>freqRangeMHz</td><td>3550-3650</td></tr>"}},
    ],
    ids=range(18),
)
def test_a_range_in_any_unit_and_any_place(content):
    assert closed(content) == [[(3550, 3650)]]


def test_a_range_whose_unit_is_in_doubt_closes_every_channel():
    assert closed(kml(placemark(frequency="3.55-3.65"))) == [None]


def test_a_zone_is_never_narrowed_to_part_of_what_it_names():
    both = [[(3550, 3600), (3650, 3700)]]
    assert closed(described("It needs 3550-3600, 3650-3700 MHz.")) == both
    assert closed(kml(placemark(Uplink_MHz="3550-3600", Downlink="3650-3700 MHz"))) == both
    assert closed(described("It needs 3550-3600 MHz, and also 3700 MHz.")) == [None]


def test_zones_are_placed_by_the_same_rules_as_sites():
    assert "--west-positive" in refused("Name,State,Lat,Lon,Radius_km\nA,VA,38,77,5", read_exclusions)
    pin = {"type": "Point", "coordinates": [-98.5, 39.2], "radius_m": 9}
    (zone,), _ = noting(read_exclusions, pin, crs="NAD27")
    assert zone.geometry.coordinates == pytest.approx([-98.50036, 39.2], abs=5e-5)


FAR = [[lon + 10, lat] for lon, lat in SQUARE]


@pytest.mark.parametrize(
    "content",
    [
        kml(placemark(polygon(FAR, HOLE).replace("</Polygon>", polygon().removeprefix("<Polygon>")))),
        kml(
            placemark(
                polygon(SQUARE, HOLE).replace(
                    "</outer", f"<LinearRing>{coordinates(FAR)}</LinearRing></outer"
                )
            )
        ),
        {"type": "Polygon", "coordinates": [SQUARE, FAR, HOLE]},
    ],
    ids=range(3),
)
def test_every_outline_counts_and_keeps_its_own_holes(content):
    (zone,), _ = noting(read_exclusions, content)
    assert sorted(zone.geometry.coordinates) == [[SQUARE, HOLE], [FAR]]


def test_an_edge_of_over_half_the_globe_is_pointed_out():
    band = [[-120, 0], [120, 0], [120, 9], [-120, 9], [-120, 0]]
    for content in (kml(placemark(polygon(band))), {"type": "MultiPolygon", "coordinates": [[band]]}):
        assert "over 180 degrees" in noting(read_exclusions, content)[1]


def test_a_pin_is_named_when_left_out_and_may_be_given_a_radius():
    pin = {
        "type": "Feature",
        "properties": {"name": "Café"},
        "geometry": {"type": "Point", "coordinates": [1, 2]},
    }
    collection = {"type": "FeatureCollection", "features": [FEATURE, pin]}
    for content in (kml(placemark(), placemark(PIN, freqRangeMhz="1-2")), collection):
        found, said = noting(read_exclusions, content)
        assert (len(found), "2 (Café): left out" in said, "--pin-radius" in said) == (1, True, True)
        assert noting(read_exclusions, content, pin_radius_m=80)[0][1].geometry.radius_m == 80


@pytest.mark.parametrize(
    "content",
    [
        "Name,Lat,Lon,Radius (km),Lower Frequency (MHz),Upper Frequency (MHz)\nA,2.5,1,1.852,3625,3700",
        "Site;LatDeg;LatMin;LonDeg;LonMin;Protection radius;Unit;Band\nA;2;30;1;0;1;NM;3.625-3.7 GHz",
        "id|geom|RADIUS_M|FreqMinGHz|FreqMaxGHz\nA|POINT (1 2.5)|1852,0|3,625|3,7",
        [{"name": "A", "lat": 2.5, "lon": 1, "radius_m": 1852, "freqRangeMhz": "3625-3700"}],
    ],
    ids=range(4),
)
def test_circles_from_any_table(content):
    circle = {"type": "Point", "coordinates": [1, 2.5], "radius_m": 1852}
    assert zones(content) == [tahes.Exclusion(name="A", geometry=circle, frequency_ranges_mhz=[(3625, 3700)])]


@pytest.mark.parametrize("columns", ["radius\n1,2,5", "radius_m,low,high\n1,2,5,3.5,3.6"])
def test_a_table_of_zones_must_give_its_units(columns):
    assert "has no unit" in refused(f"lat,lon,{columns}", read_exclusions)


def test_zones_in_a_grid_are_converted():
    ring = [[500_000, 0], [600_000, 0], [600_000, 100_000], [500_000, 0]]
    unnamed = {"type": "Polygon", "coordinates": [ring]}
    assert "EPSG" in refused(unnamed, read_exclusions)
    for content, crs in ((unnamed, "32617"), ({**unnamed, "crs": "EPSG:32617"}, None)):
        (zone,), _ = noting(read_exclusions, content, crs=crs)
        assert zone.geometry.coordinates[0][0] == pytest.approx([-81, 0])


TWO_BANDS = [(3550, 3600), (3650, 3700)]


def hertz(low, high):
    return {"lowFrequency": low * 10**6, "highFrequency": high * 10**6}


@pytest.mark.parametrize(
    "content",
    [
        {
            **FEATURE,
            "properties": {"tx_low_mhz": 3650, "tx_high_mhz": 3700, "rx_low_mhz": 3550, "rx_high_mhz": 3600},
        },
        kml(placemark(low_mhz=3550, high_mhz=3600, low2_mhz=3650, high2_mhz=3700)),
        kml(placemark(LOW_FREQ=3550, HIGH_FREQ=3600, LOW_FREQ_2=3650, HIGH_FRE_1=3700)),
        kml(placemark(freqRangeMhz="3550-3600", freqRangeMhz2="3650-3700")),
        kml(placemark(freqRangeMhz="3550-3600", uplink_start_ghz=3.65, uplink_stop_ghz=3.7)),
        kml(placemark(tx_freq_mhz=3575, rx_freq_mhz=3675, bandwidth_mhz=50)),
        kml(placemark(band="3550-3600 MHz", other="3650-3700 MHz").replace('"other"', '"band"')),
        described("Band: 3550-3600 MHz<br>Band: 3650-3700 MHz"),
        {**FEATURE, "properties": {"bands": [{"low": 3550, "high": 3600}, {"low": 3650, "high": 3700}]}},
        {**FEATURE, "properties": {"bands_mhz": [[3550, 3600], [3650, 3700]]}},
        {**FEATURE, "properties": {"bands": ["3550-3600 MHz", "3650-3700 MHz"]}},
        {
            "zone": {"type": "FeatureCollection", "features": [{**FEATURE, "properties": None}]},
            "frequencyRanges": [hertz(*band) for band in TWO_BANDS],
        },
        {
            "recordData": [
                {
                    "id": "zone/1",
                    "zone": {**FEATURE, "properties": {}},
                    "record": {
                        "deploymentParam": [
                            {"operationParam": {"operationFrequencyRange": hertz(*band)}}
                            for band in TWO_BANDS
                        ]
                    },
                }
            ]
        },
        "lat,lon,radius_km,Low (MHz),High (MHz),Low 2 (MHz),High 2 (MHz)\n1,2,5,3550,3600,3650,3700",
        "lat,lon,radius_km,Low MHz,High MHz,Low MHz,High MHz\n1,2,5,3550,3600,3650,3700",
        "lat;lon;radius_km;Lower band start (GHz);Lower band end (GHz);"
        "Upper band start (GHz);Upper band end (GHz)\n"
        "1;2;5;3,55;3,6;3,65;3,7",
        "lat,lon,radius_km,Band (MHz),Band (MHz)\n1,2,5,3550-3600,3650-3700",
        "lat,lon,radius_km,Frequency range (MHz),Frequency range (MHz)\n1,2,5,3550-3600,3650-3700",
        "lat,lon,radius_km,Low (MHz),High (MHz),Second band\n1,2,5,3550,3600,3650-3700 MHz",
        "lat,lon,radius_km,Start 1 MHz,Width 1 MHz,Start 2 MHz,Width 2 MHz\n1,2,5,3550,50,3650,50",
    ],
    ids=range(20),
)
def test_every_band_of_a_zone_is_closed(content):
    (ranges,) = closed(content)
    assert sorted(ranges) == TWO_BANDS


@pytest.mark.parametrize("more", [{"low2_mhz": 3650}, {"beacon_freq_mhz": 3700}, {"band2": "3.65-3.7"}])
def test_a_second_band_that_cannot_be_placed_closes_every_channel(more):
    (zone,), said = noting(read_exclusions, kml(placemark(low_mhz=3550, high_mhz=3600, **more)))
    assert zone.frequency_ranges_mhz is None and "it closes every channel" in said


@pytest.mark.parametrize(
    "more", [{"Notes": "also 3650-3700"}, {"From2": 3650, "To2": 3700}, {"Rx": "3650-3700"}]
)
def test_what_may_be_a_second_band_is_named(more):
    (zone,), said = noting(read_exclusions, kml(placemark(low_mhz=3550, high_mhz=3600, **more)))
    assert zone.frequency_ranges_mhz == [(3550, 3600)] and "may give another band, 3650-3700 MHz" in said


def test_attributes_that_are_no_second_band():
    others = {"centre_freq_mhz": 3575, "start_year": 2020, "end_year": 2030, "max_power": 500, "band": "S"}
    assert zones(kml(placemark(low_mhz=3550, high_mhz=3600, **others)))[0].frequency_ranges_mhz == [
        (3550, 3600)
    ]


@pytest.mark.parametrize(
    ("row", "columns"),
    [
        ("Station,42.1,-85.4", {"zones.name": "1", "zones.lat": "2", "zones.lon": "3"}),
        ("42.1 North,85.4 West", {"lat": "1", "lon": "2"}),
        ('A,"POLYGON ((0 0, 4 0, 4 4, 0 0))"', {}),
        ("A,POINT (-85.4 42.1)", {"position": "2"}),
        ("A,42°06'20N,85°27'20W", {}),
    ],
)
def test_a_table_with_no_header_keeps_its_first_zone(row, columns):
    assert len(closed(f"{row}\n{row.replace('4', '3')}\n", columns=columns, pin_radius_m=5)) == 2


@pytest.mark.parametrize(
    "text",
    [
        "0,0,0,4,0,0,4,4,0,0,4,0,0,0,0",
        "0,0,4,0,4,4,0,4,0,0",
        "0,0, 4,0, 4,4, 0,4, 0,0,",
        "0,0,, 4,0,, 4,4,, 0,4,, 0,0,",
    ],
)
def test_kml_with_only_commas_or_empty_altitudes(text):
    content = kml(placemark(f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"))
    assert zones(content)[0].geometry.coordinates == [SQUARE]


@pytest.mark.parametrize(
    "page",
    [
        {"features": [], "exceededTransferLimit": True},
        {"type": "FeatureCollection", "features": [FEATURE], "exceededTransferLimit": True},
        {"type": "FeatureCollection", "features": [FEATURE], "properties": {"exceededTransferLimit": True}},
        {"type": "FeatureCollection", "features": [FEATURE], "numberMatched": 2},
    ],
)
def test_one_page_of_a_servers_reply_is_refused(page):
    assert "only one page" in fault(zones, page)
    assert "only one page" in refused(page)
