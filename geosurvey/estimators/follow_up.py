"""Estimators for a survey whose non-respondents were subsampled and revisited (Bouza 2008).

Subscript 1 is the first visit's respondents and 2 the rest; ȳ₂′ is the mean of those revisited.
"""

from dataclasses import dataclass, replace

import numpy as np

from geosurvey.estimators.base import evaluated_fit
from geosurvey.estimators.problem import Problem
from geosurvey.estimators.weighted import weighted_means
from geosurvey.imputation.products import product_warnings
from geosurvey.model.contributions import Contributions
from geosurvey.model.fit import Evaluate, Fit, SecondPhase
from geosurvey.model.notes import Notes, warning
from geosurvey.model.plots import Plots, Replicates
from geosurvey.support.errors import InputError, counted
from geosurvey.support.groups import divide


@dataclass(frozen=True, eq=False)
class Phases:
    """Which plots answered at the ``first`` visit, and which were ``revisited`` with success."""

    plots: Plots
    first: np.ndarray
    revisited: np.ndarray
    notes: Notes

    @classmethod
    def of(cls, plots: Plots) -> "Phases":
        chosen, known = plots.sample.columns.get("follow_up", np.zeros(len(plots))) > 0, plots.observed
        if not chosen.any():
            raise InputError(
                "This estimator needs a follow-up of the non-respondents, and the survey has no follow_up column. "
                "Draw one with `geosurvey sample --follow-up K --survey ...`, or impute the missing plots instead."
            )
        first, revisited, lost = known & ~chosen, known & chosen, chosen & ~known
        if revisited.sum() < min(2, (~first).sum()):
            raise InputError(
                f"The follow-up needs at least two values. Fill in the plots with follow_up = 1: {plots.ids(lost)}."
            )
        notes = Notes()
        if lost.any():
            notes = warning(
                f"The follow-up still gave no value for {counted(int(lost.sum()), 'plot')} ({plots.ids(lost)}). "
                "They are taken to be like the others revisited, which may bias the estimate."
            )
        return cls(plots, first, revisited, notes)

    def means(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        """A replicate keeps each plot's part in both phases and works out n₂/n₂′ anew."""
        weights = self.plots.weight[:, None] * replicates.weights
        step_up = divide(~self.first @ weights, self.revisited @ weights)
        weights = weights * (self.first[:, None] + self.revisited[:, None] * step_up)
        return divide(self.plots.membership @ (weights * values), self.plots.membership @ weights)


def hansen_hurwitz(problem: Problem) -> Fit:
    """(n₁ȳ₁ + n₂ȳ₂′)/n (eq. 2.3), with design weights. Unbiased however the non-respondents differ."""
    phases = Phases.of(problem.plots)
    return _fit(problem, phases, phases.means)


def product_separate(problem: Problem) -> Fit:
    """(n₁ȳ₁ + n₂ȳ₂′·x̄₂/μ)/n (eq. 3.3). Biased unless the non-respondents' auxiliary has the frame's mean μ."""
    plots, phases = problem.plots, Phases.of(problem.plots)
    x = plots.single_auxiliary("product-separate")

    def evaluate(values: np.ndarray, replicates: Replicates) -> np.ndarray:
        weights = plots.weight[:, None] * replicates.weights
        missed_x = divide((x * ~phases.first) @ weights, ~phases.first @ weights)
        return phases.means(
            np.where(phases.revisited[:, None], values * missed_x / plots.aux.mean[0], values), replicates
        )

    fit = _fit(problem, phases, evaluate)
    return replace(fit, uses_auxiliaries=True, notes=fit.notes + warning(*product_warnings(plots, ~phases.first)))


def product_combined(problem: Problem) -> Fit:
    """The Hansen-Hurwitz mean times x̄/μ (eq. 3.7)."""
    plots, phases, aux = problem.plots, Phases.of(problem.plots), problem.plots.aux
    x = plots.single_auxiliary("product-combined")
    frame_x = aux.mean + problem.view.totals.x * (aux.high - aux.low)

    def evaluate(values: np.ndarray, replicates: Replicates) -> np.ndarray:
        return phases.means(values, replicates) * divide(weighted_means(plots, x[:, None], replicates), frame_x)

    fit = _fit(problem, phases, evaluate)
    return replace(fit, uses_auxiliaries=True, notes=fit.notes + warning(*product_warnings(plots, None)))


def _fit(problem: Problem, phases: Phases, evaluate: Evaluate) -> Fit:
    """Under simple random sampling the linearised variance is then eq. 2.9, with the finite-population factor."""
    fit, plots, first, revisited = evaluated_fit(problem, evaluate), problem.plots, phases.first, phases.revisited
    weight, revisits = plots.weight, int(revisited.sum())
    step_up = weight[~first].sum() / weight[revisited].sum()
    per_area = np.nan_to_num(divide(1, plots.membership @ (weight * (first + revisited * step_up))))
    departures = fit.values[:, None] - fit.means[plots.figures]
    level = plots.contributions(departures).own.T @ (weight * revisited) / weight[revisited].sum()

    def parts(own: np.ndarray, at_level: np.ndarray) -> Contributions:
        """Each plot with so much of its own departure, and so much of the revisits' mean departure."""
        contributions = plots.contributions((weight * own)[:, None] * departures)
        return contributions.plus((weight * at_level)[:, None], level[None, :]).times(per_area)

    # Non-respondents stand at the revisits' mean, and each revisit adds its own departure from that mean.
    spread = revisited * np.sqrt(revisits / max(revisits - 1, 1))
    influence, noise = parts(first + step_up * spread, ~first - step_up * spread), parts(spread, -spread)
    share = np.nan_to_num(divide(influence.squares(revisited * 1.0), influence.squares(np.ones(len(plots)))))
    return replace(
        fit,
        influence=influence,
        nonresponse_variance=step_up * (step_up - 1) * noise.squares(fit.stages.sampling_fraction),
        second_phase=SecondPhase(share, max(revisits - 1, 1)),
        notes=phases.notes,
    )
