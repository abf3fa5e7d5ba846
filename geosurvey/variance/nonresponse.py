"""The variance from non-response that a finite-population factor wrongly removes (Shao & Steel 1999)."""

import numpy as np

from geosurvey.model.fit import Fit


def nonresponse_variance(fit: Fit, sampling_fraction: np.ndarray | None = None) -> np.ndarray:
    """Σ πᵢqᵢ² over missing plots, times the imputer's squared error, over the response rate.

    In a census with missing plots it is all the variance there is. The π are the stages', unless others are given.
    """
    plots = fit.plots
    if fit.imputer is None:
        return np.zeros(plots.figure_count) + fit.nonresponse_variance
    known = plots.observed
    squared_error = np.average(np.nan_to_num(fit.imputer.cross_validation) ** 2, weights=plots.weight[known] ** 2)
    fraction = fit.stages.sampling_fraction if sampling_fraction is None else sampling_fraction
    missing_share = plots.contributions(plots.shares).squares(fraction * ~known)
    return missing_share * squared_error / known[~plots.survey.not_crop].mean()
