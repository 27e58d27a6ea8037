from datetime import UTC, datetime, timedelta
from decimal import Decimal
from types import SimpleNamespace

import pytest

from tahes_cli.commands.money.prices import rate_in_words


@pytest.mark.parametrize(
    ("hours", "words"),
    [(8760, "37.50 a year"), (672, "3.125 a month"), (48, "0.1027 a day"), (2, "0.004281 an hour")],
)
def test_a_rate_is_quoted_for_a_period_that_suits_the_term(hours, words):
    start = datetime(2030, 1, 1, tzinfo=UTC)
    term = {"starts_at": start, "ends_at": start + timedelta(hours=hours)}
    assert rate_in_words(SimpleNamespace(price_per_mhz_hour=Decimal("0.00428082"), **term)) == words
