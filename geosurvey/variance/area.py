"""The error of an estimated crop area, and how it goes with the error of the yield."""

from dataclasses import replace

import numpy as np

from geosurvey.model.contributions import Contributions
from geosurvey.model.fit import EstimatedArea, Fit
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.variance.of_influence import design_covariance, design_variance
from geosurvey.variance.spread import Spread

_ROUNDING = 1e-7  # of the area: a calibrated one keeps about this much noise


def with_area_error(fit: Fit, spread: Spread, area: EstimatedArea) -> Spread:
    """By linearisation, whichever method gave the yield's variance."""
    assert fit.influence is not None
    variance = design_variance(fit.plots, fit.stages, area.influence)
    variance = np.where(variance > (_ROUNDING * area.areas) ** 2, variance, 0)
    covariance = covariance_with_area(fit.plots, fit.stages, area.influence, fit.influence, variance, spread.variance)
    return replace(spread, area_variance=variance, covariance=covariance)


def covariance_with_area(
    plots: Plots,
    stages: Stages,
    on_area: Contributions,
    on_yield: Contributions,
    area_variance: np.ndarray,
    yield_variance: np.ndarray,
) -> np.ndarray:
    """From the plots' influences on both, but never more than the two variances allow."""
    largest = np.sqrt(area_variance * np.nan_to_num(yield_variance))
    return np.clip(design_covariance(plots, stages, on_area, on_yield), -largest, largest)
