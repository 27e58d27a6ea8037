"""Writes the data set of this release's format: `python -m tests.system.stored.write`.

Run it when the format number rises, and leave the older sets as they are. The market and its bids are
synthetic. The keys protect nothing, and must never be used elsewhere.
"""

import json
import queue
import shutil
import subprocess
import tempfile
from pathlib import Path

import tahes
from tahes_cli.remote.receiver import Receiver
from tahes_platform.keys.keyring import add_key
from tahes_platform.store.health.fitness import FORMAT
from tests.support.api import ok, small_market
from tests.support.by_hand import ByHand
from tests.support.deployment import TAHES, Deployment
from tests.support.waiting import eventually
from tests.system.orders.shop import Shop
from tests.system.orders.shop import market as shop_market
from tests.tahes_worker.ledger.markets import three_channels

# So far ahead that nothing closes, starts or ends, on whatever day the set is read.
_CLOSE = "2190-01-01T00:00:00Z"


def term(year):
    return {
        "closes_at": _CLOSE,
        "lease_starts_at": f"{year}-01-01T00:00:00Z",
        "lease_ends_at": f"{year + 1}-01-01T00:00:00Z",
    }


def market_at(longitude):
    market = small_market()
    for site in market["sites"]:
        site["lon"] = longitude
    for channel in market["channels"]:
        channel["guide_price"] = "25.00"
    return market


def fill_region(by_hand, mechanism, market):
    """Gives the unfinished rounds with the outcomes that they must reach, and the paths to read back."""
    api, region = by_hand.api, f"{mechanism}-town"
    api.region(market, region, mechanism=mechanism)
    cleared = api.play(market, region, **term(2191))
    site = by_hand.outcome(cleared)["leases"][0]["site"]
    ending = {"reason": "Given back.", "ends_at": "2191-06-01T00:00:00Z"}
    ok(api.operator.post(f"/v1/rounds/{cleared}/leases/{site}/end", json=ending))
    cancelled = api.open(region, closes_at=_CLOSE)
    ok(api.operator.post(f"/v1/rounds/{cancelled}/cancel"))
    matched = api.play(market, region, closes_at=_CLOSE)
    assert by_hand.work(matched, "grouping", "matching")["state"] == "matched"

    # The first site and channel take part in the open rounds through their standing entries.
    (first_site, *sites), (first_channel, *channels) = market["sites"], market["channels"]
    bid, ask = {"bids": first_site["bids"], "sequence": 1}, {"ask": first_channel["ask"]}
    ok(api.participant("north").put(f"/v1/regions/{region}/standing-bids/depot", json=bid))
    ok(api.participant("acme").put(f"/v1/regions/{region}/standing-asks/c1", json=ask))
    open_, colliding = api.open(region, **term(2193)), api.open(region, **term(2191))
    for round_id in (open_, colliding):
        api.enter(round_id, {"sites": sites, "channels": channels})

    schedule = {"cron": "0 9 * * 1-5", "bidding_seconds": 3_600, "lease_seconds": 86_400}
    ok(api.operator.put(f"/v1/regions/{region}/schedule", json={**schedule, "timezone": "Europe/Berlin"}))
    if mechanism == "clock":
        ok(api.operator.post(f"/v1/regions/{region}/schedule/pause"))

    outcome = tahes.clear(tahes.Market.model_validate(market), mechanism).model_dump(mode="json")
    paths = {
        None: [
            *(
                f"/v1/regions/{region}{part}"
                for part in ("", "/sites", "/channels", "/rounds", "/schedule", "/prices")
            ),
            *(f"/v1/rounds/{cleared}/{part}" for part in ("result", "audit", "commitments")),
        ],
        "north": [
            f"/v1/regions/{region}/standing-bids",
            f"/v1/rounds/{open_}/bids",
            f"/v1/rounds/{cleared}/result",
        ],
        "acme": [f"/v1/regions/{region}/standing-asks", f"/v1/rounds/{open_}/asks"],
    }
    rounds = {"cleared": cleared, "matched": matched, "open": open_, "colliding": colliding}
    return {
        "region": region,
        **rounds,
        "outcome": {part: outcome[part] for part in ("leases", "sales")},
    }, paths


def fill_vickrey_region(by_hand):
    """A site with several leases, of which one is ended, and a round that a site was taken out of."""
    api, market = by_hand.api, three_channels()
    market["sites"][0]["network"] = "lte"
    region = api.region(market, "vickrey-town", mechanism="vickrey")
    cleared = api.play(market, region, request_id="kept", **term(2195))
    assert len(by_hand.outcome(cleared)["leases"]) == 4
    ending = {"reason": "Given back.", "ends_at": "2195-06-01T00:00:00Z"}
    ok(api.operator.post(f"/v1/rounds/{cleared}/leases/holder/end?channel=c2", json=ending))
    open_ = api.open(region, **term(2195))
    api.enter(open_, market)
    ok(api.operator.delete(f"/v1/rounds/{open_}/sites/holder 2"))
    return {
        None: [f"/v1/regions/{region}/sites", f"/v1/rounds/{cleared}/audit"],
        "north": [
            f"/v1/rounds/{cleared}/leases/holder?channel=c2",
            *(f"/v1/rounds/{open_}/{part}" for part in ("bids", "availability")),
        ],
    }


