"""`tahes clear --report`, and through it the view of a round that the console shares."""

import json
import subprocess

import pytest
from playwright.sync_api import expect

import tahes
from tahes.files import outcome_csv
from tahes.market.market import geography_of
from tahes.radio.layout.build import build_layout
from tahes.research.synthetic import demo_market
from tahes_results.console.report import report_html
from tests.support.api import small_market
from tests.support.deployment import TAHES
from tests.tahes_results.console.browsing import MARKUP
from tests.tahes_worker.ledger.markets import east, three_channels


@pytest.fixture
def opened(new_tab, tmp_path):
    def open_report(document, mechanism="tahes"):
        market = tahes.Market.model_validate(document)
        path = tmp_path / "report.html"
        path.write_bytes(report_html(tahes.clear(market, mechanism), geography_of(market)))
        tab = new_tab()
        tab.page.goto(path.as_uri())
        return tab

    return open_report


def _clear(folder, *arguments):
    command = [*TAHES, "clear", "market.json", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_the_report_opens_offline_and_shows_names_as_typed(new_tab, tmp_path):
    market = small_market()
    names = [MARKUP, "</script><!--<script>", "__proto__", "a  b"]
    for site, name in zip(market["sites"], names, strict=True):
        site |= {"id": name, "bids": {"*": "987.65"} if site["buyer"] == "north" else site["bids"]}
    market["channels"][0]["ask"] = "9.87"
    (tmp_path / "market.json").write_text(json.dumps(market))
    done = _clear(tmp_path, "--report", "out.html", "--json")
    assert done.returncode == 0, done.stderr
    outcome, report = tahes.Outcome.model_validate_json(done.stdout), tmp_path / "out.html"
    assert "987.65" not in report.read_text() and "9.87" not in report.read_text()

    tab = new_tab(offline=True)
    tab.page.goto(report.as_uri())
    expect(tab.figure("Surplus")).to_have_text(f"{outcome.surplus} USD")
    assert sorted(tab.rows("Sites").get_by_role("button").all_inner_texts()) == sorted(names)
    assert tab.requests == [report.as_uri()]
    assert tab.download("CSV").read_bytes() == outcome_csv(outcome)


@pytest.mark.parametrize(("path", "cause"), [("market.json", "market.json"), ("no/out.html", "no folder")])
def test_a_report_that_cannot_be_written_is_refused(tmp_path, path, cause):
    (tmp_path / "market.json").write_text(text := json.dumps(small_market()))
    done = _clear(tmp_path, "--report", path)
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr
    assert (tmp_path / "market.json").read_text() == text


def _with_mixed_powers():
    market = demo_market()
    del market["exclusions"]
    for number, site in enumerate(market["sites"]):
        site["eirp_dbm"] = 20 + number % 4 * 5
    return market


def _with_a_graph():
    market = small_market(conflict_graphs={"uhf": [["depot", "pier"], ["hill", "depot"]]})
    market["channels"] = [{"id": "c1", "seller": "acme", "ask": "1.00", "conflict_graph": "uhf"}]
    for site in market["sites"]:
        del site["lat"], site["lon"]
    return market


@pytest.mark.parametrize("make", [_with_mixed_powers, _with_a_graph])
def test_the_rivals_shown_are_those_of_the_auction(opened, make):
    tab, layout = opened(make()), build_layout(geography_of(tahes.Market.model_validate(make())))
    graph, seen = layout.graphs[0], 0
    for site in range(4):
        tab.rows("Sites").get_by_role("button", name=layout.site_ids[site]).click()
        tab.page.get_by_label("Range and rivals on").select_option(layout.channel_ids[0])
        tab.page.get_by_role("group", name="Rivals").wait_for(state="attached")
        shown = tab.page.get_by_role("group", name="Rivals").locator(".name").all_inner_texts()
        rivals = graph.rivals[graph.starts[site] : graph.ends[site]]
        assert sorted(shown) == sorted(layout.site_ids[rival] for rival in rivals)
        seen += len(shown)
    assert seen > 2


def test_the_map_and_the_table_answer_to_keys_and_the_mouse(opened):
    tab, outcome = opened(demo_market()), tahes.clear(tahes.Market.model_validate(demo_market()))
    page, chosen = tab.page, tab.page.get_by_role("complementary").get_by_role("heading")
    surface, scale = page.get_by_role("application"), page.locator(".scale-bar")
    at_first = scale.inner_text()
    surface.press("Enter")
    expect(chosen).to_contain_text("centre-")
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "+", "+", "+", "Enter"):
        surface.press(key)
    expect(chosen).to_contain_text("airfield-")
    expect(scale).not_to_have_text(at_first)
    surface.press("0")
    expect(scale).to_have_text(at_first)
    box = surface.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 260, box["y"] + 210)
    page.mouse.up()
    surface.press("Enter")
    expect(chosen).to_contain_text("campus-")

    page.get_by_label("Filter sites").select_option("No lease")
    page.get_by_label("Search sites").fill("MILLS-")
    losers = [row.site for row in outcome.losing_sites if row.site.startswith("mills-")]
    assert tab.rows("Sites").get_by_role("button").all_inner_texts() == losers != []
    page.get_by_label("Filter sites").select_option("All sites")
    page.get_by_label("Search sites").fill("")
    tab.press("Price (USD)")
    page.get_by_role("button", name="Price (USD)").click()
    expect(tab.rows("Sites").first).to_contain_text(str(max(lease.price for lease in outcome.leases)))


def test_a_site_with_several_leases_shows_each_and_its_network_is_no_rival(opened):
    market = three_channels()
    holder = market["sites"][0]
    holder |= {"name": MARKUP, "network": "lte"}
    market["sites"] += [
        holder | {"id": "kin", "name": None, "max_channels": 1, **east(10)},
        holder | {"id": "rival", "name": None, "buyer": "south", "bids": {}, **east(20)},
    ]
    tab, leases = opened(market, "vickrey"), tahes.clear(tahes.Market(**market), "vickrey").leases
    side = tab.page.get_by_role("complementary")
    expect(tab.figure("Sites with a lease")).to_have_text("3 of 4")
    expect(tab.rows("Sites")).to_have_count(len(leases) + 1)
    expect(side.get_by_role("button", name="Several channels")).to_contain_text("1")
    tab.press(MARKUP)
    expect(side.get_by_role("heading", level=2)).to_have_text(MARKUP)
    expect(tab.figure("Id")).to_have_text("holder")
    expect(tab.figure("Channel")).to_have_text(["c1", "c2", "c3"])
    expect(tab.figure("Price")).to_have_text([f"{one.price} USD" for one in leases if one.site == "holder"])
    assert side.get_by_role("group", name="Rivals").locator(".name").all_inner_texts() == ["rival"]


@pytest.mark.filterwarnings("ignore::tahes.AuctionWarning")
def test_a_market_that_trades_nothing_says_why(opened):
    opened(three_channels() | {"channels": []}).sees("No channel was offered")


def test_an_empty_market_has_a_report(opened):
    opened({"currency": "JPY"}).sees("Nobody took part")
