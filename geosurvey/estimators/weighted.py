"""The design-weighted estimators. A plot's weight is its area over its inclusion probability."""

import numpy as np

from geosurvey.estimators.base import Estimator, Flat, Mapper
from geosurvey.estimators.problem import Problem
from geosurvey.imputation.base import Imputer
from geosurvey.imputation.regression import require_auxiliaries, solve, weighted_fit
from geosurvey.model.plots import Replicates
from geosurvey.support.groups import divide


class Mean(Estimator):
    """Σwy / Σw: production over area, both estimated. Valid for any probability sample."""

    uses_auxiliaries = False

    def average(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        weights = self.plots.weight[:, None] * replicates.weights
        return divide(self.problem.membership @ (weights * values), self.problem.membership @ weights)

    def replicate(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        return self.average(values, replicates)

    def influence(self) -> np.ndarray:
        return self.shares() * (self.values[:, None] - self.means)

    def per_domain(self, figures: np.ndarray) -> np.ndarray:
        """Figures for a map: the domains' own, or the whole's where there is none."""
        return np.where(np.isnan(figures), figures[0], figures)[1:] if self.problem.domains else figures


class Ratio(Mean):
    """ȳ·X̄/x̄, with X̄ the frame's or the domain's own mean of a positive auxiliary."""

    uses_auxiliaries = True

    def __init__(self, problem: Problem, imputer: Imputer | None) -> None:
        super().__init__(problem, imputer)
        aux = self.plots.aux
        self.x = self.plots.single_auxiliary("ratio")
        self.span = aux.high - aux.low
        self.known = aux.mean[0] + problem.totals.x[:, 0] * self.span[0]

    def replicate(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        return self.average(values, replicates) / self.average(self.x[:, None], replicates) * self.known[:, None]

    def influence(self) -> np.ndarray:
        shares, ratios = self.shares(), divide(self.means, self.known)
        return shares * (self.values[:, None] - np.outer(self.x, ratios)) * self.known / (self.x @ shares)

    def mapper(self) -> Mapper:
        ratios = self.per_domain(divide(self.means, self.known))
        return Flat(ratios * self.plots.aux.mean[0], np.outer(ratios, self.span))


class Regression(Mean):
    """ȳ + β̂'(X̄ − x̄), the calibration estimator. Domains use their own means and the whole survey's slopes."""

    uses_auxiliaries = True

    def __init__(self, problem: Problem, imputer: Imputer | None) -> None:
        super().__init__(problem, imputer)
        require_auxiliaries(self.plots)
        self.x = self.plots.standardised()
        self.slopes = weighted_fit(self.x, self.values[:, None], self.plots.weight[:, None])[2][0]

    def replicate(self, values: np.ndarray, replicates: Replicates) -> np.ndarray:
        slopes = weighted_fit(self.x, values, self.plots.weight[:, None] * replicates.weights)[2]
        return self.average(values - self.x @ slopes.T, replicates) + self.problem.totals.x @ slopes.T

    def influence(self) -> np.ndarray:
        shares, residuals = self.shares(), self.values - self.x @ self.slopes
        whole = shares[:, 0]
        centred = self.x - whole @ self.x
        gaps = solve((centred.T * whole) @ centred, self.problem.totals.x - shares.T @ self.x)
        through_slopes = (whole * (residuals - whole @ residuals))[:, None] * (centred @ gaps.T)
        return shares * (residuals[:, None] - residuals @ shares) + through_slopes

    def mapper(self) -> Mapper:
        return Flat(self.per_domain(self.means - self.problem.totals.x @ self.slopes), self.slopes)
