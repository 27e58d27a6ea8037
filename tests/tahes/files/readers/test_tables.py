"""Sites, channels and bids: their columns, their faults, and how they make one market."""

import json

import pytest

import tahes
from tahes import FileWarning
from tahes.files import ReadOptions, read_channels, read_sites
from tests.tahes.files.saved import CHANNELS, EXAMPLES, SITES, bids_of, fault, faults, file, market_of

BIDS = {"a": {"c1": "5", "*": "2"}, "b": {"c2": "7.50"}}
PLAIN_SITES = "id,buyer,lat,lon\na,x,1,1\nb,y,2,2\n"


@pytest.mark.parametrize(
    "table",
    [
        "site,channel,bid\na,c1,5\na,*,2\nb,c2,7.50\nb,c1,",
        "Site ID,Channel ID,Price,notes\na,c1,5,x\na,*,2,y\nb,c2,7.50,z",
        "site,c1,c2,*\na,5,,2\nb,,7.50,",
        "ID,C1 (USD),Bid on C2,bid,buyer,lat\na,5,,2,x,40.5\nb,,7.50,,y,41.5",
        "Row Labels,Channel c1,ch. c2,*\na,5,,2\nb,,7.50,",
        '[{"site": "a", "bids": {"c1": 5, "*": "2"}}, {"site": "b", "bids": {"c2": "7.50"}}]',
    ],
)
def test_long_and_wide_bids_agree(table):
    assert bids_of(table) == BIDS


def test_a_sites_table_may_hold_the_bids():
    sites = "id,buyer,lat,lon,bid,bid_c1,bid c2\na,x,1,1,2,5,\nb,y,2,2,,,7.50\n"
    assert market_of(sites) == market_of(PLAIN_SITES, bids="site,c1,c2,*\na,5,,2\nb,,7.50,")


def test_a_bids_table_adds_to_the_bid_column_but_cannot_contradict_it():
    assert market_of(bids="site,c1\nNA,9").sites[2].bids == {"*": 2000, "c1": 9}
    assert fault(market_of, bids="site,bid\nNA,9") == "sites, row 4: bids gives this site another bid on '*'"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("site,c1,c3\na,1,2", "row 1, column c3: unknown channel 'c3'"),
        ('[{"site": "a", "bids": {"uhf": 1}}]', "bids.uhf: unknown channel 'uhf'"),
        ("site,c1,C1\na,1,2", "row 1, column C1: a second column of bids on 'c1'"),
        ("site,c1\na,1\na,2", "row 3, column site: duplicate site 'a', also in row 2"),
        ("site,channel,bid\na,c1,1\na,c1,2", "row 3, column channel: 'a' already bids on 'c1', in row 2"),
        ("site,channel,bid\na,,1", "row 2, column channel: the cell is empty"),
        ("site,channel\na,c1", "row 1: no column for bid"),
        ("site,Lot,bid\na,c1,5", "row 1, column Lot: the column names channels; give --column 'channel=Lot'"),
        ("site,notes\na,x", "row 1: no column holds bids"),
        ("site,bid\n7,1", "unknown site '7'; a spreadsheet may have dropped the zeros of '007'"),
    ],
)
def test_no_bid_is_lost_in_silence(table, expected):
    assert expected in fault(bids_of, table, sites=["a", "007"])


def test_a_column_that_names_channels_can_be_chosen_or_left_unread():
    assert bids_of("site,Lot,bid\na,c1,5", columns={"channel": "Lot"}) == {"a": {"c1": "5"}}
    with pytest.warns(FileWarning, match="column Lot: the column is ignored"):
        assert bids_of("site,Lot,bid\na,c1,5", columns={"channel": ""}) == {"a": {"*": "5"}}


@pytest.mark.parametrize(
    "table", [",21,22\na,5,6", "March\n\n;Ch 21;Channel 22\na;5;6", ",Block 21,Block 22\na,5,6"]
)
def test_a_matrix_of_bids_may_have_an_empty_corner(table):
    with pytest.warns(FileWarning, match="the first column has no header"):
        assert bids_of(table, channels=["21", "22"]) == {"a": {"21": "5", "22": "6"}}


@pytest.mark.parametrize("table", ["a,c1,5.55\nb,c1,6.55", "Place,c1,\na,$5.55,6.55", ",Title\na,5.55,6.55"])
def test_a_missing_header_is_reported_without_the_bids(table):
    assert "no column for site" in fault(bids_of, table)
    assert "55" not in fault(bids_of, table)


