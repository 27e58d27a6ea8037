"""The grid of bids and its review, in a real browser."""

from playwright.sync_api import expect

from tests.support.api import in_seconds, ok, small_market, unique
from tests.tahes_results.console.browsing import PHONE
from tests.tahes_results.console.sheets import Sheet, audited

_READ = """async ([currency, balance, texts]) => {
  const { Money } = await import("/console/participant/typed-amounts.js");
  return texts.map((text) => new Money({ currency, balance }).read(text).text ?? null);
}"""


def _market(count, buyer="north", **rules):
    sites = [
        {"id": f"s{n}", "name": f"Mast {n}", "buyer": buyer, "lat": 10 + n / 50, "lon": 5.0}
        for n in range(1, count + 1)
    ]
    sites[1]["channels"] = ["c2"]
    return small_market(sites=sites, **rules)


def test_an_amount_is_read_exactly_or_refused(signed_in):
    page = signed_in("north").page
    cases = {
        ("USD", "0.00"): {
            "1250.00": ["1250", "1,250.00", "1.250,00", "$1,250", "1 250", "1'250", "1250 USD", "01250."],
            "0.50": [".5", "0,5", "0.500"],
            "125000.50": ["1,25,000.50"],
            "99999999999999999.99": ["99999999999999999.99"],
            None: [
                "1,250",
                "1.250",
                "0.125",
                "-5",
                "(5)",
                "€5",
                "5%",
                "1e3",
                "1 2",
                "1.2.3",
                "12,34,5",
                ".",
                "$",
            ],
        },
        ("JPY", "0"): {"1250": ["1,250", "¥1250", "1250.00"], None: ["1.250", "12.5"]},
        ("KWD", "0.000"): {"1.250": ["1.250", "1,25"], None: ["1,250"]},
    }
    for money, spellings in cases.items():
        for meant, texts in spellings.items():
            assert page.evaluate(_READ, [*money, texts]) == [meant] * len(texts), texts


def test_keys_move_edit_fill_and_undo(api, signed_in):
    round_id = api.open(api.region(_market(4)))
    tab = signed_in("north", f"rounds/{round_id}")
    sheet = Sheet(tab)
    sheet.type("s1", "*", "10\t11\t12\t20\n")
    sheet.shows("s1", "10.00", "11.00", "12.00")
    sheet.shows("s2", "20.00", "closed", "20.00")
    sheet.press("ArrowUp", "ArrowRight", "5")
    tab.sees("Closed. ")
    sheet.shows("s2", "20.00", "closed", "20.00")
    sheet.press("ArrowUp", "Shift+ArrowRight", "Control+Shift+ArrowDown", "Control+d")
    tab.sees("Left out, because the cell is closed: 1 amount.")
    sheet.shows("s4", "", "11.00", "12.00")
    sheet.press("Control+z")
    sheet.shows("s4", "", "", "")
    sheet.press("Control+y", "Control+End", "F2", "Home", "9", "Escape", "F2", "Home", "1", "Enter")
    sheet.shows("s4", "", "11.00", "112.00")
    sheet.press("Control+a", "Control+c")
    assert tab.page.evaluate("navigator.clipboard.readText()").splitlines()[1] == "s2\t20.00\t\t12.00"

    sheet.type("s3", "c1", "1,250\n")
    sheet.press("Control+Enter")
    tab.sees("This could be 1250 or a thousandth of it")
    expect(sheet.cursor).to_have_text("1,250")
    sheet.press("Delete", "Control+Enter")
    tab.sees("Mast 4 on c2: 112.00 is far above your other amounts, whose middle is 12.00.")
    tab.sees("Mast 3 has no bid on c1, which it can use.")
    tab.press("Send")
    tab.sees("4 of 4 sites in force")

    sheet.click("s4", None)
    sheet.press("Delete")
    sheet.type("s1", "c1", "0\n")
    tab.page.reload()
    tab.errors.remove("a dialog: beforeunload")
    tab.sees("2 sites not sent")
    tab.press("Review bids")
    expect(tab.figure("Sites")).to_have_text("1 changed, 1 withdrawn")
    tab.press("Send")
    tab.sees("3 of 4 sites in force")
    assert sum(url.endswith("/changes") for url in tab.requests) == 2
    for seller, channel in (("acme", "c1"), ("bolt", "c2")):
        ok(api.participant(seller).put(f"/v1/rounds/{round_id}/asks/{channel}", json={"ask": "1"}))
    assert audited(api, round_id) == {
        "s1": {"*": "10.00", "c1": "0.00", "c2": "12.00"},
        "s2": {"*": "20.00", "c2": "12.00"},
        "s3": {"c2": "12.00"},
        "c1": "1.00",
        "c2": "1.00",
    }


