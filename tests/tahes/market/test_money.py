"""Amounts are exact, and the quick ways of reading many agree with the careful way of reading one."""

from decimal import Decimal
from random import Random

import iso4217
import pytest
from pydantic import TypeAdapter

import tahes
from tahes.market.bid_columns import BidColumns
from tahes.market.money import AmountsById, currency, parse_amount
from tests.tahes.auction.markets import market_of


@pytest.mark.parametrize("written", ["1.10", "1.1", "01.100", " 1.1\n", "+1.1", "11e-1", 1.1, Decimal("1.1")])
def test_every_way_of_writing_an_amount_gives_the_same(written):
    bids = TypeAdapter(AmountsById).validate_python({"x": written})
    assert bids == {"x": parse_amount(written)} == {"x": Decimal("1.1")}
    assert currency("USD").text(bids["x"]) == "1.10"


def test_minus_zero_is_zero():
    assert currency("USD").text(parse_amount("-0.0")) == "0.00"


@pytest.mark.parametrize("code", ["JPY", "USD", "KWD", "CLF"])
def test_amounts_taken_together_are_judged_and_converted_as_each_is_alone(code):
    money, random, vouched = currency(code), Random(code), 0
    for _ in range(500):
        digits = [random.choice([0, 5, 995, 10**13, 10**13 + 1, random.randrange(10**6)]) for _ in range(2)]
        amounts = [Decimal(number).scaleb(random.randint(-money.places - 1, 1)) for number in digits]
        if money.surely_holds(amounts):
            vouched += 1
            assert not any(map(money.problem, amounts))
            minor = BidColumns.of_amounts([], amounts).minor(money).tolist()
            assert minor == list(map(money.minor, amounts))
            assert list(map(money.major, minor)) == amounts
    assert 50 < vouched < 450


def test_two_faults_do_not_cancel_out():
    assert not currency("USD").surely_holds([Decimal("0.005"), Decimal("0.995")])


@pytest.mark.parametrize(("code", "price"), [("JPY", "334"), ("USD", "333.34"), ("KWD", "333.334")])
def test_a_share_rounds_up_to_the_minor_unit_of_its_currency(code, price):
    bids = {"a": {"x": 400}, "b": {"x": 400}, "c": {"x": 400}, "d": {"y": "1e3"}}
    outcome = tahes.clear(tahes.Market.model_validate(market_of({"x": 1, "y": 2}, bids, currency=code)))
    assert [lease["price"] for lease in outcome.model_dump(mode="json")["leases"]] == [price] * 3


@pytest.mark.parametrize("code", ["ANG", "BGN", "CUC", "ZWL"])
def test_a_market_in_a_withdrawn_currency_still_clears(code):
    market = market_of({"x": 1, "y": 2}, {"a": {"x": 9}, "b": {"y": 5}}, currency=code)
    assert str(tahes.clear(tahes.Market.model_validate(market)).leases[0].price) == "5.00"


def test_every_current_currency_is_known_with_its_minor_unit():
    current = {one.code: one.exponent for one in iso4217.Currency if one.exponent is not None}
    assert {code: currency(code).places for code in current} == current
