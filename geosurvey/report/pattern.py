"""The spatial pattern of a survey's own plots, for the report."""

from dataclasses import dataclass

import numpy as np

from geosurvey.model.estimate import Estimate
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


def of_plots(result: Estimate) -> Pattern | None:
    """Under kriging the variogram is the estimator's own, of what its trend leaves."""
    plots = result._map.plots
    xy, values = plots.xy[plots.observed], plots.y[plots.observed]
    if len(xy) < NEIGHBOURS + 2 or np.ptp(values) == 0 or np.ptp(xy, axis=0).max() == 0:
        return None
    residuals = values if result._detrended is None else result._detrended
    step = -(-len(xy) // _PAIRED_PLOTS)
    lags = variogram.empirical(xy[::step], residuals[::step], bins=10)
    if not len(lags[0]) or lags[0].max() == 0:
        return None
    model = result.variogram or reml.fit(xy, values)
    detrended = np.ptp(values - residuals) > 1e-9 * np.ptp(values)
    return Pattern(
        *moran.permuted_moran(values, nearest_graph(xy, NEIGHBOURS), result.seed), model, lags, bool(detrended)
    )
