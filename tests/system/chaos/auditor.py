"""Compares what clients were told with what happened. Of the product, it uses only `tahes.clear`."""

import itertools
import math
from collections import Counter, defaultdict
from datetime import datetime
from decimal import Decimal

import tahes
from tests.system.chaos import account_auditor, invoice_auditor, mail_auditor, order_auditor, proposing
from tests.system.chaos.history import OPERATOR
from tests.system.chaos.order_auditor import counting_orders, with_orders

_EARTH_RADIUS_M = 6_371_008.8


def audit(history):
    """What each check found wrong, by its name."""
    return {check.__name__: list(check(history)) for check in CHECKS}


def acknowledged_entries_count(history):
    """The last acknowledged request for a site or channel counts, or a later one whose fate is unknown."""
    for place, requests, counted in _entries(history):
        last = max((one.sequence for one in requests if one.fate == "acknowledged"), default=0)
        allowed = [
            one.entries[place[2]] for one in requests if one.sequence >= last and one.fate != "refused"
        ]
        if last and counted not in allowed:
            yield f"{place}: request {last} was acknowledged, and does not count"


def nothing_else_counts(history):
    """What counts was sent, and was not refused."""
    for place, requests, counted in _entries(history):
        if counted is not None:
            fates = {one.fate for one in requests if one.entries[place[2]] == counted}
            if fates <= {"refused"}:
                yield f"{place}: what counts was {'refused' if fates else 'never sent'}"


def a_repeat_gets_the_same_receipt(history):
    for request in history.requests:
        if any(receipt != request.receipts[0] for receipt in request.receipts):
            yield f"{request.round}: request {request.sequence} got receipts that differ"


def one_outcome_per_round(history):
    for id_, outcome in history.outcomes_read:
        if outcome != history.outcomes.get(id_):
            yield f"{id_}: the outcome that was read has changed"
    announcements = defaultdict(set)
    for message in (one for one in history.deliveries if one.type == "round.cleared"):
        announcements[message.round, message.recipient].add(message.id)
        if message.round not in history.outcomes or _trades(message.result) not in (
            None,
            _own_trades(history, message.round, message.recipient),
        ):
            yield f"{message.round}: {message.recipient} was sent another outcome"
    yield from (
        f"{place}: it was announced as {len(ids)} events"
        for place, ids in announcements.items()
        if len(ids) > 1
    )
    yield from (
        f"{id_}: it was cancelled, and has an outcome" for id_ in history.cancelled if id_ in history.outcomes
    )


def outcomes_are_the_librarys(history):
    whole = with_orders(history)
    for id_, outcome in history.outcomes.items():
        mechanism = history.regions[history.rounds[id_]["region"]]["mechanism"]
        expected = tahes.clear(_market_of(whole, id_), mechanism)
        if outcome != expected.model_dump(mode="json", exclude={"search"}):
            yield f"{id_}: the library gives another outcome"


@counting_orders
def the_ledger_holds_each_lease_once(history):
    def tally(leases):
        return Counter((lease["round"], lease["site"], lease["channel"], lease["price"]) for lease in leases)

    won = tally(lease for id_ in history.outcomes if _term(history, id_) for lease in _leases(history, id_))
    recorded = tally(history.ledger)
    for lease in (won - recorded) + (recorded - won):
        yield f"{lease[:3]}: won {won[lease]} times, and recorded {recorded[lease]}"


def packages_win_whole(history):
    """A winner has its width in one piece at each of its sites, and pays no more than its amount."""
    for id_, outcome in history.outcomes.items():
        offered = {
            (one["buyer"], one["id"]): one for one in history.bundles[id_]["market"].get("packages", ())
        }
        for row in (row for row in outcome.get("packages", ()) if row["won"]):
            package = offered[row["buyer"], row["id"]]
            leases = [one for one in _leases(history, id_) if one["site"] in package["sites"]]
            low = min((lease["frequency_mhz"] for lease in leases), default=0)
            block = {
                (site, low + step)
                for site in package["sites"]
                for step in range(0, package["bandwidth_mhz"], 10)
            }
            if {(lease["site"], lease["frequency_mhz"]) for lease in leases} != block:
                yield f"{id_}: package {row['id']} of {row['buyer']} did not win one whole block"
            if sum(Decimal(lease["price"]) for lease in leases) > Decimal(package["amount"]):
                yield f"{id_}: package {row['id']} of {row['buyer']} pays more than its amount"


