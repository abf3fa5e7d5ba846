"""The spatial pattern of a survey's own plots, for the report."""

from dataclasses import dataclass

import numpy as np

from geosurvey.estimators.base import Estimator
from geosurvey.estimators.kriging import BlockKriging
from geosurvey.spatial import moran, reml, variogram
from geosurvey.spatial.neighbours import nearest_graph

NEIGHBOURS = 8
_PAIRED_PLOTS = 3000


@dataclass(frozen=True, eq=False)
class Pattern:
    moran_i: float
    moran_p: float
    variogram: variogram.Variogram
    lags: tuple[np.ndarray, np.ndarray, np.ndarray]
    detrended: bool


def of_plots(estimator: Estimator, seed: int) -> Pattern | None:
    """Under kriging the variogram is the estimator's own, of what its trend leaves."""
    plots = estimator.problem.plots
    xy, values = plots.xy[plots.observed], plots.y[plots.observed]
    if len(xy) < NEIGHBOURS + 2 or np.ptp(values) == 0 or np.ptp(xy, axis=0).max() == 0:
        return None
    residuals = estimator.detrended if isinstance(estimator, BlockKriging) else values
    step = -(-len(xy) // _PAIRED_PLOTS)
    lags = variogram.empirical(xy[::step], residuals[::step], bins=10)
    if not len(lags[0]) or lags[0].max() == 0:
        return None
    model = estimator.variogram or (estimator.imputer and estimator.imputer.variogram) or reml.fit(xy, values)
    detrended = np.ptp(values - residuals) > 1e-9 * np.ptp(values)
    return Pattern(*moran.global_moran(values, nearest_graph(xy, NEIGHBOURS), seed), model, lags, bool(detrended))