def test_pasting_goes_by_place_by_name_or_by_heading(api, signed_in):
    market = _market(4)
    market["sites"][3]["id"] = "7"
    tab = signed_in("north", f"rounds/{api.open(api.region(market))}")
    sheet = Sheet(tab)
    sheet.paste("s1", "c1", '$1.50\t"2,000.00"\r\n3\t4\r\n')
    sheet.shows("s1", "", "1.50", "2,000.00")
    sheet.shows("s2", "", "closed", "4.00")
    sheet.paste("s1", "c1", "Mast 3\t5\t6\ns2\t\t8")
    sheet.shows("s3", "", "5.00", "6.00")
    sheet.paste("s3", "c1", "7\t9")
    tab.dialog.get_by_label("Amounts").check()
    tab.press("Paste")
    sheet.shows("s3", "", "7.00", "9.00")
    sheet.paste("s3", None, "7\t9")
    sheet.shows("Mast 4", "9.00", "9.00", "9.00")
    sheet.paste("s3", "c1", "Site\tc2\tc1\ns1\t21\t22\n")
    sheet.shows("s1", "", "22.00", "21.00")
    for text, why in {
        "1\t2\t3": "more columns than there is room for",
        "1\n2": "That has 2 rows, and there is room for 1 from here.",
        "s1\t1\ns9\t2": "You have no site here called 's9'.",
        "s1\t1\nMast 1\t2": "That has more than one line for 'Mast 1'.",
        "Site\tc1\ns1\t1\ns9\t2": "row 3",
    }.items():
        sheet.paste("s3", "c1", text)
        expect(tab.dialog).to_contain_text(why)
        tab.press("Close")
    tab.expect_failed_requests()
    sheet.shows("s1", "", "22.00", "21.00")
    sheet.shows("s3", "", "7.00", "9.00")
    tab.press("Discard")


def test_ids_that_look_like_amounts_and_the_grids_own_headings(api, signed_in):
    market = _market(4)
    for site, id_ in zip(market["sites"], ("101", "102", "103", "104"), strict=True):
        site["id"] = id_
    tab = signed_in("north", f"rounds/{api.open(api.region(market))}")
    sheet = Sheet(tab)
    sheet.paste("Mast 1", "*", "103\t70\n101\t60")
    tab.sees("The first column has 103, 101, which could be an amount or the id of a site.")
    tab.press("Cancel")
    sheet.shows("Mast 1", "", "", "")
    sheet.paste("Mast 1", "*", "103\t70\n101\t60")
    tab.dialog.get_by_label("The sites").check()
    tab.press("Paste")
    sheet.shows("Mast 1", *["60.00"] * 3)
    sheet.shows("Mast 2", "", "closed", "")
    sheet.shows("Mast 3", *["70.00"] * 3)
    sheet.paste("Mast 1", "c2", "Name\tAny channel\tc1\nMast 4\t5\t6\nMast 3\t7\t")
    sheet.shows("Mast 4", "5.00", "6.00", "5.00")
    sheet.shows("Mast 3", *["7.00"] * 3)
    sheet.paste("Mast 3", "c2", "Any channel\n8\n9")
    sheet.shows("Mast 4", "9.00", "6.00", "9.00")
    sheet.paste("Mast 3", "c2", "Site\tAny channel\nMast 3\t1,250")
    tab.dialog.get_by_label("Decimal mark").select_option(",")
    tab.press("Paste")
    sheet.shows("Mast 3", *["1.25"] * 3)
    tab.expect_failed_requests()
    tab.press("Discard")


