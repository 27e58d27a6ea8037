"""Powers, heights, repeated rows and the other habits of registers."""

import base64
import json

import pytest

from tahes.files import ReadOptions, read_channels, read_sites
from tests.tahes.files.saved import bids_of, file, market_of, noting, refused, sites_of


def site(header, row, **options):
    (only,) = sites_of(f"id|buyer|{header}\na|b|{row}\n", **options).values()
    return only


@pytest.mark.parametrize(
    ("header", "row", "dbm"),
    [
        ("ERP (kW)", "1", 62.15),
        ("ERPW", "1000", 62.15),
        ("aafq_horiz_erp_kw|aafq_vert_erp_kw", "0|1", 62.15),
        ("Effective Radiated Power (dBk)", "0", 62.15),
        ("ERP", "1 kW", 62.15),
        ("Antenna ERP|Antenna ERP type", "30|dBW", 62.15),
        ("Antenna ERP|Antenna ERP Unit|Antenna ERP Type", "30|dBW|EIRP", 60),
        ("MaxEirpW", "1000", 60),
        ("EIRP_mW", "1000", 30),
        ("EIRP (MW)", "1", 90),
        ("EIRP|Units", "1|W", 30),
        ("Power Unit|EIRP", "dBW|3", 33),
        ("POWER|POWER_UNIT|EIRP|EIRP_UNIT", "5|kW|10|mW", 10),
        ("EIRP|EIRP_UNIT|eirp_dbm", "1|kW|44", 44),
        ("ERP (W)|EIRP (W)", "6|10", 40),
        ("Max e.r.p. (kW)", "1", 62.15),
        ("PAR_W", "1000", 62.15),
        ("ERP H|ERP V", "1 kW|- kW", 62.15),
        ("Power", "10 W ERP", 42.15),
        ("Power (W)|Power Type", "10|EIRP", 40),
        ("Power (W)|Power Type", "10|mean", 30),
        ("Unit|EIRP", "W|10", 40),
        ("eirp_value|eirp_units", "10|W", 40),
        ("Radiated power (dBW)|ERP or EIRP", "10|ERP", 42.15),
        ("eirp_dbm|ERP (W)", "|10", 42.15),
        ("eirp_dbm|ERP (W)", "20|10", 20),
        ("EIRP (dBm/10MHz)", "47", 47),
    ],
)
def test_a_power_is_eirp_in_dbm(header, row, dbm):
    assert site(header, row).eirp_dbm == pytest.approx(dbm)


@pytest.mark.parametrize(
    ("header", "row", "metres"),
    [
        ("Rad Center Ft AGL", "100", 30.48),
        ("AntennaHeightFeet", "100", 30.48),
        ("Height (ft AGL)", "100", 30.48),
        ("Height|Height UOM", "100|feet", 30.48),
        ("HAAT (m)|RCAMSL (m)|RCAGL (m)", "200|900|40", 40),
        ("STUCT_HT|RX_ANT_HT|TX_ANT_HT|SITE_ELEV", "60|10|40|300", 40),
        ("Height above ground (m)|Ground height (m)", "40|300", 40),
        ("Ground height (m)|Antenna elevation (m)", "300|340", None),
        ("height_m|Height Reference", "-3|AGL", 1),
        ("Height", "100 ft AGL", 30.48),
        ("Antenna Centerline (ft)", "100", 30.48),
        ("height_m|Ground (m)|Ground datum", "9|300|AMSL", 9),
        ("EIRP|in|Height|in", "3|dBW|100|ft", 30.48),
        ("Höhe über NN (m)|Antennenhöhe über Grund (m)", "300|40", 40),
    ],
)
def test_a_height_is_metres_above_the_ground(header, row, metres):
    assert site(header, row).height_m == pytest.approx(metres)


