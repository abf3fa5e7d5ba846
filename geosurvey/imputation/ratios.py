"""Mean and ratio imputation, as in Singh & Valdes (2009). Subscripts r and n are respondents and the whole sample."""

import numpy as np

from geosurvey.imputation.base import Imputer
from geosurvey.imputation.linear import LinearRule
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots, Replicates
from geosurvey.support.groups import divide


class Mean(Imputer):
    """ȳᵣ (eq. 1.4). Unbiased only when plots go missing completely at random."""

    name = "mean"

    def predict(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        return np.tile(self.respondent_mean(self.plots.y, replicates), (len(targets), 1))

    def linear_rule(self) -> LinearRule:
        return LinearRule(self.plots.y)


class Ratio(Imputer):
    """x·ȳᵣ/x̄ᵣ (eq. 1.1). Suits a yield that is roughly proportional to a positive auxiliary."""

    name = "ratio"
    uses_auxiliaries = True

    def __init__(self, plots: Plots, options: Options) -> None:
        super().__init__(plots, options)
        self.x = plots.single_auxiliary(self.name)

    def multiplier(self, replicates: Replicates) -> np.ndarray:
        return self.respondent_mean(self.plots.y, replicates) / self.respondent_mean(self.x, replicates)

    def predict(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        return np.outer(self.x[targets], self.multiplier(replicates))

    def linear_rule(self) -> LinearRule:
        return LinearRule(self.plots.y, self.x, scale=self.x)


class MeanRatio(Ratio):
    """x times the respondents' mean of y/x (Liu et al. 2006, as given by Bouza 2008)."""

    name = "mean-ratio"

    def multiplier(self, replicates: Replicates) -> np.ndarray:
        return self.respondent_mean(self.plots.y / self.x, replicates)

    def linear_rule(self) -> LinearRule:
        return LinearRule(self.plots.y / self.x, scale=self.x)


class Power(Ratio):
    """The multiple of x that makes the sample mean ȳᵣ(x̄ₙ/x̄ᵣ)^α, with α = ρC_y/C_x (section 3, case iv)."""

    name = "power"

    def multiplier(self, replicates: Replicates) -> np.ndarray:
        mean_y, mean_x = (self.respondent_mean(values, replicates) for values in (self.plots.y, self.x))
        weights = self.plots.weight[:, None] * replicates.weights * replicates.alike
        lost, n = weights * ~replicates.answering, weights.sum(axis=0)
        r, lost_x = n - lost.sum(axis=0), self.x @ lost
        alpha = self.slope(self.x, replicates) * mean_x / np.where(mean_y != 0, mean_y, np.inf)
        return divide(mean_y * (n * ((r * mean_x + lost_x) / (n * mean_x)) ** alpha - r), lost_x)
