"""The delete-one jackknife, within strata and ranks, with the finite-population factor."""

import numpy as np

from geosurvey.estimators.base import Estimator
from geosurvey.model.plots import Replicates
from geosurvey.variance.engine import resample
from geosurvey.variance.spread import Spread


def jackknife(estimator: Estimator) -> Spread:
    """Σ (1 − πᵢ)(nₕ − 1)/nₕ · (θ₍ᵢ₎ − θ̄ₕ)². In a one-stage design the primary units are the plots, in order."""
    plots, stages = estimator.plots, estimator.stages
    _, stratum, sizes = np.unique(stages.stratum, return_inverse=True, return_counts=True)
    size = sizes[stratum]

    def plan(numbers: range) -> Replicates:
        deleted = np.array(numbers)
        weights = np.where(stratum[:, None] == stratum[deleted], size[deleted] / np.maximum(size[deleted] - 1, 1), 1.0)
        weights[deleted, np.arange(len(deleted))] = 0
        return Replicates.of(plots, weights)

    estimates = resample(estimator, plan, len(plots))
    estimates = np.where(np.isnan(estimates), estimator.means[:, None], estimates)
    variance = estimator.unseen_variance()
    for rows in stages.strata:
        own = estimates[:, rows]
        centre, scale = (own.mean(axis=1), 1 - 1 / len(rows)) if len(rows) > 1 else (estimator.means, 1)
        variance = variance + scale * (own - centre[:, None]) ** 2 @ (1 - stages.chance[rows])
    return Spread(variance, estimator.freedom())
