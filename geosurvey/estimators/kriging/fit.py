"""From the respondents to the kriged figures and map."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from geosurvey.estimators.base import per_domain
from geosurvey.estimators.kriging.correction import OWN_PLOTS, correct
from geosurvey.estimators.kriging.errors import figure_errors
from geosurvey.estimators.kriging.smoothing import Smoothing, measurement_error
from geosurvey.estimators.kriging.trend import Trend, choose_trend
from geosurvey.estimators.problem import Problem
from geosurvey.imputation.kriging import choose_variogram
from geosurvey.model.contributions import Contributions
from geosurvey.model.fit import Fit, ModelErrors
from geosurvey.model.frame import Units
from geosurvey.model.frame_view import Block, FrameView, domain_sums
from geosurvey.model.notes import Notes, approximation, warning
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.model.strata import frame_strata
from geosurvey.model.survey import Survey
from geosurvey.model.unit_map import Mapper, UnitMap
from geosurvey.spatial import kriging, reml
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.errors import InputError
from geosurvey.support.groups import divide

_EXACT_ERROR_WORK = 2e10  # units × plots²


def block_kriging(problem: Problem) -> Fit:
    """Observed production plus the kriged production of every other unit, plus Σ qᵢ(1 − πᵢ)eᵢ.

    The eᵢ are leave-one-out residuals and the qᵢ ∝ areaᵢ/πᵢ sum to 1, so the last term estimates the model's mean error
    over the frame and removes its bias. Missing plots are predicted like unsampled units, and π is scaled by the
    stratum's response rate.
    """
    view, plots, stages, trend, system, notes = _model(problem)
    surface = system.surface(view.exact, local_errors=True)
    sums = view.frame_sums("Kriging", partial(_unseen_sums, surface, trend, plots.sample.keys, view.domain_count))
    unseen_production, unseen_area, unseen_trend, area = sums[:, 0], sums[:, 1], sums[:, 1:].T, view.totals.area
    correction = correct(system, plots, stages, unseen_area, area)
    corrections = system.dual @ correction.contrasts
    smoothing = Smoothing.of(system, plots, OWN_PLOTS)
    values, contrasts = plots.y + smoothing.shifts(system.dual), correction.contrasts
    if stages.cuts is not None:
        contrasts = contrasts + smoothing.contrasts(plots.membership.toarray().T * plots.area[:, None] / area)
    means = (plots.membership @ (plots.area * values) + unseen_production) / area + corrections

    # Residuals flatter a model that was fitted to them: Akaike's final prediction error allows for it.
    optimism = 1 + (0 if isinstance(problem.options.variogram, Variogram) else 2 * reml.PARAMETERS / len(plots))
    errors = ModelErrors(
        of_figures=partial(figure_errors, view, plots, system, unseen_trend, contrasts, stages.cuts),
        of_residuals=system.left_out_variance,
        sill=system.residual_sill,
        optimism=optimism,
        degrees_of_freedom=max(len(plots) - system.trend.shape[1], 1),
        effect_variance=correction.effect_variance,
    )
    shifts = np.nan_to_num(divide(corrections * area, unseen_area))
    mapper, map_notes = _mapper(view, system, trend, per_domain(shifts), system.residual_sill * optimism)
    if stages.single_cuts:
        std_errors = np.sqrt(system.left_out_variance * system.residual_sill * optimism)
    else:
        std_errors = np.sqrt(smoothing.error_variance(system) * system.variogram.sill)
    weights, residuals = plots.shares[:, 0], correction.cluster_residuals
    influence = weights * (residuals - weights @ residuals)
    return Fit(
        means,
        plots,
        plots.y,
        stages,
        UnitMap(view, mapper, problem.plots, *(_among(problem.plots, part) for part in (values, std_errors))),
        residuals=system.left_out_residuals,
        # In a replicate the map is held fixed and its residuals are reweighted.
        evaluator=lambda: (lambda _, replicates: means[0] + influence[None] @ replicates.weights, Notes()),
        influence=_of_the_whole(influence),
        influence_within=_of_the_whole(weights * system.left_out_residuals),
        detrended=plots.y - system.trend @ system.coefficients,
        model=errors,
        imputation=None if problem.plots.observed.all() else "kriging",
        variogram=system.variogram,
        borrows=True,
        uses_auxiliaries=True,
        notes=notes + map_notes,
    )


def kriged_values(problem: Problem, units: Units) -> np.ndarray:
    """The model's own predictions, with no design correction."""
    view, _, _, trend, system, _ = _model(problem)
    return system.surface(view.exact, local_errors=True).predict(units.xy, trend.of(view.block(units)))


