"""The approximate variance of the spatial estimator: eq. 1.3 of both Biswas papers, with sample variances."""

import numpy as np

from geosurvey.model.fit import Fit
from geosurvey.model.notes import warning
from geosurvey.model.options import Options
from geosurvey.support.groups import members
from geosurvey.variance.degrees_of_freedom import degrees_of_freedom
from geosurvey.variance.spread import Spread
from geosurvey.variance.subsampling import distance_factor
from geosurvey.variance.within import removed_by_factor

_TOO_LOW = (
    "The approximate variance is usually too low, often by a sixth to a half, so this interval is too narrow. "
    "Publish the default variance instead."
)


def approximate(fit: Fit, options: Options, rng: np.random.Generator) -> Spread:
    """(1/n − 1/N)·S²·[(n + (N−n)D̄)/N]², with respondents for n. In ranked sets, S² is the variance within ranks."""
    plots, ranks = fit.plots, fit.plots.sample.codes("rank")
    factor, notes = distance_factor(fit)
    variance = []
    for partition in fit.partitions:
        cells = np.full(len(partition.count), np.nan)
        for cell, rows in partition.plots.items():
            rows = rows[plots.observed[rows]]
            groups, n, size = list(members(ranks[rows]).values()), len(rows), partition.count[cell]
            if n == size:
                cells[cell] = 0
            elif n > len(groups):
                area = plots.area[rows]
                residuals = area / area.mean() * (plots.y[rows] - np.average(plots.y[rows], weights=area))
                within_ranks = sum(len(group) * residuals[group].var() for group in groups) / (n - len(groups))
                shrinkage = ((n + (size - n) * factor) / size) ** 2
                cells[cell] = (1 / n - 1 / size) * within_ranks * shrinkage
        variance.append(partition.combine_variances(cells))
    removed = removed_by_factor(fit) if fit.stages.single_cuts else 0
    return Spread(np.concatenate(variance) + removed, degrees_of_freedom(fit), notes=warning(_TOO_LOW) + notes)