def test_a_column_of_numbers_that_is_not_read_as_bids_is_pointed_out():
    with pytest.warns(FileWarning, match="column Budget: the column is ignored"):
        assert bids_of("site,c1,Budget\na,1,50") == {"a": {"c1": "1"}}
    with pytest.warns(FileWarning, match="head it 'bid c1'"):
        market_of("id,buyer,lat,lon,bid,c1\na,x,1,1,2,5")
    assert "unknown channel 'c9'" in fault(market_of, "id,buyer,lat,lon,bid_c9\na,x,1,1,5")
    with pytest.warns(FileWarning, match="no site has a bid"):
        market_of(PLAIN_SITES)


def test_totals_under_bids_are_left_out():
    with pytest.warns(FileWarning, match="row of totals"):
        assert bids_of("site,c1\na,1\nTotal,1", sites=["a"]) == {"a": {"c1": "1"}}


def test_an_exact_id_wins_over_one_in_another_case():
    assert bids_of("site,bid\nA,1", sites=["a", "A"]) == {"A": {"*": "1"}}
    assert "unknown site 'Ab'" in fault(bids_of, "site,bid\nAb,1", sites=["ab", "AB"])
    with pytest.warns(FileWarning, match="'A' is read as the site 'a'"):
        assert bids_of("site,bid\nA,1", sites=["a"]) == {"a": {"*": "1"}}


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *[(text, ["c1", "c2"]) for text in ("c1,c2", "c1; c2", "c1|c2", "c1 c2", '[""c1"", ""c2""]')],
        ("", None),
        ("['c1', 'c2']", ["c1", "c2"]),
        ("*", None),
        ("All", None),
        ("[]", []),
    ],
)
def test_a_sites_channels(cell, expected):
    assert market_of(f'id,buyer,lat,lon,bid,channels\na,x,1,1,5,"{cell}"').sites[0].channels == expected


def test_a_band_plan_may_give_edges_and_a_coverage():
    circle = json.dumps({"type": "Point", "coordinates": [1, 2], "radius_m": 50})
    channel = read_channels(
        file(f"Channel\tLicensee\tLow (MHz)\tHigh (MHz)\tcoverage\n21\ts\t470.1\t478.2\t{circle}")
    )["21"]
    assert (channel.frequency_mhz, channel.bandwidth_mhz, channel.coverage.radius_m) == (474.15, 8.1, 50)
    plan = "id,seller,low_mhz,high_mhz,frequency_mhz,coverage\n"
    plan += "a,s,5,4,,\nb,s,4,,,\nc,s,4,6,4,\nd,s,,,9,{\ne,s,,,9,UK"
    places = [text.partition(": ")[0] for text in faults(read_channels, file(plan))]
    columns = ["high_mhz", "high_mhz", "low_mhz", "coverage", "coverage"]
    assert places == [f"file, row {row}, column {name}" for row, name in enumerate(columns, 2)]


def test_a_band_plan_may_give_both_edges_in_one_cell():
    plan = "id,seller,Frequency range (MHz)\na,s,3550-3560\nb,s,470.1 to 478.2 MHz"
    bands = [(one.frequency_mhz, one.bandwidth_mhz) for one in read_channels(file(plan)).values()]
    assert bands == [(3555, 10), (474.15, 8.1)]
    in_ghz = plan.replace("(MHz)", "(GHz)").replace("3550-3560", "3.55-3.56")
    assert read_channels(file(in_ghz)) == read_channels(file(plan))
    for wrong in (plan.replace("(MHz)", "(m)"), plan.replace("3560", "3540"), plan.replace("-3560", "")):
        assert "is written as 3550-3560 MHz" in faults(read_channels, file(wrong))[0]


@pytest.mark.parametrize(
    ("title", "field"), [("Tx Power (dBm)", "eirp_dbm"), ("Tx_kW_pwr", "eirp_dbm"), ("Mast ht", "height_m")]
)
def test_a_power_or_height_under_another_name_is_pointed_out(title, field):
    with pytest.warns(FileWarning, match=f"is ignored; if it is {field}"):
        read_sites(file(f"id,buyer,{title}\na,b,47"))
    read_sites(file("id,buyer,Enterprise,Rights\na,b,1,1"))


def test_zeros_for_a_place_are_pointed_out_and_for_a_height_are_ordinary():
    with pytest.warns(FileWarning, match="row 3, column lat: 0, 0 is read as a place"):
        sites = read_sites(file("id,buyer,lat,lon,height_m\na,x,0,1,0\nb,x,0,0,"))
    assert sites["a"].height_m == 0


def test_missing_coordinates_are_one_fault_and_not_one_a_row():
    assert "row 1: no column for lat" in fault(market_of, "id,buyer,U,V,bid\na,x,1,1,5\nb,y,2,2,5")


