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
    variance = nonresponse_variance(fit) + stage_variance(fit.stages.first, fit.influence)
    for stage in fit.stages.later:
        variance += stage_variance(stage, fit.influence_within or fit.influence)
    return Spread(variance, degrees_of_freedom(fit))


def stage_variance(stage: Stage, influence: Contributions) -> np.ndarray:
    """One stage's term. A stratum's only member is compared with the overall mean, which is 0 for influences."""
    totals, size = influence.combined(summing(stage.member)), stage.stratum_size
    weights = stage.factor * size / np.maximum(size - 1, 1)
    by_stratum = summing(np.where(size > 1, stage.stratum, -1))
    means = totals.combined(scale_columns(by_stratum, 1 / np.maximum(size, 1)))
    weighted_sums = totals.combined(scale_columns(by_stratum, weights))
    # Σw(z − z̄)² = Σwz² − 2z̄Σwz + z̄²Σw, in which every term is sparse.
    squares = totals.squares(weights)
    centred = (
        squares - 2 * means.products(weighted_sums, np.ones(by_stratum.shape[0])) + means.squares(by_stratum @ weights)
    )
    return np.where(centred > _ROUNDING * squares, centred, 0)