def fill_exchange(by_hand):
    """Packages, fees, invoices, contracts, an order, and a proposal that waits."""
    api, market = by_hand.api, shop_market()
    for site in market["sites"]:
        site["lon"] = -54
    settings = {"buyer_fee_percent": "2.5", "seller_fee_percent": "1", "issue_invoices": True, "public": True}
    settings |= {"disclose_parties": True, "lease_terms": "Synthetic.", "order_horizon_days": 3_660}
    shop, north = (
        Shop(api, market, id_="exchange", mechanism="packages", **settings),
        api.participant("north"),
    )
    ok(api.operator.put("/v1/operator/details", json={"legal_name": "A synthetic exchange"}))
    ok(north.put("/v1/participants/north/details", json={"legal_name": "North", "registration_id": "0"}))
    order = ok(shop.order("farm", days=(3_600, 3_602)))["id"]
    package = {"id": "both", "sites": ["gate", "stadium"], "bandwidth_mhz": 40, "amount": "90.00"}
    ok(north.put(f"{shop.url}/standing-packages", json={"packages": [package], "budget": "100.00"}))
    for channel in market["channels"]:
        ok(
            api.participant(channel["seller"]).put(
                f"{shop.url}/standing-asks/{channel['id']}", json={"ask": "9"}
            )
        )
    cleared, open_, colliding = (api.open(shop.region, **term(year)) for year in (2191, 2193, 2191))
    api.close_round(cleared)
    outcome = by_hand.outcome(cleared)
    assert len(outcome["leases"]) == 8
    matched = api.open(shop.region, closes_at=_CLOSE)
    api.close_round(matched)
    assert by_hand.work(matched, "grouping", "matching")["state"] == "matched"
    ok(north.post(f"{shop.url}/proposals", json={"sites": {"annex": {"lat": 42, "lon": -54}}}))
    rounds = {"cleared": cleared, "matched": matched, "open": open_, "colliding": colliding}
    both = [
        "/v1/invoices",
        "/v1/contracts?region=exchange",
        f"/v1/rounds/{cleared}/result",
        f"{shop.url}/proposals",
    ]
    return {
        "region": shop.region,
        **rounds,
        "outcome": {part: outcome[part] for part in ("leases", "sales")},
    }, {
        None: [*both, shop.url, f"{shop.url}/channels", f"/v1/orders/{order}", f"/v1/rounds/{cleared}/audit"],
        "north": [*both, f"{shop.url}/standing-packages", "/v1/participants/north/details"],
    }


def fill(deployment):
    by_hand, api, heard = ByHand(deployment), deployment.api, queue.Queue()
    deployment.serve("notifier")
    with Receiver(heard.put) as receiver:
        plan = {"url": receiver.url, "events": ["round.cleared"]}
        webhook = ok(api.participant("north").post("/v1/webhooks", json=plan))
        receiver.trust(webhook["secret"])
        filled = [fill_region(by_hand, "tahes", market_at(-74.0))]
        for name in ("bid", "audit", "signing"):
            add_key(deployment.values["keys_dir"], name)
        eventually(lambda: ok(api.anyone.get("/v1/signing-keys"))["earlier_public_keys"])
        filled.append(fill_region(by_hand, "clock", market_at(-64.0)))
        attempts = f"/v1/webhooks/{webhook['id']}/attempts"
        eventually(lambda: len(ok(api.operator.get(attempts))["items"]) == len(filled))
    deployment.kill("notifier")
    several = fill_vickrey_region(by_hand)
    # The last region must be the one whose schedule is paused.
    filled.insert(0, fill_exchange(by_hand))

    limits = {"max_bid": "1000", "credit_limit": "1000000"}
    ok(api.operator.put("/v1/participants/north/limits/USD", json=limits))
    payment = {"currency": "USD", "kind": "payment", "amount": "12.34", "reference": "Synthetic"}
    ok(api.operator.post("/v1/participants/north/postings", json=payment))

    lists = [
        "/v1/accounts",
        "/v1/participants/north/accounts/USD",
        "/v1/leases",
        "/v1/statement",
        "/v1/events",
    ]
    everywhere = {
        None: [*lists, "/v1/sales", "/v1/participants", "/v1/operator-log"],
        "north": [*lists, "/v1/webhooks", attempts, f"/v1/webhooks/{webhook['id']}/messages"],
    }
    replies = [
        {
            "caller": caller,
            "path": path,
            "reply": ok((api.participant(caller) if caller else api.operator).get(path)),
        }
        for by_caller in (everywhere, several, *(paths for _, paths in filled))
        for caller, paths in by_caller.items()
        for path in paths
    ]
    return {
        "api_keys": api.keys,
        "webhook": {"id": webhook["id"], "secret": webhook["secret"]},
        "regions": [region for region, _ in filled],
        "replies": replies,
    }


def main():
    target = Path(__file__).with_name(f"format-{FORMAT}")
    with tempfile.TemporaryDirectory() as scratch, Deployment(Path(scratch)) as deployment:
        expected = fill(deployment.start(services=()))
        backup = Path(scratch, "backup.gz")
        subprocess.run([*TAHES, "backup", backup], env=deployment.environment(), check=True)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(deployment.values["keys_dir"], target / "test-only-keys")
        shutil.copyfile(backup, target / "backup.gz")
    replies = ",\n".join(map(json.dumps, expected.pop("replies")))
    (target / "replies.json").write_text(f"[\n{replies}\n]\n")
    (target / "facts.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    main()
