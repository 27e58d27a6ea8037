"""The operator's pages, in a real browser."""

import json
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
from playwright.sync_api import expect

from tahes_platform.store.base import names
from tests.support.api import in_url, ok, small_market, unique
from tests.support.deployment import free_port
from tests.support.waiting import eventually
from tests.tahes_results.console.browsing import MARKUP
from tests.tahes_worker.ledger.markets import end_lease, hour, lease

ZONE = {"type": "Polygon", "coordinates": [[[-75, 40.5], [-73, 40.5], [-73, 42], [-75, 42], [-75, 40.5]]]}


def test_from_a_new_region_to_a_cancelled_round(api, signed_in):
    region, seller, buyer = unique("coast"), unique("seller"), unique("buyer")
    tab = signed_in(None, "participants", timezone_id="Asia/Kathmandu")
    tab.press("Add a participant")
    tab.fill("Name", seller)
    tab.press("Add and invite")
    tab.sees("/#/invitation/")

    tab.go("")
    tab.press("Add a region")
    tab.fill("Name", region)
    tab.press("Add the region")
    tab.sees("No sites yet")
    made = ok(api.operator.get(f"/v1/regions/{region}"))
    assert (made["mechanism"], made["propagation"]["margin_db"]) == ("vickrey", 7)
    tab.press("Open a round", "Open the round")
    tab.sees("The region has no channel and no site")
    tab.press("Cancel", "Upload channels")
    tab.upload(f"id,seller,range_m,guide_price\nc1,{seller},500,1200.10\n".encode())
    tab.press("Load the channels")
    expect(tab.rows("Channels")).to_contain_text(["1,200.10"])
    tab.press("Upload sites")
    tab.upload(f"id,buyer,lat,lon\ndepot,{buyer},400,-74\n".encode(), "sites.csv")
    expect(tab.dialog.get_by_role("alert")).to_contain_text("sites.csv, row 2, column lat")
    tab.upload(f"id,buyer,lat,lon\ndepot,{buyer},40,-74\nhill,{buyer},41,-74\n".encode())
    tab.sees(f"This also adds 1 participant, with no key yet: {buyer}")
    assert ok(api.operator.get(f"/v1/regions/{region}"))["site_count"] == 0
    tab.press("Load the sites")
    expect(tab.rows("Sites")).to_have_count(2)
    tab.press("Upload zones")
    tab.upload(json.dumps({"type": "Feature", "properties": {"name": MARKUP}, "geometry": ZONE}).encode())
    tab.press("Load the zones")
    expect(tab.rows("Sites")).to_contain_text(["Every channel", "No channel"])
    tab.press("hill")
    tab.sees(f"inside the exclusion zone '{MARKUP}'")
    tab.press("Close", f"Remove: {MARKUP}", "Remove the zone")
    expect(tab.rows("Sites")).to_contain_text(["Every channel", "Every channel"])

    tab.press("Invite participants", "Make the links")
    expect(tab.dialog.get_by_role("listitem")).to_contain_text([buyer])  # The seller has its link already.
    tab.press("Done")
    expect(tab.page.locator("[aria-current=step]")).to_contain_text("Open a round")
    tab.press("Open a round")
    tab.fill("Closes at", "2190-01-01T12:00")
    tab.fill("Leases end", "2190-01-02T12:00")
    tab.press("Open the round", "Extend", "Extend")
    expect(tab.figure("Closes")).to_contain_text("13:00")
    (found,) = ok(api.operator.get(f"/v1/regions/{region}/rounds"))["items"]
    assert (found["closes_at"], found["lease_ends_at"]) == ("2190-01-01T07:15:00Z", "2190-01-02T06:15:00Z")
    tab.sees("The lease term starts before the round closes")
    tab.press("Cancel round")
    expect(tab.button("Go back")).to_be_focused()  # Enter alone cancels nothing.
    tab.fill("Reason", MARKUP)
    tab.press("Cancel the round")
    tab.sees(f"{MARKUP} Nothing was traded")