def test_a_column_can_be_mapped_shared_or_left_unread():
    table = file("KEY,id,Who,lat,lon\nk1,x,w,1,2")
    assert read_sites(table, ReadOptions(columns={"id": "key", "buyer": "Who"}))["k1"].buyer == "w"
    options = ReadOptions(columns={"sites.buyer": "id", "id": "id", "lat": "", "lon": ""})
    assert read_sites(table, options)["x"].model_dump(exclude_defaults=True) == {"buyer": "x"}
    assert market_of(SITES.replace("id,", "KEY,", 1), columns={"id": "KEY"}) == market_of()


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"id": "KEY"}, "--column id: no table has a column 'KEY'"),
        ({"eirp_dbm": "Power"}, "sites, row 1: no column is headed 'Power'; the headers are: id, buyer,"),
        ({"colour": "x"}, "--column colour: unknown field; choose from id, buyer,"),
    ],
)
def test_a_mapping_that_matches_nothing_is_refused(columns, expected):
    assert fault(market_of, columns=columns).startswith(expected)


def test_missing_doubled_and_misspelt_columns():
    assert "no column for buyer; add one, or name it with --column" in fault(read_sites, file("id,x\na,1"))
    assert "could be the column 'long' or 'lng'" in fault(read_sites, file("id,buyer,long,lng\na,b,1,2"))
    assert "no column for ask" in fault(market_of, channels="id,seller,range_m\nc1,s,5")
    with pytest.warns(FileWarning, match="the column 'eirp_dmb' is ignored; if it is eirp_dbm"):
        read_sites(file("id,buyer,eirp_dmb\na,b,47"))


def test_the_faults_of_all_the_files_come_together_and_once_each():
    sites = "id,buyer,Latitude,lon\na,x,95,1\na,,1,1\n\nb,y,north,2\n..,y,1,1\nc,y,,\n"
    assert faults(market_of, sites, bids="site,channel,bid\nb,c9,1\nz,c1,-1") == [
        "sites, row 6, column id: an id cannot be '*', '.' or '..'",
        "sites, row 3, column buyer: the cell is empty",
        "sites, row 5, column Latitude: not a number",
        "sites, row 3, column id: duplicate id 'a', also in row 2, at another position; "
        "--column id= makes a site of each buyer and position",
        "sites, row 2, column Latitude: should be less than or equal to 90",
        "bids, row 3, column site: unknown site 'z'",
        "bids, row 3, column bid: an amount cannot be negative",
        "bids, row 2, column channel: unknown channel 'c9'",
        "sites, row 7, column Latitude: the site needs lat and lon to use channel 'c1'",
    ]


def test_a_file_that_cannot_be_read_causes_no_false_faults_in_the_others():
    assert fault(market_of, channels="", bids="site,c1\nNA,1") == "channels: the file is empty"
    assert fault(market_of, "", bids="site,c1\nNA,1") == "sites: the file is empty"
    assert "row 2, column ask" in fault(
        market_of, channels=CHANNELS.replace("120.00", "x"), bids="site,c1\nNA,1"
    )


def test_headers_alone_are_an_empty_market():
    assert market_of("id,buyer\n", "id,seller,ask\n", "site,channel,bid\n") == tahes.Market(currency="USD")


def test_a_frequency_with_no_model_gets_the_papers_with_a_warning():
    with pytest.warns(FileWarning, match="p1238, an indoor model, at -96 dBm"):
        market = market_of(channels="id,seller,ask,frequency_mhz\nc1,s,1,3555")
    assert market.propagation == tahes.Propagation(model="p1238", threshold_dbm=-96)


def test_tables_replace_parts_of_a_market_file_and_zones_add_to_it():
    base = EXAMPLES / "market.json"
    market = tahes.read_tables(market=base, bids=file("site,c1\npier,9"), exclusions=EXAMPLES / "zones.kml")
    assert {site.id: site.bids for site in market.sites if site.bids} == {"pier": {"c1": 9}}
    assert len(market.exclusions) == 2
    assert "not in EUR" in fault(tahes.read_tables, market=base, currency="eur")


def test_conflict_graphs_come_from_a_market_file():
    rules = file({"currency": "JPY", "conflict_graphs": {"uhf": [["a", "b"]]}}, "rules")
    channels = file("id,seller,ask,conflict_graph\nc1,s,¥1,uhf")
    market = tahes.read_tables(market=rules, sites=file("id,buyer,bid\na,x,1\nb,x,2"), channels=channels)
    assert (market.currency, market.channels[0].conflict_graph) == ("JPY", "uhf")
    assert fault(tahes.read_tables, market=rules, sites=file("id,buyer\na,x"), channels=channels) == (
        "rules, conflict_graphs.uhf[0]: unknown site 'b'"
    )


def test_a_towers_reference_is_its_id_and_a_minimum_price_is_an_ask():
    market = tahes.read_tables(
        sites=file("Tower Ref,Owner,lat,lon,bid\nT1,x,1,1,9\n"),
        channels=file("id,seller,range_m,Minimum Price\nc1,s,100,7\n"),
    )
    assert (market.sites[0].id, market.channels[0].ask) == ("T1", 7)
