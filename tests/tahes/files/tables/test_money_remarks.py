"""Another currency or scale is refused wherever the file states it, and ordinary titles are left alone."""

import warnings

import pytest

from tahes import FileWarning
from tahes.files import read_asks
from tests.tahes.files.containers import ods, xls
from tests.tahes.files.saved import bids_of, fault, faults, file, market_of, workbook

TABLE = "site,channel,bid\na,c1,170\nb,c2,155.50\n"
BIDS = {"a": {"c1": "170"}, "b": {"c2": "155.50"}}
ROWS = [["site", "channel", "bid"], ["a", "c1", 170]]

OTHER_CURRENCIES = [
    "Spring round: all bids in EUR", "Bids (€)", "GBP bids", "Currency:,CHF", "All prices are in euros.",
    "Amounts in THB", "Montants en EUR", "Prices in Canadian dollars ($)", "Offers in C$", "bids_eur",
    "Bids in pounds sterling", "Bids in kr", "Amounts in TRY", "Prices in Euro", "All bids in eur, excl. VAT",
]  # fmt: skip
SCALES = [
    "Round 4 bids ($m)", "Amounts in cents", "$000", "USD '000", "(000s)", "USD millions", "Bids in $1,000s",
    "In thousands of dollars", "Bids x 1000", "kUSD", "$ mn", "Figures in million USD", "Prices in US cents",
    "Bids (M$)", "in units of $1,000", "Amounts in minor units", "Bids in $K", "USD bn", "Bids (thousand)",
    "All amounts in k", "Bids in hundreds", "Unit: 1,000 USD", "Amounts in 000s",
    "Scale: 1000", "Units: k", "Bids / 1000", "単位:千円",
]  # fmt: skip
HARMLESS = [
    "Spring round", "ALL BIDS IN TOP MARKETS", "Thousand Oaks bids", "Bids in USD", "Bids ($)", "Bids (ALL)",
    "Prices in dollars", "Raised $5 million so far", "The 3.5 GHz band; within 500 m", "Euro Tower bids",
    "Coordinates in NAD 83", "Bids in May", "Round 1000", "Up 5 per cent", "Top 1000 sites", "Bids, Plan B",
    "US$ bids", "Bids (A)", "Bids (R)", "Bids in Block M", "Bids in dollars and cents",
]  # fmt: skip


def places(remark):
    """The table, with the remark in each place where people put one."""
    yield f'"{remark}"\n\n{TABLE}'
    yield f"# {remark}\n{TABLE}"
    yield f'{TABLE}\n"Note: {remark}"\n'
    yield workbook(Bids=[[None, None, remark], *ROWS])


@pytest.mark.parametrize("remark", OTHER_CURRENCIES)
def test_another_currency_in_a_title_or_a_note(remark):
    warnings.filterwarnings("ignore", ".*left out as a note")
    for content in places(remark):
        assert "is not the market's currency, USD" in fault(bids_of, content)


@pytest.mark.parametrize("remark", SCALES)
def test_a_scale_in_a_title_or_a_note(remark):
    warnings.filterwarnings("ignore", ".*left out as a note")
    for content in places(remark):
        assert "write them in full" in fault(bids_of, content)


@pytest.mark.parametrize("title", HARMLESS)
def test_an_ordinary_title_is_neither_refused_nor_warned_of(title):
    assert bids_of(f'"{title}"\n{TABLE}') == BIDS


@pytest.mark.parametrize(
    "title", ["1 EUR = 1.08 USD", "The fee is €50", "Prices are per MHz", "Amounts in ringgit"]
)
def test_a_title_in_doubt_is_quoted(title):
    with pytest.warns(FileWarning, match=f"the title says '{title}', but each amount is read as it stands"):
        assert bids_of(f"{title}\n{TABLE}") == BIDS


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        *[
            (header, "EUR", "currency, USD")
            for header in ("Currency Code", "ccy", "Bid currency", "", "Währung", "Notes")
        ],
        *[("unit", cell, "in full") for cell in ("thousands", "k", "M", "$m", "USD 000", "1000", "cents")],
        ("Bid units", "€", "currency, USD"),
        ("Unit", "kr", "currency, USD"),
        ("Multiplier", "1000000", "in full"),
        ("Comment", "in thousands", "in full"),
        ("", "million", "in full"),
        ("Comment", "bid is in GBP", "currency, USD"),
    ],
)
def test_a_side_column(header, cell, cause):
    message = fault(bids_of, f"site,channel,bid,{header}\na,c1,170,\nb,c2,155,{cell}\n")
    assert message.startswith("file, row 3, column ") and cause in message