def test_an_edit_keeps_what_its_form_does_not_show(api, signed_in):
    model = {"model": "uma", "threshold_dbm": -90, "line_of_sight": True}
    market = small_market(propagation=model, exclusions=[{"geometry": ZONE}])
    market["sites"][0] |= {"id": "a/b #1", "channels": []}
    market["channels"][0]["coverage"] = ZONE
    region = api.region(market, mechanism_options={"grouping": "paper"})
    round_id, url = api.open(region), f"/v1/regions/{region}"
    places = {"region": url, "site": f"{url}/sites/{in_url('a/b #1')}", "channel": f"{url}/channels/c1"}

    def stored():
        return {name: ok(api.operator.get(place)) for name, place in places.items()}

    wanted = stored()
    tab = signed_in(None, f"regions/{region}")
    tab.press("Settings")
    tab.fill("Margin", "5")
    tab.dialog.get_by_text("What others can see").click()
    tab.sees("exactly what a rival paid")
    tab.dialog.get_by_label("price history").check()
    tab.press("Save")
    expect(tab.dialog.get_by_role("link")).to_have_text([round_id])
    wanted["region"]["propagation"]["margin_db"] = 5
    wanted["region"]["publish_prices"] = True

    tab.press("Done", "Edit: a/b #1")
    for label, text in {
        "Name": MARKUP,
        "Network": "n",
        "Channel limit": "2",
        "azimuth": "0",
        "Beamwidth": "65",
    }.items():
        tab.fill(label, text)
    tab.press("Save", f"Take it out: {round_id}")
    tab.sees("Taken out")
    wanted["site"] |= {
        "name": MARKUP,
        "network": "n",
        "max_channels": 2,
        "azimuth_deg": 0,
        "beamwidth_deg": 65,
    }
    refused = api.participant("north").put(
        f"/v1/rounds/{round_id}/bids/{in_url('a/b #1')}", json={"bids": {}}
    )
    assert refused.json()["code"] == "taken_out"

    tab.press("Done", "Edit: c1")
    tab.fill("Guide price", "12.10")
    tab.press("Save", "Done")
    wanted["channel"]["guide_price"] = "12.10"
    assert stored() == wanted

    tab.press("Add a channel")
    for label, text in {"Id": "c2", "Seller": "acme", "Range": "100"}.items():
        tab.dialog.get_by_label(re.compile(f"^{label}")).fill(text)
    tab.press("Add the channel")
    tab.sees("There is already a channel with that id.")
    tab.dialog.get_by_label("Id", exact=True).fill("c3")
    tab.press("Add the channel", "Done", "Edit: c2", "Retire…", "Retire the channel")
    expect(tab.button(f"Take it out: {round_id}")).to_be_visible()
    expect(tab.rows("Channels")).to_contain_text(["c1", "c3"])

    tab.press("Done", "Settings", "Retire…", "Retire the region", "Done")
    tab.go("")
    tab.press("Add a region")
    tab.fill("Name", region)
    tab.press("Add the region")
    tab.dialog.get_by_role("link", name="Go to it").click()
    tab.press("Bring it back")
    expect(tab.button("Edit: c1")).to_be_visible()
    assert stored() == wanted


