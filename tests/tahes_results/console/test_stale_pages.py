"""A stale page or a partial file never overwrites newer data unseen, and no page hides things."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.api import in_seconds, in_url, ok, small_market, unique

RICH = {"name": "Depot roof", "height_m": 25, "network": "n", "channels": ["c1"], "eirp_dbm": 40}


@pytest.fixture
def url(api):
    market = small_market()
    market["sites"][0] |= RICH
    return f"/v1/regions/{api.region(market)}"


def alert(tab):
    return expect(tab.dialog.get_by_role("alert"))


def test_two_tabs_edit_one_site(api, url, signed_in):
    mine, theirs = (signed_in(None, url.removeprefix("/v1/")) for _ in range(2))

    def save(tab, **texts):
        for label, text in texts.items():
            tab.fill(label, text)
        tab.press("Save")

    for tab in (mine, theirs):
        tab.press("Edit: depot")
    save(theirs, Buyer="south", Height="31")
    theirs.sees("The site is saved.")
    save(mine, Name="Depot mast", Height="32")
    alert(mine).to_contain_text("somebody changed the height to 31. Nothing was saved.")
    assert ok(api.operator.get(f"{url}/sites/depot"))["name"] == "Depot roof"
    save(mine)
    mine.sees("The site is saved.")
    site = ok(api.operator.get(f"{url}/sites/depot"))
    assert (site["buyer"], site["name"], site["height_m"]) == ("south", "Depot mast", 32)

    mine.press("Edit: depot")
    theirs.press("Edit: depot", "Retire…", "Retire the site")
    expect(theirs.rows("Retired")).to_contain_text(["Depot mast"])
    save(mine, Height="33")
    alert(mine).to_contain_text("It may have been retired.")
    theirs.press("Bring back: depot", "Bring it back")
    expect(theirs.button("Edit: depot")).to_be_visible()
    assert ok(api.operator.get(f"{url}/sites/depot")) == site

    plan = {"cron": "0 9 * * *", "bidding_seconds": 60, "lease_delay_seconds": 0, "lease_seconds": None}
    ok(api.operator.put(f"{url}/schedule", json=plan))
    theirs.page.reload()
    theirs.sees("The dates below are in your time zone")
    theirs.press("Change")
    ok(api.operator.put(f"{url}/schedule", json=plan | {"bidding_seconds": 90}))
    save(theirs, **{"Time of day": "10:00"})
    theirs.sees("The schedule is saved")
    stored = ok(api.operator.get(f"{url}/schedule"))["schedule"]
    assert stored == plan | {"cron": "0 10 * * *", "bidding_seconds": 90}
    mine.expect_failed_requests()


def test_an_upload_shows_what_it_changes_and_keeps_the_rest(api, url, signed_in):
    ok(api.operator.delete(f"{url}/sites/pier"))
    tab = signed_in(None, url.removeprefix("/v1/"))
    tab.press("Upload sites")
    tab.upload(b"id,buyer,lat,lon\ndepot,south,40,-74\nhill,north,41,-74\npier,south,41.001,-74\n")
    expect(tab.rows("Changes")).to_have_text(["depotSiteChangedBuyer: north → south"])
    tab.sees("The buyer of 1 site changes.")
    expect(tab.figure("Left retired sites")).to_have_text("1")
    tab.dialog.get_by_label("Erase the values").check()
    tab.sees("The height of 1 site is erased.")
    tab.dialog.get_by_label("Erase the values").uncheck()
    expect(tab.rows("Changes")).to_have_text(["depotSiteChangedBuyer: north → south"])

    ok(api.operator.patch(f"{url}/sites/hill", json={"buyer": "south"}))
    tab.press("Load the sites")
    alert(tab).to_contain_text("The region has changed since the preview")
    expect(tab.rows("Changes")).to_contain_text(["depot", "Buyer: south → north"])
    tab.press("Load the sites")
    tab.sees("The sites are loaded.")
    sites = {site["id"]: site for site in ok(api.operator.get(f"{url}/sites"))["items"]}
    assert list(sites) == ["depot", "dock", "hill"]
    assert sites["depot"].items() >= (RICH | {"buyer": "south"}).items()

    tab.press("Upload channels")
    tab.upload(b"id,seller,range_m,licence\nc1,acme,500,WQ1\n")
    tab.press("Read that column too")
    expect(tab.rows("Changes")).to_have_text(["c1ChannelChangedLicence: none → WQ1"])
    tab.press("Cancel")

    for radius_m, shown in ((500, "Within 500 m"), (900, "Within 900 m")):
        zone = {"name": "Radar", "radius_m": radius_m}
        point = {"type": "Point", "coordinates": [-74, 40]}
        tab.press("Upload zones")
        tab.upload(json.dumps({"type": "Feature", "properties": zone, "geometry": point}).encode())
        tab.press("Load the zones")
        expect(tab.rows("Zones")).to_have_text([f"Radar{shown} of 40.00000, -74.00000Every channelRemove"])
    tab.expect_failed_requests()


def test_a_retired_regions_open_round_stays_in_sight_with_what_it_fixed(api, url, signed_in):
    region = url.rpartition("/")[2]
    round_id = api.open(region, lease_ends_at=in_seconds(9_000))
    ok(api.operator.delete(f"{url}/sites/pier"))
    ok(api.operator.delete(url))
    for client in (api.operator, api.participant("north")):
        assert round_id in {one["id"] for one in ok(client.get("/v1/console/overview"))["rounds"]}
    tab = signed_in(None)
    expect(tab.page.get_by_role("heading", name="Retired regions")).to_be_visible()
    tab.go(f"rounds/{round_id}")
    tab.press("Show the map and lists")
    expect(tab.rows("Sites in this round")).to_contain_text(["depot", "dock", "hill", "pier"])
    expect(tab.page.locator("canvas")).to_be_visible()
    ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
    assert region not in {one["id"] for one in ok(api.operator.get("/v1/console/overview"))["regions"]}


def test_a_site_beyond_those_loaded_is_found(url, signed_in):
    tab = signed_in(None)
    site = {"buyer": "north", "lat": None, "lon": None, "channels": [], "closed": []}
    endless = {"items": [site | {"site": f"s{number}"} for number in range(20_000)], "next_cursor": "more"}
    tab.page.route("**/availability?limit=*", lambda route: route.fulfill(json=endless))
    tab.go(url.removeprefix("/v1/"))
    tab.page.get_by_label("Search sites").fill("ROOF nor")
    expect(tab.rows("Sites")).to_contain_text(["depot"])


def test_a_new_region_gets_the_auction_that_fits_and_a_misfit_model_a_warning(api, signed_in):
    tab, region = signed_in(None), unique("county")
    api.participant("acme")
    tab.press("Add a region")
    tab.fill("Name", region)
    for buyers, sites, mechanism in ((900, 900, "clock"), (8, 60, "packages")):
        tab.fill("how many buyers", str(buyers))
        tab.fill("how many sites", str(sites))
        expect(tab.dialog.get_by_role("radio", name=mechanism)).to_be_checked()
    tab.fill("Most for one buyer", "40")
    tab.dialog.get_by_label("Path-loss model").select_option("hata")
    tab.press("Add the region", "Add a channel")
    made = ok(api.operator.get(f"/v1/regions/{region}"))
    assert (made["mechanism"], made["mechanism_options"]["max_mhz_per_area"]) == ("packages", "40")
    tab.dialog.get_by_label("Id", exact=True).fill("c1")
    tab.fill("Seller", "acme")
    tab.fill("Centre frequency", "3.58")
    tab.press("Add the channel")
    tab.sees("If you meant 3.58 GHz, give 3580.")
    tab.press("Done", "Edit: c1")
    tab.fill("Centre frequency", "3580")
    tab.press("Save")
    tab.sees("hata is made for frequencies of 150 to 1,500 MHz, not 3,580 MHz.")


def test_the_log_and_a_revocation_say_whose_key_and_what_limit(api, signed_in):
    staff = api.new_key(None, "admin", name := unique("Ann"))
    api.participant(owner := unique("Télé Nord"))
    api.new_key(owner, "trader", "Bob", by=staff)
    ok(staff.put(f"/v1/participants/{in_url(owner)}/limits/USD", json={"max_bid": "75.00"}))
    tab = signed_in(None, "keys")
    expect(tab.rows("Keys").first).to_be_visible()
    if (search := tab.page.get_by_label("Search keys")).is_visible():
        search.fill(name)
    tab.press(f"Revoke: {name}", "Revoke the key")
    expect(tab.dialog.get_by_role("listitem")).to_have_text([f"Bob, of {owner}"])
    tab.go("log")
    tab.page.get_by_label("Search log").fill(name)
    told = [
        f"Name: {name} · Role: admin",
        f"{owner} / USDHighest bid: 75.00",
        f"{owner}Name: Bob · Role: trader",
    ]
    expect(tab.rows("Log")).to_contain_text(told)


def test_a_downloaded_report_names_its_region_round_and_term(api, new_tab, tmp_path):
    term = {"lease_starts_at": "2150-01-01T00:00:00Z", "lease_ends_at": "2150-02-01T00:00:00Z"}
    found = api.finished(api.play(small_market(), **term))
    (path := tmp_path / "report.html").write_bytes(
        api.operator.get(f"/v1/console/rounds/{found['id']}/report").content
    )
    tab = new_tab(timezone_id="Asia/Tokyo")
    tab.page.goto(path.as_uri())
    tab.sees(f"Outcome in {found['region']}")
    tab.sees(f"Round {found['id']}")
    tab.sees("Leases run from 1 Jan 2150, 09:00 to 1 Feb 2150, 09:00 · Times are in Asia/Tokyo")
