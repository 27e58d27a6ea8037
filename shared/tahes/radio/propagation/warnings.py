"""Says where a market's radio facts can be used, but probably not as their author meant."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from tahes.errors import printable
from tahes.market.geography import Geography
from tahes.market.propagation import ModelName, Propagation
from tahes.radio.propagation.pathloss import site_heights_m
from tahes.radio.propagation.ranges import model_ranges_m, modelled_channels
from tahes.radio.sites import SiteTable

Span = tuple[float, float]
_ANY = (0, inf)


class _Scope(NamedTuple):
    """What a model was made for, or what a market asks of it."""

    frequency_mhz: Span = _ANY
    site_height_m: Span = _ANY
    receiver_height_m: Span = _ANY
    range_m: Span = _ANY


_WORDS = (("frequencies", "MHz"), ("site antennas", "m"), ("receivers", "m"), ("ranges", "m"))
_STATED: dict[ModelName, _Scope] = {
    "hata": _Scope((150, 1_500), (30, 200), (1, 10), (1_000, 20_000)),
    "cost231": _Scope((1_500, 2_000), (30, 200), (1, 10), (1_000, 20_000)),
    "uma": _Scope((500, 100_000), (25, 25), (1.5, 22.5), (10, 5_000)),
    "umi": _Scope((500, 100_000), (10, 10), (1.5, 22.5), (10, 5_000)),
    "rma": _Scope((500, 30_000), (10, 150), (1, 10), (10, 5_000)),
    # The equation has no longest range of its own, but no building is this large.
    "p1238": _Scope((300, 450_000), range_m=(1, 2_000)),
    "free_space": _Scope(),
}
_RMA_IN_SIGHT = _STATED["rma"]._replace(range_m=(10, 10_000))
_OUTDOOR: tuple[ModelName, ...] = ("hata", "cost231", "uma", "umi", "rma")


def radio_warnings(geography: Geography) -> list[str]:
    """At most one sentence for each path-loss model, and one for the exclusion zones."""
    return [*_model_warnings(geography), *_zone_warnings(geography)]


def _model_warnings(geography: Geography) -> Iterator[str]:
    served: dict[Propagation, set[float]] = {}
    for model, frequency_mhz in modelled_channels(geography).values():
        served.setdefault(model, set()).add(frequency_mhz)
    if not served:
        return
    sites = SiteTable(geography.sites) if geography.sites else None
    for model, frequencies_mhz in served.items():
        span_mhz = min(frequencies_mhz), max(frequencies_mhz)
        if misfits := _misfits(model, span_mhz, sites):
            name = "the indoor model p1238" if model.model == "p1238" else model.model
            yield f"{name} is made for {'; and for '.join(misfits)}. {_advice(model, span_mhz, sites)}"


def _asked(model: Propagation, span_mhz: Span, sites: SiteTable) -> _Scope:
    heights_m = site_heights_m(model, sites.height_m_of_kind)
    ranges = np.array([model_ranges_m(model, mhz, sites.eirp_dbm_of_kind, heights_m) for mhz in span_mhz])
    return _Scope(
        span_mhz,
        (heights_m.min(), heights_m.max()),
        (model.receiver_height_m, model.receiver_height_m),
        (round(ranges.min()), round(ranges.max())),
    )


def _misfits(model: Propagation, span_mhz: Span, sites: SiteTable | None) -> list[str]:
    """With no sites, only the frequencies can be judged."""
    stated = _RMA_IN_SIGHT if model.model == "rma" and model.line_of_sight else _STATED[model.model]
    asked = stated._replace(frequency_mhz=span_mhz) if sites is None else _asked(model, span_mhz, sites)
    return [
        f"{noun} of {_in_words(made_for)} {unit}, not {_in_words(used)} {unit}"
        for (noun, unit), made_for, used in zip(_WORDS, stated, asked, strict=True)
        if used[0] < made_for[0] or used[1] > made_for[1]
    ]


def _advice(model: Propagation, span_mhz: Span, sites: SiteTable | None) -> str:
    kept = model.model_dump(include={"threshold_dbm", "margin_db", "site_height_m", "receiver_height_m"})
    if fitting := [
        name for name in _OUTDOOR if not _misfits(Propagation(model=name, **kept), span_mhz, sites)
    ]:
        return f"A model that fits: {' or '.join(fitting)}."
    return "Only free_space fits them all, and it gives long ranges; or use a model for each frequency range."


def _in_words(span: Span) -> str:
    return " to ".join(dict.fromkeys(f"{edge:,.10g}" for edge in span))


def _zone_warnings(geography: Geography) -> Iterator[str]:
    untuned = [id_ for id_, channel in geography.channels.items() if channel.frequency_mhz is None]
    if untuned and any(zone.frequency_ranges_mhz for zone in geography.rules.exclusions):
        yield (
            "an exclusion zone for a frequency range cannot close a channel that has no frequency_mhz, "
            f"such as '{printable(min(untuned))}'. Give each channel its frequency."
        )
