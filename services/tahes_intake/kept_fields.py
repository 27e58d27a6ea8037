"""Fills in the stored values of the later fields that a request left out. See `models.later_fields`."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from tahes.errors import InputError, problems_from
from tahes.market.fields import Location
from tahes.market.geography import ChannelFacts
from tahes.market.propagation import Propagation, Propagations
from tahes_api.models.later_fields import FIRST_MECHANISM_OPTIONS, left_out
from tahes_api.models.regions import RegionSettings

ModelT = TypeVar("ModelT", bound=BaseModel)


def validated(model: type[ModelT], fields: Mapping[str, Any], place: Location = ()) -> ModelT:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        found = [{**one, "loc": (*place, *one["loc"])} for one in error.errors(include_input=False)]
        raise InputError(*problems_from(found)) from None


def with_kept_fields(
    model: type[ModelT], given: ModelT, stored: Mapping[str, Any], place: Location = ()
) -> ModelT:
    """Validates the result anew, since a kept value may not suit the new ones."""
    kept = left_out(model, given, stored)
    # A posted price is its seller's own offer, so it lapses when the channel changes hands.
    if isinstance(given, ChannelFacts) and "posted_price" in stored and given.seller != stored["seller"]:
        is_new = given.posted_price is not None and given.posted_price != Decimal(stored["posted_price"])
        kept["posted_price"] = given.posted_price if is_new else None
    return validated(model, dict(given) | kept, place) if kept else given


def kept_settings(given: RegionSettings, stored: RegionSettings) -> RegionSettings:
    kept = left_out(RegionSettings, given, dict(stored))
    kept["propagation"] = kept_propagation(given.propagation, stored.propagation)
    if given.mechanism == stored.mechanism:
        later = {
            name: value
            for name, value in stored.mechanism_options.items()
            if name not in FIRST_MECHANISM_OPTIONS
        }
        kept["mechanism_options"] = later | given.mechanism_options
    return given.model_copy(update=kept)


def kept_propagation(given: Propagations | None, stored: Propagations | None) -> Propagations | None:
    """A model takes after the stored one for the same frequencies, or else the one in its position."""
    if given is None or stored is None:
        return given
    new, old = (one if isinstance(one, list) else [one] for one in (given, stored))
    by_range = {model.frequency_range_mhz: model for model in old}
    models = [
        with_kept_fields(
            Propagation,
            model,
            dict(by_range.get(model.frequency_range_mhz) or old[min(index, len(old) - 1)]),
            ("propagation",),
        )
        for index, model in enumerate(new)
    ]
    return models if isinstance(given, list) else models[0]
