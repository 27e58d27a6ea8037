"""On seeded tiny markets the auction agrees with brute force, and no buyer's lie pays."""

from collections import Counter
from copy import deepcopy
from functools import cache
from random import Random

import pytest

from tahes.auction.mechanisms.packages import search
from tests.tahes.auction.markets import dollars
from tests.tahes.auction.packages.markets import clear, random_market
from tests.tahes.auction.packages.plain import PlainAuction
from tests.tahes.auction.plain.market import cents

SEEDS = range(120)


@cache
def played(seed):
    document, options = random_market(seed)
    return document, options, PlainAuction(document, options), clear(document, **options)


def paid_by(buyer, outcome):
    return sum(cents(lease.price) for lease in outcome.leases if lease.site.startswith(buyer))


def assert_sound(plain, outcome):
    choice = plain.choice_of(outcome)
    assert cents(outcome.search.score) == plain.score(choice)
    for buyer in {option.buyer for option in choice}:
        assert 0 <= paid_by(buyer, outcome) <= sum(one.amount for one in choice if one.buyer == buyer)
    assert all(cents(sale.payment) >= cents(plain.channels[sale.channel]["ask"]) for sale in outcome.sales)
    assert sum(lease.price for lease in outcome.leases) == sum(sale.payment for sale in outcome.sales)
    return choice


def test_winners_and_prices_are_those_of_brute_force():
    codes = Counter()
    for seed in SEEDS:
        _, _, plain, outcome = played(seed)
        choice = assert_sound(plain, outcome)
        assert (outcome.proven, (plain.score(choice), len(choice))) == (True, plain.best()), seed
        for buyer in {option.buyer for option in choice}:
            gain = plain.best()[0] - plain.best(without=buyer)[0]
            assert (
                paid_by(buyer, outcome) == sum(one.amount for one in choice if one.buyer == buyer) - gain
            ), seed
        codes.update(row.code for row in outcome.packages)
    rules = "no_block own_sites_conflict leased too_many_channels disturbs_held_lease "
    rules += "over_area_limit zero_amount alternative_won over_budget below_asks outbid share_and_harm"
    assert [code for code in rules.split() if not codes[code]] == []


def test_the_order_of_the_input_changes_nothing():
    for seed in SEEDS[:20]:
        document, options, _, outcome = played(seed)
        shuffled = deepcopy(document)
        for rows in (
            *(shuffled[name] for name in ("sites", "channels", "packages", "held_leases")),
            *(package["sites"] for package in shuffled["packages"]),
        ):
            rows.reverse()
        assert clear(shuffled, **options) == outcome


def gains_from_lies(seeds, lies_each=4):
    """What a buyer with no budget gains by changing, dropping and narrowing its packages and bids."""
    for seed in seeds:
        (document, options, plain, honest), random = played(seed), Random(seed)
        buyer = random.choice(document["packages"])["buyer"]

        def earned(outcome, plain=plain, buyer=buyer):
            worth = sum(one.amount for one in plain.choice_of(outcome) if one.buyer == buyer)
            return worth - paid_by(buyer, outcome)

        def false(amount, random=random):
            return dollars(min(cents(amount) * random.choice([0, 40, 70, 90, 110, 150, 400]) // 100, 10**13))

        for _ in range(0 if buyer in document["budgets"] else lies_each):
            told = deepcopy(document)
            for package in (one for one in told["packages"] if one["buyer"] == buyer):
                package["amount"] = false(package["amount"])
                if random.random() < 0.3:
                    accepted = package.get("channels", list(plain.channels))
                    package["channels"] = random.sample(accepted, len(accepted) - 1)
            for site in (one for one in told["sites"] if one["buyer"] == buyer):
                site["bids"] = {id_: false(amount) for id_, amount in site["bids"].items()}
            yield earned(clear(told, **options)) - earned(honest)


def test_no_lie_by_a_buyer_pays():
    gains = list(gains_from_lies(SEEDS[:40]))
    assert max(gains) == 0
    assert sum(gain < 0 for gain in gains) >= 20


def test_the_lies_would_catch_prices_that_depend_on_the_buyers_own_amounts(monkeypatch):
    true_gains = search._Search.find_gains

    def halved(self):
        found = true_gains(self)
        return found._replace(gains={buyer: gain // 2 for buyer, gain in found.gains.items()})

    monkeypatch.setattr(search._Search, "find_gains", halved)
    monkeypatch.setitem(globals(), "played", played.__wrapped__)
    assert any(gain > 0 for gain in gains_from_lies(SEEDS[:70]))


@pytest.mark.parametrize("seconds", ["0.000000001", "0.0001"])
def test_a_search_cut_short_is_sound_and_its_gap_is_true(seconds):
    unproven = 0
    for seed in SEEDS[:25]:
        document, options, plain, _ = played(seed)
        outcome = clear(document, **options, search_seconds=seconds)
        assert_sound(plain, outcome)
        score, gap = cents(outcome.search.score), cents(outcome.search.gap)
        for buyer, gain in [(None, 0), *outcome.search.gains.items()]:
            assert 0 <= plain.best(without=buyer)[0] - (score - cents(gain)) <= gap, seed
        assert outcome.proven == (gap == 0)
        unproven += not outcome.proven
    assert unproven >= 5
