"""The public page, as a stranger meets it."""

import json
import re

import pytest
from playwright.sync_api import expect

from tahes.errors import InputError
from tahes_platform.config.settings import load_settings
from tests.support.api import ok
from tests.support.deployment import Deployment, free_port
from tests.tahes_results.console.browsing import MARKUP
from tests.tahes_results.public.test_routes import TERM, public_region, two_counties

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


@pytest.fixture
def visit(new_tab, deployment):
    def open_page(path, **options):
        tab = new_tab(**options)
        tab.page.goto(deployment.url + path)
        return tab

    return open_page


def check(tab, place):
    tab.page.get_by_label("oordinates").fill(place)
    tab.press("Check")


def rows(tab, name):
    return tab.page.get_by_role("list", name=name, exact=True).get_by_role("listitem")


@pytest.mark.parametrize("device", [{}, PHONE], ids=["desk", "phone"])
def test_a_stranger_finds_what_is_available_and_what_it_costs(visit, deployment, device):
    lat = 49.3 if device else 50.7  # Each run has its own lease.
    market = two_counties({"lat": lat, "lon": 9.5})
    region, _ = (public_region(deployment.api, market, buyer_fee_percent="2.5") for _ in range(2))
    deployment.api.outcome(deployment.api.play(market, region, **TERM))
    tab = visit("/", **device)
    page = tab.page
    page.get_by_role("link", name="See what spectrum is available").click()
    page.get_by_role("link", name=region.replace("-", " ")).click()
    tab.sees("4 channels from 3550 to 3590 MHz in 2 areas")
    check(tab, f"{lat}, 9.5")
    tab.sees("All 4 channels are available here")
    expect(page.get_by_role("button", name="All 4 channels")).to_be_visible(visible=bool(device))
    expect(rows(tab, "Available").last).to_contain_text("22.75 USD, at 3.25 a day")
    tab.sees("before a fee of 2.5%")
    expect(page.get_by_role("link", name="Lease now").first).to_have_attribute("href", f"/#/lease/{region}")

    page.get_by_label("First day").fill("2100-01-12")
    page.get_by_label("Width").select_option("30")
    tab.sees("No 30 MHz block is available here")
    expect(rows(tab, "Not available")).to_contain_text(["Until the end of 20 Jan 2100"])
    page.reload()
    tab.press("Try from 21 Jan 2100")
    tab.sees("30 MHz in one piece is available here")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    surface = page.get_by_role("application")
    size = surface.bounding_box()
    surface.click(position={"x": size["width"] / 2 + 25, "y": size["height"] / 2})
    expect(page.locator(".answer header")).to_contain_text("East")
    assert all(url.startswith(deployment.url) for url in tab.requests)


def test_lease_now_opens_the_consoles_form_with_the_same_days_and_width(visit, deployment):
    region = public_region(deployment.api, two_counties())
    tab = visit(f"/public/{region}#at=50,9.2&mhz=20", timezone_id="UTC")
    first_day = tab.page.get_by_label("First day").input_value()
    tab.page.get_by_role("link", name="Lease now: 3570").click()
    tab.page.get_by_label("API key").fill(deployment.api.keys["secretbuyer"])
    tab.page.keyboard.press("Enter")
    expect(tab.page.get_by_label("Width (MHz)")).to_have_value("20")
    expect(tab.page.get_by_label("From", exact=True)).to_have_value(re.compile(f"^{first_day}T00:"))
    tab.go(f"regions/{region}")
    tab.page.get_by_role("link", name="Public page").click()
    tab.sees("4 channels from 3550 to 3590 MHz")


def test_the_map_names_its_areas_and_an_operators_text_stays_text(new_tab, deployment):
    market = two_counties()
    for channel in market["channels"][:4]:
        channel["area"] = MARKUP
    tab = new_tab()
    tab.page.add_init_script(
        "window.written = new Set();"
        "CanvasRenderingContext2D.prototype.fillText = (text) => written.add(text);"
    )
    tab.page.goto(f"{deployment.url}/public/{public_region(deployment.api, market)}#at=50,9.5")
    expect(tab.page.locator(".answer header")).to_contain_text(MARKUP)
    assert {text[:20] for text in tab.page.evaluate("[...written]")} == {"East", MARKUP[:20]}


