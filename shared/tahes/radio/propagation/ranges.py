"""How far each site's signal carries on each channel. A channel with a given graph has no ranges."""

from math import log

import numpy as np

from tahes.errors import InputError, Problem
from tahes.geo.sphere import Floats
from tahes.market.geography import ChannelFacts, Geography, Rules
from tahes.market.propagation import Propagation, model_at
from tahes.radio.propagation.pathloss import SLOPE_PAST_BREAKPOINT_DB, Curve, path_loss
from tahes.radio.sites import SiteTable

# Once round the Earth, and the most that a `range_m` can be.
_LONGEST_M = 40_000_000
_LOG_OF_ENDLESS = 9
_NEWTON_STEPS = 32


def ranges_m(geography: Geography) -> dict[str, Floats | None]:
    """For each channel, the range of each site in the order of their ids."""
    sites = SiteTable(geography.sites)
    by_kind = ranges_by_kind_m(geography, sites)
    return {id_: None if ranges is None else ranges[sites.kind] for id_, ranges in by_kind.items()}


def largest_ranges_m(geography: Geography) -> dict[str, float | None]:
    """For each channel, the longest range that any site would have on it; 0 if there are no sites."""
    by_kind = ranges_by_kind_m(geography, SiteTable(geography.sites))
    return {id_: None if ranges is None else float(ranges.max(initial=0)) for id_, ranges in by_kind.items()}


def ranges_by_kind_m(geography: Geography, sites: SiteTable) -> dict[str, Floats | None]:
    """Like `ranges_m`, with one entry for each kind of site."""
    return {
        id_: channel_ranges_m(channel, geography.rules, sites)
        for id_, channel in sorted(geography.channels.items())
    }


def modelled_channels(geography: Geography) -> dict[str, tuple[Propagation, float]]:
    """The model and the frequency of each channel whose conflicts come from path loss."""
    return {
        id_: (model, channel.frequency_mhz)
        for id_, channel in sorted(geography.channels.items())
        if channel.conflict_graph is None and channel.range_m is None and channel.frequency_mhz
        if (model := model_at(geography.rules.propagation, channel.frequency_mhz))
    }


def channel_ranges_m(channel: ChannelFacts, rules: Rules, sites: SiteTable) -> Floats | None:
    if channel.conflict_graph is not None:
        return None
    if channel.range_m is not None:
        return np.full(len(sites.eirp_dbm_of_kind), channel.range_m, dtype=np.float64)
    model = model_at(rules.propagation, channel.frequency_mhz)
    if model is None or channel.frequency_mhz is None:
        raise InputError(Problem("propagation", f"no model serves {channel.frequency_mhz} MHz"))
    return model_ranges_m(model, channel.frequency_mhz, sites.eirp_dbm_of_kind, sites.height_m_of_kind)


def model_ranges_m(model: Propagation, frequency_mhz: float, eirp_dbm: Floats, height_m: Floats) -> Floats:
    """The distance along the ground at which each signal has fallen to the threshold, less the margin."""
    loss = path_loss(model, frequency_mhz, height_m)
    budget_db = eirp_dbm - (model.threshold_dbm - model.margin_db)
    path_m = np.min([_path_m(curve, budget_db) for curve in loss.curves], axis=0)
    ground_m = np.sqrt(np.maximum(path_m - loss.drop_m, 0) * (path_m + loss.drop_m))
    ranges: Floats = np.minimum(ground_m, _LONGEST_M)
    return ranges


def _path_m(curve: Curve, budget_db: Floats) -> Floats:
    """Solve the curve for the length of path that loses the whole budget."""
    spare_db = budget_db - curve.at_1m_db
    log_limit = np.minimum(np.log10(curve.breakpoint_m), _LOG_OF_ENDLESS)
    log_near = np.minimum(spare_db / curve.slope_db, log_limit)
    # The loss is convex in the logarithm, so Newton's method falls to the root from above.
    for _ in range(_NEWTON_STEPS if curve.per_m_db else 0):
        linear_db = curve.per_m_db * 10**log_near
        excess_db = np.maximum(curve.slope_db * log_near + linear_db - spare_db, 0)
        if excess_db.max(initial=0) < 1e-12:
            break
        log_near = log_near - excess_db / (curve.slope_db + log(10) * linear_db)
    left_db = spare_db - curve.slope_db * log_limit - curve.per_m_db * 10**log_limit
    log_path = log_near + np.maximum(left_db, 0) / SLOPE_PAST_BREAKPOINT_DB
    path_m: Floats = 10 ** np.minimum(log_path, _LOG_OF_ENDLESS)
    return path_m
