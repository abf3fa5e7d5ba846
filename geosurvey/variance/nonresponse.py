"""The variance from non-response that a finite-population factor wrongly removes (Shao & Steel 1999)."""

import numpy as np

from geosurvey.model.fit import Fit


def nonresponse_variance(fit: Fit) -> np.ndarray:
    """Σ πᵢqᵢ² over missing plots, times the imputer's squared error, over the response rate.

    In a census with missing plots it is all the variance there is.
    """
    plots = fit.plots
    if fit.imputer is None:
        return np.zeros(plots.figure_count) + fit.nonresponse_variance
    known = plots.observed
    squared_error = np.average(np.nan_to_num(fit.imputer.cross_validation) ** 2, weights=plots.weight[known] ** 2)
    missing_share = plots.contributions(plots.shares).squares(plots.inclusion_probability * ~known)
    return missing_share * squared_error / known.mean()
