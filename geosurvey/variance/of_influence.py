"""Design-based variances and covariances of any influences, such as those of an area and of a yield."""

import numpy as np

from geosurvey.model.contributions import Contributions
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.support.choices import SPREAD_DESIGNS
from geosurvey.variance.linearised import stage_covariance
from geosurvey.variance.local import local_differences


def is_spread_evenly(plots: Plots) -> bool:
    sample = plots.sample
    return sample.design in SPREAD_DESIGNS and sample.frame.has_map and "cluster" not in sample.columns


def design_covariance(plots: Plots, stages: Stages, one: Contributions, other: Contributions) -> np.ndarray:
    """By differences between neighbours in a balanced sample, and else by the textbook formula."""
    if not is_spread_evenly(plots):
        return np.sum([stage_covariance(stage, one, other) for stage in stages.stages], axis=0)
    differences, weights, _ = local_differences(plots, stages.first)
    return one.combined(differences).products(other.combined(differences), weights)


def design_variance(plots: Plots, stages: Stages, influence: Contributions) -> np.ndarray:
    return np.maximum(design_covariance(plots, stages, influence, influence), 0)
