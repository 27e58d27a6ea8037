"""A site's name, network and most channels: what is taken, and that they are written only when set."""

import pytest
from pydantic import ValidationError

import tahes

FIELDS = {"name": "Pier 17, roof", "network": "lte", "max_channels": 2}


def site(**fields):
    return tahes.Site(id="a", buyer="north", **fields)


def test_the_fields_are_written_only_when_set():
    assert FIELDS.items() <= site(**FIELDS).model_dump().items()
    for unset in site(), site(name="", network="", max_channels=None):
        assert not FIELDS.keys() & unset.model_dump().keys()
    assert not {"buyer", "network"} & tahes.HeldLease(ends_at="2030-01-01T00:00:00Z").model_dump().keys()


def test_a_count_saved_as_a_float_and_a_name_of_two_lines_are_taken():
    assert site(max_channels=2.0, name="Pier 17,\nroof", network="lte") == site(**FIELDS)


@pytest.mark.parametrize(
    "fields",
    [{"max_channels": bad} for bad in (0, 1.5, True, "2", 1001)] + [{"network": 5}, {"name": "x" * 501}],
)
def test_a_bad_value_is_refused_at_its_field(fields):
    with pytest.raises(ValidationError) as refusal:
        site(**fields)
    assert [error["loc"] for error in refusal.value.errors()] == [tuple(fields)]


def test_a_held_lease_in_a_network_names_its_buyer():
    with pytest.raises(ValidationError, match="belongs to a buyer"):
        tahes.HeldLease(ends_at="2030-01-01T00:00:00Z", network="lte")