def _model(problem: Problem) -> tuple[FrameView, Plots, Stages, Trend, kriging.Kriging, Notes]:
    """The frame with its strata, the respondents, and the trend and kriging system fitted to them."""
    problem, strata_notes = _with_frame_strata(problem)
    view = problem.view
    plots = Plots.of(_respondents(problem.plots.survey), view.aux, view.domains)
    observed = view.block(plots.units)
    trend, trend_notes = choose_trend(plots, observed)
    columns = trend.of(observed)
    stages = Stages.of(plots.survey)
    noise = None if stages.cuts is None else measurement_error(stages.cuts)
    variogram, variogram_notes = choose_variogram(plots.xy, plots.y, columns, problem.options, noise)
    system = kriging.Kriging(
        plots.xy, columns, plots.y, variogram, None if noise is None else noise / (variogram.sill or np.inf)
    )
    return view, plots, stages, trend, system, strata_notes + trend_notes + variogram_notes


def _with_frame_strata(problem: Problem) -> tuple[Problem, Notes]:
    try:
        return problem.with_strata(frame_strata(problem.plots.sample, problem.options.strata)), Notes()
    except InputError as error:
        if problem.options.strata:
            raise
        return problem, warning(f"{error} Without them the estimate is still valid, but may be less precise.")


def _among(plots: Plots, of_respondents: np.ndarray) -> np.ndarray:
    """For all plots, with NaN for the missing ones."""
    values = np.full(len(plots), np.nan)
    values[plots.observed] = of_respondents
    return values


def _of_the_whole(influence: np.ndarray) -> Contributions:
    return Contributions(sparse.csr_array(influence[:, None]))


def _mapper(
    view: FrameView, system: kriging.Kriging, trend: Trend, shifts: np.ndarray, sill: float
) -> tuple[Mapper, Notes]:
    notes = view.map_notes
    local_errors = not view.exact and view.frame.size * len(system.values) ** 2 > _EXACT_ERROR_WORK
    if local_errors:
        notes += approximation(f"unit errors: each from the {kriging.LOCAL_PLOTS} plots nearest its tile")
    return partial(_map, system.surface(view.exact, local_errors), trend, shifts, sill), notes


def _respondents(survey: Survey) -> Survey:
    """The plots with a value, as a sample whose probabilities include the response rate of their stratum."""
    sample, stratum = survey.sample, survey.sample.codes("stratum")
    rates = np.bincount(stratum, survey.observed) / np.bincount(stratum)
    columns = sample.columns | {"incl_prob": sample.columns["incl_prob"] * rates[stratum]}
    return replace(survey, sample=replace(sample, columns=columns)).only(survey.observed)


def _unseen_sums(
    surface: kriging.Surface, trend: Trend, observed: np.ndarray, domains: int, block: Block
) -> np.ndarray:
    """Area-weighted sums of the prediction and the trend's columns, over the units that were not observed."""
    columns = trend.of(block)
    area = np.where(np.isin(block.units.keys, observed), 0, block.units.area)
    return domain_sums(
        block.domain, np.column_stack([surface.predict(block.units.xy, columns), columns]) * area[:, None], domains
    )


def _map(
    surface: kriging.Surface, trend: Trend, shifts: np.ndarray, sill: float, block: Block
) -> tuple[np.ndarray, np.ndarray]:
    xy, columns = block.units.xy, trend.of(block)
    return surface.predict(xy, columns) + shifts[block.domain], np.sqrt(sill * surface.error_variance(xy, columns))
