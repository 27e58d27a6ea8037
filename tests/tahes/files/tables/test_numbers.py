"""Numbers as people write them. Money is never guessed."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tahes import FileWarning, InputError
from tahes.files import read_channels, read_sites
from tests.tahes.files.saved import bids_of, fault, file, market_of


def amounts(*cells, delimiter=";", **options):
    table = f"site{delimiter}bid\n" + "".join(f's{n}{delimiter}"{cell}"\n' for n, cell in enumerate(cells))
    return [Decimal(row["*"]) for row in bids_of(table, **options).values()]


@pytest.mark.parametrize(
    ("written", "currency", "expected"),
    [
        ("1,234.50", "USD", "1234.50"),
        ("1.234,50", "EUR", "1234.50"),
        ("1\u202f234,5 €", "EUR", "1234.5"),
        ("CHF 1\u2019234.50", "CHF", "1234.50"),
        ("12.-", "CHF", "12"),
        ("€ 12,-", "EUR", "12"),
        ("1,234,567", "USD", "1234567"),
        ("1.234.567", "EUR", "1234567"),
        ("₹12,34,567.00", "INR", "1234567"),
        ("Rs.500", "INR", "500"),
        ("US$ .50", "USD", "0.50"),
        (" $ -   ", "USD", "0"),
        ("1.2705E+03", "USD", "1270.5"),
        ("\uff11\uff12円", "JPY", "12"),
        ("0,125", "KWD", "0.125"),
        ("99999999999.99", "USD", "99999999999.99"),
        ("$1,000", "USD", "1000"),
        ("12,500 USD", "USD", "12500"),
        ("¥1,250", "JPY", "1250"),
        ("1,250円", "JPY", "1250"),
        ("1.250 €", "EUR", "1250"),
        ("74.980000000000004", "USD", "74.98"),
        ("19,289999999999999", "EUR", "19.29"),
        ("0.09999999999999432", "USD", "0.10"),
        ("74.98000000000000397904", "USD", "74.98"),
        ("\u202d1250.50\u202c", "USD", "1250.50"),
        ("$\u200e12\u2069", "USD", "12"),
    ],
)
def test_an_amount_is_read_exactly(written, currency, expected):
    assert amounts(written, currency=currency) == [Decimal(expected)]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("written", ["1,234", "1.500", "$1.250"])
def test_an_amount_with_nothing_to_go_by_is_ambiguous(written, delimiter):
    assert fault(amounts, written, "20", delimiter=delimiter).startswith("file, row 2, column bid: ambiguous")


def test_the_rest_of_the_column_or_an_option_settles_it():
    assert amounts("1,500", "2.50")[0] == amounts("1.500", "2,50")[0] == 1500
    assert amounts("1,500", "2,50")[0] == amounts("1.500", "2.50")[0] == Decimal("1.5")
    assert amounts("1,500", decimal=".") == amounts("1.500", decimal=",") == [1500]
    assert amounts("1.500", currency="KWD", delimiter=",") == [Decimal("1.5")]


def test_another_column_settles_it_unless_they_disagree():
    assert bids_of("site;c1;c2\na;1.500;2,50")["a"]["c1"] == "1500"
    assert "ambiguous" in fault(bids_of, "site;c1;c2;bid\na;1.500;2,50;3.50")


def test_coordinates_pasted_with_points_do_not_settle_an_amount():
    assert "column bid: ambiguous" in fault(market_of, "id;buyer;lat;lon;bid\na;b;40.71;-74.01;1.500")
    assert market_of("id;buyer;lat;lon;bid\na;b;40,712;-74,012;1.500").sites[0].bids == {"*": 1500}
    assert market_of('id,buyer,lat,lon,bid\na,b,40.712,-74.012,"1,500"').sites[0].bids == {"*": 1500}


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        *[(text, "cannot be negative") for text in ("-5", "(5.00)", "$(5.00)", "5-", "-$5")],
        *[(text, "not a number") for text in ("NaN", "inf", "1,2,3", "12 5", "~12", "5-10", "--5", "(5")],
        *[(text, "is not a currency") for text in ("5k", "1.5 million", "about 5", "5%", "10²")],
        ("#DIV/0!", "spreadsheet error"),
        ("€5", "'€' is not the market's currency, USD"),
        ("5 GBP", "'GBP' is not the market's currency, USD"),
        ("1.2345", "too precise"),
        ("33.333333333333336", "too precise"),
        ("74.9800001", "too precise"),
        ("1e30", "at most"),
    ],
)
def test_a_bad_amount_is_refused(written, cause):
    message = fault(amounts, written)
    assert message.startswith("file, row 2, column bid: ")
    assert cause in message


def test_a_column_cannot_mix_decimal_marks():
    assert "row 4, column bid: the other numbers have a decimal point" in fault(
        amounts, "1.50", "2.50", "3,50"
    )
    assert "--decimal gives a decimal comma" in fault(amounts, "1.50", decimal=",")


@pytest.mark.parametrize(
    "table",
    [
        "site,bid (EUR)\na,5",
        "site,bid_eur\na,5",
        "site,Bid ($000)\na,5",
        "site,Bid (thousands)\na,5",
        "site,c1 (€)\na,5",
        "site,bid\n,EUR\na,5",
        "site,bid,currency\na,5,EUR",
    ],
)
def test_another_currency_or_scale_is_refused_wherever_it_is_stated(table):
    assert "currency" in fault(bids_of, table)


@pytest.mark.parametrize("word", ["NA", "n/a", "NULL", "-", "\u2014"])
def test_a_word_for_nothing_is_an_empty_cell_with_a_warning(word):
    with pytest.warns(FileWarning, match="is read as an empty cell"):
        assert bids_of(f"site,c1,c2\na,{word},5") == {"a": {"c2": "5"}}


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    cents=st.lists(
        st.integers(0, 10**7) | st.integers(1, 999).map(lambda n: n * 100_000), min_size=1, max_size=3
    ),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    drops_zeros=st.booleans(),
    delimiter=st.sampled_from(",;\t"),
)
def test_an_amount_in_any_locale_is_right_or_said_to_be_ambiguous(cents, marks, drops_zeros, delimiter):
    expected = [Decimal(number) / 100 for number in cents]
    texts = [f"{amount:,.2f}".removesuffix(".00" * drops_zeros) for amount in expected]
    written = [text.translate({ord("."): marks[0], ord(","): marks[1]}) for text in texts]
    try:
        assert amounts(*written, delimiter=delimiter) == expected
    except InputError as error:
        assert all("ambiguous" in problem.cause for problem in error.problems)
        assert not any("." in text for text in texts)
        assert amounts(*written, delimiter=delimiter, decimal=marks[0]) == expected


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("40.5 N", "74.25 W"),
        ("N40,5°", "W74,25°"),
        ("40°30'00\"N", "74°15'0\"W"),
        ("40 30 00", "-74 15 00"),
        ("40-30-00 N", "74:15:00 w"),
        ("40,500", "(74,250)"),
        ("+40.5 N", "-74.25 W"),
        ("4.05e1", "74.25-"),
    ],
)
def test_coordinates(lat, lon):
    site = read_sites(file(f"id;buyer;lat;lon\na;b;{lat};{lon}"))["a"]
    assert (site.lat, site.lon) == (40.5, -74.25)


@pytest.mark.parametrize("lat", ["74 W", "-40 N", "40°75'N", "91"])
def test_a_bad_latitude_is_refused(lat):
    assert fault(read_sites, file(f"id;buyer;lat;lon\na;b;{lat};105")).startswith("file, row 2, column lat: ")


def test_units_are_converted():
    site = read_sites(file("id,buyer,EIRP (W),height_ft\na,b,10,100"))["a"]
    assert (site.eirp_dbm, site.height_m) == (40, 30.48)
    channel = read_channels(file("id,seller,Frequency [GHz],bandwidth_mhz,range_m\nc,s,3.555,200 kHz,2 km"))[
        "c"
    ]
    assert (channel.frequency_mhz, channel.bandwidth_mhz, channel.range_m) == (3555, 0.2, 2000)


def test_a_unit_is_never_assumed_in_silence():
    with pytest.warns(FileWarning, match="column Range: no unit is given, so it is read as metres"):
        read_channels(file("id,seller,Range\nc,s,2"))
    assert "known unit (m, km, ft, mi)" in fault(read_channels, file("id,seller,Range (furlongs)\nc,s,2"))
    assert "above zero" in fault(read_sites, file("id,buyer,eirp_w\na,b,-1"))
    assert "ambiguous" in fault(read_channels, file("id;seller;frequency_mhz\nc;s;3.555"))