@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        ("Height (m AMSL)\na|b|900", {}),
        ("Antenna height above sea level\na|b|900", {}),
        ("RCAMSL\na|b|900", {"height_m": "RCAMSL"}),
        ("height|heightType\na|b|900|amsl", {}),
        ("height\na|b|900 m AMSL", {}),
        ("height_m|AGL/AMSL\na|b|900|AMSL", {}),
        ("Height a.s.l. (m)\na|b|900", {"height_m": "Height a.s.l. (m)"}),
    ],
)
def test_a_height_above_sea_level_is_left_out_with_a_warning(columns, chosen):
    sites, said = noting(read_sites, f"id|buyer|{columns}", columns=chosen)
    assert sites["a"].height_m is None
    assert "sea level" in said


def test_a_chosen_column_keeps_its_unit_or_is_said_to_have_none():
    chosen = {"eirp_dbm": "OUTKW", "height_m": "MASTFT"}
    found = site("OUTKW|MASTFT", "1|100", columns=chosen)
    assert (found.eirp_dbm, found.height_m) == pytest.approx((60, 30.48))
    sites, said = noting(read_sites, "id,buyer,Loft\na,b,9", columns={"height_m": "Loft"})
    assert (sites["a"].height_m, "no unit is given" in said) == (9, True)


def test_a_transmitters_power_is_offered_its_antennas_gain():
    text, chosen = "id,buyer,Tx Power (W),Gain (dBd)\na,b,10,6", {"eirp_dbm": "Tx Power (W)"}
    assert "--column 'gain_dbi=Gain (dBd)'" in noting(read_sites, text, columns=chosen)[1]
    assert sites_of(text, columns=chosen | {"gain_dbi": "Gain (dBd)"})["a"].eirp_dbm == pytest.approx(48.15)


def test_a_person_is_the_buyer_where_no_company_is():
    text = "id,Licencee Surname,Licencee First Name,Licencee Company\na,Ng,Jo,\nc,Ito,Al,Acme"
    assert [one.buyer for one in sites_of(text).values()] == ["Jo Ng", "Acme"]


def test_a_column_that_serves_two_fields_or_has_an_unknown_unit_is_refused_plainly():
    assert "not a number" in refused("id,buyer,lat,lon\na,b,x,2", columns={"network": "lat"})
    assert "known unit" in refused("id,buyer,ERP\n,,hp\na,b,1")


def test_a_unit_is_not_guessed():
    sites, said = noting(read_sites, "id,buyer,power_erp\na,b,100")
    assert (sites["a"].eirp_dbm, "--column 'eirp_dbm=power_erp (W)'" in said) == (30, True)
    assert site("power_erp", "100", columns={"eirp_dbm": "power_erp (W)"}).eirp_dbm == pytest.approx(52.15)
    found = refused("id,buyer,EIRP,EIRP_UNIT\na,b,1,W\nc,b,1,\nd,b,1,hp\ne,b,,")
    assert [line[:31] for line in found.splitlines()] == [
        "file, row 3, column EIRP: the r",
        "file, row 4, column EIRP: not a",
    ]


@pytest.mark.parametrize(
    "columns",
    [
        "TxFreqGHz,BwKHz\nc,s,3.555,10000",
        "Frequency,Frequency Type,Channel Width,Channel Width type\nc,s,3555000,kHz,10,MHz",
        "FREQ_MIN_HZ,FREQ_MAX_HZ\nc,s,3550000000,3560000000",
        "freqRangeGHz\nc,s,3.55-3.56",
        "Frequency,Units\nc,s,3.55-3.56,GHz",
        "Low,High,Unit\nc,s,3.55,3.56,GHz",
        "Frequency,Unit,Bandwidth\nc,s,3.555,GHz,10",
    ],
)
def test_a_channel_in_any_unit(columns):
    channel = noting(read_channels, f"id,seller,{columns}")[0]["c"]
    assert (channel.frequency_mhz, channel.bandwidth_mhz) == (3555, 10)


@pytest.mark.parametrize("title", ["id", "Call Sign", "Licence Number", "Facility ID", "name"])
def test_each_site_may_be_its_own_buyer(title):
    assert sites_of(f"{title},lat,lon\nK1,1,2", columns={"buyer": "id"})["K1"].buyer == "K1"
    assert "--column buyer=id" in refused(f"{title},lat,lon\nK1,1,2")


