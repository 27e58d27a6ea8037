"""Fills in the stored values of the later fields that a request left out. See `models.later_fields`."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from tahes.errors import InputError, problems_from
from tahes.market.fields import Location
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes.market.propagation import Propagation, Propagations
from tahes_api.models.later_fields import FIRST_MECHANISM_OPTIONS, left_out
from tahes_api.models.regions import RegionSettings
from tahes_platform.store.regions.catalogs import Json, Table

ModelT = TypeVar("ModelT", bound=BaseModel)


def validated(model: type[ModelT], fields: Mapping[str, Any], place: Location = ()) -> ModelT:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        found = [{**one, "loc": (*place, *one["loc"])} for one in error.errors(include_input=False)]
        raise InputError(*problems_from(found)) from None


def with_kept_fields(
    model: type[ModelT],
    given: ModelT,
    stored: Mapping[str, Any],
    place: Location = (),
    absent: Collection[str] = (),
) -> ModelT:
    """Keeps the `absent` fields too. Validates anew, since a kept value may not suit the new ones."""
    kept = left_out(model, given, stored)
    kept |= {name: stored[name] for name in absent if name in stored and stored[name] != getattr(given, name)}
    # A posted price is its seller's own offer, so it lapses when the channel changes hands.
    if isinstance(given, ChannelFacts) and "posted_price" in stored and given.seller != stored["seller"]:
        is_new = given.posted_price is not None and given.posted_price != Decimal(stored["posted_price"])
        kept["posted_price"] = given.posted_price if is_new else None
    return validated(model, dict(given) | kept, place) if kept else given


def completed(
    model: type[ModelT],
    table: Table,
    rows: Mapping[str, ModelT | None],
    old: Mapping[str, Json],
    keep_absent: bool,
) -> dict[str, ModelT | None]:
    """With `keep_absent`, a field that no row gives is kept, as a column that a file lacks."""
    absent = set(model.model_fields) if keep_absent else set()
    absent.difference_update(*(row.model_fields_set for row in rows.values() if row and keep_absent))
    return {
        id_: with_kept_fields(model, row, old[id_], (table, id_), absent) if row and id_ in old else row
        for id_, row in rows.items()
    }


def patched(table: Table, id_: str, stored: Json, changes: Mapping[str, Any]) -> SiteFacts | ChannelFacts:
    """Every field is set in the result, so that a cleared one is not taken for one left out."""
    model = SiteFacts if table == "sites" else ChannelFacts
    fields = {name: value for name, value in (stored | dict(changes)).items() if value is not None}
    facts = validated(model, fields, (table, id_))
    return model.model_construct(**dict(facts))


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
