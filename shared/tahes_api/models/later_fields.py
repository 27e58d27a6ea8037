"""Fields that regions, propagation models, sites and channels have gained since the first release.

A PUT or an import replaces a whole document, and a client of the first release drops the fields that it does
not know. So a request that leaves out a later field keeps its stored value, and null clears it.
A field that is not listed here is a later one: adding a field to a model needs no change in this file.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import BaseModel

from tahes.market.geography import ChannelFacts, Rules, SiteFacts
from tahes.market.propagation import Propagation

_FIRST_FIELDS: dict[type[BaseModel], str] = {
    SiteFacts: "buyer lat lon eirp_dbm height_m channels name network max_channels azimuth_deg beamwidth_deg "
    # The last is later, but describes `eirp_dbm`, so it must not outlive a change of that.
    "front_to_back_db eirp_bandwidth_mhz",
    ChannelFacts: "seller frequency_mhz bandwidth_mhz range_m conflict_graph coverage guide_price",
    Propagation: "model threshold_dbm margin_db frequency_range_mhz distance_coefficient floor_loss_db "
    "environment city_size line_of_sight site_height_m receiver_height_m",
    # A region's settings extend its rules.
    Rules: "currency propagation conflict_graphs exclusions mechanism mechanism_options timezone schedule "
    "queue publish_prices",
}
FIRST_MECHANISM_OPTIONS = frozenset({"grouping", "independent_set", "matching"})


@cache
def later_fields(model: type[BaseModel]) -> frozenset[str]:
    first = next(names for base, names in _FIRST_FIELDS.items() if issubclass(model, base))
    return frozenset(model.model_fields).difference(first.split())


def nulls_as_defaults(model: type[BaseModel], given: Any) -> Any:
    """Let null clear a later field whose type has no None, such as a flag. Runs before validation."""
    if isinstance(given, list | tuple):
        return [nulls_as_defaults(model, one) for one in given]
    if not isinstance(given, dict):
        return given
    cleared = [name for name in later_fields(model) if given.get(name, ...) is None]
    defaults = {name: model.model_fields[name].get_default(call_default_factory=True) for name in cleared}
    return given | defaults if defaults else given


def left_out(model: type[BaseModel], given: BaseModel, stored: Mapping[str, Any]) -> dict[str, Any]:
    """The stored values of the later fields that a request did not mention."""
    return {name: stored[name] for name in later_fields(model) - given.model_fields_set if name in stored}


def request_fields(model: type[BaseModel], given: BaseModel, only_given: bool = False) -> dict[str, Any]:
    """`given` as JSON data. It mentions a later field, or with `only_given` any, only if the caller did."""
    fields = given.model_dump(mode="json", include=set(model.model_fields), exclude_none=True)
    for name in model.model_fields if only_given else later_fields(model):
        if name in given.model_fields_set:
            fields.setdefault(name, None)
        else:
            fields.pop(name, None)
    return fields
