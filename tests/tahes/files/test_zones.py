import pytest

import tahes
from tahes import FileWarning
from tahes.files import read_exclusions
from tests.tahes.files.saved import EXAMPLES, fault, faults, file, zipped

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
        (kml(placemark(PIN, freqRangeMhz="1-2")), "placemark 1 (Café): it encloses no area"),
        (kml(placemark(PIN, radius=5)), "`radius` has no unit"),
        (kml(placemark(freqRangeMhz="3.55-3.65 GHz")), "is written in MHz as 3550-3650"),
        (
            kml(placemark(freqRangeMhz="3650-3550")),
            "frequency_ranges_mhz[0]: a frequency range is [low, high]",
        ),
        (kml(placemark(polygon([[0, 0], [1, 95], [2, 0]]))), "geometry.coordinates[0][1]: a position is"),
        (kml(placemark("<Polygon/>")), "geometry.coordinates[0]"),
        (kml("<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"), "links are not followed"),
        (kml(), "holds no zone"),
        (RADAR[:-9], "line 5, column 77: not valid XML"),
        (zipped({"zones.shp": "x"}), "holds no .kml file"),
        ("lat,lon\n1,2", "not GeoJSON, KML or KMZ"),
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
