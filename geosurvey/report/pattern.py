"""The spatial pattern of a survey's own plots, for the report."""

from dataclasses import dataclass

import numpy as np

from geosurvey.model.estimate import Estimate
from geosurvey.spatial import moran, reml, variogram
from geosurvey.spatial.neighbours import nearest_graph

NEIGHBOURS = 8
_PAIRED_PLOTS = 3000
_MANY_PLOTS, _FEWER_PERMUTATIONS = 20_000, 99


@dataclass(frozen=True, eq=False)
class Pattern:
    moran_i: float
    moran_p: float
    variogram: variogram.Variogram
    lags: tuple[np.ndarray, np.ndarray, np.ndarray]
    detrended: bool
    one_plot_in: int  # that the variogram's points use


def of_plots(result: Estimate) -> Pattern | None:
    """Under kriging the variogram is the estimator's own, of what its trend leaves."""
    plots = result._map.plots
    xy, values = plots.xy[plots.observed], plots.y[plots.observed]
    if len(xy) < NEIGHBOURS + 2 or np.ptp(values) == 0 or np.ptp(xy, axis=0).max() == 0:
        return None
    residuals = values if result._detrended is None else result._detrended
    step = -(-len(xy) // _PAIRED_PLOTS)
    lags = variogram.empirical(xy[::step], residuals[::step], bins=10)
    if not len(lags[0]) or lags[0].max() == 0 or np.ptp(values[::step]) == 0:
        return None
    model = result.variogram or reml.fit(xy[::step], values[::step])
    detrended = np.ptp(values - residuals) > 1e-9 * np.ptp(values)
    permutations = moran.PERMUTATIONS if len(xy) <= _MANY_PLOTS else _FEWER_PERMUTATIONS
    tested = moran.permuted_moran(values, nearest_graph(xy, NEIGHBOURS), result.seed, permutations)
    return Pattern(*tested, model, lags, bool(detrended), step)