def test_a_schedule_is_set_without_cron_and_read_back_in_words(api, signed_in):
    region = api.region(small_market())
    tab = signed_in(None, f"regions/{region}", timezone_id="Europe/Berlin")

    def save():
        tab.press("Save")
        expect(tab.dialog).to_have_count(0)
        return ok(api.operator.get(f"/v1/regions/{region}/schedule"))

    tab.press("Schedule")
    for day in ("Tue", "Wed", "Thu", "Fri"):
        tab.dialog.get_by_label(day).uncheck()
    tab.dialog.get_by_label("Sun").check()
    tab.fill("Time of day", "07:05")
    tab.dialog.get_by_label("Leases last", exact=True).fill("1.5")
    words = (
        "At 07:05 on Monday and Sunday, Europe/Berlin time. Bidding lasts 1 h. Leases start at the close, and"
    )
    expect(tab.dialog.get_by_role("status")).to_contain_text(f"{words} last 1 d 12 h.")
    previewed = tab.dialog.locator("time").all_inner_texts()
    plan = {
        "cron": "5 7 * * 1,7",
        "bidding_seconds": 3600,
        "lease_delay_seconds": 0,
        "lease_seconds": 129_600,
    }
    assert save()["schedule"] == plan
    expect(tab.rows("Next rounds").locator("td:first-child")).to_have_text(previewed)
    tab.press("Pause")
    tab.sees(f"Paused. {words}")

    for cron in ("5 7 * * 1,7", "0 9 L * *", "*/15 * * * *", "0 9 * * MON#2", "30 0 9 * * *"):
        kept = {"cron": cron, "bidding_seconds": 90, "lease_delay_seconds": 0, "lease_seconds": None}
        ok(api.operator.put(f"/v1/regions/{region}/schedule", json=kept))
        tab.page.reload()
        tab.press("Change")
        assert save()["schedule"] == kept
    tab.press("Remove", "Remove the schedule")
    expect(tab.button("Schedule")).to_be_visible()


def test_the_operator_sees_who_has_not_bid(api, venue, signed_in):
    ok(api.participant("north").put(f"/v1/rounds/{venue.round}/bids/depot", json={"bids": {"*": "1"}}))
    ok(api.participant("acme").put(f"/v1/rounds/{venue.round}/asks/c1", json={"ask": "1"}))
    tab = signed_in(None, f"rounds/{venue.round}")
    expect(tab.rows("Turnout")).to_have_text(
        ["boltNone entered0 of 1", "southNone entered0 of 2", "northIn part1 of 2", "acmeAll entered1 of 1"]
    )
    tab.press("Close now")
    tab.sees("Nothing has come from 2 participants.")


def test_an_upload_names_the_open_round_from_which_a_site_can_be_taken_out(api, venue, signed_in):
    tab = signed_in(None, f"regions/{venue.region}")
    tab.press("Upload sites")
    tab.upload(b"id,buyer,lat,lon\ndepot,north,10,10\n")
    tab.sees("This does not reach the open rounds")
    tab.dialog.get_by_role("link", name=venue.round).click()
    tab.press("Take out")
    tab.fill("site's id", "depot")
    tab.press("Take it out")
    tab.sees("It is out of this round.")
    refused = api.participant("north").put(f"/v1/rounds/{venue.round}/bids/depot", json={"bids": {}})
    assert refused.json()["code"] == "taken_out"


def test_a_failed_round_is_flagged_and_can_be_retried(api, deployment, signed_in):
    market = small_market()
    round_id = api.open(api.region(market))
    api.enter(round_id, market)
    deployment.redis.hset(names.round_(round_id), "commitments_digest", "0" * 64)
    api.close_round(round_id)
    failure = api.finished(round_id)["failure"]
    deployment.redis.hdel(names.round_(round_id), "commitments_digest")

    tab = signed_in(None)
    tab.page.get_by_role("alert").get_by_role("link", name=round_id).click()
    tab.sees(failure)
    tab.press("Retry")
    expect(tab.button("Download")).to_be_visible()
    expect(tab.figure("Sites that would win")).to_have_text(f"{len(api.outcome(round_id)['leases'])} of 4")
    tab.press("Download")
    for button, route in {"CSV": "result?format=csv", "Audit bundle": "audit"}.items():
        assert tab.download(button).read_bytes() == api.operator.get(f"/v1/rounds/{round_id}/{route}").content

    tab.go("")
    for title in ("Bids per minute", "Rounds cleared per minute", "Mean time in each stage"):
        expect(tab.page.get_by_role("img", name=f"{title}. The highest is")).to_be_visible()
    tab.page.get_by_label("Period").select_option("Last 24 hours")
    expect(tab.page.get_by_role("img", name="Bids per 24 minutes. The highest is")).to_be_visible()


