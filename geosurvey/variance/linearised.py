"""Taylor linearisation, stage by stage, as R's survey package computes it."""

import numpy as np

from geosurvey.model.contributions import Contributions
from geosurvey.model.fit import Fit
from geosurvey.model.options import Options
from geosurvey.model.stages import Stage
from geosurvey.support.groups import scale_columns, summing
from geosurvey.variance.degrees_of_freedom import degrees_of_freedom
from geosurvey.variance.nonresponse import nonresponse_variance
from geosurvey.variance.spread import Spread

_ROUNDING = 1e-13


def linearised(fit: Fit, options: Options, rng: np.random.Generator) -> Spread:
    """Σ (1 − π)·n/(n − 1)·(z − z̄)² over the clusters of each stratum, plus π × the same within each cluster."""
    assert fit.influence is not None
    influence = fit.influence if fit.imputer is None else fit.imputer.with_influence(fit.influence)
    variance = nonresponse_variance(fit) + stage_variance(fit.stages.first, influence)
    for stage in fit.stages.later:
        variance += stage_variance(stage, fit.influence_within or influence)
    return Spread(variance, degrees_of_freedom(fit))


def stage_variance(stage: Stage, influence: Contributions) -> np.ndarray:
    """One stage's term."""
    return np.maximum(stage_covariance(stage, influence, influence), 0)


def stage_covariance(stage: Stage, one: Contributions, other: Contributions) -> np.ndarray:
    """Σ w(z − z̄)(z′ − z̄′) over the members' totals. A stratum's only member is compared with 0, an influence's mean."""
    size = stage.stratum_size
    weights = stage.factor * size / np.maximum(size - 1, 1)
    by_member, by_stratum = summing(stage.member), summing(np.where(size > 1, stage.stratum, -1))
    averaging, weighting = scale_columns(by_stratum, 1 / np.maximum(size, 1)), scale_columns(by_stratum, weights)
    totals, other_totals = one.combined(by_member), other.combined(by_member)
    means, other_means = totals.combined(averaging), other_totals.combined(averaging)
    # Multiplied out, so that every term is sparse.
    products, each = totals.products(other_totals, weights), np.ones(by_stratum.shape[0])
    centred = products + means.products(other_means, by_stratum @ weights)
    centred -= means.products(other_totals.combined(weighting), each)
    centred -= other_means.products(totals.combined(weighting), each)
    return np.where(np.abs(centred) > _ROUNDING * np.abs(products), centred, 0)
