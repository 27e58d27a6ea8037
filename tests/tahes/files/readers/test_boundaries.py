"""Coverages from a map of areas. The counties are squares, with attributes named as the Census Bureau's."""

import pytest
import shapely

import tahes
from tahes.files import ReadOptions, read_channels, with_boundaries
from tests.tahes.files.containers import geopackage, shapefile_parts
from tests.tahes.files.saved import fault, file, zipped

ROWS = [
    ["STATEFP", "COUNTYFP", "GEOID", "NAME", "NAMELSAD", "ALAND"],
    ["41", "067", "41067", "Washington", "Washington County", 6037],
    ["16", "087", "16087", "Washington", "Washington County", 1],
    ["06", "037", "06037", "Los Angeles", "Los Angeles County", 1],
    ["24", "005", "24005", "Baltimore", "Baltimore County", 1],
    ["24", "510", "24510", "Baltimore", "Baltimore city", 1],
    ["35", "013", "35013", "Doña Ana", "Doña Ana County", 1],
    ["24", "037", "24037", "St. Mary's", "St. Mary's County", 1],
]
SHAPES = [
    {"type": "Polygon", "coordinates": [[[x, 40], [x, 41], [x + 1, 41], [x + 1, 40], [x, 40]]]}
    for x in range(-100, -93)
]


def geojson(rows=ROWS, shapes=SHAPES):
    properties = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    features = [
        {"type": "Feature", "properties": one, "geometry": shape}
        for one, shape in zip(properties, shapes, strict=False)
    ]
    return {"type": "FeatureCollection", "features": features}


def channels_of(*rows, header="area", boundaries=None, **options):
    table = f"id,seller,range_m,{header}\n" + "".join(f"c{n},s,5,{row}\n" for n, row in enumerate(rows))
    return list(
        read_channels(
            file(table), ReadOptions(**options), boundaries=file(boundaries or geojson(), "map")
        ).values()
    )


def number_of(channel):
    return round(shapely.geometry.shape(channel.coverage.model_dump()).bounds[0]) + 100


@pytest.mark.parametrize(
    ("area", "number"),
    [
        ("41067", 0), ('"Washington, OR"', 0), ('"Washington County, Idaho"', 1), ("washington (id)", 1),
        ("OR-Washington", 0), ("06037", 2), ("6037", 2), ("LOS ANGELES", 2), ("Los Angeles Co.", 2),
        ("Baltimore County", 3), ("Baltimore City", 4), ("Dona Ana", 5), ("Saint Marys", 6),
    ],
)  # fmt: skip
def test_an_area_by_name_or_code(area, number):
    (channel,) = channels_of(area)
    assert (channel.area, number_of(channel)) == (area.strip('"'), number)


@pytest.mark.parametrize(
    "content",
    [
        zipped(shapefile_parts(ROWS, SHAPES, 4269)),
        geopackage(ROWS, SHAPES),
        geojson(
            [
                ["GEO_ID", "STATE", "COUNTY", "NAME", "LSAD"],
                *[[f"0500000US{r[2]}", r[0], r[1], r[3], "County"] for r in ROWS[1:]],
            ]
        ),
        geojson(
            [
                ["fips", "county", "state_name"],
                ["41067", "Washington", "Oregon"],
                ["16087", "Washington", "Idaho"],
            ]
        ),
        "GEOID,NAME,WKT\n"
        + "".join(
            f'{r[2]},{r[3]},"{shapely.geometry.shape(s)}"\n' for r, s in zip(ROWS[1:], SHAPES, strict=True)
        ),
    ],
    ids=range(5),
)
def test_every_kind_of_map(content):
    found = channels_of('"Washington County, ID"', "41067", boundaries=content)
    assert list(map(number_of, found)) == [1, 0]


def test_only_the_shapes_that_are_wanted_count_against_the_limit(monkeypatch):
    monkeypatch.setattr("tahes.files.formats.shapes.MAX_EXCLUSION_VERTICES", 9)
    assert number_of(channels_of("24037", boundaries=zipped(shapefile_parts(ROWS, SHAPES)))[0]) == 6


@pytest.mark.parametrize(
    ("header", "rows", "areas"),
    [
        ("County,State", ["Washington,OR", "Washington,Idaho"], ["Washington, OR", "Washington, Idaho"]),
        ("County,FIPS", ["Washington,41067", "Washington,16087"], ["Washington, 41067", "Washington, 16087"]),
        ("GEOID", ["41067", "16087"], ["41067", "16087"]),
    ],
)
def test_a_column_of_states_or_codes_tells_namesakes_apart(header, rows, areas):
    found = channels_of(*rows, header=header)
    assert [(one.area, number_of(one)) for one in found] == list(zip(areas, (0, 1), strict=True))


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        (
            "area",
            ["Washington"] * 2,
            "could be 'Washington County, OR' (code 41067), 'Washington County, ID'",
        ),
        ("area", ['"Baltimore, MD"'], "could be 'Baltimore County, MD' (code 24005), 'Baltimore city, MD'"),
        ("area", ["037"], "could be"),
        ("area", ["Los Angelos"], "map has no area 'Los Angelos'; did you mean 'Los Angeles County, CA'"),
        ("area", ["Oregon"], "map has no area 'Oregon'"),
        ("county,state", ["Los Angeles,TX"], "map has no area 'Los Angeles, TX'"),
        ("county,fips", ["Los Angeles,41067"], "the code 41067 is that of 'Washington County, OR'"),
        ("area", ["Los Angeles", "06037"], "'06037' and 'Los Angeles' are one area"),
        ("colour", ["red"], "no column for area"),
    ],
)
def test_an_area_is_never_guessed(header, rows, cause):
    assert cause in fault(channels_of, *rows, header=header)


def test_islands_of_one_code_are_one_coverage():
    (channel,) = channels_of("Isle", boundaries=geojson([["GEOID", "NAME"], *[["99001", "Isle"]] * 2]))
    assert len(channel.coverage.coordinates) == 2


def test_another_attribute_may_name_the_areas():
    boundaries = geojson([["Kreis"], ["Alder"], ["Birch"]])
    assert "--column boundaries.area=" in fault(channels_of, "Birch", boundaries=boundaries)
    assert (
        number_of(channels_of("Birch", boundaries=boundaries, columns={"boundaries.area": "Kreis"})[0]) == 1
    )


def test_channels_that_were_read_earlier_get_their_boundaries_too():
    channel = {"id": "c", "seller": "s", "ask": 1, "range_m": 5, "area": "06037"}
    market = tahes.read_tables(
        market=file({"currency": "USD", "channels": [channel]}), boundaries=file(geojson())
    )
    assert number_of(market.channels[0]) == 2
    bare = tahes.Channel(**channel | {"area": None})
    assert "no channel names an area" in fault(with_boundaries, {"c": bare}, file(geojson()))
