"""What a fit expects of each plot without having seen it."""

import numpy as np

from geosurvey.model.fit import Fit
from geosurvey.model.plots import Plots
from geosurvey.spatial import idw
from geosurvey.support.groups import combined, members

_FOLDS = 10


def predictions(fit: Fit, plots: Plots, by_domain: bool) -> np.ndarray:
    """For ``plots`` whose respondents are the fit's. A map that passes through its plots is asked without them."""
    if fit.partitions:
        return _by_distance(fit, plots, by_domain)
    expected = fit.map.mapper(fit.map.view.block(plots.units))[0]
    if fit.model is not None:
        # The map holds the mean residual of each domain, which a left-out prediction lacks.
        group = plots.figures[plots.observed, -1 if by_domain else 0]
        weights = plots.survey.land_weight[plots.observed]
        levels = np.bincount(group, weights * fit.residuals)[group] / np.bincount(group, weights)[group]
        expected[plots.observed] = plots.y[plots.observed] - fit.residuals + levels
    return expected


def _by_distance(fit: Fit, plots: Plots, by_domain: bool) -> np.ndarray:
    """The spatial estimator's map of each cell, with a tenth of the plots left out in turn."""
    figure = plots.figures[:, -1 if by_domain else 0]
    expected = np.where(np.isnan(fit.means), fit.means[0], fit.means)[figure]
    for rows in members(combined(figure, plots.sample.codes("stratum"))).values():
        fold = np.arange(len(rows)) % _FOLDS
        for number in range(fold.max() + 1):
            targets, sources = rows[fold == number], rows[(fold != number) & plots.observed[rows]]
            if len(sources):
                found = idw.predict(plots.xy[targets], plots.xy[sources], plots.y[sources], fit.map.view.exact)
                expected[targets] = found[:, 0]
    return expected
