"""The error within units, which a finite-population factor must not remove."""

from dataclasses import replace

import numpy as np

from geosurvey.model.cuts import CutErrors
from geosurvey.model.fit import Fit
from geosurvey.model.plots import Plots
from geosurvey.support.groups import divide
from geosurvey.variance.linearised import stage_variance
from geosurvey.variance.spread import Spread


def with_cut_error(fit: Fit, spread: Spread, cuts: CutErrors) -> Spread:
    """Adds Σ πᵢλᵢ²vᵢ, where λᵢ is plot i's weight in the figure and vᵢ the variance of the mean of its cuts.

    The spread between plots already holds the other 1 − πᵢ of it. A figure whose every unit was cut has this error
    alone, and whole, however unlikely those units were to be drawn.
    """
    plots, fraction = fit.plots, fit.stages.sampling_fraction
    weights = fit.linear_weights or plots.contributions(plots.shares)
    within = weights.squares(fraction * cuts.variance)
    terms = plots.shares**2 * (fraction * cuts.variance)[:, None]
    doubt = spread.variance**2 / spread.degrees_of_freedom + _doubt(plots, terms, cuts)
    variance = spread.variance + within
    degrees = np.where(within > 0, divide(variance**2, doubt), spread.degrees_of_freedom)

    covered = fit.map.view.covered(fit.map.plots.membership, fit.map.plots.observed)[: plots.figure_count]
    if covered.any():
        own_variance, own_degrees = _of_covered_figures(plots, cuts)
        variance, degrees = np.where(covered, own_variance, variance), np.where(covered, own_degrees, degrees)
    return replace(spread, variance=variance, degrees_of_freedom=np.fmax(degrees, 1))


def _of_covered_figures(plots: Plots, cuts: CutErrors) -> tuple[np.ndarray, np.ndarray]:
    """Σ (aᵢ/A)²vᵢ. Cuts that happen to agree do not show that a unit is even, so a 0 gives way to the pooled error."""
    squared_shares = divide(plots.area[:, None], (plots.membership @ plots.area)[plots.figures]) ** 2
    terms = squared_shares * cuts.variance[:, None]
    own, pooled = _sums(plots, terms), _sums(plots, squared_shares * cuts.pooled[:, None])
    degrees = divide(own**2, _doubt(plots, terms, cuts))
    return np.where(own > 0, own, pooled), np.where(own > 0, degrees, cuts.degrees_of_freedom.sum())


def _doubt(plots: Plots, terms: np.ndarray, cuts: CutErrors) -> np.ndarray:
    """Σ term²/ν, the denominator of Satterthwaite's number. The terms that use the pooled variance count as one."""
    degrees = cuts.degrees_of_freedom[:, None]
    own, pooled = _sums(plots, divide(terms**2, degrees)), _sums(plots, terms * (degrees == 0))
    return own + pooled**2 / degrees.sum()


def _sums(plots: Plots, terms: np.ndarray) -> np.ndarray:
    return np.bincount(plots.figures.ravel(), np.nan_to_num(terms).ravel(), plots.figure_count)


def removed_by_factor(fit: Fit) -> np.ndarray:
    """For single cuts, under a formula with the finite-population factor built in: what that factor takes away."""
    first = fit.stages.first
    complement = replace(first, sampling_fraction=1 - first.inclusion_probability)
    return stage_variance(complement, fit.plots.departures(fit.values, fit.means))
