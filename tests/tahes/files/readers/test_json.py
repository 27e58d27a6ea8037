"""Market files, GeoJSON points and CBRS registration requests."""

from decimal import Decimal

import pytest

import tahes
from tahes import FileWarning
from tahes.files import ReadOptions, read_channels, read_exclusions, read_sites
from tests.tahes.files.saved import EXAMPLES, fault, faults, file, market_of

MARKET = (
    '{"currency": "USD", "channels": [{"id": "c1", "seller": "Café", "ask": %s, "range_m": 900}],\n'
    ' "sites": [{"id": "depot", "buyer": "b", "lat": 40.710000000000000001, "lon": 1, "bids": {"c1": %s}}]}'
)
CLEAN = MARKET % (1, 2)


def read(content):
    return tahes.read_market(file(content, "m.json"))


@pytest.mark.parametrize("written", ["0.1", "99999999999.99", "1.50000000000000000000", "1.25e2", "7"])
def test_a_json_number_is_read_exactly(written):
    market = read(MARKET % (written, written))
    assert market.channels[0].ask == market.sites[0].bids["c1"] == Decimal(written)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("0.10000000000000000001", "too precise"),
        ("1e-400", "too precise"),
        ("NaN", "finite"),
        ("-Infinity", "finite"),
        ("1e999", "finite"),
        ("true", "decimal number"),
        ("-1", "negative"),
    ],
)
def test_a_bad_amount_is_placed(written, cause):
    found = faults(read, MARKET % (written, written))
    places = [text.partition(": ")[0] for text in found]
    assert places == ["m.json, channels[0].ask (id c1)", "m.json, sites[0].bids.c1 (id depot)"]
    assert all(cause in text for text in found)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding(encoding):
    assert read(CLEAN.encode(encoding)) == read(CLEAN)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (MARKET % (1, '2, "c1": 3'), "m.json, sites[0].bids: the key 'c1' appears more than once"),
        (MARKET % (1, "2,"), "not valid JSON"),
        (CLEAN[:-3], "line 2, column 99: not valid JSON: the file ends too soon"),
        (CLEAN.replace("depot", "\\ud800"), "m.json, sites[0].id: the text holds half a character"),
        (CLEAN.replace('"currency": "USD",', ""), "m.json, currency: this field is required"),
        (CLEAN.replace('"lon"', '"colour": 1, "lon"'), "sites[0].colour (id depot): unknown field"),
        (MARKET % (1, "9" * 5000), "a number has thousands of digits"),
        ("[]", "one JSON object"),
        ("id,buyer\na,b", "give tables with --sites and --channels"),
        ('{"type": "FeatureCollection", "features": []}', "this is GeoJSON, not a market"),
        ('{"leases": []}', "this is an outcome"),
        ('{"currency": "USD", "sites": 5}', "m.json, sites: should be a valid list"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_market_file(content, expected):
    assert expected in fault(read, content)


@pytest.mark.parametrize("reader", [tahes.read_market, read_sites, read_channels, read_exclusions])
@pytest.mark.parametrize(("start", "cause"), [("```json", "code fence"), ("// mine", "comments")])
def test_json_behind_a_fence_or_a_comment_is_still_known_as_json(reader, start, cause):
    assert cause in fault(reader, file(f"{start}\n{CLEAN}"))


def test_a_missing_file_is_named(tmp_path):
    assert fault(tahes.read_market, tmp_path / "no.json").endswith(
        "no.json: cannot read the file: no such file or directory"
    )


def test_a_market_survives_being_written_and_read():
    market = tahes.read_market(EXAMPLES / "market.json")
    assert read(market.model_dump_json()) == market


def point(properties, **members):
    geometry = {"type": "Point", "coordinates": [-74.01, 40.123456789012345, 12]}
    return {"type": "Feature", "geometry": geometry, "properties": properties, **members}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": list(features), **members}


def test_sites_from_geojson_points():
    first = point({"buyer": "x", "name": "Depot", "Lat": 1, "channels": ["c1"], "bids": {"c1": 1.5}}, id=7)
    (site,) = market_of(collection(first)).sites
    assert (site.id, site.lat, site.lon) == ("7", 40.123456789012345, -74.01)
    assert (site.channels, site.bids) == (["c1"], {"c1": Decimal("1.5")})
    assert read_sites(file(collection())) == {}


def test_an_amount_in_geojson_is_judged_as_written():
    text = file(collection(*(point({"id": n, "buyer": "x", "bid": n}) for n in (0.1, 0.2)))).data
    assert "feature 2, bid: too precise" in fault(
        market_of, text.replace(b'd": 0.2}', b'd": 0.10000000000000000001}')
    )


def test_geojson_that_is_not_points_in_degrees_is_refused():
    line = point({"id": "a", "buyer": "x"}, geometry={"type": "LineString", "coordinates": []})
    assert (
        fault(read_sites, file(collection(line))) == "file, feature 1, lat: a site's geometry must be a Point"
    )
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::99999"}}
    assert "unknown coordinate system" in fault(read_sites, file(collection(crs=crs)))


def request(serial="007", fcc_id="F1", **installation):
    parameters = {
        "latitude": 37.5,
        "longitude": -122.25,
        "height": 6,
        "heightType": "AGL",
        "eirpCapability": 26,
    }
    names = {"userId": "north", "fccId": fcc_id, "cbsdSerialNumber": serial, "cbsdCategory": "B"}
    return {**names, "installationParam": parameters | installation}


@pytest.mark.parametrize("document", [{"registrationRequest": [request()]}, [request()], request()])
def test_sites_from_cbrs_requests(document):
    expected = {"buyer": "north", "lat": 37.5, "lon": -122.25, "eirp_dbm": 26, "height_m": 6}
    assert read_sites(file(document))["007"].model_dump(exclude_none=True) == expected


def test_cbrs_power_is_per_10_mhz():
    channels = read_channels(file("id,seller,frequency_mhz,bandwidth_mhz\na,s,3555,10\nb,s,3600,20"))
    assert read_sites(file(request()), channels={"a": channels["a"]})["007"].eirp_dbm == 26
    with pytest.warns(FileWarning, match="3.01 dB is added for a 20 MHz channel"):
        assert read_sites(file(request()), channels=channels)["007"].eirp_dbm == pytest.approx(29.0103)


def test_what_a_cbrs_request_leaves_open_is_said():
    with pytest.warns(FileWarning, match="the category's limit stands in"):
        assert read_sites(file(request(eirpCapability=None)))["007"].eirp_dbm == 47
    with pytest.warns(FileWarning, match="above sea level"):
        assert read_sites(file(request(heightType="AMSL")))["007"].height_m is None
    assert "request 1, installationParam.latitude: should be less" in fault(
        read_sites, file(request(latitude=91))
    )


def test_two_makers_may_share_a_serial_number():
    requests = file([request(), request(fcc_id="F2")])
    assert "request 2, cbsdSerialNumber: duplicate id '007', also in request 1" in fault(read_sites, requests)
    assert list(read_sites(requests, ReadOptions(columns={"id": "fccId/cbsdSerialNumber"}))) == [
        "F1/007",
        "F2/007",
    ]