def test_a_missing_column_is_offered():
    found = refused("Callsign,Holder of record,lat,lon\nK1,x,1,2")
    assert "--column 'sites.buyer=Holder of record'" in found
    assert "The headers are: Callsign, Holder of record, lat, lon" in found


SECTORS = """\
Site,Operator,Lat,Lon,Azimuth,Beamwidth,EIRP (dBm),Height (m),bid,channels
T,n,47.1,-101.3,0,65,44,36,5,c1
U,n,47.2,-101.3,90,65,41,22,6,
T,n,47.1,-101.3,120,65,47,30,5.00,c2
T,n,47.1,-101.3,360,90,40,,,c1
"""


def market(sites, **options):
    return noting(lambda *_: market_of(sites, **options), "")[0]


def test_the_rows_of_a_site_become_one():
    first, second = market(SECTORS).sites
    assert (first.id, first.eirp_dbm, first.height_m, first.channels) == ("T", 47, 36, ["c1", "c2"])
    assert (first.bids, first.azimuth_deg, first.network, second.id) == ({"*": 5}, None, None, "U")
    said = noting(read_sites, SECTORS)[1]
    assert "give --antennas" in said
    assert "3 rows are read as 1 of the sites" in said


def test_with_antennas_each_azimuth_is_a_site_in_one_network():
    found = {
        one.id: (one.network, one.beamwidth_deg, one.eirp_dbm) for one in market(SECTORS, antennas=True).sites
    }
    assert found == {"T/0": ("T", 90, 44), "U": (None, 65, 41), "T/120": ("T", 65, 47)}
    named = sites_of(SECTORS, antennas=True, columns={"network": "Operator"})
    assert {one.network for one in named.values()} == {"n"}


def test_rows_that_disagree_are_refused():
    assert "duplicate id 'T', also in row 2, at another position" in refused(
        SECTORS.replace("47.1,", "47.3,", 1)
    )
    assert "with another buyer" in refused(SECTORS.replace("T,n", "T,m", 1))
    with pytest.raises(ValueError, match="the rows of 'T' differ in bids"):
        market(SECTORS.replace("5.00", "7"))


@pytest.mark.parametrize(
    "text",
    [
        "LICENSEE,LATITUDE,LONGITUDE,TX_ANT_HT\nx,48.5,-72,45\ny,48.5,-72,38\nx,48.50,-72.0,52",
        "Carrier;Antenna height;Where\nx;52;48.5, -72.0\ny;38;48.5, -72.0\nx;;48.5, -72.0",
    ],
)
def test_with_no_id_each_buyer_and_position_is_a_site(text):
    found = {id_: one.height_m for id_, one in sites_of(text).items()}
    assert found == {"x@48.50000,-72.00000": 52, "y@48.50000,-72.00000": 38}


def test_a_name_is_read_unless_it_is_the_id_and_a_network_only_on_request():
    sites, said = noting(read_sites, 'id,buyer,Name,Network,Max Channels\na,b,"Old\nmill",LTE,3')
    assert (sites["a"].name, sites["a"].network, sites["a"].max_channels) == ("Old mill", None, 3)
    assert "--column 'network=Network'" in said
    assert site("Network", "LTE", columns={"network": "Network"}).network == "LTE"
    assert read_sites(file("name,buyer\nmill,b"))["mill"].name is None
    assert "row 2, column max_channels" in refused("id,buyer,max_channels\na,b,1.5")


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("DEVICE_TYPE", "T R"),
        ("Station Type", "TX RX"),
        ("Use", "Transmitter Receiver"),
        ("TX_RX_IND", "T R"),
        ("Function", "Base Receive-only"),
    ],
)
def test_receivers_are_left_out_with_a_warning(title, values):
    sends, receives = values.split()
    text = f"id,buyer,lat,lon,{title}\na,b,1,2,{sends}\na,b,1.5,2,{receives}\nc,b,x,,{receives}"
    sites, said = noting(read_sites, text)
    assert (list(sites), "row 3" in said, "as a receiver, with 1 more" in said) == (["a"], True, True)


def test_a_rooftop_is_not_a_receiver():
    assert len(read_sites(file("id,buyer,Type\na,b,T\nc,b,R"))) == 2


