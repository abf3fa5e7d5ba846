"""The approximate variance of the spatial estimator: eq. 1.3 of both Biswas papers, with sample variances."""

import numpy as np

from geosurvey.estimators.spatial import Spatial
from geosurvey.support.groups import members
from geosurvey.variance.spread import Spread


def approximate(estimator: Spatial) -> Spread:
    """(1/n − 1/N)·S²·[(n + (N−n)D̄)/N]², with respondents for n. In ranked sets, S² is the variance within ranks."""
    problem, plots = estimator.problem, estimator.plots
    problem.warnings.append(
        "The approximate variance is usually too low, often by a sixth to a half, so this interval is too narrow. "
        "Publish the default variance instead."
    )
    ranks, variance = problem.sample.codes("rank"), []
    for partition in estimator.partitions:
        cells = np.full(len(partition.count), np.nan)
        for cell, rows in partition.plots.items():
            rows = rows[plots.observed[rows]]
            groups, n, size = list(members(ranks[rows]).values()), len(rows), partition.count[cell]
            if n == size:
                cells[cell] = 0
            elif n > len(groups):
                area = plots.area[rows]
                residuals = area / area.mean() * (plots.y[rows] - np.average(plots.y[rows], weights=area))
                spread = sum(len(group) * residuals[group].var() for group in groups) / (n - len(groups))
                cells[cell] = (1 / n - 1 / size) * spread * ((n + (size - n) * estimator.distance_factor) / size) ** 2
        variance.append(partition.combine_variances(cells))
    return Spread(np.concatenate(variance), estimator.freedom())
