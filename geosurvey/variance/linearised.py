"""Taylor linearisation, stage by stage, as R's survey package computes it."""

import numpy as np

from geosurvey.estimators.base import Estimator
from geosurvey.variance.spread import Spread


def linearised(estimator: Estimator) -> Spread:
    """Σ (1 − π)·n/(n − 1)·(z − z̄)² over the clusters of each stratum, plus π × the same over each cluster's plots."""
    stages, totals = estimator.stages, estimator.stages.totals(estimator.influence())
    variance, factor = estimator.unseen_variance(), stages.first_stage_factor
    for rows in stages.strata:
        variance = variance + factor[rows] @ _squares(totals[rows])
    clusters = [rows for rows in stages.clusters if len(rows) > 1]
    within = estimator.influence_within() if clusters else totals
    for rows in clusters:
        variance = variance + stages.chance[stages.primary[rows[0]]] * (1 - stages.within[rows]) @ _squares(
            within[rows]
        )
    return Spread(variance, estimator.freedom())


def _squares(values: np.ndarray) -> np.ndarray:
    """A single value is compared with the overall mean, which is 0 for influences."""
    return values**2 if len(values) == 1 else (values - values.mean(axis=0)) ** 2 * len(values) / (len(values) - 1)