def test_the_most_to_pay_counts_each_sites_best_channels(api, signed_in):
    market = _market(4, mechanism="vickrey")
    market["sites"][0]["max_channels"] = market["sites"][1]["max_channels"] = 2
    round_id = api.open(api.region(market), lease_ends_at=in_seconds(7200))
    ok(api.participant("north").put(f"/v1/rounds/{round_id}/bids/s4", json={"bids": {"*": "5"}}))
    tab = signed_in("north", f"rounds/{round_id}")
    sheet = Sheet(tab)
    sheet.paste("s3", "*", "999\t0.10\t0.20")
    sheet.send()
    sheet.paste("s1", "*", "10\t30\n100")
    tab.press("Review bids")
    expect(tab.figure("The most that you could pay")).to_have_text("140.20 USD")
    tab.sees("except 1 whose amounts you cannot see")
    tab.press("Go back")
    sheet.shows("s1", "10.00", "30.00", "10.00")
    ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))


def test_a_long_grid_filters_and_keeps_its_place(api, signed_in):
    buyer = unique("buyer")
    round_id = api.open(api.region(_market(300, buyer)))
    tab = signed_in(buyer, f"rounds/{round_id}")
    sheet = Sheet(tab)
    tab.page.get_by_label("Search sites").fill("mast 29")
    sheet.type("s29", "*", "8\n")
    tab.press("Fill down")
    tab.sees("13 sites not sent")
    tab.page.get_by_label("Search sites").fill("")
    sheet.grid.focus()
    sheet.press("Control+Shift+ArrowDown")
    expect(sheet.row("s300")).to_be_in_viewport()
    sheet.press("Control+End", "PageUp", "PageUp", "9", "Enter")
    assert sheet.grid.get_by_role("row").count() < 40

    def place():
        scrolled = sheet.grid.evaluate("(grid) => [grid.scrollTop, scrollY]")
        return scrolled, sheet.grid.get_attribute("aria-activedescendant")

    before = place()
    sheet.press("Control+Enter", "Enter")
    expect(tab.dialog.locator(".primary")).not_to_be_focused()
    tab.press("Send")
    tab.sees("14 of 300 sites in force")
    expect(sheet.grid).to_be_focused()
    assert place() == before and before[0][0] > 0
    tab.page.get_by_label("Filter sites").select_option("No bid yet")
    expect(sheet.grid).to_have_attribute("aria-rowcount", "287")


def test_a_tap_edits_a_cell_on_a_phone(api, venue, signed_in):
    tab = signed_in("north", f"rounds/{venue.round}", **PHONE)
    sheet = Sheet(tab)
    sheet.row("hill").get_by_role("gridcell").first.tap()
    expect(tab.page.get_by_label("Amount")).to_be_focused()
    sheet.keyboard.insert_text("12,5")
    tab.button("Review bids").tap(force=True)
    expect(tab.rows("Changes")).to_contain_text(["12.50"])
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_batch_of_changes_is_all_or_none(api):
    market = small_market()
    market["channels"][1]["seller"] = "acme"
    round_id, acme = api.open(api.region(market)), api.participant("acme")
    url = f"/v1/console/rounds/{round_id}/changes"
    ok(acme.post(url, json={"asks": {"c1": "5"}}))
    for body, place in [
        ({"asks": {"c1": None, "c2": "0.001"}}, "channels.c2"),
        ({"asks": {"c1": None, "c9": "1"}}, "unknown channel"),
        ({"asks": {"c1": None}, "bids": {"depot": None}}, "either bids, asks or packages"),
        ({}, "either bids, asks or packages"),
    ]:
        refused = acme.post(url, json=body)
        assert refused.status_code == 422 and place in refused.text
    assert [one["id"] for one in ok(acme.get(f"/v1/rounds/{round_id}/asks"))["items"]] == ["c1"]
    ok(acme.post(url, json={"asks": {"c1": None, "c2": "6"}}))
    assert audited(api, round_id) == {"c2": "6.00"}
