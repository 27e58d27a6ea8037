"""The path-loss formulas. `log` is to base 10, frequencies are in MHz and lengths in metres.

Sources: ITU-R P.1238, as equation 3 of the TAHES paper; Hata and COST 231, equations 4.4.1 to 4.4.3
of the COST 231 final report; 3GPP TR 38.901, table 7.4.1-1. Each is its median, without fading.
"""

from collections.abc import Callable
from functools import reduce
from math import inf, log10, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tahes.market.propagation import ModelName, Propagation

Floats = NDArray[np.float64]

SLOPE_PAST_BREAKPOINT_DB = 40
_LIGHT_M_PER_US = 299.792458
_USUAL_SITE_HEIGHT_M: dict[ModelName, float] = {"uma": 25, "umi": 10, "rma": 35}
_HATA_SITE_HEIGHT_M = 30
_RMA_BUILDING_HEIGHT_M, _RMA_STREET_WIDTH_M = 5, 20


class Curve(NamedTuple):
    """A loss of `at_1m_db + slope_db * log(d) + per_m_db * d`, which steepens past a breakpoint."""

    at_1m_db: Floats | float
    slope_db: Floats | float
    breakpoint_m: Floats | float = inf
    per_m_db: float = 0

    def loss_db(self, path_m: Floats | float) -> Floats:
        near_m = np.minimum(path_m, self.breakpoint_m)
        loss_db: Floats = self.at_1m_db + self.slope_db * np.log10(near_m)
        if self.per_m_db:
            loss_db = loss_db + self.per_m_db * near_m
        if self.breakpoint_m is not inf:
            loss_db = loss_db + SLOPE_PAST_BREAKPOINT_DB * np.log10(path_m / near_m)
        return loss_db


class PathLoss(NamedTuple):
    """The highest of some curves, along a path that drops `drop_m` from antenna to receiver."""

    curves: list[Curve]
    drop_m: Floats | float = 0

    def loss_db(self, distance_m: Floats) -> Floats:
        """The loss over a positive distance along the ground. It rises with the distance."""
        path_m = np.hypot(distance_m, self.drop_m) if np.ndim(self.drop_m) else distance_m
        loss_db: Floats = reduce(np.maximum, [curve.loss_db(path_m) for curve in self.curves])
        return loss_db


def path_loss(model: Propagation, frequency_mhz: float, height_m: Floats) -> PathLoss:
    """The loss from antennas at these heights. NaN stands for a site that gives none."""
    return _FORMULAS[model.model](model, frequency_mhz, site_heights_m(model, height_m))


def site_heights_m(model: Propagation, height_m: Floats) -> Floats:
    usual_m = model.site_height_m
    if usual_m is None:
        usual_m = _USUAL_SITE_HEIGHT_M.get(model.model, _HATA_SITE_HEIGHT_M)
    # The formulas take the logarithm of the height, and run wild on an antenna that lies on the ground.
    return np.maximum(np.where(np.isnan(height_m), usual_m, height_m), 1)


def _p1238(model: Propagation, mhz: float, _height_m: Floats) -> PathLoss:
    return PathLoss([Curve(20 * log10(mhz) + model.floor_loss_db - 28, model.distance_coefficient)])


def _free_space(_model: Propagation, mhz: float, _height_m: Floats) -> PathLoss:
    return PathLoss([Curve(20 * (log10(mhz) + log10(4 * pi / _LIGHT_M_PER_US)), 20)])


def _hata(model: Propagation, mhz: float, height_m: Floats) -> PathLoss:
    receiver_m = model.receiver_height_m
    if model.city_size == "small":
        gain_db = _small_city_gain_db(mhz, receiver_m)
    elif mhz < 200:
        gain_db = 8.29 * log10(1.54 * receiver_m) ** 2 - 1.1
    else:
        gain_db = _large_city_gain_db(receiver_m)
    if model.environment == "suburban":
        gain_db += 2 * (log10(mhz) - log10(28)) ** 2 + 5.4
    elif model.environment == "open":
        gain_db += 4.78 * log10(mhz) ** 2 - 18.33 * log10(mhz) + 40.94
    return _hata_form(69.55 + 26.16 * log10(mhz) - gain_db, height_m)


