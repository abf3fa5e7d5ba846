"""Imputation from a least-squares line through the auxiliaries."""

import numpy as np

from geosurvey.imputation.base import Imputer
from geosurvey.imputation.linear import LinearRule
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots, Replicates
from geosurvey.support.errors import InputError
from geosurvey.support.groups import divide


def weighted_fit(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each column of ``weights``: the mean of y, the means of x, and the slopes (columns × auxiliaries).

    ``y`` has one column or as many as ``weights``. An auxiliary that adds nothing in a column gets no slope there.
    """
    shares = np.nan_to_num(divide(weights, weights.sum(axis=0)))
    mean_y, mean_x = (shares * y).sum(axis=0), shares.T @ x
    products = (shares.T @ (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)).reshape(len(mean_x), *[x.shape[1]] * 2)
    slopes = solve(products - mean_x[:, :, None] * mean_x[:, None, :], (shares * (y - mean_y)).T @ x)
    return np.where(weights.any(axis=0), mean_y, np.nan), mean_x, slopes


def solve(covariances: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Stacked least-norm solutions. The variables are of order 1, so a variance below 1e-14 is rounding."""
    variances, axes = np.linalg.eigh(covariances)
    along = np.einsum("...ji,...j->...i", axes, right) / np.where(variances > 1e-14, variances, np.inf)
    return np.einsum("...ij,...j->...i", axes, along)


def require_auxiliaries(plots: Plots) -> None:
    if not len(plots.aux):
        raise InputError("The method regression needs an auxiliary known for every unit. Name one with --aux.")
    if plots.observed.sum() < len(plots.aux) + 2:
        raise InputError(
            f"Regression on {len(plots.aux)} auxiliaries needs at least {len(plots.aux) + 2} plots with a value. "
            "Name fewer with --aux, or use mean."
        )


class Regression(Imputer):
    """ȳᵣ + β̂'(x − x̄ᵣ) (Singh & Valdes 2009, eq. 1.6), with design weights; slopes are shared by all strata."""

    name = "regression"
    uses_auxiliaries = True

    def __init__(self, plots: Plots, options: Options) -> None:
        super().__init__(plots, options)
        require_auxiliaries(plots)

    def predict(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        x, y = self.plots.standardised(), self.plots.y[:, None]
        slopes = weighted_fit(x, y, self.plots.weight[:, None] * replicates.weights * replicates.answering)[2]
        mean_x = np.column_stack([self.respondent_mean(column, replicates) for column in x.T])
        return self.respondent_mean(self.plots.y, replicates) - (mean_x * slopes).sum(axis=1) + x[targets] @ slopes.T

    def linear_rule(self) -> LinearRule:
        x, y, weights = self.plots.standardised(), self.plots.y, self.plots.weight * self.plots.observed
        mean_y, mean_x, slopes = (part[0] for part in weighted_fit(x, y[:, None], weights[:, None]))
        shares, centred = weights / weights.sum(), x - mean_x
        residuals = y - mean_y - centred @ slopes
        slope_influence = solve((centred.T * shares) @ centred, (shares * residuals)[:, None] * centred)
        return LinearRule(y - x @ slopes, offset=x @ slopes, x=x, slope_influence=slope_influence)