@counting_orders
def no_leases_interfere(history):
    leases = {id_: _leases(history, id_) for id_ in history.outcomes}
    for one, other in itertools.combinations_with_replacement(leases, 2):
        if one == other:
            pairs = itertools.combinations(leases[one], 2)
        else:
            pairs = (
                itertools.product(leases[one], leases[other]) if _terms_overlap(history, one, other) else ()
            )
        for a, b in pairs:
            shares_band = (
                abs(a["frequency_mhz"] - b["frequency_mhz"]) < (a["bandwidth_mhz"] + b["bandwidth_mhz"]) / 2
            )
            is_near = shares_band and _metres_between(a, b) <= max(a["range_m"], b["range_m"])
            if is_near and (one == other or _are_in_force_together(a, b)):
                yield f"{a['site']} in {one} interferes with {b['site']} in {other}"


def every_webhook_is_delivered(history):
    delivered = {(message.round, message.type, message.recipient) for message in history.deliveries}
    for id_, round_ in history.rounds.items():
        happened = {"opened", *(["closed"] if round_["closed_at"] else [])}
        happened |= {round_["state"]} & {"cleared", "cancelled"}
        happened |= {"failed" for failed, _ in history.failures if failed == id_}
        for event, recipient in itertools.product(sorted(happened), history.subscribers):
            if (id_, f"round.{event}", recipient) not in delivered:
                yield f"{id_}: {recipient} was not sent round.{event}"


def every_round_finishes(history):
    for id_ in history.opened:
        state = history.rounds.get(id_, {"state": "gone"})["state"]
        if state != ("cancelled" if id_ in history.cancelled else "cleared"):
            yield f"{id_}: it is {state}"
    yield from (f"{id_}: nobody was told of its opening" for id_ in history.rounds.keys() - history.opened)
    yield from (f"{id_}: it failed: {why}" for id_, why in history.failures if "the worker died" not in why)


def services_behave(history):
    """No answer is a 5xx but 503 with Retry-After, no process ends unasked, and each one comes back."""
    yield from history.misbehaviour


CHECKS = (
    acknowledged_entries_count,
    nothing_else_counts,
    a_repeat_gets_the_same_receipt,
    one_outcome_per_round,
    outcomes_are_the_librarys,
    the_ledger_holds_each_lease_once,
    packages_win_whole,
    no_leases_interfere,
    every_webhook_is_delivered,
    every_round_finishes,
    services_behave,
    proposing.a_proposal_counts_whole_once_approved_and_not_otherwise,
    *order_auditor.CHECKS,
    *account_auditor.CHECKS,
    *invoice_auditor.CHECKS,
    *mail_auditor.CHECKS,
)


def _entries(history):
    """For each round, kind and id: the requests that named it, and the amounts that count."""
    requests, counted = defaultdict(list), {}
    for request in history.requests:
        for id_ in request.entries:
            requests[request.round, request.kind, id_].append(request)
    for round_id, bundle in history.bundles.items():
        for site in bundle["market"]["sites"]:
            # A site that is only in packages has no bids.
            bids = site["bids"] | bundle["absent_bids"].get(site["id"], {})
            counted[round_id, "bid", site["id"]] = bids or None
        for buyer, opening in bundle["openings"].get("packages", {}).items():
            counted[round_id, "packages", buyer] = opening["content"]
        for channel in bundle["market"]["channels"]:
            counted[round_id, "ask", channel["id"]] = channel["ask"]
    for place in sorted(requests.keys() | counted.keys()):
        if place[0] not in history.cancelled:
            yield place, requests[place], counted.get(place)


