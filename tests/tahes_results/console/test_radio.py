"""Antennas and summed interference on the map of a round."""

from random import Random

import pytest
from playwright.sync_api import expect

import tahes
from tahes.market.market import geography_of
from tahes_results.console.report import report_html
from tests.tahes.radio.layout.test_conflicts import pairs_in_layout
from tests.tahes.radio.markets import aimed_market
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
    for site in changed:
        tab.rows("Sites").get_by_role("button", name=site, exact=True).click()
        tab.page.get_by_label("Range and rivals on").select_option("f3555")
        shown = tab.page.get_by_role("group", name="Rivals").locator(".name").all_inner_texts()
        assert sorted(shown) == [rival for one, rival in pairs if one == site]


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
