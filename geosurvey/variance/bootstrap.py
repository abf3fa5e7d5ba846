"""The rescaling bootstrap of Rao & Wu (1988), at every stage."""

import numpy as np

from geosurvey.model.fit import Fit
from geosurvey.model.options import Options
from geosurvey.model.plots import Replicates
from geosurvey.model.stages import Stage
from geosurvey.variance.degrees_of_freedom import degrees_of_freedom
from geosurvey.variance.engine import replicate_count, resample
from geosurvey.variance.nonresponse import nonresponse_variance
from geosurvey.variance.spread import Spread, replicate_variance


def bootstrap(fit: Fit, options: Options, rng: np.random.Generator) -> Spread:
    """For a total, its expectation is exactly the linearised variance."""
    if fit.synthetic_means is not None:
        return _of_synthetic_populations(fit, fit.synthetic_means)
    first = fit.stages.first

    def plan(numbers: range) -> Replicates:
        counts = member_counts(first, len(numbers), rng)
        weights = (1 + np.sqrt(first.factor)[:, None] * (counts - 1))[first.member]
        # The larger a unit's probability, the less its absence from the frame's sample is in doubt.
        drawn = (counts > 0) | (rng.random(counts.shape) < first.inclusion_probability[:, None])
        # Weights multiply, so each stage's noise is enlarged by the mean square of those above it.
        mean_square = (1 + first.factor)[first.member]
        for stage in fit.stages.later:
            variance = stage.factor[stage.member] / mean_square
            counts = member_counts(stage, len(numbers), rng, fewest=2)[stage.member]
            weights *= 1 + np.sqrt(variance)[:, None] * (counts - 1)
            mean_square *= 1 + variance
        return Replicates.of(fit.plots, weights, drawn[first.member])

    replicates, notes = resample(fit, plan, replicate_count(options))
    variance = replicate_variance(replicates) + nonresponse_variance(fit)
    return Spread(variance, degrees_of_freedom(fit), replicates, notes)


def _of_synthetic_populations(fit: Fit, means: np.ndarray) -> Spread:
    """Multiple imputation has made its own L replicates: (1 + 1/L) × the variance of their means."""
    count = means.shape[1]
    variance = (1 + 1 / count) * replicate_variance(means) + nonresponse_variance(fit)
    return Spread(variance, np.minimum(degrees_of_freedom(fit), count - 1), means)


def member_counts(stage: Stage, replicates: int, rng: np.random.Generator, fewest: int = 1) -> np.ndarray:
    """How often each member is drawn, scaled to mean 1 and variance 1. Always 1 in a stratum of under ``fewest``."""
    counts = np.ones((len(stage), replicates))
    for rows in stage.strata:
        if len(rows) >= fewest:
            counts[rows] = _counts(len(rows), replicates, rng)
    return counts


def _counts(size: int, replicates: int, rng: np.random.Generator) -> np.ndarray:
    if size == 1:
        return 2.0 * rng.integers(2, size=(1, replicates))
    return rng.multinomial(size - 1, np.full(size, 1 / size), replicates).T * (size / (size - 1))
