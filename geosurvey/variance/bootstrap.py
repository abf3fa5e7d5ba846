"""The rescaling bootstrap of Rao & Wu (1988), at both stages."""

import numpy as np

from geosurvey.estimators.base import Estimator
from geosurvey.model.plots import Replicates
from geosurvey.model.stages import Stages
from geosurvey.variance.engine import resample
from geosurvey.variance.spread import Spread, replicate_variance


def bootstrap(estimator: Estimator) -> Spread:
    """For a total, its expectation is exactly the linearised variance."""
    problem, stages = estimator.problem, estimator.stages
    rng, first = problem.rng, np.sqrt(stages.first_stage_factor)
    clusters = [rows for rows in stages.clusters if len(rows) > 1]

    def plan(numbers: range) -> Replicates:
        counts = primary_counts(stages, len(numbers), rng)
        weights = (1 + first[:, None] * (counts - 1))[stages.primary]
        # The larger a unit's probability, the less its absence from the frame's sample is in doubt.
        drawn = ((counts > 0) | (rng.random(counts.shape) < stages.chance[:, None]))[stages.primary]
        for rows in clusters:
            own = stages.primary[rows[0]]
            second = np.sqrt(stages.chance[own] * (1 - stages.within[rows]) / (1 + first[own] ** 2))
            weights[rows] *= 1 + second[:, None] * (_counts(len(rows), len(numbers), rng) - 1)
        return Replicates.of(estimator.plots, weights, drawn)

    replicates = resample(estimator, plan, problem.replicates)
    return Spread(replicate_variance(replicates) + estimator.unseen_variance(), estimator.freedom(), replicates)


def primary_counts(stages: Stages, replicates: int, rng: np.random.Generator) -> np.ndarray:
    """How often each primary unit is drawn, scaled to mean 1 and variance 1; always 1 for a certain one."""
    counts = np.ones((len(stages.stratum), replicates))
    for rows in stages.strata:
        counts[rows] = _counts(len(rows), replicates, rng)
    return counts


def _counts(size: int, replicates: int, rng: np.random.Generator) -> np.ndarray:
    if size == 1:
        return 2.0 * rng.integers(2, size=(1, replicates))
    return rng.multinomial(size - 1, np.full(size, 1 / size), replicates).T * (size / (size - 1))