@pytest.mark.parametrize(
    ("header", "cell"), [("Curr.", "Rupiah"), ("unit", "grand"), ("unit", "USD per MHz")]
)
def test_a_unit_of_money_that_is_not_understood_is_quoted(header, cell):
    with pytest.warns(FileWarning, match=f"the cell says '{cell}', but each amount"):
        assert bids_of(f"site,channel,bid,{header}\na,c1,170,{cell}") == {"a": {"c1": "170"}}


def test_side_columns_about_other_things_are_left_alone():
    sites = "id,buyer,lat,lon,bid,Currency Code,Height,Unit,Rent,Rent currency,Fee,Country\n"
    sites += "a,b,1,2,5,USD,9,m,4,EUR,€5,FR"
    assert market_of(sites).sites[0].bids == {"*": 5}


def test_every_table_of_amounts_is_checked():
    assert "currency, USD" in fault(bids_of, "Bids in EUR\nsite,c1,c2\na,1,2")
    assert "currency, USD" in fault(bids_of, "Site (bids in EUR),c1\na,1")
    assert "currency, USD" in fault(bids_of, workbook(**{"Bids EUR": ROWS}))
    assert "currency, USD" in fault(bids_of, "site,channel,bid,all in EUR\na,c1,1,")
    assert "currency, USD" in fault(market_of, channels="Asks in £\nid,seller,ask,range_m\nc1,s,1,5")
    site = {"id": "a", "buyer": "b", "lat": 1, "lon": 2, "bid": 5}
    assert "currency, USD" in fault(market_of, {"currency": "EUR", "sites": [site]})
    assert "in full" in fault(read_asks, file("$m\nid,ask\nc1,1"), currency="USD", channels=["c1"])
    assert bids_of(f"Bids in EUR\n{TABLE}", currency="EUR") == BIDS


def formatted(code):
    def change(book):
        book["Bids"]["C2"].number_format = code

    return [workbook(change, Bids=ROWS), xls(ROWS, code)]


@pytest.mark.parametrize(
    "code",
    [
        "#,##0.00\\ [$€-407]",
        '"£"#,##0',
        "[$EUR] 0.00",
        '0.00" CHF"',
        "[$$-1009]0.00",
        '"$"0.00"m"',
        '0"k"',
        "0.0%",
        '_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-;_-* "-"??\\ "€"_-;_-@_-',
        '€0.0,"k"',
        'General" EUR"',
    ],
)
def test_a_currency_or_a_scale_in_a_cells_format(code):
    for content in formatted(code):
        assert "row 2, column bid" in fault(bids_of, content)


@pytest.mark.parametrize(
    "code",
    [
        "[$$-409]#,##0.00",
        '"$"#,##0_);[Red]("$"#,##0)',
        '"$"0.0,,"m"',
        "0.00E+00",
        "[$-409]0.0",
        '0" USD"',
        '[>=1000]0.0,"k";0',
        '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)',
    ],
)
def test_a_format_that_only_dresses_the_number(code):
    for content in formatted(code):
        assert bids_of(content) == {"a": {"c1": "170"}}


def test_what_an_open_document_cell_shows():
    assert "currency, USD" in fault(bids_of, ods([ROWS[0], ["a", "c1", (170, "170,00 €")]]))
    assert bids_of(ods([ROWS[0], ["a", "c1", (170, "$170.00")]])) == {"a": {"c1": "170"}}


def test_an_unknown_word_in_a_format_is_quoted():
    with pytest.warns(FileWarning, match="format adds 'a month'"):
        assert bids_of(formatted('0" a month"')[0]) == {"a": {"c1": "170"}}


def test_a_refusal_never_repeats_an_amount():
    assert not any("170" in one for content in formatted('0" €"') for one in faults(bids_of, content))


@pytest.mark.parametrize("label", ["Total", "TOTAL:", "Grand total", "Total asks"])
def test_a_row_of_totals_among_asks(label):
    with pytest.warns(FileWarning, match="row of totals"):
        asks = read_asks(file(f"id,ask\nc1,1\nc2,2\n{label},3"), currency="USD", channels=["c1", "c2"])
    assert asks == {"c1": 1, "c2": 2}
