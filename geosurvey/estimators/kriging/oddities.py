"""Yields that one smooth model must not be asked to explain: lone outliers, disasters, and domains far apart."""

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from geosurvey.estimators.kriging.trend import TREND_GROUPS
from geosurvey.model.plots import Plots
from geosurvey.spatial.fences import fences
from geosurvey.support.groups import divide, members

_NEIGHBOURS, _MOST_OUTLIERS = 3, 0.05
_ODD_SHARE, _ODD_SPREAD = 0.1, 5.0  # one departure in ten is taken to come from a normal five times as wide
_APART_AT, _APART_BELOW, _PLOTS_IN_DOMAIN = 1e-3, 0.75, 3


def lone_outliers(plots: Plots) -> np.ndarray:
    """Yields far from all others, and not next to one on the same side: several together are a patch of the map."""
    y, limits = plots.y, fences(plots.y)
    side = np.where(limits.wild(y), np.sign(y - np.median(y)), 0)
    rows = np.flatnonzero(side)
    if len(rows):
        near = cKDTree(plots.xy).query(plots.xy[rows], _NEIGHBOURS + 1)[1]
        alike = np.abs(y[near] - y[rows, None]) < np.abs(y[rows, None] - np.median(y)) / 2
        side[rows[(alike & (near != rows[:, None])).any(axis=1)]] = 0
    return (side != 0) & (np.count_nonzero(side) <= max(2, _MOST_OUTLIERS * len(y)))


def ordinary(squared_z: np.ndarray) -> np.ndarray:
    """The probability that a departure of z standard errors is chance, and no real event such as hail.

    >>> ordinary(np.array([0, 2, 3, 4]) ** 2).round(2)
    array([0.98, 0.87, 0.37, 0.02])
    """
    log_odds = np.log((1 - _ODD_SHARE) / _ODD_SHARE * _ODD_SPREAD)
    return special.expit(log_odds - np.nan_to_num(squared_z) * (1 - _ODD_SPREAD**-2) / 2)


def domains_apart(plots: Plots, residuals: np.ndarray, outliers: np.ndarray) -> bool:
    """Whether the domains' levels differ beyond chance, and explain much that the map does not: as crops do."""
    if plots.domain is None:
        return False
    counts, odd = np.bincount(plots.domain), np.bincount(plots.domain, outliers)
    kept = ((counts - odd > 1)[plots.domain] & ~outliers) | ((odd == counts) & (counts > 1))[plots.domain]
    groups = len(np.unique(plots.domain[kept]))
    if groups < 2 or np.count_nonzero(counts) > min(TREND_GROUPS, len(plots) / _PLOTS_IN_DOMAIN):
        return False
    domain, y, residuals = plots.domain[kept], plots.y[kept], residuals[kept]
    degrees = len(y) - groups

    def within(values: np.ndarray) -> float:
        departures = values - divide(np.bincount(domain, values), np.bincount(domain))[domain]
        return float(departures @ departures) / degrees

    between = (len(y) * y.var() - degrees * within(y)) / (groups - 1)
    differ = between > special.fdtri(groups - 1, degrees, 1 - _APART_AT) * within(y)
    scale = domain_scales(plots)[domain]  # or sugarcane's scatter would hide what the map does to mustard
    unexplained = min(within(y / scale), within(residuals / scale))
    return bool(differ and unexplained < _APART_BELOW * np.mean((residuals / scale) ** 2))


def domain_scales(plots: Plots) -> np.ndarray:
    """How much yields vary in each domain, over the average: as its level does, or as its own plots do if more."""
    assert plots.domain is not None
    level, spread = np.full((2, plots.figure_count - 1), np.nan)
    for domain, rows in members(plots.domain).items():
        level[domain] = np.abs(plots.y[rows]).mean()
        spread[domain] = plots.y[rows].std(ddof=1) if len(rows) > 1 else np.nan
    varying = spread > 0
    if not varying.any():
        return np.ones(len(level))
    scales = np.fmax(level * np.median(spread[varying] / level[varying]), spread)
    usual = np.average(np.nan_to_num(scales)[plots.domain], weights=plots.weight)
    return np.where(np.isnan(scales), usual, np.where(scales > 0, scales, scales[varying].min())) / usual
