"""Antennas and summed interference on the map of a round."""

import zlib
from base64 import b64decode
from random import Random

import numpy as np
import pytest
from playwright.sync_api import expect

import tahes
from tahes.market.market import geography_of
from tahes_results.console import rivals_view
from tahes_results.console.report import report_html
from tests.tahes.radio.layout.test_conflicts import pairs_in_layout
from tests.tahes.radio.layout.test_summed_networks import CHANNEL, SUMMING, ring
from tests.tahes.radio.markets import aimed_market, arriving_dbm, market, site, towards
from tests.tahes_cli.test_interference import MARKET


@pytest.fixture
def opened(new_tab, tmp_path):
    def open_report(market):
        path = tmp_path / "report.html"
        path.write_bytes(report_html(tahes.clear(market, "clock"), geography_of(market)))
        tab = new_tab()
        tab.page.goto(path.as_uri())
        return tab

    return open_report


@pytest.mark.filterwarnings("ignore::tahes.RadioWarning")
def test_the_rivals_shown_take_account_of_antennas(opened):
    market = aimed_market(Random(0), 30)
    all_round = market.model_dump(exclude={"sites": {"__all__": {"azimuth_deg"}}})
    tab, pairs = opened(market), pairs_in_layout(market)["f3555"]
    at_peak = pairs_in_layout(tahes.Market.model_validate(all_round))["f3555"]
    changed = sorted({site for site, _ in set(at_peak) - set(pairs)})[:3]
    assert changed
    for id_ in changed:
        tab.rows("Sites").get_by_role("button", name=id_, exact=True).click()
        tab.page.get_by_label("Range and rivals on").select_option("f3555")
        tab.page.get_by_role("group", name="Rivals").wait_for(state="attached")
        shown = tab.page.get_by_role("group", name="Rivals").locator(".name").all_inner_texts()
        assert sorted(shown) == [rival for one, rival in pairs if one == id_]


def test_the_rivals_shown_include_those_that_a_networks_sum_makes(opened):
    sites = [site("alone", 0, 0), *ring(4), site("deaf", 1, 1, channels=[])]
    tab = opened(market(sites, [CHANNEL], propagation=SUMMING))
    tab.rows("Sites").get_by_role("button", name="alone").click()
    expect(tab.page.get_by_role("group", name="Rivals").locator(".name")).to_have_text(["n0", "n1"])
    tab.rows("Sites").get_by_role("button", name="deaf").click()
    tab.sees("The site cannot use this channel")


def test_a_report_says_so_where_it_leaves_rivals_out(opened, monkeypatch):
    monkeypatch.setattr(rivals_view, "_MOST_REPORT_BYTES", 0)
    tab = opened(market([site("alone", 0, 0)], [CHANNEL], propagation=SUMMING))
    tab.rows("Sites").get_by_role("button", name="alone").click()
    tab.sees("this file leaves out the rivals on this channel")


def test_a_lobe_ends_where_the_signal_has_fallen_to_the_threshold():
    one = market([site("a", 0, 0, azimuth_deg=0, beamwidth_deg=65)], [CHANNEL], propagation=SUMMING)
    sent = rivals_view.rivals_on(tahes.clear(one), geography_of(one), "c")
    edge_deg, *ranges_m = np.frombuffer(zlib.decompress(b64decode(sent.lobes)), "<f4").tolist()
    for off_deg, range_m in zip(np.linspace(0, edge_deg, len(ranges_m)), ranges_m, strict=True):
        listener = tahes.Site(**site("b", *towards(off_deg, range_m)))
        assert arriving_dbm(one.propagation, 3555, one.sites[0], listener) == pytest.approx(-96, abs=0.01)
    assert 12 * (edge_deg / 65) ** 2 == pytest.approx(20)


def test_the_sums_are_in_a_table_on_the_map_and_beside_a_site(opened):
    market = tahes.Market.model_validate(MARKET)
    rows = tahes.interference(market, tahes.clear(market, "clock")).leases
    tab, over = opened(market), sum(row.is_over for row in rows)
    side, sheet = tab.page.get_by_role("complementary"), tab.page.locator("canvas.sheet")
    tab.sees(f"Over the threshold: {over} of 6 leases")
    expect(side).to_contain_text(f"Over the threshold{over}")
    by_channel = sheet.evaluate("sheet => sheet.toDataURL()")
    side.get_by_role("button", name="Show on the map").click()
    assert sheet.evaluate("sheet => sheet.toDataURL()") != by_channel
    tab.rows("Interference").first.get_by_role("button", name="=middle").click()
    expect(side).to_contain_text(f"+{rows[0].excess_db:.2f} dB")
    tab.rows("Interference").get_by_role("button", name="aimed").click()
    expect(side).to_contain_text("Faces 180°, 65° wide, 25 dB front to back")