def _market_of(history, id_):
    """The amounts are the bundle's, which other checks compare with what was sent. The rest is our own."""
    round_, counted = history.rounds[id_], history.bundles[id_]["market"]
    region, held = history.regions[round_["region"]], []
    for other in history.outcomes:
        theirs = history.rounds[other]
        if _terms_overlap(history, id_, other) and _time(theirs["finished_at"]) < _time(
            round_["finished_at"]
        ):
            fields = ["ends_at", "lat", "lon", "range_m", "frequency_mhz", "bandwidth_mhz"]
            fields += ["site", "channel"] if theirs["region"] == round_["region"] else []
            held += [
                {name: lease[name] for name in fields}
                for lease in _leases(history, other, as_of=round_["finished_at"])
                if _time(lease["ends_at"]) > max(_time(lease["starts_at"]), _time(round_["lease_starts_at"]))
            ]
    sent = {
        buyer: one["content"] for buyer, one in history.bundles[id_]["openings"].get("packages", {}).items()
    }
    return tahes.Market(
        currency="USD",
        packages=[package | {"buyer": buyer} for buyer, own in sent.items() for package in own["packages"]],
        budgets={buyer: own["budget"] for buyer, own in sent.items() if own["budget"]},
        sites=[
            {"id": one["id"], "bids": one["bids"], **region["sites"][one["id"]]} for one in counted["sites"]
        ],
        channels=[
            {"id": one["id"], "ask": one["ask"], **region["channels"][one["id"]]}
            for one in counted["channels"]
        ],
        held_leases=held,
    )


def _leases(history, id_, as_of=None):
    """With the early ends that had been ordered by `as_of`, or with all."""
    round_ = history.rounds[id_]
    region = history.regions[round_["region"]]
    early = {
        (lease["site"], lease["channel"]): lease["ends_at"]
        for lease in history.early_ends
        if lease["round"] == id_ and (as_of is None or _time(lease["early_end"]["ended_at"]) < _time(as_of))
    }
    return [
        {"round": id_, "starts_at": round_["lease_starts_at"]}
        | {"ends_at": early.get((lease["site"], lease["channel"]), round_["lease_ends_at"])}
        | lease
        | region["sites"][lease["site"]]
        | region["channels"][lease["channel"]]
        for lease in history.outcomes[id_]["leases"]
    ]


def _trades(result):
    return result and (result["leases"], result["sales"])


def _own_trades(history, id_, recipient):
    region, (leases, sales) = history.regions[history.rounds[id_]["region"]], _trades(history.outcomes[id_])
    return (
        [one for one in leases if recipient in (OPERATOR, region["sites"][one["site"]]["buyer"])],
        [one for one in sales if recipient in (OPERATOR, region["channels"][one["channel"]]["seller"])],
    )


def _time(text):
    return datetime.fromisoformat(text)


def _term(history, id_):
    round_ = history.rounds[id_]
    return round_["lease_ends_at"] and (_time(round_["lease_starts_at"]), _time(round_["lease_ends_at"]))


def _terms_overlap(history, one, other):
    ours, theirs = _term(history, one), _term(history, other)
    return ours and theirs and ours[0] < theirs[1] and theirs[0] < ours[1]


def _are_in_force_together(*leases):
    return max(_time(one["starts_at"]) for one in leases) < min(_time(one["ends_at"]) for one in leases)


def _metres_between(a, b):
    lat_a, lat_b, lon = map(math.radians, (a["lat"], b["lat"], a["lon"] - b["lon"]))
    haversine = (
        math.sin((lat_a - lat_b) / 2) ** 2 + math.cos(lat_a) * math.cos(lat_b) * math.sin(lon / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_M * math.asin(math.sqrt(haversine))
