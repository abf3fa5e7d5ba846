"""Yields that one smooth model must not be asked to explain: lone outliers, and disasters."""

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from geosurvey.spatial.fences import fences

_NEIGHBOURS, _MOST_OUTLIERS = 3, 0.05
_ODD_SHARE, _ODD_SPREAD = 0.1, 5.0  # one departure in ten is taken to come from a normal five times as wide


def lone_outliers(xy: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Yields far from all others, and not next to one on the same side: several together are a patch of the map."""
    wild = fences(y).wild(y)
    rows = np.flatnonzero(wild)
    if len(rows):
        near = cKDTree(xy).query(xy[rows], _NEIGHBOURS + 1)[1]
        alike = np.abs(y[near] - y[rows, None]) < np.abs(y[rows, None] - np.nanmedian(y)) / 2
        wild[rows[(alike & (near != rows[:, None])).any(axis=1)]] = False
    return wild & (wild.sum() <= max(2, _MOST_OUTLIERS * len(y)))


def ordinary(squared_z: np.ndarray) -> np.ndarray:
    """The probability that a departure of z standard errors is chance, and no real event such as hail.

    >>> ordinary(np.array([0, 2, 3, 4]) ** 2).round(2)
    array([0.98, 0.87, 0.37, 0.02])
    """
    log_odds = np.log((1 - _ODD_SHARE) / _ODD_SHARE * _ODD_SPREAD)
    return special.expit(log_odds - np.nan_to_num(squared_z) * (1 - _ODD_SPREAD**-2) / 2)