def test_coordinates_are_read_as_people_write_them(visit):
    tab = visit("/public")
    read = """async (texts) => {
      const { coordinatesIn, inWords } = await import("/console/public/places.js");
      return texts.map((text) => {
        try { return coordinatesIn(text) && inWords(coordinatesIn(text)); } catch { return "refused"; }
      });
    }"""
    same = [
        "40.5, -74.25",
        "(40.5,-74.25)",
        "40.5 \u221274.25",
        "40,5; -74,25",
        "40.5°N 74.25°W",
        "40.5n74.25w",
    ]
    same += [
        "N 40.5 W 74.25",
        "74.25 W, 40.5 N",
        "40°30'N 74°15'00\"W",
        "40.5, -74.25 W",
        "\u200e40.5, -74.25",
    ]
    assert tab.page.evaluate(read, same) == ["40.50000, -74.25000"] * len(same)
    assert tab.page.evaluate(read, ["12 High Street", "10001", "40.5", ""]) == [None] * 4
    assert tab.page.evaluate(read, ["-122.4, 37.7", "40 N 74 S", "40°75'N 74°W"]) == ["refused"] * 3


def test_a_lost_reply_a_slow_one_and_a_region_that_has_closed(visit, deployment):
    region = public_region(deployment.api, two_counties())
    tab, held = visit(f"/public/{region}"), []
    tab.page.route("**/availability?*", lambda route: route.abort(), times=1)
    check(tab, "50, 9.5")
    tab.sees("The server did not answer")
    tab.page.route("**/availability?*", lambda route: held.append(route), times=1)
    with tab.page.expect_request("**/availability?*"):
        tab.press("Try again")
    check(tab, "0, 0")
    tab.sees("No channel covers this place")
    with tab.page.expect_request_finished():
        held[0].continue_()
    tab.sees("No channel covers this place")
    ok(deployment.api.operator.patch(f"/v1/regions/{region}", json={"public": False}))
    tab.page.reload()
    tab.sees("This region has no public page")
    tab.expect_failed_requests()


def test_an_address_is_searched_only_at_the_service_that_the_operator_named(new_tab, tmp_path):
    search = f"http://127.0.0.1:{free_port()}"
    found = [
        {"lat": "50", "lon": lon, "display_name": name, "licence": "Made up"}
        for lon, name in (("9.5", MARKUP), ("10.5", "Mill Lane"))
    ]
    with Deployment(tmp_path, address_search_url=search) as deployment:
        deployment.without_flushing().start(services=())
        tab = new_tab()
        reply = {"body": json.dumps(found), "headers": {"Access-Control-Allow-Origin": "*"}}
        tab.page.route(f"{search}/search?*", lambda route: route.fulfill(**reply))
        tab.page.goto(f"{deployment.url}/public/{public_region(deployment.api, two_counties())}")
        check(tab, "Mill & Lane")
        tab.sees(MARKUP)
        tab.press("Mill Lane")
        expect(tab.page.locator(".answer header")).to_contain_text("East")
        tab.sees("Made up")
        assert search not in deployment.api.anyone.get("/").headers["Content-Security-Policy"]
    (asked,) = (url for url in tab.requests if url.startswith(search))
    assert "q=Mill+%26+Lane&format=jsonv2" in asked


@pytest.mark.parametrize("url", ["nominatim.example", "https://a.example; script-src *", "ftp://a.example/"])
def test_a_search_address_that_could_widen_the_pages_policy_is_refused(url, monkeypatch):
    monkeypatch.setenv("TAHES_ADDRESS_SEARCH_URL", url)
    with pytest.raises(InputError, match="TAHES_ADDRESS_SEARCH_URL"):
        load_settings()
