"""The delete-one jackknife, within strata and ranks, with the finite-population factor."""

import numpy as np

from geosurvey.model.fit import Fit
from geosurvey.model.options import Options
from geosurvey.model.plots import Replicates
from geosurvey.variance.degrees_of_freedom import degrees_of_freedom
from geosurvey.variance.engine import resample
from geosurvey.variance.nonresponse import nonresponse_variance
from geosurvey.variance.spread import Spread


def jackknife(fit: Fit, options: Options, rng: np.random.Generator) -> Spread:
    """Σ (1 − πᵢ)(nₕ − 1)/nₕ · (θ₍ᵢ₎ − θ̄ₕ)², deleting each of the first stage's members in turn."""
    first = fit.stages.first
    _, stratum, sizes = np.unique(first.stratum, return_inverse=True, return_counts=True)
    step_up = (sizes / np.maximum(sizes - 1, 1))[stratum]

    def plan(numbers: range) -> Replicates:
        deleted = np.array(numbers)
        weights = np.where(stratum[:, None] == stratum[deleted], step_up[deleted], 1.0)
        weights[deleted, np.arange(len(deleted))] = 0
        return Replicates.of(fit.plots, weights[first.member])

    estimates, notes = resample(fit, plan, len(first))
    estimates = np.where(np.isnan(estimates), fit.means[:, None], estimates)
    variance = nonresponse_variance(fit)
    for rows in first.strata:
        own = estimates[:, rows]
        centre, scale = (own.mean(axis=1), 1 - 1 / len(rows)) if len(rows) > 1 else (fit.means, 1)
        variance += scale * (own - centre[:, None]) ** 2 @ first.factor[rows]
    return Spread(variance, degrees_of_freedom(fit), notes=notes)
