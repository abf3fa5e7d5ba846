"""The kriging model's own variance, calibrated to the errors that it makes on the plots."""

import numpy as np

from geosurvey.estimators.kriging import BlockKriging
from geosurvey.support.groups import divide, members
from geosurvey.variance.spread import Spread

NODES_PER_PLOT = 5
# How many plots the survey's calibration counts as in a domain: fewer where the domain's own residuals are larger,
# since too narrow an interval is the worse mistake.
_PRIOR_PLOTS, _WEAK_PRIOR_PLOTS = 8, 3


def model(estimator: BlockKriging) -> Spread:
    """The mean squared error of the estimate's linear weights under the fitted covariance.

    It is multiplied by the ratio of observed to expected squared leave-one-out residuals, weighted as in the estimate,
    which corrects for a model that misjudges where yields vary most. Domains add their unexplained effect's variance.
    """
    system, totals, residuals = estimator.system, estimator.problem.totals, estimator.system.left_out_residuals
    nodes = estimator.problem.nodes(
        lambda block: block.domain,
        by_area=True,
        without=estimator.sample.keys,
        count=max(4096, NODES_PER_PLOT * len(residuals)),
    )
    inner, outer = np.zeros(len(totals.area)), np.zeros((len(residuals), len(totals.area)))
    inner[0] = system.self_correlation(nodes)
    for code, rows in members(nodes.group).items():
        part = system.mean_correlation(nodes[rows])
        outer[:, 0] += part
        if len(inner) > 1:
            inner[code + 1], outer[:, code + 1] = system.self_correlation(nodes[rows]), part
    variance = system.block_variance(inner, outer, estimator.unseen_trend) / totals.area**2
    # The correction is a contrast, so its variance adds to that of the best linear predictor.
    variance += np.maximum((estimator.contrasts * (system.precision @ estimator.contrasts)).sum(axis=0), 0)

    stakes, counts = estimator.weights**2 * (1 - estimator.probability), estimator.membership.sum(axis=1)
    expected = estimator.membership @ (stakes * system.left_out_variance)
    sill = estimator.membership @ (stakes * residuals**2) / np.where(expected > 0, expected, np.inf)
    # Yields are steadier in some domains than in others. A scaled inverse chi-square prior on a domain's sill gives
    # this weighted mean, and Student's t with the prior's and the domain's degrees of freedom.
    prior = np.where(sill[1:] > estimator.sill, _WEAK_PRIOR_PLOTS, _PRIOR_PLOTS)
    sill[1:] = (counts[1:] * sill[1:] + prior * estimator.sill) / (counts[1:] + prior)
    # Satterthwaite's number, which is that of the plots unless a few residuals carry the variance.
    terms = stakes * residuals**2
    whole = np.fmin(estimator.residual_freedom, divide(2 * len(terms) * terms.mean() ** 2, terms.var()))
    freedom = np.r_[whole, np.minimum(estimator.residual_freedom, counts[1:] + _PRIOR_PLOTS)]
    return Spread(variance * sill * estimator.optimism + estimator.effect_variance, freedom)
