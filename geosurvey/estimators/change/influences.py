"""Any estimator's fit in one form: every sampled plot's influence on each yield, area and production."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geosurvey.imputation import LINEAR_IMPUTERS
from geosurvey.model.contributions import Contributions
from geosurvey.model.fit import Fit
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.support.groups import divide, scale_rows


@dataclass(frozen=True, eq=False)
class Influence:
    """``hidden`` is the variance that the stages do not show: of cuts and missing plots.

    ``of_means`` has the weight of each plot's mean of cuts, where their error is part of that.
    """

    of_plots: Contributions
    hidden: np.ndarray
    of_means: Contributions | None = None


def on_yield(fit: Fit, stages: Stages) -> Influence:
    plots = fit.map.plots
    influence, fraction = _of_plots(fit), stages.sampling_fraction
    hidden = influence.squares(fraction * (1 - _response_rate(plots)))
    if stages.cuts is None:
        return Influence(influence, hidden)
    weights = plots.contributions(plots.shares)
    return Influence(influence, hidden + weights.squares(fraction * stages.cuts.variance), weights)


def on_area(fit: Fit) -> Influence:
    plots = fit.map.plots
    influence = plots.contributions(np.zeros((1, 1))) if fit.area is None else fit.area.influence
    return Influence(influence, np.zeros(plots.figure_count))


def on_production(of_yield: Influence, of_area: Influence, means: np.ndarray, areas: np.ndarray) -> Influence:
    one, other = of_yield.of_plots.times(np.nan_to_num(areas)), of_area.of_plots.times(np.nan_to_num(means))
    both = Contributions(sparse.csr_array(one.own + other.own), one.basis, one.loadings)
    if other.basis is not None:
        both = both.plus(other.basis, other.loadings)
    of_means = None if of_yield.of_means is None else of_yield.of_means.times(np.nan_to_num(areas))
    return Influence(both, of_yield.hidden * areas**2, of_means)


def residuals(fit: Fit) -> np.ndarray:
    """For every sampled plot; NaN where it has no value."""
    plots = fit.map.plots
    found = np.full(len(plots), np.nan)
    found[plots.observed] = fit.residuals
    return found


def _of_plots(fit: Fit) -> Contributions:
    plots = fit.map.plots
    if fit.area is not None and fit.area.yield_influence is not None:
        return fit.area.yield_influence
    if fit.model is not None or fit.influence is None:
        return _departures(plots, plots.y if fit.model is None else np.nan_to_num(residuals(fit)))
    if fit.imputer is None:
        return fit.influence
    if fit.imputer.name in LINEAR_IMPUTERS:
        return fit.imputer.with_influence(fit.influence)
    respondents = sparse.eye_array(len(plots), format="csr")
    return fit.influence.combined(scale_rows(respondents, plots.survey.answered / _response_rate(plots)))


def _departures(plots: Plots, values: np.ndarray) -> Contributions:
    """From the respondents' weighted mean. They stand in for a method that has no influence of its own."""
    weights = plots.weight * plots.observed
    shares = np.nan_to_num(divide(weights[:, None], (plots.membership @ weights)[plots.figures]))
    means = plots.contributions(shares).own.T @ values
    return plots.contributions(shares * (values[:, None] - means[plots.figures]))


def _response_rate(plots: Plots) -> float:
    return float(plots.observed[~plots.survey.not_crop].mean())
