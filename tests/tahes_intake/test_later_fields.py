"""A client of the first release must not erase the fields that it does not know."""

from pydantic import Field

from tahes_api.models.later_fields import request_fields
from tahes_api.models.regions import SiteReplacement
from tahes_intake.kept_fields import with_kept_fields


class NewerSite(SiteReplacement):
    tilt_deg: float = Field(0, exclude_if=lambda tilt: not tilt)


def after_put(**fields):
    sent = request_fields(NewerSite, NewerSite(buyer="north", **fields))
    return with_kept_fields(NewerSite, NewerSite(**sent), {"buyer": "south", "name": "Hill", "tilt_deg": 4})


def test_a_later_field_stays_unless_it_is_named_and_a_first_one_does_not():
    assert (after_put().tilt_deg, after_put().name) == (4, None)
    assert [after_put(tilt_deg=given).tilt_deg for given in (7, 0, None)] == [7, 0, 0]
