"""The kriging model's own variance, calibrated to the errors that it makes on the plots."""

import numpy as np

from geosurvey.model.fit import Fit
from geosurvey.model.options import Options
from geosurvey.spatial.variogram import has_cliffs
from geosurvey.support.groups import divide
from geosurvey.variance.spread import Spread

# How many plots the survey's calibration counts as in a domain: fewer where the domain's own residuals are larger,
# since too narrow an interval is the worse mistake.
_PRIOR_PLOTS, _WEAK_PRIOR_PLOTS = 8, 3


def model(fit: Fit, options: Options, rng: np.random.Generator) -> Spread:
    """The mean squared error of the estimate's linear weights under the fitted covariance.

    It is multiplied by the ratio of observed to expected squared leave-one-out residuals, weighted as in the estimate,
    which corrects for a model that misjudges where yields vary most. Domains add their unexplained effect's variance.
    """
    assert fit.model is not None
    errors, plots = fit.model, fit.plots
    expected_errors = errors.of_figures()
    unobserved = 1 if plots.survey.cuts else 1 - plots.inclusion_probability  # a cut leaves its own unit in doubt
    weights = plots.shares[:, 0] ** 2 * unobserved
    observed, expected = weights[:, None] * errors.observed, weights[:, None] * errors.expected
    sill = np.nan_to_num(divide(*(plots.contributions(part).own.sum(axis=0) for part in (observed, expected))))
    # Yields are steadier in some domains than in others. A scaled inverse chi-square prior on a domain's sill gives
    # this weighted mean, and Student's t with the prior's and the domain's degrees of freedom.
    counts = plots.membership.sum(axis=1)[1:]
    prior = np.where(sill[1:] > errors.sill[1:], _WEAK_PRIOR_PLOTS, _PRIOR_PLOTS)
    sill[1:] = (counts * sill[1:] + prior * errors.sill[1:]) / (counts + prior)
    # Satterthwaite's number, which is that of the plots unless a few residuals carry the variance.
    satterthwaite = divide(2 * len(plots) * observed[:, 0].mean() ** 2, observed[:, 0].var())
    degrees = np.fmin(errors.degrees_of_freedom, np.r_[satterthwaite, counts + _PRIOR_PLOTS])
    between = expected_errors.between_units * sill * errors.optimism + errors.effect_variance
    if has_cliffs(plots.y):
        # Where an edge runs between the plots is unknown, so their even spread gets only half the credit.
        unspread = (plots.shares[:, 0] ** 2 * (1 - plots.inclusion_probability)) @ errors.observed[:, 0]
        between[0] = max(between[0], (between[0] + unspread - expected_errors.within_units[0]) / 2)
    if fit.stages.single_cuts:
        return Spread(between + _of_single_cuts(fit) * sill * errors.optimism, degrees, notes=expected_errors.notes)
    variance = between + expected_errors.within_units
    if cuts := fit.stages.cuts:
        doubt = between**2 / degrees + expected_errors.within_units**2 / cuts.degrees_of_freedom.sum()
        degrees = np.fmax(divide(variance**2, doubt), 1)
    return Spread(variance, degrees, notes=expected_errors.notes)


def _of_single_cuts(fit: Fit) -> np.ndarray:
    """Over the sill: Σ πᵢqᵢ²σᵢ², as if all that the other plots cannot predict of a cut were its own error."""
    assert fit.model is not None
    plots = fit.plots
    share_of_area = plots.area[:, None] / fit.map.view.totals.area[plots.figures]
    weights = np.minimum(share_of_area / plots.inclusion_probability[:, None], 1)
    return plots.contributions(share_of_area * weights).own.T @ fit.model.of_residuals
