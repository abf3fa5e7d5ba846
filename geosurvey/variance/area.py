"""The error of an estimated crop area, and how it goes with the error of the yield."""

from dataclasses import replace

import numpy as np

from geosurvey.model.fit import EstimatedArea, Fit
from geosurvey.variance.linearised import stage_covariance, stage_variance
from geosurvey.variance.spread import Spread

_ROUNDING = 1e-7  # of the area: a calibrated one keeps about this much noise


def with_area_error(fit: Fit, spread: Spread, area: EstimatedArea) -> Spread:
    """By linearisation, whichever method gave the yield's variance."""
    assert fit.influence is not None
    variance = sum(stage_variance(stage, area.influence) for stage in fit.stages.stages)
    variance = np.where(variance > (_ROUNDING * area.areas) ** 2, variance, 0)
    covariance = sum(stage_covariance(stage, area.influence, fit.influence) for stage in fit.stages.stages)
    largest = np.sqrt(variance * np.nan_to_num(spread.variance))
    return replace(spread, area_variance=variance, covariance=np.clip(covariance, -largest, largest))