def test_every_page_fits_a_phone(api, signed_in):
    market = small_market()
    market["sites"][0] |= {"id": "W" * 128, "buyer": (buyer := unique("W" * 110))}
    region = api.region(market, unique("w" * 50))
    cleared = api.play(market, region)
    api.outcome(cleared)
    pages = ["", f"regions/{region}", f"rounds/{cleared}", f"rounds/{api.open(region)}", "leases", "webhooks"]
    own_pages = {
        None: [f"participants/{buyer}", "participants", "accounts", "log"],
        buyer: ["keys", "receipts"],
    }
    for who, own in own_pages.items():
        tab = signed_in(who, own[-1], viewport={"width": 320, "height": 640})
        for at in [*pages, *own]:
            tab.visit(at)
            # A card would hide what overflows it.
            boxes = tab.page.locator("html, .card, .figures, .table-frame")
            too_wide = "(all) => all.filter((box) => box.scrollWidth > box.clientWidth + 1).length"
            assert boxes.evaluate_all(too_wide) == 0, at


def test_map_tiles_come_from_the_one_host_that_is_set(api, deployment, new_tab):
    round_id = api.play(small_market())
    port, tiles = free_port(), f"http://127.0.0.1:{free_port()}"
    settings = {"map_tiles_url": tiles + "/{z}/{x}/{y}.svg", "map_tiles_credit": MARKUP}
    deployment.spawn("tiled", [sys.executable, "-m", "tahes_cli.launcher.gateway", str(port)], **settings)

    def answers():
        with suppress(httpx.TransportError):
            return api.anyone.get(f"http://127.0.0.1:{port}/healthz").is_success

    try:
        eventually(answers)
        tab = new_tab()
        green = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256" style="background:#0f0"/>'
        headers = {"Content-Type": "image/svg+xml"}
        tab.page.route(f"{tiles}/**", lambda route: route.fulfill(body=green, headers=headers))
        tab.sign_in(f"http://127.0.0.1:{port}", deployment.operator_key, f"rounds/{round_id}")
        tab.sees(MARKUP)
        # A canvas cannot be read once another host's picture is on it.
        is_drawn = "(canvas) => { try { canvas.toDataURL(); } catch { return true; } }"
        eventually(lambda: tab.page.locator("canvas").evaluate(is_drawn), what="a tile")
        tab.page.close()
    finally:
        deployment.kill("tiled")


def one_round_archived(by_hand):
    gone = lease(by_hand, lease_ends_at=hour(0))
    ok(end_lease(by_hand.api, gone["id"]))
    kept = lease(by_hand, region=gone["region"])

    async def archive(store):
        await store.events.finish(await store.events.take_new(1_000, 0.001))
        return await store.retention.remove(gone["id"])

    assert by_hand.with_store(archive) == "ok"
    return kept


def test_the_pages_work_after_archiving(by_hand, new_tab):
    with ThreadPoolExecutor() as pool:  # Playwright has this thread's event loop.
        kept = pool.submit(one_round_archived, by_hand).result()
    for key in (by_hand.deployment.operator_key, by_hand.api.keys["north"]):
        tab = new_tab().sign_in(by_hand.api.url, key, "leases")
        expect(tab.page.locator(".loading")).to_have_count(0)
        assert (tab.errors, tab.rows("Leases").count()) == ([], 1)
        tab.sees("Earlier rounds have been archived")
        assert kept["id"] in tab.download("Statement").read_text()
        for at, text in (("", "Latest round"), (f"regions/{kept['region']}", "Cleared")):
            tab.go(at)
            tab.sees(text)