@pytest.mark.parametrize(
    "note",
    [
        "Source: the register",
        "\n* Heights are estimates, not surveys, and may, at times, be old,,,",
        "All positions were taken from the map,,,\n© 2030 The Agency,,,",
        "(2 rows affected)",
        "Total records: 2",
        "\nCrown copyright",
    ],
)
def test_a_note_under_a_table_is_left_out(note):
    sites, said = noting(read_sites, f"id,buyer,lat,lon\na,b,1,2\nc,b,1,2\n{note}\n")
    assert (list(sites), "left out as a note" in said) == (["a", "c"], True)


def test_a_last_row_that_may_be_data_is_not_a_note():
    assert "row 3, column buyer" in refused("id,buyer,lat,lon\na,b,1,2\ndepot,,,")
    assert len(read_sites(file("id,buyer\na,b\nNotes,b"))) == 2
    assert len(bids_of("site,c1\na,1\nThe old mill by the road,")) == 2
    assert "scaled" in refused("id,buyer,bid\na,b,1\nNote: amounts in thousands")


def request(installation, is_signed=False):
    names = {"userId": "u", "cbsdSerialNumber": "7", "cbsdCategory": "A"}
    if not is_signed:
        return {**names, "installationParam": installation}
    encoded = base64.urlsafe_b64encode(json.dumps({"installationParam": installation}).encode())
    return {**names, "cpiSignatureData": {"encodedCpiSignedData": encoded.decode().rstrip("=")}}


@pytest.mark.parametrize("is_signed", [False, True])
@pytest.mark.parametrize("key", ["registrationRequests", "registrationRequest"])
def test_cbrs_requests_signed_or_not_in_a_basement_with_an_antenna(key, is_signed):
    installation = {"latitude": 1, "longitude": 2, "height": -4, "antennaAzimuth": 90, "antennaBeamwidth": 30}
    document = {key: [request(installation, is_signed)]}
    sites, said = noting(read_sites, document)
    assert (sites["7"].lat, sites["7"].height_m, sites["7"].azimuth_deg) == (1, 1, None)
    assert ("not verified" in said, "--antennas" in said) == (is_signed, True)
    aimed = sites_of(document, antennas=True)["7"]
    assert (aimed.azimuth_deg, aimed.beamwidth_deg) == (90, 30)


def test_signed_data_that_cannot_be_read_is_named():
    broken = {"userId": "u", "cpiSignatureData": {"encodedCpiSignedData": "e30x"}}
    assert "request 1, cpiSignatureData: encodedCpiSignedData is not JSON" in refused([broken])


NEW_YORK = "id,buyer,lat,lon,eirp_dbm,height_m\n" + "".join(f"s{n},b,40.{n},-74.{n},30,9\n" for n in range(4))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            NEW_YORK + "z,b,40.5,74.1,30,9",
            "row 6, column lat: the site is far from the rest; has the longitude",
        ),
        (NEW_YORK + "z,b,-74.1,40.5,30,9", "far from the rest; are latitude and longitude swapped?"),
        (NEW_YORK.replace("lat,lon", "lon,lat"), "latitude and longitude look swapped"),
        (NEW_YORK + "z,b,40.5,-74,110,9", "column eirp_dbm: no transmitter has 110 dBm"),
        (NEW_YORK + "z,b,40.5,-74,30,1712", "column height_m: no transmitter has 1,712 m"),
    ],
)
def test_a_likely_misreading_is_pointed_out(text, expected):
    assert noting(read_sites, NEW_YORK)[1] == ""
    assert expected in noting(read_sites, text)[1]


def test_a_site_outside_every_coverage_is_pointed_out():
    circle = json.dumps({"type": "Point", "coordinates": [-74, 40], "radius_m": 35_000})
    channels = read_channels(file(f"id|seller|range_m|coverage\nc|s|9|{circle}"), ReadOptions())
    said = noting(lambda *given: read_sites(*given, channels=channels), NEW_YORK)[1]
    assert said == "file, row 5, column lat: the site is outside every channel's coverage"
