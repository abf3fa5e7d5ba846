"""From the respondents to the kriged figures and map."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geosurvey.estimators.kriging.correction import Correction, correct
from geosurvey.estimators.kriging.errors import model_errors
from geosurvey.estimators.kriging.levels import own_levels
from geosurvey.estimators.kriging.mapping import Unseen, corrected_production, kriged_map
from geosurvey.estimators.kriging.model import Model, fit_model
from geosurvey.estimators.kriging.smoothing import Smoothing
from geosurvey.estimators.kriging.usefulness import usefulness
from geosurvey.estimators.problem import Problem
from geosurvey.model.contributions import Contributions
from geosurvey.model.fit import Fit
from geosurvey.model.frame import Units
from geosurvey.model.notes import Notes
from geosurvey.model.plots import Plots
from geosurvey.model.unit_map import UnitMap
from geosurvey.spatial import reml
from geosurvey.spatial.variogram import Variogram


class Prediction(NamedTuple):
    """The means, and the steps to them that their errors and the map need too."""

    means: np.ndarray
    unseen: Unseen
    smoothing: Smoothing
    correction: Correction
    production: np.ndarray


def block_kriging(problem: Problem) -> Fit:
    """Observed production plus the kriged production of every other unit, plus Σ qᵢ(1 − πᵢ)eᵢ.

    The eᵢ are leave-one-out residuals and the qᵢ ∝ areaᵢ/πᵢ sum to 1, so the last term estimates the model's mean error
    over the frame and removes its bias. Missing plots are predicted like unsampled units, and π is scaled by the
    stratum's response rate.
    """
    model = fit_model(problem)
    view, plots, system, area = model.view, model.plots, model.system, model.view.totals.area
    means, unseen, smoothing, correction, production = predict(model, problem.plots)

    # Residuals flatter a model that was fitted to them: Akaike's final prediction error allows for it.
    optimism = 1 + (0 if isinstance(problem.options.variogram, Variogram) else 2 * reml.PARAMETERS / len(plots))
    unseen_trend = _per_figure(model, unseen.trend * model.scale[:, None]) / area[:, None]
    correction = replace(correction, contrasts=smoothing.added_to(correction.contrasts))
    mapper, map_notes = kriged_map(model, unseen, production, model.sill * optimism)
    if model.stages.single_cuts:
        own_variance = system.left_out_variance * model.sill * optimism
    else:
        own_variance = smoothing.error_variance * system.variogram.sill
    std_errors = np.sqrt(own_variance) * model.plot_scale
    weights, residuals = plots.shares[:, 0], model.residuals * model.plot_scale
    influence = weights * (correction.cluster_residuals - weights @ correction.cluster_residuals)
    return Fit(
        means,
        plots,
        plots.y,
        model.stages,
        UnitMap(view, mapper, problem.plots, *(_among(problem.plots, part) for part in (smoothing.values, std_errors))),
        residuals=residuals,
        # In a replicate the map is held fixed and its residuals are reweighted.
        evaluator=lambda: (lambda _, replicates: means[0] + influence[None] @ replicates.weights, Notes()),
        influence=_of_the_whole(influence),
        influence_within=_of_the_whole(weights * residuals),
        detrended=system.values - system.trend @ system.coefficients,
        model=model_errors(model, unseen_trend, correction, optimism),
        imputation=None if problem.plots.observed.all() else "kriging",
        variogram=system.variogram,
        borrows=True,
        domains_apart=model.apart,
        uses_auxiliaries=True,
        usefulness=partial(usefulness, model),
        notes=model.notes + map_notes,
    )


def predict(model: Model, sampled: Plots) -> Prediction:
    """``sampled`` has the missing plots too."""
    plots, own_level = model.plots, own_levels(sampled)
    unseen, smoothing = Unseen.of(model), Smoothing.of(model, own_level)
    correction = correct(model, unseen, own_level)
    production = corrected_production(model, unseen, correction.shifts, own_level)
    totals = plots.membership @ (plots.area * smoothing.values) + _per_figure(model, production)
    return Prediction(totals / model.view.totals.area, unseen, smoothing, correction, production)


def _per_figure(model: Model, of_domains: np.ndarray) -> np.ndarray:
    return np.concatenate([of_domains.sum(axis=0, keepdims=True), of_domains])[: len(model.view.totals.area)]


def kriged_values(problem: Problem, units: Units) -> np.ndarray:
    """The model's own predictions, with no floor and no design correction."""
    model = fit_model(problem)
    block, surface = model.view.block(units), model.system.surface(model.view.exact, local_errors=True)
    return surface.predict(units.xy, model.trend.of(block)) * model.scale[block.domain]


def _among(plots: Plots, of_respondents: np.ndarray) -> np.ndarray:
    """For all plots, with NaN for the missing ones."""
    values = np.full(len(plots), np.nan)
    values[plots.observed] = of_respondents
    return values


def _of_the_whole(influence: np.ndarray) -> Contributions:
    return Contributions(sparse.csr_array(influence[:, None]))
