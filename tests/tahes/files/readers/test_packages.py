"""Packages and budgets, as buyers write them."""

import pytest

import tahes
from tahes import FileWarning
from tahes.files import inspect_file, read_packages
from tests.tahes.files.saved import fault, faults, file, workbook

SITES = (
    "id,buyer,lat,lon,net\nhill,isp,1,2,rural\ntown,isp,1,2.1,rural\nOld Mill,isp,1,2.2,\nquay,port,1,2.3,\n"
)
CHANNELS = "id,seller,ask,range_m,low_mhz,high_mhz\nc1,s,1,5,3550,3560\nc2,s,1,5,3560,3570\n"
OWN = {"hill": "rural", "town": "rural", "Old Mill": None}
HEADER = "buyer,package,sites,bandwidth_mhz,amount\n"


def market_with(packages, sites=SITES):
    options = tahes.files.ReadOptions(columns={"network": "net"})
    return tahes.read_tables(
        sites=file(sites, "sites"), channels=file(CHANNELS), packages=file(packages), options=options
    )


def own(content, **more):
    return read_packages(file(content), currency="USD", sites=OWN, channels=["c1", "c2"], **more)


WIDE = tahes.market.packages.Package(
    id="wide", buyer="isp", sites=["hill", "town"], bandwidth_mhz=20, amount=1500
)


@pytest.mark.parametrize(
    "content",
    [
        *[
            f"{HEADER}isp,wide,{sites},20,1500"
            for sites in (
                '"hill, town"',
                "hill;town",
                "hill town",
                "Hill and Town",
                "hill + town",
                '"hill\ntown"',
                "rural",
                "Rural network",
                "network: rural",
                "rural|hill",
            )
        ],
        'Package,Towers,MHz,Max bid\nwide,hill|town,20,"$1,500"',
        "Name;Network;Width;Price\nwide;rural;20 MHz;1.500,00",
        "Bidder,Package ID,Site IDs,Bandwidth (kHz),Bid (USD)\nisp,wide,rural,20000,1500",
        f"{HEADER}isp,wide,hill,20,1500\nisp,wide,town,,",
        f"{HEADER}isp,wide,hill,20,1500\n,,town,,",
        [{"id": "wide", "sites": ["hill", "town"], "bandwidth_mhz": 20, "amount": "1500.00"}],
        {"packages": [{"id": "wide", "sites": ["hill", "town"], "bandwidth_mhz": 20, "amount": 1500}]},
        workbook(
            Notes=[["Hello"]],
            Packages=[["Our bids"], HEADER.strip().split(","), ["isp", "wide", "rural", 20, 1500]],
        ),
    ],
    ids=range(18),
)
def test_every_layout_gives_the_same_package(content):
    assert market_with(content).packages == [WIDE]
    assert own(content, buyer="isp") == own(content) == ([WIDE.model_dump(exclude={"buyer"})], None)


@pytest.mark.parametrize("word", ["all", "*", "All sites", "all our towers"])
def test_all_means_the_buyers_own_sites(word):
    packages = market_with(f"{HEADER}isp,a,{word},20,5\nport,a,{word},10,5").packages
    assert [one.sites for one in packages] == [["hill", "town", "Old Mill"], ["quay"]]


