"""Estimators for a survey whose non-respondents were subsampled and revisited (Bouza 2008).

Subscript 1 is the first visit's respondents and 2 the rest; ȳ₂′ is the mean of those revisited.
"""

import numpy as np

from geosurvey.estimators.base import Estimator
from geosurvey.estimators.problem import Problem
from geosurvey.imputation.base import Imputer
from geosurvey.imputation.products import product_warnings
from geosurvey.model.plots import Replicates
from geosurvey.support.errors import InputError, counted
from geosurvey.support.groups import divide


class HansenHurwitz(Estimator):
    """(n₁ȳ₁ + n₂ȳ₂′)/n (eq. 2.3), with design weights. Unbiased however the non-respondents differ.

    A replicate keeps each plot's part in both phases and works out n₂/n₂′ anew.
    """

    uses_auxiliaries = False

    def __init__(self, problem: Problem, imputer: Imputer | None) -> None:
        super().__init__(problem, imputer)
        chosen, known = problem.sample.columns.get("follow_up", np.zeros(len(self.plots))) > 0, self.plots.observed
        if not chosen.any():
            raise InputError(
                "This estimator needs a follow-up of the non-respondents, and the survey has no follow_up column. "
                "Draw one with `geosurvey sample --follow-up K --survey ...`, or impute the missing plots instead."
            )
        self.first, self.revisited = known & ~chosen, known & chosen
        if self.revisited.sum() < min(2, (~self.first).sum()):
            raise InputError(
                "The follow-up needs at least two values. Fill in the plots with follow_up = 1: "
                f"{self.plots.ids(chosen & ~known)}."
            )
        if (lost := chosen & ~known).any():
            problem.warnings.append(
                f"The follow-up still gave no value for {counted(int(lost.sum()), 'plot')} ({self.plots.ids(lost)}). "
                "They are taken to be like the others revisited, which may bias the estimate."
            )

    def second_phase(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The values that revisited plots enter with."""
        return values

    def replicate(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        weights = self.plots.weight[:, None] * replicates.weights
        values = np.where(self.revisited[:, None], self.second_phase(values, weights), values)
        step_up = divide(~self.first @ weights, self.revisited @ weights)
        weights = weights * (self.first[:, None] + self.revisited[:, None] * step_up)
        return divide(self.problem.membership @ (weights * values), self.problem.membership @ weights)

    def influence(self) -> np.ndarray:
        """Under simple random sampling the linearised variance is then eq. 2.9, with the finite-population factor."""
        smooth, noise, step_up = self._parts()
        return smooth + step_up * noise

    def unseen_variance(self) -> np.ndarray:
        _, noise, step_up = self._parts()
        return step_up * (step_up - 1) * self.plots.probability @ noise**2

    def freedom(self) -> np.ndarray:
        """Satterthwaite's: a few revisits can carry most of the variance."""
        squares, first = self.influence() ** 2, super().freedom()
        second = np.nan_to_num(divide(self.revisited @ squares, squares.sum(axis=0)))
        return np.minimum(first, 1 / (second**2 / max(self.revisited.sum() - 1, 1) + (1 - second) ** 2 / first))

    def _parts(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Influence with the non-respondents at their mean; each revisit's departure from that mean; and n₂/n₂′."""
        weight, again, inside = self.plots.weight, self.revisited, self.problem.membership.toarray().T
        step_up = weight[~self.first].sum() / weight[again].sum()
        area = weight * (self.first + again * step_up) @ inside
        departures = inside * (self.values[:, None] - self.means)
        level = np.average(departures[again], axis=0, weights=weight[again])
        noise = again[:, None] * (departures - level) * np.sqrt(again.sum() / max(again.sum() - 1, 1))
        scale = divide(weight[:, None], area)
        return scale * np.where(self.first[:, None], departures, level), scale * noise, step_up


class Separate(HansenHurwitz):
    """(n₁ȳ₁ + n₂ȳ₂′·x̄₂/μ)/n (eq. 3.3). Biased unless the non-respondents' auxiliary has the frame's mean μ."""

    uses_auxiliaries = True

    def __init__(self, problem: Problem, imputer: Imputer | None) -> None:
        super().__init__(problem, imputer)
        self.x = self.plots.single_auxiliary("product-separate")
        problem.warnings += product_warnings(self.plots, ~self.first)

    def second_phase(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return values * divide((self.x * ~self.first) @ weights, ~self.first @ weights) / self.plots.aux.mean[0]


class Combined(HansenHurwitz):
    """The Hansen-Hurwitz mean times x̄/μ (eq. 3.7)."""

    uses_auxiliaries = True

    def __init__(self, problem: Problem, imputer: Imputer | None) -> None:
        super().__init__(problem, imputer)
        self.x = self.plots.single_auxiliary("product-combined")
        problem.warnings += product_warnings(self.plots, None)

    def replicate(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        aux, membership = self.plots.aux, self.problem.membership
        weights = self.plots.weight[:, None] * replicates.weights
        known = aux.mean + self.problem.totals.x * (aux.high - aux.low)
        return super().replicate(values, replicates) * divide(
            membership @ (weights * self.x[:, None]), membership @ weights * known
        )
