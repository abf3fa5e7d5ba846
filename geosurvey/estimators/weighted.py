"""The design-weighted estimators. A plot's weight is its area over its inclusion probability."""

from dataclasses import replace

import numpy as np

from geosurvey.estimators.base import Flat, evaluated_fit, per_domain, with_mapper
from geosurvey.estimators.crop_area.areas import expanded_area
from geosurvey.estimators.floor import floored
from geosurvey.estimators.problem import Problem
from geosurvey.imputation.regression import require_auxiliaries, solve, weighted_fit
from geosurvey.model.contributions import Contributions
from geosurvey.model.fit import Fit
from geosurvey.model.notes import warning
from geosurvey.model.plots import Plots, Replicates
from geosurvey.support.groups import divide

_PLOTS_PER_SLOPE = 5


def weighted_means(plots: Plots, values: np.ndarray, replicates: Replicates) -> np.ndarray:
    weights = plots.weight[:, None] * replicates.weights
    return divide(plots.membership @ (weights * values), plots.membership @ weights)


def mean(problem: Problem) -> Fit:
    """Σwy / Σw: production over area, both estimated. Valid for any probability sample."""
    plots, calibration = problem.plots, problem.plots.survey.calibration

    def evaluate(values: np.ndarray, replicates: Replicates) -> np.ndarray:
        if calibration:
            replicates = replace(replicates, weights=calibration.restore(plots.weight, replicates.weights))
        return weighted_means(plots, values, replicates)

    def calibrated(influence: Contributions) -> Contributions:
        return calibration.residual(plots.weight, influence) if calibration else influence

    fit = evaluated_fit(problem, evaluate)
    fit = replace(fit, influence=calibrated(plots.departures(fit.values, fit.means)))
    if problem.view.frame.is_complete:
        return fit
    return replace(fit, area=expanded_area(plots))


def ratio(problem: Problem) -> Fit:
    """ȳ·X̄/x̄, with X̄ the frame's or the domain's own mean of a positive auxiliary."""
    plots, aux = problem.plots, problem.plots.aux
    x, span = plots.single_auxiliary("ratio"), aux.high - aux.low
    frame_x = aux.mean[0] + problem.view.totals.x[:, 0] * span[0]

    def evaluate(values: np.ndarray, replicates: Replicates) -> np.ndarray:
        sample_x = weighted_means(plots, x[:, None], replicates)
        return weighted_means(plots, values, replicates) / sample_x * frame_x[:, None]

    fit = evaluated_fit(problem, evaluate)
    ratios = divide(fit.means, frame_x)
    adjustment = frame_x / weighted_means(plots, x[:, None], Replicates.of(plots))[:, 0]
    weights = plots.shares * adjustment[plots.figures]
    residuals = fit.values[:, None] - x[:, None] * ratios[plots.figures]
    fit = replace(
        fit,
        influence=plots.contributions(weights * residuals),
        linear_weights=plots.contributions(weights),
        uses_auxiliaries=True,
    )
    return with_mapper(fit, Flat(per_domain(ratios) * aux.mean[0], np.outer(per_domain(ratios), span)))


def regression(problem: Problem) -> Fit:
    """ȳ + β̂'(X̄ − x̄), the calibration estimator. Domains use their own means and the whole survey's slopes."""
    plots, survey = problem.plots, Replicates.of(problem.plots)
    require_auxiliaries(plots)
    x, frame_x = plots.standardised(), problem.view.totals.x

    def evaluate(values: np.ndarray, replicates: Replicates) -> np.ndarray:
        slopes = weighted_fit(x, values, plots.weight[:, None] * replicates.weights)[2]
        return weighted_means(plots, values - x @ slopes.T, replicates) + frame_x @ slopes.T

    fit = evaluated_fit(problem, evaluate)
    slopes = weighted_fit(x, fit.values[:, None], plots.weight[:, None])[2][0]
    residuals = fit.values - x @ slopes
    mean_residual = weighted_means(plots, residuals[:, None], survey)[:, 0]
    # A plot also moves every figure through the slopes, by as much as that figure's x̄ misses X̄.
    shares = plots.shares[:, 0]
    centred = x - shares @ x
    imbalance = np.nan_to_num(frame_x - weighted_means(plots, x, survey))
    loadings = solve((centred.T * shares) @ centred, imbalance).T
    through_slopes = (shares * (residuals - mean_residual[0]))[:, None] * centred
    influence = plots.departures(residuals, mean_residual).plus(through_slopes, loadings)
    weights = plots.contributions(plots.shares).plus(shares[:, None] * centred, loadings)
    fit = replace(fit, influence=influence, linear_weights=weights, uses_auxiliaries=True)
    if len(plots) < _PLOTS_PER_SLOPE * len(plots.aux):
        crowded = f"{len(plots.aux)} slopes and classes are too many for {len(plots)} plots"
        notes = warning(f"{crowded}, so the interval is too narrow. --estimator kriging shrinks them.")
        fit = replace(fit, notes=fit.notes + notes)
    line = Flat(per_domain(fit.means - frame_x @ slopes), slopes)
    return with_mapper(fit, floored(line, problem.view) if plots.survey.floor == 0 else line)
