"""Domains so far apart in level, as crops are, that each needs a level and a scale of its own."""

import numpy as np
import pandas as pd
from scipy import special

from geosurvey.estimators.kriging.trend import TREND_GROUPS
from geosurvey.model.plots import Plots
from geosurvey.support.groups import divide

_APART_AT, _APART_BELOW, _PLOTS_IN_DOMAIN = 1e-3, 0.75, 3
# Many small domains give up more by standing alone, so the map must be far off at many plots, and few may lack plots.
_FAR_OFF, _FAR_OFF_SHARE, _AREA_WITH_PLOTS = 3.0, 0.1, 0.8


def are_few(plots: Plots) -> bool:
    """Whether the trend can hold a level for each domain that has plots."""
    return len(np.unique(plots.figures[:, -1])) <= min(TREND_GROUPS, len(plots) / _PLOTS_IN_DOMAIN)


def domains_apart(plots: Plots, residuals: np.ndarray, outliers: np.ndarray, area: np.ndarray) -> bool:
    """Whether their levels differ beyond chance, and explain much that the map does not."""
    assert plots.domain is not None
    counts, odd = (np.bincount(plots.domain, each, len(area)) for each in (None, outliers))
    sound = ~outliers | (odd == counts)[plots.domain]
    kept = sound & (np.bincount(plots.domain, sound) > 1)[plots.domain]
    groups = len(np.unique(plots.domain[kept]))
    if groups < 2:
        return False
    domain, y, degrees = plots.domain[kept], plots.y[kept], int(kept.sum()) - groups

    def within(values: np.ndarray) -> float:
        departures = values - divide(np.bincount(domain, values), np.bincount(domain))[domain]
        return float(departures @ departures) / degrees

    between = (len(y) * y.var() - degrees * within(y)) / (groups - 1)
    if between <= special.fdtri(groups - 1, degrees, 1 - _APART_AT) * within(y):
        return False
    scale = domain_scales(plots, sound)[domain]  # or sugarcane's scatter would hide what the map does to mustard
    errors = residuals[kept] / scale
    if are_few(plots):
        return min(within(y / scale), within(errors)) < _APART_BELOW * float(np.mean(errors**2))
    far_off = np.mean(errors**2 > _FAR_OFF**2 * within(y / scale))
    return bool(far_off > _FAR_OFF_SHARE and area[counts > 0].sum() > _AREA_WITH_PLOTS * area.sum())


def domain_scales(plots: Plots, sound: np.ndarray) -> np.ndarray:
    """How much yields vary in each domain, over the average: as its level does.

    Where the trend holds the levels, a domain whose own plots vary more goes by those.
    """
    assert plots.domain is not None
    by_domain, domains = pd.Series(np.abs(plots.y[sound])).groupby(plots.domain[sound]), range(plots.figure_count - 1)
    level = by_domain.mean().reindex(domains).to_numpy()
    spread = pd.Series(plots.y[sound]).groupby(plots.domain[sound]).std().reindex(domains).to_numpy()
    if not (varying := spread > 0).any():
        return np.ones(len(level))
    scales = np.fmax(level * np.median(spread[varying] / level[varying]), spread * are_few(plots))
    usual = np.average(np.nan_to_num(scales)[plots.domain], weights=plots.weight)
    return np.where(np.isnan(scales), usual, np.where(scales > 0, scales, scales[varying].min())) / usual


def usual_yields(plots: Plots) -> np.ndarray:
    """The median of each plot's domain, against which a slip shows in any crop; NaN with too few plots to go by."""
    by_domain = pd.Series(plots.y).groupby(plots.figures[:, -1])
    return by_domain.transform("median").where(by_domain.transform("size") >= _PLOTS_IN_DOMAIN).to_numpy()
