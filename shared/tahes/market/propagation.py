"""How a market says that its signals fade. The formulas are in `tahes.radio.propagation.pathloss`."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, TypeAdapter, WrapValidator, model_validator

from tahes.market.fields import Document, Number, PlacedCause, refuse

ModelName = Literal["p1238", "free_space", "hata", "cost231", "uma", "umi", "rma"]

_MAX_MODELS = 100
_WITH_HEIGHTS = ("hata", "cost231", "uma", "umi", "rma")
_MODELS_TAKING = {
    "distance_coefficient": ("p1238",),
    "floor_loss_db": ("p1238",),
    "environment": ("hata",),
    "city_size": ("hata", "cost231"),
    "line_of_sight": ("uma", "umi", "rma"),
    "site_height_m": _WITH_HEIGHTS,
    "receiver_height_m": _WITH_HEIGHTS,
}


def _rising(edges: tuple[float, float]) -> tuple[float, float]:
    if edges[0] >= edges[1]:
        raise ValueError("a frequency range is [low, high] in MHz, with low below high")
    return edges


_Edge = Annotated[Number, Field(ge=0, le=3_000_000)]
FrequencyRange = Annotated[tuple[_Edge, _Edge], AfterValidator(_rising)]
Height = Annotated[Number, Field(ge=0, le=10_000)]


def _describe_options(schema: dict[str, Any]) -> None:
    for option, models in _MODELS_TAKING.items():
        schema["properties"][option]["description"] = f"Only for {', '.join(models)}."
    schema["allOf"] = [
        {
            "anyOf": [
                {"properties": {"model": {"enum": list(models)}}},
                {"properties": {option: {"const": Propagation.model_fields[option].default}}},
            ]
        }
        for option, models in _MODELS_TAKING.items()
    ]


class Propagation(Document):
    """A path-loss model. A site's range ends where its signal has fallen to `threshold_dbm - margin_db`.

    The margin leaves room for the sum of many winners' signals: 7 dB is a good start. Set `sum_networks`
    with it. Sites of one network can crowd onto a channel, and then they count together at each other site.
    With `frequency_range_mhz`, the model serves only the channels whose centre lies in that range.
    """

    model_config = ConfigDict(json_schema_extra=_describe_options)

    model: ModelName
    threshold_dbm: Annotated[Number, Field(ge=-200, le=50)]
    margin_db: Annotated[Number, Field(ge=0, le=30, exclude_if=lambda margin: not margin)] = 0
    sum_networks: Annotated[bool, Field(strict=True, exclude_if=lambda is_set: not is_set)] = False
    frequency_range_mhz: FrequencyRange | None = None
    distance_coefficient: Annotated[Number, Field(ge=10, le=100)] = 33
    floor_loss_db: Annotated[Number, Field(ge=0, le=200)] = 0
    environment: Literal["urban", "suburban", "open"] = "urban"
    city_size: Literal["large", "small"] = "large"
    line_of_sight: Annotated[bool, Field(strict=True)] = False
    site_height_m: Height | None = None
    receiver_height_m: Annotated[Number, Field(gt=0, le=100)] = 1.5

    @model_validator(mode="after")
    def _takes_only_its_own_options(self) -> Self:
        refuse(
            ((option,), f"{self.model} does not take this option; it is for {', '.join(models)}")
            for option, models in _MODELS_TAKING.items()
            if self.model not in models and getattr(self, option) != Propagation.model_fields[option].default
        )
        return self


_ModelList = Annotated[list[Propagation], Field(min_length=1, max_length=_MAX_MODELS)]
_model_list: TypeAdapter[list[Propagation]] = TypeAdapter(_ModelList, config=ConfigDict(defer_build=True))


def _one_or_several(value: Any, _try_both: Any) -> Propagation | list[Propagation]:
    """Choose by the value's shape, so that an error speaks only of the form that was meant."""
    if not isinstance(value, list | tuple):
        return Propagation.model_validate(value)
    models = _model_list.validate_python(value)
    refuse(_rivalry_problems(models))
    return models


def _rivalry_problems(models: list[Propagation]) -> Iterator[PlacedCause]:
    general = [index for index, model in enumerate(models) if model.frequency_range_mhz is None]
    for index in general[1:]:
        yield (index, "frequency_range_mhz"), "only one model can go without a frequency range"
    ranged = sorted((edges, i) for i, model in enumerate(models) if (edges := model.frequency_range_mhz))
    for ((_, high), lower), ((low, _), index) in pairwise(ranged):
        if low < high:
            yield (index, "frequency_range_mhz"), f"overlaps the range of propagation[{lower}]"


Propagations = Annotated[Propagation | _ModelList, WrapValidator(_one_or_several)]


def model_at(propagation: Propagations | None, frequency_mhz: float | None) -> Propagation | None:
    """The model for a centre frequency. Where two ranges meet, the upper one has it."""
    if propagation is None or frequency_mhz is None:
        return None
    models = propagation if isinstance(propagation, list) else [propagation]
    serving = [
        model
        for model in models
        if (edges := model.frequency_range_mhz) is None or edges[0] <= frequency_mhz <= edges[1]
    ]
    return max(serving, key=lambda model: model.frequency_range_mhz or (-1, -1), default=None)