def test_packages_with_no_names_and_with_channels():
    packages, _ = own("sites,bandwidth_mhz,amount,channels\nall,20,9,any\nOld Mill,10,5,c2\n")
    assert [(one["id"], one.get("channels")) for one in packages] == [
        ("package-1", None),
        ("package-2", ["c2"]),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "package,sites,mhz,amount,budget\na,hill,10,5,900\nb,town,10,5,900.00",
        "buyer,package,sites,mhz,amount,budget\nisp,a,hill,10,5,\nisp,b,town,10,5,\nisp,,,,,900",
        "buyer,package,sites,mhz,amount\nisp,a,hill,10,5\nisp,b,town,10,5\nisp,Budget,,,900",
        "package,sites,mhz,amount\na,hill,10,5\nb,town,10,5\n\nBudget:,,,900",
        {
            "packages": [{"sites": [one], "bandwidth_mhz": 10, "amount": 5} for one in ("hill", "town")],
            "budget": 900,
        },
        workbook(
            Packages=[["sites", "mhz", "amount"], ["hill", 10, 5], ["town", 10, 5]],
            Budgets=[["buyer", "budget"], ["isp", 900]],
        ),
    ],
    ids=range(6),
)
def test_a_budget_wherever_it_is_written(content):
    market = market_with(content)
    assert (len(market.packages), market.budgets, own(content, buyer="isp")[1]) == (2, {"isp": 900}, 900)


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("isp,a,quay,10,5", "row 2, column sites: buyer 'isp' has no site or network 'quay'"),
        ("isp,a,hil,10,5", "row 2, column sites: buyer 'isp' has no site or network 'hil'"),
        ("isp,a,,10,5", "row 2, column sites: the cell is empty; write site ids"),
        ("ips,a,hill,10,5", "row 2, column buyer: unknown buyer 'ips'"),
        (",a,all,10,5", "row 2, column buyer: the row does not say whose"),
        ("isp,a,hill,,5", "row 2, column bandwidth_mhz: the cell is empty"),
        ("isp,a,hill,0,5", "row 2, column bandwidth_mhz: "),
        ("isp,a,hill,10,", "row 2, column amount: the cell is empty"),
        ("isp,a,hill,10,€5", "row 2, column amount: '€' is not the market's currency"),
        ("isp,a,hill,10,5\nisp,a,town,10,6", "row 3, column amount: this package has another value in row 2"),
        ("isp,Budget,,,5\nisp,budget,,,6", "row 3, column budget: 'isp' has another budget"),
        ("isp,Budget,,,", "row 2, column budget: the cell is empty"),
        (
            "\n".join(f"isp,p{n},hill,10,5" for n in range(101)),
            "row 102: a buyer can have at most 100 packages",
        ),
    ],
    ids=range(13),
)
def test_a_problem_names_its_cell(rows, problem):
    assert fault(market_with, HEADER + rows).startswith(f"file, {problem}")


def test_an_unknown_channel_and_an_amount_for_each_site_are_refused():
    assert "unknown channel 'c9'" in fault(own, "sites,mhz,amount,channels\nall,10,5,c1 | c9")
    assert "write amounts in full" in fault(own, "sites,mhz,Amount (per site)\nall,10,5")


def test_packages_are_not_blamed_for_a_site_that_could_not_be_read():
    assert (
        len(faults(market_with, f"{HEADER}isp,a,hill,10,5", SITES.replace("hill,isp,1", "hill,isp,x"))) == 1
    )


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (f"{HEADER}isp,wide,hill,20,1500\nisp,wide,town,20,1500", "read once, for the whole package"),
        (f"{HEADER}isp,wide,rural,20,1500\nTotal,,,,1500", "row of totals"),
        (f"{HEADER}isp,wide,rural,20,1500\nTotal,,,20,1500", "row of totals"),
        (f"Budget: $900\n{HEADER}isp,wide,rural,20,1500", "but a budget is read only from"),
        (
            f"{HEADER}port,a,quay,10,5\n,,pier,,\nisp,wide,rural,20,1500",
            "2 rows of other buyers are left out",
        ),
    ],
)
def test_what_is_assumed_is_said(content, warning):
    with pytest.warns(FileWarning, match=warning):
        assert own(content, buyer="isp") == ([WIDE.model_dump(exclude={"buyer"})], None)


def test_another_buyers_table_is_never_taken_for_ones_own():
    assert "no row is for 'isp', only for 'port'" in fault(own, f"{HEADER}port,a,all,10,5", buyer="isp")
    assert "for one buyer" in fault(own, f"{HEADER}port,a,all,10,5\nisp,a,all,10,5")


def test_inspecting_shows_sites_as_written_and_gives_a_table_that_reads_the_same():
    content = "Package,Towers,MHz,Max bid,Budget\nwide,rural,20,1500,900\nall,*,10,5,"
    found = inspect_file(file(content))
    assert (found.kind, [row["sites"] for row in found.rows()]) == ("packages", [["rural"], ["all"]])
    assert own(tahes.files.write_csv(*found.table())) == own(content)