def _cost231(model: Propagation, mhz: float, height_m: Floats) -> PathLoss:
    centre_db = 3 if model.city_size == "large" else 0
    gain_db = _small_city_gain_db(mhz, model.receiver_height_m)
    return _hata_form(46.3 + 33.9 * log10(mhz) - gain_db + centre_db, height_m)


def _hata_form(base_db: float, height_m: Floats) -> PathLoss:
    slope_db = 44.9 - 6.55 * np.log10(height_m)
    at_1km_db = base_db - 13.82 * np.log10(height_m)
    return PathLoss([Curve(at_1km_db - 3 * slope_db, slope_db)])


def _small_city_gain_db(mhz: float, receiver_m: float) -> float:
    return (1.1 * log10(mhz) - 0.7) * receiver_m - (1.56 * log10(mhz) - 0.8)


def _large_city_gain_db(receiver_m: float) -> float:
    return 3.2 * log10(11.75 * receiver_m) ** 2 - 4.97


def _uma(model: Propagation, mhz: float, height_m: Floats) -> PathLoss:
    log_ghz = log10(mhz) - 3
    clear = Curve(28 + 20 * log_ghz, 22, _urban_breakpoint_m(mhz, height_m, model.receiver_height_m))
    blocked = Curve(13.54 + 20 * log_ghz - 0.6 * (model.receiver_height_m - 1.5), 39.08)
    return _tr38901_form(model, height_m, clear, blocked)


def _umi(model: Propagation, mhz: float, height_m: Floats) -> PathLoss:
    log_ghz = log10(mhz) - 3
    clear = Curve(32.4 + 20 * log_ghz, 21, _urban_breakpoint_m(mhz, height_m, model.receiver_height_m))
    blocked = Curve(22.4 + 21.3 * log_ghz - 0.3 * (model.receiver_height_m - 1.5), 35.3)
    return _tr38901_form(model, height_m, clear, blocked)


def _urban_breakpoint_m(mhz: float, height_m: Floats, receiver_m: float) -> Floats:
    """Heights count from 1 m of clutter. The table starts at 1.5 m, and so does this."""
    ground_m = 4 * np.maximum(height_m - 1, 0.5) * max(receiver_m - 1, 0.5) * mhz / _LIGHT_M_PER_US
    breakpoint_m: Floats = np.maximum(np.hypot(ground_m, height_m - receiver_m), 1)
    return breakpoint_m


def _rma(model: Propagation, mhz: float, height_m: Floats) -> PathLoss:
    log_ghz, log_height = log10(mhz) - 3, np.log10(height_m)
    buildings_m, receiver_m = _RMA_BUILDING_HEIGHT_M, model.receiver_height_m
    clear = Curve(
        at_1m_db=20 * (log10(40 * pi / 3) + log_ghz) - 0.044 * buildings_m**1.72,
        slope_db=20 + 0.03 * buildings_m**1.72,
        breakpoint_m=np.maximum(2 * pi * height_m * receiver_m * mhz / _LIGHT_M_PER_US, 1),
        per_m_db=0.002 * log10(buildings_m),
    )
    slope_db = 43.42 - 3.1 * log_height
    at_1km_db = (
        161.04
        - 7.1 * log10(_RMA_STREET_WIDTH_M)
        + 7.5 * log10(buildings_m)
        - (24.37 - 3.7 * (buildings_m / height_m) ** 2) * log_height
        + 20 * log_ghz
        - _large_city_gain_db(receiver_m)
    )
    return _tr38901_form(model, height_m, clear, Curve(at_1km_db - 3 * slope_db, slope_db))


def _tr38901_form(model: Propagation, height_m: Floats, clear: Curve, blocked: Curve) -> PathLoss:
    curves = [clear] if model.line_of_sight else [clear, blocked]
    return PathLoss(curves, np.abs(height_m - model.receiver_height_m))


_FORMULAS: dict[ModelName, Callable[[Propagation, float, Floats], PathLoss]] = {
    "p1238": _p1238,
    "free_space": _free_space,
    "hata": _hata,
    "cost231": _cost231,
    "uma": _uma,
    "umi": _umi,
    "rma": _rma,
}
